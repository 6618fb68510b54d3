"""Multi-objective interval branch and bound, after Fernández and Tóth (2009) and Niebling and Eichfelder (2019).

Boxes that cover the variables prove the gap. A box whose lower bound no point covers shows a hole in the front. Its
centre is then a start for Ipopt, which pushes it to the front.
"""

import itertools
from dataclasses import replace

import numpy as np

from heuristics.ranking import farthest_first, gaps_to
from models.errors import NoPlanError
from models.problem import Problem
from models.program.graph import Array
from models.reductions.box import bounding_box
from models.reductions.reduction import Reduced
from solve.methods.evolutionary.hybrid_nsga2 import evolve
from solve.methods.scalarising.payoff_table import payoff_table
from solve.proof.certificate import FACTOR, aim
from solve.proof.paving import Paving
from solve.proof.verdict import AUGMENTATION, PROOF_GAP
from solve.search import Ask, Chain, Found, Search
from solve.search.budget import UNLIMITED_POINTS
from solve.search.points import Archive, Point
from solve.search.solving import judged
from solve.solvers.choice import is_smooth, obstacle
from solve.solvers.subproblem import Reason

BEATS_SCIP, BEATS_SCIP_ON_POLYNOMIALS = 8, 4
"""Variables. With more, SCIP's relaxations usually do better than splitting, and they are tightest for polynomials."""
HOLE_SHARE = 0.55
"""Of the gap asked for: a deeper hole is filled. The rest is left to the width of the boxes."""
MOST_HOLES = 48
"""Filled in one round."""
CANDIDATES = 1500
BLIND_STARTS = 4
"""In each round, from boxes whose centres are infeasible, as they always are under an equality."""
USUAL_WORK, MOST_WORK = 10, 200
"""Nominal seconds of boxes without a time limit: with no --gap, and with one."""
SEED_EVALUATIONS = 4000
WINDOW = 16
PUSH_ITERATIONS = 100
"""A push starts near the front. One that needs more is circling a kink, and has its plan already."""


def suits(problem: Problem) -> bool:
    """Whether this beats SCIP, or SCIP cannot take the model."""
    program, presolved = problem.search_program, problem.presolved.program
    if presolved.convexity or isinstance(box := bounding_box(program), str):
        return False
    is_polynomial = all(node.operation in ("linear", "multiply", "constant_power") for node in program.graph.nodes)
    most = BEATS_SCIP_ON_POLYNOMIALS if is_polynomial else BEATS_SCIP
    return bool(obstacle("scip", presolved)) or bool(
        (box.program.lower < box.program.upper).sum() <= most and not program.is_discrete
    )


def run(search: Search, box: Reduced) -> Found:
    return _Filling(search, box).run()


class _Filling:
    def __init__(self, search: Search, box: Reduced) -> None:
        self.search, self.box, options = search, box, search.options
        self.has_solver = is_smooth(search.program) and not search.program.is_discrete
        self.most = options.points or (UNLIMITED_POINTS if options.gap is not None else search.budget.usual_points)
        self.target = max((options.gap or 0) - 3 * PROOF_GAP, PROOF_GAP)
        self.chosen = Archive(search.count)

    def run(self) -> Found:
        search, options = self.search, self.search.options
        details = self._start()
        paving, hole = Paving(self.box.program, self.chosen.objectives, search.ranges), 0.0
        most_work = np.inf if search.clock.is_limited else USUAL_WORK if options.gap is None else MOST_WORK
        self._fill(paving, search.known.points, [])
        while paving.work < most_work and search.dispatcher.has_time:
            is_full = len(self.chosen) >= self.most
            enough = max(self.target, aim(hole) if is_full or options.gap is None else 0)
            search.watch.own_gap = paving.gap if np.isfinite(paving.gap) else None
            search.progress("narrowing the gap", min(enough / max(paving.gap, enough), 1))
            if (split := paving.split_widest(enough)) is None or paving.boxes >= (options.proof_boxes or np.inf):
                break
            centres, lower_bounds = (each[:: 1 + len(each) // CANDIDATES] for each in split)
            plans = self.box.invert(centres)
            checked = search.checker.check_each(plans)
            found = list(filter(None, checked))
            if not is_full:
                blind = [
                    (plan, lower_bound)
                    for plan, lower_bound, point in zip(plans, lower_bounds, checked)
                    if point is None
                ]
                self._fill(paving, found, blind)
            elif found:
                depths = gaps_to(self.chosen.objectives, np.array([each.objectives for each in found]), search.ranges)
                hole = max(hole, float(depths.max()))
        return Found(
            self.chosen.points, details | {"boxes": paving.boxes}, is_anytime=True, lower_bounds=paving.lower_bound_set
        )

    def _start(self) -> dict[str, object]:
        """The extremes from a local solver, and a short NSGA-II for plans all over the front."""
        search, details, extremes = self.search, {}, []
        if self.has_solver:
            payoff = payoff_table(search)
            details, extremes = payoff.details, payoff.extremes
        evolve(search, search.clock.remaining / 4, SEED_EVALUATIONS)
        if not search.known:
            raise NoPlanError("No feasible plan was found by a short search. Try --method nsga2.")
        bests = [search.known.points[at] for at in search.known.objectives.argmin(axis=0)]
        self.chosen.extend((extremes or [replace(point) for point in bests])[: self.most])
        search.scale.fit(self.chosen.objectives)
        return details

    def _fill(self, paving: Paving, found: list[Point], blind: list[tuple[Array, Array]]) -> None:
        search = self.search
        holes = self._deepest(found)
        aims: list[tuple[Array, Array, Point | None]] = [
            (search.checker.unpack([point])[0], point.objectives, point) for point in holes
        ]
        if self.has_solver and blind and len(holes) < MOST_HOLES:
            picks = search.rng.choice(len(blind), min(len(blind), BLIND_STARTS), replace=False)
            aims += [(blind[at][0], blind[at][1], None) for at in picks if np.isfinite(blind[at][1]).all()]
        pushed = search.run((self._push(*each) for each in aims), WINDOW) if self.has_solver else holes
        new = []
        for point in filter(None, pushed):
            depth = gaps_to(self.chosen.objectives, point.objectives[None], search.ranges)[0]
            if len(self.chosen) < self.most and depth > HOLE_SHARE * self.target / FACTOR**2 and self.chosen.add(point):
                new.append(point.objectives)
        if new:
            search.known.merge([replace(point) for point in self.chosen.points])
            search.scale.fit(self.chosen.objectives, keep=True)
            paving.measure_against(self.chosen.objectives, search.ranges, np.array(new))

    def _deepest(self, found: list[Point]) -> list[Point]:
        """The plans that are covered worst, each counting those picked before it."""
        ranges, count = self.search.ranges, min(self.most - len(self.chosen), MOST_HOLES)
        objectives = np.reshape([point.objectives for point in found], (-1, len(ranges)))
        picks = itertools.islice(farthest_first(objectives / ranges, self.chosen.objectives / ranges), count)
        return [replace(found[at]) for at, depth in picks if depth > HOLE_SHARE * self.target]

    def _push(self, start: Array, goals: Array, point: Point | None) -> Chain:
        """Returns the plan that Ipopt reaches along the ranges, or the start's own point if that is no better."""
        search = self.search
        subproblem = search.subproblem(
            weights=AUGMENTATION / search.ranges, goals=goals, direction=search.ranges, starts=(start,)
        ).with_effort(iterations=PUSH_ITERATIONS)
        better = judged(search, (yield Ask(subproblem, excused=tuple(Reason))))
        is_better = better and (point is None or (better.objectives <= goals + self.target / 10 * search.ranges).all())
        return better if is_better else point

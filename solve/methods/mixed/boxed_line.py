"""The boxed line method (Perini, Boland, Pecin and Savelsbergh, 2020), for two objectives and a convex rest.

Each integer assignment that a solve finds is a slice, whose whole front takes only a few warm LPs. Integer solves are
spent on proving the slices' lower envelope: first weighted sums for its convex hull, then one solve in the box of each
part that the bounds leave open. A plan that such a solve finds is a new slice.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.program.graph import Array
from solve.methods.convex.convex_combinations import points_on_stretches
from solve.methods.convex.lower_envelope import INWARD, Curve
from solve.methods.mixed.slice_problems import TIE, Slices
from solve.methods.mixed.steep_ends import along_end
from solve.methods.scalarising.payoff_table import Payoff, bound_by_relaxation, final_table, payoff_table
from solve.proof.hull import lower_hull, normal
from solve.proof.zones import FAR
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.budget import EXACT
from solve.search.exploring import spokes
from solve.search.points import Point
from solve.search.solving import with_statuses
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort, Reason, Subproblem

PROVEN = 2 * INWARD
"""The finest gap: a box stops just short of each jump."""
ROUNDED, MOST_VERTICES = 3e-6, 1000
"""A front with more vertices leaves out those that stand out less than this. They can be ten times as many."""
SLICE_SHARE, FLAT_SHARE, SOLVE_SHARE = 0.1, 0.5, 0.3
"""How the goal is shared: the error of a slice's front, the bends within one box, and the gap of its solve."""
TRIES = 4
SHRINKING = 3
"""A solver's tolerance can let a plan from beyond a jump into the box. Each new try stops this much further short."""
MANY_INTEGERS, SOLVERS_GAP = 200, 1e-4
"""With more integers, an extreme stops at the relative gap that solvers use by default."""
CHEAP_SOLVE = 0.05
"""Nominal seconds. Where an extreme takes longer, the exact front is not worth proving."""
FIRST_GOAL, LAST_GOAL, FINER = 0.02, 1e-3, 4
"""Each pass aims this much finer, so that a run cut short is even. Below the last, only the exact front is worth it."""
DRIFT = 1.25
"""A range may change by this factor before the goal is set anew."""
DUE_SHARE = 0.5
"""Of the best promise. A box with less waits for a later round."""
PRECISE_GAP = 1e-9
WINDOW = 4


class Box(NamedTuple):
    """A part of the envelope's outline, from its upper left end."""

    images: Array
    is_bounded: bool = True
    """Otherwise its weights are tried on the whole model."""
    excludes: bool = False
    """It lies on one stretch, and its solve leaves out the known assignments."""
    is_corner: bool = False
    """It spans a gap between two stretches. Its solve seeks the plan that lies deepest in the corner."""
    width: float = np.inf

    @property
    def weights(self) -> Array:
        return normal(self.images[0], self.images[-1])

    @property
    def is_for_hull(self) -> bool:
        """A weighted sum between the ends."""
        return not self.is_bounded and 1 not in self.weights

    @property
    def key(self) -> bytes:
        return self.images[[0, -1]].round(9).tobytes()


def run(search: Search) -> Found:
    is_large = search.budget.target > PROVEN and search.program.integer.sum() > MANY_INTEGERS
    search.absorb_inherited()
    most_work = np.inf if search.budget.target <= PROVEN or search.clock.is_limited else CHEAP_SOLVE
    payoff = payoff_table(search, Effort(1e-9, SOLVERS_GAP * is_large), True, most_work)
    if payoff.is_single_point:
        return payoff.found()
    tracing = _Tracing(search, payoff)

    def trace(point: Point) -> Chain:
        return tracing.slices.trace(point, tracing.tolerance)

    with search.beside(spokes(search, trace)):
        while not tracing.run():
            tracing = _Tracing(search, payoff)
        search.run(along_end(search, k, trace) for k in range(2))
    tracing.slices.hold([point for point in search.known.points if point not in tracing.slices])
    points, pieces = points_on_stretches(search, tracing.slices.stretches(), tracing.origin, tracing.ranges)
    proven = [point.objectives for point in payoff.extremes if point.status == "optimal"]
    for point in points:
        if any((point.objectives <= extreme + TIE * tracing.ranges).all() for extreme in proven):
            point.status = "optimal"
    return with_statuses(search, Found(points, final_table(search, payoff, points), is_anytime=True, pieces=pieces))


class _Tracing:
    def __init__(self, search: Search, payoff: Payoff) -> None:
        self.search, self.budget, self.origin = search, search.budget, search.known.objectives.min(axis=0)
        self.ranges = search.scale.ranges = self._front_ranges() if search.schedule.is_hard else search.ranges
        self.slices = Slices(search, self.origin, self.ranges)
        self.tries: Counter[bytes] = Counter()
        self.summed: set[bytes] = set()
        self.is_cheap = payoff.work < 2 * CHEAP_SOLVE and search.presolved.program.is_linear
        self.goal, self.precision = max(self.budget.target, FIRST_GOAL), EXACT
        program, solver = search.presolved.program, search.job.solver
        is_binary = (program.binary | (program.lower == program.upper))[program.integer].all()
        takes_cuts = solver is not None and solver.capabilities.has_matrix_form
        self.can_exclude = bool(is_binary and takes_cuts and program.is_linear and not search.presolved.indicators)

    @property
    def is_exact(self) -> bool:
        return self.goal <= PROVEN + self.precision

    @property
    def tolerance(self) -> float:
        return self.precision + self.slices.noise if self.is_exact else SLICE_SHARE * self.goal

    @property
    def _is_stale(self) -> bool:
        """Better ends have changed the front's size so much that the goal means something else."""
        if not (self.search.schedule.is_hard and self.search.dispatcher.has_time):
            return False
        return bool(np.abs(np.log(self._front_ranges() / self.ranges)).max() > np.log(DRIFT))

    def _front_ranges(self) -> Array:
        return self.search.scale.likely_ranges(self.search.known.objectives)

    def run(self) -> bool:
        """False if it must begin again, on the scale that the front has now."""
        search, budget = self.search, self.budget
        self.slices.hold(list(search.known.points))
        if search.scale.relaxed_ranges is None:
            search.run([bound_by_relaxation(search, self.tolerance)])
        while True:
            self._prove()
            if self._is_stale:
                return False
            finest = max(budget.goal(len(self.slices.outline())), PROVEN)
            is_worth_it = self.is_cheap or self.goal > budget.target or search.clock.is_limited
            if self.goal <= finest or self.is_exact or not (is_worth_it and search.dispatcher.has_time):
                return True
            # Where the exact front is out of reach, the gap should shrink evenly.
            is_in_reach = budget.target <= PROVEN or self.is_cheap or self.goal < LAST_GOAL
            self.goal = finest if is_in_reach else max(self.goal / FINER, finest)
            self.tries.clear()
            if self.is_exact:
                self._settle_precision()

    def _settle_precision(self) -> None:
        """Every vertex is kept, unless there are very many."""
        self.precision = ROUNDED
        self._retrace()
        self.precision = EXACT if len(self.slices.outline()) <= MOST_VERTICES else ROUNDED
        self.goal = PROVEN + self.precision

    def _retrace(self) -> None:
        search, slices = self.search, self.slices
        while search.dispatcher.has_time and (rough := slices.rougher_than(self.tolerance)):
            search.run((slices.trace(point, self.tolerance) for point in rough), WINDOW)

    def _may_go_on(self) -> bool:
        return self.search.dispatcher.has_time and self.goal >= self.budget.goal(0)

    def _prove(self) -> None:
        """Until the bounds are within the goal everywhere, or nothing more can be tried."""
        while self._may_go_on() and not self._is_stale:
            self._retrace()
            if not (boxes := self._due_boxes()):
                return
            self.search.run(self._chains(boxes), WINDOW * (1 + self.is_exact))

    def _due_boxes(self) -> list[Box]:
        """The hull's come first. Once solves are cut short, the widest do, of whatever kind."""
        schedule, boxes = self.search.schedule, self._hull_boxes()
        if not schedule.is_hard:
            return boxes or self._open_boxes()
        if not any(box.key not in self.summed for box in boxes):
            boxes += self._open_boxes()
        promises = schedule.promises([box.key for box in boxes], np.minimum([box.width for box in boxes], 1))
        return [boxes[at] for at in np.argsort(-promises, kind="stable") if promises[at] >= DUE_SHARE * promises.max()]

    def _chains(self, boxes: list[Box]) -> Iterator[Chain]:
        for done, box in enumerate(boxes):
            if not self._may_go_on():
                return
            if done and self.search.schedule.is_hard and not self.slices.holds(box.images[[0, -1]]):
                continue
            self.search.progress("narrowing the gap", None)
            yield self._solve(box)

    def _widths(self, images: Array) -> Array:
        points = self.origin + images * self.ranges
        return self.search.evidence.cuts.segment_widths(points[:-1], points[1:], self.ranges) - self.slices.noise

    def _hull_boxes(self) -> list[Box]:
        """A weighted sum over the whole model is the quickest integer solve, and its bound holds everywhere."""
        images, goal = self.slices.outline(), max(self.goal, FIRST_GOAL)
        edges = reversed(list(itertools.pairwise(lower_hull(images, FLAT_SHARE * goal))))
        boxes = [Box(images[first : last + 1], is_bounded=False) for first, last in edges]
        boxes = [
            box._replace(width=self._widths(box.images[[0, -1]])[0]) for box in boxes if box.key not in self.summed
        ]
        boxes = [box for box in boxes if box.width > goal]
        # Beyond each end, only that objective's own bound says how much better it can get.
        ends = [
            Box(np.array([images[0] + [0, 1], images[0]]), False),
            Box(np.array([images[-1], images[-1] + [1, 0]]), False),
        ]
        beyond = self.search.evidence.cuts.widths(
            np.where(np.eye(2), self.origin + images[[0, -1]] * self.ranges, FAR), self.ranges
        )
        return boxes + [
            end._replace(width=width)
            for end, width in zip(ends, beyond - self.slices.noise)
            if width > self.goal and self.tries[end.key] < TRIES
        ]

    def _open_boxes(self) -> list[Box]:
        """Where the bounds leave the outline too wide: nearly straight parts, whole stretches, and corners."""
        images, boxes = self.slices.outline(), []
        widths = self._widths(images) if len(images) > 1 else np.empty(0)
        starts = np.cumsum([0, *(len(own) + 1 for _, own in self.slices.stretches())]).tolist()
        corners = {start - 1 for start in starts[1:-1]}
        pending = [(0, len(images) - 1, False)]
        if self.is_exact:
            # The corners come last, since the stretches' bounds settle most of them.
            pending = [(corner - 1, corner + 1, False) for corner in sorted(corners)]
            pending += [(start, after - 2, self.can_exclude) for start, after in itertools.pairwise(starts)]
        while pending:
            first, last, excludes = pending.pop()
            if not len(wide := first + np.flatnonzero(widths[first:last] > self.goal)):
                continue
            first, last = int(wide[0]), int(wide[-1]) + 1
            corner = next((each for each in (first, first + 1) if each in corners and last <= each + 1), None)
            if corner is not None:
                first, last = corner - 1, corner + 1
            box = Box(images[first : last + 1], excludes=excludes, is_corner=corner is not None)
            heights = (box.images - box.images[0]) @ box.weights
            is_straight = last == first + 1 or (np.ptp(heights) <= FLAT_SHARE * self.goal and not self.is_exact)
            if not (is_straight or box.is_corner) and (not excludes or self.tries[box.key]):
                middle = first + int(np.clip(np.abs(heights).argmax(), 1, last - first - 1))
                pending += [(first, middle, excludes), (middle, last, excludes)]
            elif self.tries[box.key] < TRIES:
                boxes.append(box._replace(width=float(widths[first:last].max())))
        boxes = list({box.key: box for box in boxes}.values())
        if not self.is_exact:
            return sorted(boxes, key=lambda box: -box.width)
        # A stretch beside an open gap is likely to be cut by what lies in it, so its proof waits.
        return [box for box in boxes if box.is_corner and np.ptp(box.images, axis=0).min() > LAST_GOAL / FINER] or boxes

    def _subproblem(self, box: Box) -> Subproblem:
        """The least weighted sum across the box's line, among the plans that could dominate a part of it."""
        search, weights, corner, tries = self.search, box.weights, box.images.max(axis=0), self.tries[box.key]
        is_precise = self.is_exact and not box.is_for_hull
        gap = PRECISE_GAP if is_precise else SOLVE_SHARE * max(self.goal, FIRST_GOAL * box.is_for_hull)
        effort = Effort(gap)
        if not box.is_bounded:
            return search.subproblem(weights=weights / self.ranges, effort=effort)
        if box.is_corner:
            return search.subproblem(goals=self.origin + corner * self.ranges, direction=self.ranges, effort=effort)
        if not box.excludes:
            # Where the envelope jumps at the box's side, the far end of the jump must stay outside.
            short, outline = INWARD * SHRINKING**tries if is_precise else FLAT_SHARE * self.goal, self.slices.outline()
            is_below = outline @ weights < (box.images @ weights).min() - self.goal
            intruders = outline[is_below & (outline <= corner + INWARD / 2).all(axis=1)]
            corner = corner - short * ((intruders >= corner - short).any(axis=0) | (tries > 0))
        upper = self.origin + corner * self.ranges
        return search.subproblem(weights=weights / self.ranges, upper=upper, effort=effort)

    def _solve(self, box: Box) -> Chain:
        search = self.search
        if box.is_bounded and self._widths(box.images).max() <= self.goal:
            return
        subproblem, known = self._subproblem(box), []
        level = float((box.images @ box.weights).max() + subproblem.weights @ self.origin)
        if box.excludes and (known := self.slices.reaching(box.images.max(axis=0) + INWARD, self.tolerance)):
            # Their fronts are known exactly, so one solve proves a bent stretch against the other assignments.
            plans = search.checker.unpack([curve.points[0] for curve in known])
            subproblem = replace(subproblem, excluded=tuple(plans), cutoff=level + INWARD)
        else:
            subproblem = with_starts(search, subproblem)
        self.summed.add(box.key)
        answer: Answer = yield Ask(
            subproblem, box.key, excused=(Reason.BROKEN_PLAN, Reason.CONTRADICTION, Reason.NODES)
        )
        if not box.is_for_hull and not (answer.is_cut_short and search.schedule.comes_again(box.key)):
            self.tries[box.key] += TRIES if answer.is_cut_short else 1
        if known:
            self._bound_each_segment(box, known, answer.bound - subproblem.weights @ self.origin)
        for point in filter(None, (answer.point, *answer.found)):
            yield from self.slices.trace(point, self.tolerance)

    def _bound_each_segment(self, box: Box, known: list[Curve], bound: float) -> None:
        """The other assignments lie beyond the bound's line, and so beyond each segment on its near side."""
        for ends in itertools.pairwise(box.images):
            shortfall = max((np.array(ends) @ box.weights).max() - bound, 0)
            if shortfall and len(box.images) > 2:
                continue
            weights, corner = Box(np.array(ends)).weights, np.max(ends, axis=0)
            least = min(
                ends[0] @ weights - shortfall, *(curve.least(weights, corner) - self.tolerance for curve in known)
            )
            subproblem = self.search.subproblem(weights=weights / self.ranges, upper=self.origin + corner * self.ranges)
            self.search.evidence.cuts.add_bound(subproblem, least + subproblem.weights @ self.origin)

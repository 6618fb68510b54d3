"""Dantzig-Wolfe column generation (1960), for a model whose blocks, such as products, are linked by few rows.

Pricing solves a weighted sum block by block, which gives a supporting hyperplane and a new column for each block.
The restricted master then joins columns into plans all along the front, with no further solve of the model.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heuristics.ranking import simplex_lattice
from models.program.graph import Array
from solve.decomposition.heuristic_pricing import improved
from solve.decomposition.restricted_master import MasterSolution, RestrictedMaster
from solve.proof.verdict import AUGMENTATION
from solve.search import Answer, Ask, Chain, Search
from solve.search.budget import POINTS, TIMED_POINTS
from solve.search.scale import NEGLIGIBLE
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort

MOST_BLOCKS = 150
"""With more, the rounded relaxation is already near the front, and the master would be slow."""
PROBES = 24
"""Lines on which the master's front is measured against the bounds."""
OVERREACH = 4.0
"""In ranges. A line this far to one side meets the front where only one objective counts."""
SUM_GAP = 0.016
"""Shared between the blocks, most of which close well within their share."""
SAME_WEIGHTS = 0.01
"""Relative. Solving again this near would give the same columns."""
FIRST_SUMS, FIRST_SLACK = 5, 5
"""The first sums are evenly spread, and rough: they only have to give the master its columns."""
MOST_SUMS = 40
WINDOW = 5
FEW_PRICES = 2
"""For more linking rows, the master's prices swing too much, and the relaxation's own are better."""


COMBINED_PER_POINT = 1.3
"""Plans put together from columns, so that there is a choice for each point."""
COMBINING_SHARE, COMBINING_SECONDS = 0.15, 6.0
"""Of the time, and at most: what column generation leaves for combining its columns."""
SEARCHING_SHARE, SEARCHED_LINES = 0.1, 8
"""Of the time, and on how many lines: the last heuristic pricing, between the sums that were solved."""
SPACING = 0.3
"""Over the number of points: about the gap that their spacing adds, and so the gap to close the master to."""


def run(search: Search, target: float) -> bool:
    """Adds plans and bounds all along the front. False if the model or the solver does not allow it."""
    solver, problem, clock = search.job.solver, search.problem, search.clock
    if not (solver and solver.capabilities.has_matrix_form and problem.guide.repair):
        return False
    if (master := RestrictedMaster.of(problem.evaluator)) is None or master.blocks > MOST_BLOCKS:
        return False
    points = min(search.budget.points, TIMED_POINTS)
    with clock.reserving(min(COMBINING_SHARE * clock.remaining, COMBINING_SECONDS) if clock.is_limited else 0):
        with clock.reserving(SEARCHING_SHARE * clock.remaining if clock.is_limited and search.program.following else 0):
            _generate(search, master, target / 2 if target > NEGLIGIBLE else SPACING / points)
        for goals in _lines(search, SEARCHED_LINES)[::-1] if search.program.following else ():
            if search.dispatcher.has_time and (aim := master.relaxed(goals, search.ranges)):
                _search_blocks(search, master, aim, [master.cheapest(aim)])
    _combine(search, master, int(COMBINED_PER_POINT * max(min(points, 2 / target), POINTS)))
    return True


def _generate(search: Search, master: RestrictedMaster, enough: float) -> None:
    """Solves the weighted sum where the bounds lie furthest from the master's front, until that is near enough."""
    master.add(np.vstack([search.checker.unpack(search.known.points), *search.job.start.plans]))
    effort = Effort(SUM_GAP, relax="part", rounds=1) if search.budget.rounds_relaxations else Effort(1e-3, rounds=2)
    asked: list[MasterSolution] = []
    expected: dict[int, MasterSolution] = {}
    first_shares = sorted(simplex_lattice(search.count, FIRST_SUMS), key=lambda each: -each.max())

    def solve(aim: MasterSolution, gap: float) -> Chain:
        expected[key := len(asked)] = aim
        asked.append(aim)
        subproblem = search.subproblem(
            weights=aim.weights, effort=replace(effort, gap=gap), prices=tuple(aim.prices.items())
        )
        subproblem = with_starts(search, subproblem)
        starts = [*subproblem.starts, *([master.cheapest(aim)] if len(aim.reduced_costs) else [])]
        subproblem = replace(subproblem, starts=(*starts, *_search_blocks(search, master, aim, starts)))
        answer: Answer = yield Ask(subproblem)
        del expected[key]
        found = [] if answer.plan is None else [answer.plan]
        if found := [*found, *(search.checker.unpack(answer.found) if answer.found else ())]:
            master.add(np.array(found))
            _search_blocks(search, master, aim, found)
        if np.count_nonzero(aim.weights) == 1 and len(search.known) >= search.count:
            # An end's own plan may break a linking row, and the probes reach only as far as the known plans.
            _join(search, master, _lines(search, PROBES)[aim.weights.argmax() - search.count])
        search.scale.fit(search.known.objectives, keep=True)

    def next_sum() -> Chain | None:
        solutions = [each for goals in _lines(search, PROBES) if (each := master.relaxed(goals, search.ranges))]
        has_prices = effort.relax == "part" and len(asked) - len(expected) > search.count
        solutions = [
            each if has_prices and len(each.prices) <= FEW_PRICES else each._replace(prices={}) for each in solutions
        ]
        # A first sum had little time, and its bound may be what keeps the gap wide, so it may be solved again.
        settled = [*asked[len(first_shares) :], *expected.values()]
        new = [each for each in solutions if not any(_are_alike(each, old) for old in settled)]
        images = np.array([each.image for each in new]).reshape(-1, search.count)
        widths = search.evidence.cuts.widths(images, search.ranges)
        # A sum in flight is expected to close the gap at its own image.
        for aim in expected.values():
            widths = np.minimum(widths, (images - aim.image) @ aim.weights / (aim.weights @ search.ranges))
        return solve(new[widths.argmax()], effort.gap) if (widths > enough).any() else None

    def chains() -> Iterator[Chain | None]:
        ideal, has_ends = search.known.objectives.min(axis=0), len(search.known) >= search.count
        for at, shares in enumerate(first_shares):
            # Until a plan is known at each end, the ranges are a guess, and the other sums would repeat the ends.
            while at == search.count and expected and not has_ends:
                yield None
            yield solve(MasterSolution(ideal, shares / search.ranges, {}, np.empty(0)), FIRST_SLACK * effort.gap)
        while len(asked) < MOST_SUMS:
            search.progress("combining the best plans for each product", None)
            yield next_sum()

    search.run(chains(), WINDOW)


def _search_blocks(search: Search, master: RestrictedMaster, aim: MasterSolution, starts: list[Array]) -> list[Array]:
    """Where pricing relaxes a recourse: a plan at least as good as these in each block, whose columns are added."""
    if not (search.program.following and starts and search.clock.remaining > 0):
        return []
    evaluator = search.problem.evaluator
    genes = evaluator.repair(evaluator.program.snap(np.array(starts))[:, evaluator.genes], search.rng)
    plans = evaluator.expand(improved(master, evaluator, genes, aim, search.rng)[None])
    master.add(plans)
    search.known.extend(search.checker.check(plans))
    return list(plans)


def _combine(search: Search, master: RestrictedMaster, count: int) -> None:
    """Adds about `count` plans along the front to those known, in an order that is even at any stop."""
    master.add(search.checker.unpack(search.known.points))
    lines = _lines(search, count)
    order = np.argsort(np.arange(len(lines)) * (5**0.5 - 1) / 2 % 1)
    for at in [*range(len(lines) - search.count, len(lines)), *order[order < len(lines) - search.count]]:
        if not search.dispatcher.has_time:
            break
        _join(search, master, lines[at])


def _join(search: Search, master: RestrictedMaster, goals: Array) -> None:
    if (plan := master.best(goals, search.ranges, AUGMENTATION)) is not None:
        search.known.extend(search.checker.check(plan[None]))


def _lines(search: Search, count: int) -> Array:
    """Goals spread evenly between the ends of the known front, and last one beyond each end."""
    known, corners = search.known.objectives, np.eye(search.count)
    ends = known[known.argmin(axis=0)]
    return np.vstack([simplex_lattice(search.count, count) @ ends, ends + OVERREACH * (1 - corners) * search.ranges])


def _are_alike(first: MasterSolution, second: MasterSolution) -> bool:
    if first.prices.keys() != second.prices.keys():
        return False
    one, other = (np.append(each.weights, [*each.prices.values()]) / each.weights.max() for each in (first, second))
    return bool(np.allclose(one, other, rtol=SAME_WEIGHTS, atol=0))

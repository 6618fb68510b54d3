"""The steps of one solve that the exact methods share: where to start, when to try again, and what its plan earns."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.search import Answer, Ask, Chain, Search
from solve.search.job import Found
from solve.search.points import Point
from solve.solvers.subproblem import Reason, Subproblem

ROOM = 2e-7
"""In ranges: above a solver's tolerance, and well below the gap of a proof."""
LARGE_LP = 10_000
"""Coefficients, from which a near basis saves more than further solves in flight would."""
SCREENED = 200
"""Random plans scored to pick a local solver's starts; that many cost less than one solve."""


def is_interior(search: Search) -> bool:
    return search.job.solver is not None and search.job.solver.is_interior


def in_lanes(search: Search, tasks: Array, window: int) -> tuple[Array, int]:
    """For a large LP, two solves at a time, each beside the last, so that its basis is near. `tasks` are in order."""
    program = search.presolved.program
    if program.is_discrete or not program.is_linear or program.graph.outputs.nnz < LARGE_LP or search.clock.is_limited:
        return tasks, window
    at = np.arange(len(tasks))
    return tasks[np.where(at % 2, len(tasks) - 1 - at // 2, at // 2)], 2


def with_starts(search: Search, subproblem: Subproblem, count: int = 1, first: Point | None = None) -> Subproblem:
    """The best known plan. A local solver then gets the user's values, and seeded random plans.

    Half of those are the best of a larger sample.
    """
    best = first or search.known.best(subproblem)
    if best is None and not search.is_global:
        best = search.known.best(replace(subproblem, upper=np.full(search.count, np.inf)))
    starts = [] if best is None else list(search.checker.unpack([best]))
    missing = 0 if search.is_global else (search.options.starts or count) - len(starts)
    if missing > 0:
        evaluator = search.problem.evaluator
        lower, upper = evaluator.gene_bounds
        sampled = max(missing, min(SCREENED, evaluator.chunk))
        plans = evaluator.expand(search.rng.uniform(lower, upper, (sampled, len(lower))))
        plans = search.program.snap(np.nan_to_num(plans))
        scores = search.program.score(plans)
        with np.errstate(all="ignore"):
            promising = np.lexsort((subproblem.value(scores.objectives), scores.violation))[: missing // 2]
        drawn = plans[list(dict.fromkeys([*promising.tolist(), *range(missing)]))[:missing]]
        initial = search.problem.initial_plan()
        if not np.isnan(initial).all():
            drawn = np.vstack([search.program.snap(np.where(np.isnan(initial), drawn[-1], initial)), drawn[:-1]])
        starts += list(drawn)
    return replace(subproblem, starts=tuple(starts), basis=_nearest_basis(search, subproblem, best))


def _nearest_basis(search: Search, subproblem: Subproblem, best: Point | None) -> Array | None:
    """The plan nearest to the limits need not be within them."""
    known = search.known
    if best is None or best.basis is None or not np.isfinite(subproblem.upper).any():
        return None if best is None else best.basis
    distances = np.abs(known.objectives - subproblem.upper)[:, np.isfinite(subproblem.upper)]
    return known.points[int((distances / search.ranges[np.isfinite(subproblem.upper)]).sum(axis=1).argmin())].basis


def with_room_if_needed(
    search: Search, subproblem: Subproblem, zone: Hashable = None, wanted: Callable[[], bool] | None = None
) -> Chain:
    """Limits that only one plan meets can defeat a solver's rounding. They are then asked again, slightly wider."""
    excused = (Reason.CONTRADICTION, Reason.BROKEN_PLAN) * bool(
        search.is_global and np.isfinite(subproblem.upper).any()
    )
    answer: Answer = yield Ask(subproblem, zone, wanted, excused)
    if answer.reason in excused:
        answer = yield Ask(replace(subproblem, upper=subproblem.upper + ROOM * search.ranges), zone)
    return answer


def solve_once(
    search: Search,
    subproblem: Subproblem,
    starts: int = 1,
    first: Point | None = None,
    zone: Hashable = None,
    wanted: Callable[[], bool] | None = None,
) -> Chain:
    """Returns the answer. A local solver that fails gets a second try from other starts."""
    answer: Answer = yield from with_room_if_needed(
        search, with_starts(search, subproblem, starts, first), zone, wanted
    )
    if answer.point is None and answer.status != "unbounded" and not search.is_global and starts == 1:
        answer = yield Ask(with_starts(search, subproblem, 5), zone)
    return answer


def judged(search: Search, answer: Answer) -> Point | None:
    """The plan of a subproblem that gives every objective weight, with the status that this earns it."""
    if answer.point is not None:
        shortfall = answer.point.shortfall[0] if answer.point.shortfall else np.inf
        answer.point.status = search.evidence.point_status(
            answer.status, answer.guarantee, answer.subproblem, shortfall
        )
    return answer.point


def held(search: Search, objectives: Array) -> Array:
    """Upper bounds that keep these values. Continuous linear objectives get no room, as a solver would use it up."""
    if (
        search.is_global
        and search.presolved.program.is_linear
        and not search.program.whole_outputs[: search.count].any()
    ):
        return objectives + search.scale.rounding
    return objectives + (1e-9 if search.is_global else 1e-7) * search.ranges + 1e-15 * np.abs(objectives)


def with_statuses(search: Search, found: Found) -> Found:
    """With the statuses that the cuts prove. A point's gap is how far all its objectives could improve at once."""
    objectives = np.array([point.objectives for point in found.points])
    ranges, evidence = search.scale.spread(objectives, search.ranges), search.evidence
    along_ranges = search.subproblem(goals=np.zeros(search.count), direction=ranges)
    widths = evidence.cuts.widths(objectives, ranges).tolist()
    for point, status, width in zip(found.points, evidence.statuses_by_cuts(objectives, ranges), widths):
        point.status, point.shortfall = point.status if point.status == "optimal" else status, (width, along_ranges)
    return found

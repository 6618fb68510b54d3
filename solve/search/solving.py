"""The steps of one solve that the exact methods share: when to try again, and what its plan earns."""

import itertools
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.search import Answer, Ask, Chain, Search
from solve.search.job import Found
from solve.search.points import Point
from solve.search.scale import NEGLIGIBLE
from solve.search.starts import own_values, random_starts, with_starts
from solve.solvers.subproblem import Reason, Subproblem

ROOM = 2e-7
"""In ranges: above a solver's tolerance, and well below the gap of a proof."""
LARGE_LP = 10_000
"""Coefficients, from which a near basis saves more than further solves in flight would."""
STARTS_AFTER_FAILURE = 5
RESTART_ITERATIONS = 500
"""A further start that needs more is lost, and the next one is the better bet."""
HOPELESS = (Reason.CANNOT_START, Reason.WORKER_DIED, Reason.STOPPED)
"""No other start would help."""


def is_interior(search: Search) -> bool:
    return search.job.solver is not None and search.job.solver.is_interior


def in_lanes(search: Search, tasks: Array, window: int) -> tuple[Array, int]:
    """For a large LP, two solves at a time, each beside the last, so that its basis is near. `tasks` are in order."""
    program = search.presolved.program
    if program.is_discrete or not program.is_linear or program.graph.outputs.nnz < LARGE_LP or search.clock.is_limited:
        return tasks, window
    at = np.arange(len(tasks))
    return tasks[np.where(at % 2, len(tasks) - 1 - at // 2, at // 2)], 2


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
    """Returns the best answer. A local solver gets up to this many `starts`, and a few even so if it fails."""
    subproblem = with_starts(search, subproblem, first)
    if search.is_global:
        return (yield from with_room_if_needed(search, subproblem, zone, wanted))
    answer: Answer = yield Ask(subproblem, zone, wanted, tuple(Reason))
    answer = yield from restarted(search, answer, starts if answer.point else max(starts, STARTS_AFTER_FAILURE))
    if answer.reason is not None:
        search.tally.fail(answer.reason, answer.message)
    return answer


def restarted(search: Search, answer: Answer, starts: int, has_spare_time: bool = False) -> Chain:
    """The best of a local solver's answer and those from further starts: the user's values, then random ones."""
    subproblem, schedule, asked = replace(answer.subproblem, multipliers=None), search.schedule, search.options.starts
    own, more = own_values(search), (asked or starts) - 1
    is_new = not (
        np.isnan(search.problem.initial_plan()).all() or any(np.array_equal(own, x) for x in subproblem.starts)
    )
    further = itertools.chain([own] * is_new, random_starts(search, subproblem, more))
    for turn in range(more):
        is_settled = (
            answer.status == "optimal" and search.presolved.program.convexity and not search.program.is_discrete
        )
        if is_settled or answer.status == "unbounded" or answer.reason in HOPELESS or not search.dispatcher.has_time:
            break
        is_due = asked or has_spare_time or not search.known or (answer.point is None and turn < is_new)
        if not (is_due or schedule.may_restart()):
            break
        request = replace(subproblem, starts=(next(further),)).with_effort(iterations=RESTART_ITERATIONS)
        again: Answer = yield Ask(request, excused=tuple(Reason))
        schedule.note_restart(again.work, gains := is_better(again, answer))
        if gains or again.status == "unbounded" or (again.status == "infeasible" and answer.point is None):
            answer = again
    return answer


def is_better(answer: Answer, other: Answer | None) -> bool:
    """By more than a local solver's tolerance, or as good and converged."""
    if answer.point is None or other is None or other.point is None:
        return answer.point is not None
    subproblem = answer.subproblem
    gain = subproblem.value(other.point.objectives) - subproblem.value(answer.point.objectives)
    margin = NEGLIGIBLE * subproblem.span(subproblem.ranges) + 1e-9 * abs(subproblem.value(other.point.objectives))
    return bool(gain > (-margin if answer.status == "optimal" != other.status else margin))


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

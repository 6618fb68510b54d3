"""Benson's method (1978): the least sum of the objectives among the plans that are no worse than a given one."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.proof.verdict import PROOF_GAP
from solve.search import Answer, Chain, Search
from solve.search.points import Point
from solve.search.solving import held, is_interior, judged, with_room_if_needed
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort

HOLDING_PENALTY = 1e4
"""Above the steepest trade-off that a plot could show, and low enough for an interior-point solver."""


def make_efficient(
    search: Search, point: Point, effort: Effort | None = None, enough: Array | None = None, zone: Hashable = None
) -> Chain:
    """Returns an efficient plan that is no worse in any objective, or else the best found.

    An objective that is better than `enough` may fall back that far, to the gain of the others.
    """
    effort = effort or replace(search.budget.full_effort, gap=PROOF_GAP)
    limits = point.objectives if enough is None else np.maximum(point.objectives, enough)
    subproblem = search.subproblem(weights=1 / search.ranges, upper=held(search, limits), effort=effort)
    if is_interior(search):
        # At an efficient plan, bounds leave an interior-point solver no interior. A penalty does.
        soft = {"goals": limits, "penalties": np.isfinite(limits) * HOLDING_PENALTY / search.ranges}
        subproblem = search.subproblem(weights=1 / search.ranges, effort=effort, **soft)
    answer: Answer = yield from with_room_if_needed(search, with_starts(search, subproblem, first=point), zone)
    better = judged(search, answer)
    if better is None or (better.objectives > limits + 1e-6 * search.ranges).any():
        return point
    if subproblem.value(better.objectives) >= subproblem.value(point.objectives) - 1e-9:
        return replace(point, status=better.status, shortfall=better.shortfall)
    return replace(better, columns=point.columns)

"""A gap says little of a steep end, whose plan may be far worse than another that ties with it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solve.methods.scalarising.payoff_table import extremes_of
from solve.search import Answer, Ask, Chain, Search
from solve.search.points import Point
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort, Fixed, Reason

SLACK = 0.05
"""In ranges: how much a plan that ties with an end may beat it in the other objective. About the usual gap."""
PARENTS = 3
"""The end's assignment and the next two, as in a first crossover."""


def along_end(search: Search, k: int, follow_up: Callable[[Point], Chain]) -> Chain:
    """Improves the other objective while objective k keeps its best value, unless the bounds show no room for that."""
    unit, ranges, end = np.eye(2)[k], search.ranges, extremes_of(list(search.known.points))[k]
    better = end.objectives - (1 - unit) * SLACK * ranges
    if search.evidence.cuts.depths(better[None], ranges)[0] <= 0:
        return
    upper = np.where(unit, end.objectives + search.scale.rounding, np.inf)
    subproblem = search.subproblem(weights=(1 - unit) / ranges, upper=upper, effort=Effort(SLACK))
    subproblem = with_starts(search, subproblem, first=end)
    if search.presolved.program.steps.continuous[k]:
        # Such a limit leaves a thin face, on which the whole model takes several times as long as the end did.
        plans = search.checker.unpack(sorted(search.known.points, key=lambda point: point.objectives[k]))
        firsts = np.unique(plans[:, search.program.integer], axis=0, return_index=True)[1]
        agreed = np.ptp(plans[np.sort(firsts)[:PARENTS]], axis=0) < 0.5
        subproblem = replace(subproblem, fixed=Fixed(subproblem.starts[0], agreed))
    answer: Answer = yield Ask(subproblem, ("along", k), excused=tuple(Reason))
    for point in answer.found:
        yield from follow_up(point)

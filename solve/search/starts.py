"""Where a solve starts: at the nearest known plan, then at the user's values, and then at random."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.search.points import Point
from solve.search.search import Search
from solve.solvers.subproblem import Subproblem

SCREENED = 200
"""Random plans scored to pick a local solver's starts; that many cost less than one solve."""


def with_starts(search: Search, subproblem: Subproblem, first: Point | None = None) -> Subproblem:
    """The best known plan, with its basis or multipliers. A local solver needs a start even if no plan is known."""
    best = first or search.known.best(subproblem)
    if best is None and not search.is_global:
        best = search.known.best(replace(subproblem, upper=np.full(search.count, np.inf)))
    if best is None:
        return replace(subproblem, starts=() if search.is_global else (own_values(search),), basis=None)
    starts, basis = tuple(search.checker.unpack([best])), _nearest_basis(search, subproblem, best)
    return replace(subproblem, starts=starts, basis=basis, multipliers=best.multipliers)


def own_values(search: Search) -> Array:
    """Those that the Vars hold. As in Ipopt, a missing one is zero, or the bound nearest to that."""
    return search.program.snap(np.nan_to_num(search.problem.initial_plan()))


def random_starts(search: Search, subproblem: Subproblem, count: int) -> Iterator[Array]:
    """Seeded, and drawn only if one is asked for. The first half are the best of a larger sample."""
    evaluator = search.problem.evaluator
    lower, upper = evaluator.gene_bounds
    sampled = max(count, min(SCREENED, evaluator.chunk))
    plans = evaluator.expand(search.rng.uniform(lower, upper, (sampled, len(lower))))
    plans = search.program.snap(np.nan_to_num(plans))
    scores = search.program.score(plans)
    with np.errstate(all="ignore"):
        promising = np.lexsort((subproblem.value(scores.objectives), scores.violation))[: count // 2]
    yield from plans[list(dict.fromkeys([*promising.tolist(), *range(count)]))[:count]]


def _nearest_basis(search: Search, subproblem: Subproblem, best: Point) -> Array | None:
    """The plan nearest to the limits need not be within them."""
    known = search.known
    if best.basis is None or not np.isfinite(subproblem.upper).any():
        return best.basis
    distances = np.abs(known.objectives - subproblem.upper)[:, np.isfinite(subproblem.upper)]
    return known.points[int((distances / search.ranges[np.isfinite(subproblem.upper)]).sum(axis=1).argmin())].basis

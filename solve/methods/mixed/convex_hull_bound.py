"""Bounds a front by the hyperplanes that support its convex hull, found as in Aneja and Nair (1979).

One weighted sum bounds every zone near its facet, and solves several times faster than a zone's own problem. It is
loose only where the front lies behind its hull.
"""

from collections.abc import Iterator

import numpy as np

from heuristics.ranking import representatives
from models.program.graph import Array
from solve.proof.hull import Hull
from solve.search import Ask, Chain, Search
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort

MOST_POINTS = 300
"""In the hull. More would only slow the choice of the next weights."""
WINDOW = 4
MOST_SUMS = 60
"""For each objective."""
SAME_WEIGHTS = 0.04
"""In total. A sum this near to an earlier one would end with about the same bound."""


def bound_by_sums(search: Search, effort: Effort, enough: float) -> None:
    """Solves the sum whose facet lies furthest above the bounds, until none lies more than `enough` above them."""
    asked, flying = [np.full(search.count, np.inf)], dict[int, tuple[Array, float]]()

    def solve(weights: Array, level: float) -> Chain:
        asked.append(weights * search.ranges)
        flying[key := len(asked)] = weights, level
        subproblem = with_starts(search, search.subproblem(weights=weights, effort=effort))
        yield Ask(subproblem)
        del flying[key]
        search.scale.fit(search.known.objectives, keep=True)

    def next_sum() -> Chain | None:
        ranges, known = search.ranges, search.known.objectives
        points = known[representatives(known, MOST_POINTS)]
        hull = Hull((points - points.min(axis=0)) / ranges)
        centres = hull.incidence.T @ points / hull.incidence.sum(axis=0)[:, None]
        widths = search.evidence.cuts.widths(centres, ranges)
        for weights, level in flying.values():
            widths = np.minimum(widths, centres @ weights - level)
        is_new = np.abs(hull.weights[:, None] - np.array(asked)).sum(axis=2).min(axis=1) > SAME_WEIGHTS
        if not (widths[is_new] > enough).any():
            return None
        at = int(np.where(is_new, widths, -np.inf).argmax())
        return solve(hull.weights[at] / ranges, float(centres[at] @ (hull.weights[at] / ranges)))

    def chains() -> Iterator[Chain | None]:
        while len(asked) <= MOST_SUMS * search.count:
            search.progress("bounding the front", None)
            yield next_sum()

    search.run(chains(), WINDOW)

"""`epsilon`: the augmented ε-constraint method (Mavrotas, 2009). It optimises one objective under limits on the others.

It reaches the non-convex parts of a front. Grid cells that a proven answer settles are skipped.
"""

import itertools
import math

import numpy as np

from models.program.graph import Array
from solve.methods.scalarising import marching
from solve.methods.scalarising.payoff_table import Payoff, payoff_table
from solve.methods.scalarising.weights import MANY, inner_weights
from solve.proof.verdict import AUGMENTATION
from solve.search import Chain, Found, Search
from solve.search.solving import held, in_lanes, judged, solve_once
from solve.wishes import read_priorities

POINTS = 20
GRIDS = 3
WINDOW = 8
MOST_CELLS = 5000


def run(search: Search) -> Found:
    names, points = search.problem.objective_names, search.options.points or POINTS * (search.count - 1)
    primary = read_priorities(search.options.priorities, names)[0]
    if search.count == 2 and not (search.is_global or search.program.is_discrete):
        return marching.run(search, primary, max(points, 2))
    levels = max(2, math.ceil(points ** (1 / (search.count - 1)) - 1e-9))
    payoff = payoff_table(search)
    if payoff.is_single_point:
        return payoff.found()
    reported = list(payoff.extremes)
    weights = np.where(np.arange(search.count) == primary, 1, AUGMENTATION) / search.ranges
    settled = np.empty((2, 0, search.count))
    """For each answer, the tightest and the loosest limits that would give it again."""
    asked = 2 * search.count

    def is_short() -> bool:
        found = len(np.unique(np.round([point.objectives / search.ranges for point in reported], 5), axis=0))
        return found < points and asked < 4 * (points + search.count)

    def solve(cell: Array, is_extra: bool) -> Chain:
        nonlocal settled, asked

        def wanted() -> bool:
            if is_extra and not is_short():
                return False
            return not ((settled[0] <= upper) & (upper <= settled[1])).all(axis=1).any()

        upper = held(search, cell)
        if not wanted():
            return
        subproblem = search.subproblem(weights=weights, upper=upper, effort=search.budget.full_effort)
        answer = yield from solve_once(search, subproblem, 3, wanted=wanted)
        asked += 1
        # A local optimum says nothing of the plans within other limits.
        if answer.status in ("optimal", "infeasible") and (search.is_global or search.presolved.program.convexity):
            tightest = answer.point.objectives if answer.point else np.full(search.count, -np.inf)
            settled = np.concatenate([settled, [[tightest], [upper]]], axis=1)
        # A rounded relaxation may pass its limits a little, and still be a good plan.
        if point := judged(search, answer) or next(iter(answer.found), None):
            limits = zip(names, (cell * search.problem.signs).tolist())
            point.columns = {f"limit_{name}": limit for name, limit in limits if answer.point and math.isfinite(limit)}
            reported.append(point)

    # Many cells can be empty or share a point, so finer grids follow while points are missing.
    for refinement in range(GRIDS):
        finer = (levels - 1) * 2**refinement + 1
        cells = _drawn(search, payoff, primary, points) if search.count >= MANY else _grid(payoff, primary, finer)
        if refinement and not (is_short() and len(cells) <= MOST_CELLS):
            break
        cells = search.rng.permutation(cells) if refinement or search.clock.is_limited else cells
        cells, window = in_lanes(search, cells, WINDOW)
        chains = (solve(cell, refinement > 0) for cell in cells)
        search.run(chains, window=window, stage="epsilon constraints", total=0 if refinement else len(cells))
    return payoff.found(reported)


def _grid(payoff: Payoff, primary: int, levels: int) -> Array:
    """The loosest level is no limit at all, because the front can reach beyond the payoff table."""
    axes = np.linspace(payoff.nadir, payoff.ideal, levels).T
    axes[:, 0] = np.inf
    cells = np.array(list(itertools.product(*(axis[:1] if k == primary else axis for k, axis in enumerate(axes)))))
    return cells[1 : -1 if len(axes) == 2 else None]


def _drawn(search: Search, payoff: Payoff, primary: int, count: int) -> Array:
    """With many objectives a grid is vast and nearly empty. Limits just above a mix of the extremes rarely are."""
    combinations = inner_weights(search, count + search.count) @ payoff.table
    cells = combinations + search.rng.uniform(0, 0.5, (len(combinations), 1)) * (payoff.nadir - combinations)
    cells[:, primary] = np.inf
    return cells

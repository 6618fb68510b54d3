"""`supported`: the extreme supported points, with the decomposition of the weight set that they make.

Each is the only best point for some positive weights (Przybylski, Gandibleux and Ehrgott, 2010).
"""

import numpy as np

from models.errors import InputError
from solve.methods.convex.dual_benson import DualBenson
from solve.search import Found, Search
from solve.solvers.choice import advice_for_proofs


def run(search: Search) -> Found:
    program, names = search.presolved.program, search.problem.objective_names
    if not search.is_global:
        raise InputError(f"supported needs a solver that proves its results. {advice_for_proofs(program)}")
    is_curved = not program.is_linear and any(program.steps.continuous)
    search.budget.wants_vertices = True
    benson = DualBenson(search)
    payoff = benson.extremes()
    if payoff.is_single_point:
        return payoff.found()
    hull = benson.run()
    points = benson.points
    objectives = np.array([point.objectives for point in points])
    ranges = search.scale.spread(objectives, search.ranges)
    weights = hull.weights / benson.ranges * (ranges if search.options.normalise else 1)
    weights /= weights.sum(axis=1, keepdims=True)
    statuses, regions = search.evidence.statuses_by_cuts(objectives, ranges), []
    for at in np.lexsort(objectives.T[::-1]):
        corners = weights[hull.incidence[[at]].indices]
        regions.append(corners.tolist())
        points[at].status = search.evidence.vertex_status(statuses[at], benson.is_settled and not is_curved)
        points[at].columns = {
            f"weight_{name}_{end}": float(pick(column))
            for name, column in zip(names, corners.T)
            for end, pick in (("from", min), ("to", max))
        }
    note = "These are all the extreme supported points. Other efficient points may lie between them."
    if not benson.is_settled or is_curved:
        note = "Some supported points may be missing, so each range of weights is only among the points found."
    return Found(points, payoff.details | {"weight_regions": regions}, [note], is_anytime=True, pieces=[])

"""`weighted`: the weighted sum method (Gass and Saaty, 1955). Fast and robust, but it finds only supported points."""

import numpy as np

from models.program.graph import Array
from solve.methods.scalarising.payoff_table import payoff_table
from solve.methods.scalarising.weights import MANY, inner_weights
from solve.proof.verdict import AUGMENTATION
from solve.search import Chain, Found, Search
from solve.search.solving import in_lanes, judged, solve_once
from solve.wishes import read_weights

POINTS = 20
WINDOW = 16


def run(search: Search) -> Found:
    names, options = search.problem.objective_names, search.options
    if options.weights is None:
        usual = POINTS * search.count // 2 if search.count >= MANY else POINTS
        ordered = inner_weights(search, options.points or usual)
        sweep, window = in_lanes(search, ordered, WINDOW)
        sweep = search.rng.permutation(sweep) if window == WINDOW else sweep
    else:
        sweep, window = read_weights(options.weights, names)[None], WINDOW
    payoff = payoff_table(search)
    for k, point in enumerate(payoff.extremes):
        point.columns = {f"weight_{name}": float(name == names[k]) for name in names}
    if payoff.is_single_point:
        return payoff.found()
    reported = list(payoff.extremes) if options.weights is None else []

    def solve(weights: Array) -> Chain:
        shares = weights * (1 if options.normalise else search.ranges)
        shares = np.where(shares > 0, shares / shares.sum(), AUGMENTATION)
        subproblem = search.subproblem(weights=shares / search.ranges, effort=search.budget.full_effort)
        answer = yield from solve_once(search, subproblem, 3)
        if point := judged(search, answer):
            point.columns = {f"weight_{name}": float(weight) for name, weight in zip(names, weights)}
            reported.append(point)

    search.run(map(solve, sweep), window=window, stage="weighted sums", total=len(sweep))
    return payoff.found(reported)

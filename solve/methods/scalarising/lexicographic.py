"""`lexicographic`: each objective in turn, giving up no more of the earlier ones than allowed (Isermann, 1982).

Suits a strict order of priorities. Without one, it puts each objective first once.
"""

from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.payoff_table import find_bests, finish_table
from solve.search import Chain, Found, Search
from solve.search.points import Point
from solve.search.solving import held, solve_once
from solve.wishes import Tolerance, read_levels


def in_order(search: Search, levels: dict[int, Tolerance], enough: Array, start: Point) -> Chain:
    """Returns the plan that gets each objective in turn as near to `enough` as the earlier ones allow."""
    point, proven, upper = start, True, np.full(search.count, np.inf)
    for k, tolerance in levels.items():
        unit = np.eye(search.count)[k] / search.ranges
        if point.objectives[k] > enough[k]:
            subproblem = search.subproblem(weights=unit, upper=upper.copy(), effort=search.budget.full_effort)
            answer = yield from solve_once(search, subproblem, 4, first=point)
            proven &= answer.status == "optimal"
            if answer.point and answer.point.objectives[k] <= point.objectives[k]:
                point = answer.point
        upper[k] = max(held(search, point.objectives)[k], enough[k])
        upper[k] += tolerance.at(upper[k])
    point = yield from make_efficient(search, point, enough=enough)
    return point if proven or not search.is_global else replace(point, status="feasible")


def run(search: Search) -> Found:
    names, given = search.problem.objective_names, search.options.priorities
    orders = [read_levels(each, names) for each in ([given] if given else [[name] for name in names])]
    answers = find_bests(search, search.budget.full_effort)
    extremes = [answer.point for answer in answers if answer.point]
    points = {first: extremes[first] for first, *_ in orders}

    def solve(levels: dict[int, Tolerance]) -> Chain:
        first, enough = next(iter(levels)), np.full(search.count, -np.inf)
        if answers[first].status == "optimal":
            enough[first] = extremes[first].objectives[first]
        point = yield from in_order(search, levels, enough, extremes[first])
        points[first] = replace(point, columns={"priorities": " > ".join(names[k] for k in levels)})
        if not levels[first].amount:
            extremes[first] = points[first]

    search.run(map(solve, orders), stage="priority orders", total=len(orders))
    return finish_table(search, extremes).found(list(points.values()))

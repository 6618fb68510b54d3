"""Lexicographic optimisation: each objective in turn, without giving up any of the earlier ones.

Suits a strict order of priorities. Without one, it puts each objective first once.
"""

from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.methods.asking import full_effort, held, restore, solve_once
from solve.methods.payoff import find_bests, finish_table
from solve.options import read_priorities
from solve.search import Chain, Found, Search
from solve.search.points import Point


def in_order(search: Search, order: list[int], enough: Array, start: Point, parts: float) -> Chain:
    """Returns the plan that gets each objective in turn as near to `enough` as the earlier ones allow."""
    point, proven, upper = start, True, np.full(search.count, np.inf)
    for k in order:
        unit = np.eye(search.count)[k] / search.ranges
        if point.objectives[k] > enough[k]:
            subproblem = search.subproblem(weights=unit, upper=upper.copy(), effort=full_effort(search))
            answer = yield from solve_once(search, subproblem, parts, 4, first=point)
            proven &= answer.status == "optimal"
            if answer.point and answer.point.objectives[k] <= point.objectives[k]:
                point = answer.point
        upper[k] = max(held(search, point.objectives)[k], enough[k])
    point = yield from restore(search, point, parts, enough=enough)
    return point if proven or not search.is_global else replace(point, status="feasible")


def run(search: Search) -> Found:
    names, given = search.problem.objective_names, search.options.priorities
    orders = [read_priorities(each, names) for each in ([given] if given else [[name] for name in names])]
    parts = search.count * len(orders)
    answers = find_bests(search, search.count + parts, full_effort(search))
    extremes = [answer.point for answer in answers if answer.point]

    def solve(order: list[int]) -> Chain:
        first, enough = order[0], np.full(search.count, -np.inf)
        if answers[first].status == "optimal":
            enough[first] = extremes[first].objectives[first]
        point = yield from in_order(search, order, enough, extremes[first], parts)
        extremes[first] = replace(point, columns={"priorities": " > ".join(names[k] for k in order)})

    search.run(map(solve, orders), stage="priority orders", total=len(orders))
    return finish_table(search, extremes).found([extremes[order[0]] for order in orders])

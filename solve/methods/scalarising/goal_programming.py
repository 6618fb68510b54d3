"""`gp`: goal programming (Charnes and Cooper, 1961). The plan nearest to the user's goals, made efficient afterwards.

`weighted` minimises the sum of weighted shortfalls, `chebyshev` the largest (and beats goals that can all be met),
and `preemptive` each in order of priority.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.errors import InputError
from models.problem import Problem
from models.program.graph import Array
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.lexicographic import in_order
from solve.methods.scalarising.payoff_table import STARTS, payoff_table
from solve.options import Options
from solve.search import Chain, Found, Search
from solve.search.points import Point
from solve.search.solving import solve_once
from solve.solvers.subproblem import Subproblem
from solve.wishes import Tolerance, by_objective, read_levels, read_weights


class Wishes(NamedTuple):
    goals: Array | None
    """Minimised; infinite where an objective has none. None stands for the ideal."""
    weights: Array
    normalise: bool


def read_wishes(problem: Problem, options: Options) -> Wishes:
    """A paper's own goals are the default for its own example."""
    names, paper = problem.objective_names, problem.guide.defaults.get("gp")
    on_own_data = problem.origin.built_in and problem.origin.description.get("example") is None
    if paper and options.goals is None and not on_own_data:
        options = replace(options, **(paper if options.weights is None else {"goals": paper["goals"]}))
    weights = read_weights(options.weights, names, missing=1.0)
    if options.goals is None:
        return Wishes(None, weights, options.normalise)
    goals = np.nan_to_num(by_objective(options.goals, names, "goals", np.nan) * problem.signs, nan=np.inf)
    if not (np.isfinite(goals) & (weights > 0)).any():
        raise InputError("No objective has both a goal and a positive weight.")
    return Wishes(goals, weights, options.normalise)


def goal_program(search: Search, goals: Array, costs: Array, form: str) -> Subproblem:
    """`costs` are for one unit of shortfall."""
    costs = np.where(np.isfinite(goals), costs, 0)
    costs = costs / (costs @ search.ranges)
    goals = np.where(costs > 0, goals, np.inf)
    if form == "chebyshev":
        direction = np.divide(1, costs, out=np.zeros(len(costs)), where=costs > 0)
        return search.subproblem(goals=goals, direction=direction, effort=search.budget.full_effort)
    return search.subproblem(goals=goals, penalties=costs, effort=search.budget.full_effort)


def goal_columns(problem: Problem, point: Point, goals: Array, weights: Array) -> dict[str, float]:
    """`deviation` is how far a goal is missed, and `surplus` how far it is beaten."""
    over = point.objectives - goals
    table = {
        "goal": goals * problem.signs,
        "weight": weights,
        "deviation": np.maximum(over, 0),
        "surplus": np.maximum(-over, 0),
    }
    return {
        f"{kind}_{name}": float(values[k]) + 0.0
        for kind, values in table.items()
        for k, name in enumerate(problem.objective_names)
        if np.isfinite(goals[k])
    }


def run(search: Search) -> Found:
    problem, options = search.problem, search.options
    form = options.form or ("preemptive" if options.priorities else "weighted")
    wishes, levels = read_wishes(problem, options), read_levels(options.priorities, problem.objective_names)
    if options.priorities and form != "preemptive":
        raise InputError(f"--priorities belong to the preemptive form, not the {form} one.")
    if form == "preemptive" and not options.priorities:
        levels = dict.fromkeys(np.argsort(-wishes.weights, kind="stable").tolist(), Tolerance())
    payoff = payoff_table(search)
    goals = payoff.ideal if wishes.goals is None else wishes.goals

    costs = wishes.weights / (search.ranges if wishes.normalise else 1)
    subproblem = goal_program(search, goals, costs, form)
    nearest = min(payoff.extremes, key=lambda point: float(subproblem.value(point.objectives)))

    def solve() -> Chain:
        if form == "preemptive":
            return (yield from in_order(search, levels, goals, payoff.extremes[next(iter(levels))]))
        answer = yield from solve_once(search, subproblem, STARTS)
        found = answer.point or replace(nearest)
        enough = np.where(np.isfinite(subproblem.goals), -np.inf, np.inf) if form == "chebyshev" else subproblem.goals
        point = yield from make_efficient(search, found, enough=enough)
        status = point.status if answer.status == "optimal" else "feasible"
        return replace(point, shortfall=found.shortfall, status=status)

    point = next(iter(search.run([solve()], total=1)), replace(nearest, status="feasible"))
    return payoff.found([replace(point, columns=goal_columns(problem, point, goals, wishes.weights))], form=form)

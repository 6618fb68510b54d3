"""Column generation against exact solves of the whole model."""

import numpy as np
from support import generated, minimised, solve, true_gap

from solve import load_problem
from solve.algorithms import lagrangian
from solve.decomposition.restricted_master import RestrictedMaster


def test_bounds_by_blocks_hold_for_exactly_solved_plans(monkeypatch):
    require = "fill_rate>=0.12"
    problem = load_problem("mousavi2016", data=generated("mousavi2016", seed=3, product=9, period=2))
    exact = solve(problem, "weighted", points=2, require=require)
    monkeypatch.setattr("solve.search.budget.LARGE", 2)
    monkeypatch.setattr(lagrangian, "SMALL_BLOCK", 2)
    solved, original = [], lagrangian._solve_block
    monkeypatch.setattr(lagrangian, "_solve_block", lambda *given: solved.append(1) or original(*given))
    front = solve(problem, "bounded", require=require, gap=0.15)
    assert solved and true_gap(front, minimised(exact)) <= front.gap <= 0.15
    assert not front.run["notes"]


def test_parts_of_two_plans_make_a_third():
    problem = load_problem("mousavi2016", set={"budget": 1e6, "truck_limit": 1e6})
    evaluator, parts, best = (
        problem.evaluator,
        RestrictedMaster.of(problem.evaluator),
        solve(problem, priorities="cost"),
    )
    boxes = np.array(list(best.plan(1)["boxes"].values()))
    parts.add(evaluator.expand(np.array([boxes + 9 * (np.arange(18) // 3 % 2 == side) for side in (0, 1)])))
    joined = parts.best(minimised(best)[0] + [0, 1e6], np.array([1e3, 1e3]), 0)
    assert joined[evaluator.genes].tolist() == boxes.tolist()

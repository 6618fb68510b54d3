"""Column generation against exact solves of the whole model."""

from dataclasses import replace

import numpy as np
import pytest
from support import generated, minimised, solve, true_gap

from solve import load_problem
from solve.algorithms import lagrangian
from solve.decomposition import column_generation
from solve.decomposition.restricted_master import RestrictedMaster
from solve.search.points import Archive


class Asked(BaseException):
    """Ends a run once the test has seen enough."""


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


def test_a_hard_block_may_take_all_the_time_that_is_left(monkeypatch):
    seconds = []

    def first_block(engine, block, effort, start):
        seconds.append(effort.seconds)
        raise Asked

    monkeypatch.setattr("solve.search.budget.LARGE", 2)
    monkeypatch.setattr(lagrangian, "_solve_block", first_block)
    blocks = lagrangian._solve_blocks
    monkeypatch.setattr(lagrangian, "_solve_blocks", lambda *given: seconds.append(given[4].seconds) or blocks(*given))
    with pytest.raises(Asked):
        solve("mousavi2016", "bounded", data=generated("mousavi2016", seed=3, product=12, period=2), time_limit=600)
    assert seconds[-1] == pytest.approx(seconds[-2], rel=0.1)


def test_first_sums_are_spread_when_one_plan_is_known(monkeypatch):
    weights, ranges, generate, with_starts = [], [], column_generation._generate, column_generation.with_starts

    def from_one_plan(search, master, *given):
        known = Archive(search.count)
        known.extend(search.known.points[:1])
        ranges.extend(search.ranges)
        search.scale.ranges = search.ranges * [1, 1e-4]
        generate(replace(search, known=known), master, *given)

    def recorded(search, subproblem):
        weights.append(np.array(subproblem.weights))
        if len(weights) == column_generation.FIRST_SUMS:
            raise Asked
        return with_starts(search, subproblem)

    monkeypatch.setattr("solve.search.budget.LARGE", 2)
    monkeypatch.setattr(column_generation, "_generate", from_one_plan)
    monkeypatch.setattr(column_generation, "with_starts", recorded)
    with pytest.raises(Asked):
        solve("mousavi2016", "bounded", data=generated("mousavi2016", seed=3, product=9, period=2), gap=0.15)
    shares = np.array(weights) * ranges
    assert sorted(shares[:, 0] / shares.sum(axis=1)) == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.1)


def test_an_end_that_ran_out_of_time_is_solved_again(monkeypatch):
    weights, with_starts = [], column_generation.with_starts

    def starved_at_first(search, subproblem):
        weights.append(tuple(np.array(subproblem.weights) > 0))
        if weights.count((True, False)) == 2:
            raise Asked
        assert len(weights) <= 4 * column_generation.FIRST_SUMS
        is_first = len(weights) <= column_generation.FIRST_SUMS
        effort = replace(subproblem.effort, relax="all") if is_first else subproblem.effort
        return with_starts(search, replace(subproblem, effort=effort))

    monkeypatch.setattr("solve.search.budget.LARGE", 2)
    monkeypatch.setattr(column_generation, "with_starts", starved_at_first)
    data = generated("mousavi2016", seed=3, product=9, period=2)
    with pytest.raises(Asked):
        # With no limit that binds, no new price sets the second solve apart from the first.
        solve("mousavi2016", "bounded", data=data, set={"budget": 1e7, "truck_limit": 1e7}, gap=0.02)

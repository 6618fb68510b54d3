import itertools

import numpy as np
import oracles
import pytest
from scipy import optimize
from support import data_of, decisions, entries, generated, solve, true_gap

from models.rezaei2011.claims import published_plan, published_points
from models.tables.changes import apply_changes
from solve import evaluate_plan, load_problem, reproduce_paper

NAME = "rezaei2011"


def test_published_plans():
    problem, differences = load_problem(NAME), []
    for solution, point in enumerate(published_points(), start=1):
        ours = evaluate_plan(problem, {"order": 0}, published_plan(solution))
        differences.append([point[name] - value for name, value in ours.objectives.items()])
        assert max(abs(ours.quantities["stock", (product, 4)]) for product in (1, 2, 3)) < 0.075
        assert solution > 1 or ours.objectives["profit"] == pytest.approx(51372.25, abs=0.006)
    profit, inconsistency, deficiency = np.array(differences).T
    assert (round(profit.min()), round(profit.max())) == (81, 171)
    assert np.abs(inconsistency).round(2).tolist() == [0, 0, 0.01, 0, 0, 0, 0, 0.10, 0, 0.12]
    assert np.abs(deficiency).max() < 0.005


def test_reproduce_beats_every_published_plan():
    best, beaten = reproduce_paper(NAME, workers=0)[30:32]
    assert 69_384 <= round(best.ours) <= 69_836, "SCIP's plan and bound, to the nearest whole number"
    assert beaten.ours == 10 and "orders of product 1 from supplier 1" in beaten.detail


@pytest.mark.parametrize("changes", [{}, {"opening_budget": 9000, "storage_space": 2}])
def test_random_plans_match_the_oracle(changes):
    data, rng = data_of(NAME, **changes), np.random.default_rng(0)
    problem = load_problem(NAME, data=data)
    evaluator, repaired = problem.evaluator, []
    for density in np.linspace(0.1, 1, 20):
        drawn = rng.uniform(*evaluator.gene_bounds)[None]
        drawn[:, :48] = np.round(drawn[:, :48] * (rng.random(48) < density) * density)
        for genes in (drawn, evaluator.repair(drawn, rng)):
            orders, prices = dict(zip(problem.model.order, genes[0])), dict(zip(problem.model.price, genes[0, 48:]))
            ours = evaluate_plan(problem, entries("order", orders) | entries("price", prices))
            expected, feasible = oracles.rezaei(data, orders, prices)
            assert list(ours.objectives.values()) == pytest.approx(expected, rel=1e-9, abs=1e-7)
            assert ours.is_feasible == feasible
        repaired.append(feasible)
    assert np.mean(repaired) >= 0.8


@pytest.mark.parametrize("seed", [0, 1])
def test_tiny_instances_match_brute_force(seed):
    changes = {"capacity": 2, "market_size": 8, "price_sensitivity": 0.02, "fixed_order_cost": 60, "truck_cost": 9}
    changes |= {
        "truck_space": 0.3,
        "opening_budget": 200,
        "storage_space": 0.3,
        "price_economy": 0.2,
        "wrong_rate": "*3",
    }
    data = apply_changes(generated(NAME, seed, product=1, supplier=2, period=2), changes)
    every = []
    for amounts in itertools.product(range(3), repeat=4):
        orders = dict(zip(itertools.product([1], [1, 2], [1, 2]), amounts))
        # The oracle's stock at zero demand is what arrives in all.
        total = evaluate_plan(NAME, entries("order", orders) | {"price": 400}, data=data).quantities["stock", (1, 2)]

        def outcome(first, orders=orders, total=total):
            return oracles.rezaei(data, orders, {(1, 1): (8 - first) / 0.02, (1, 2): (8 - total + first) / 0.02}, 1e-9)

        grid = [first for first in np.linspace(0, total, 150) if outcome(first)[1]]
        if grid:
            best = optimize.minimize_scalar(
                lambda first: -outcome(first)[0][0], bounds=(grid[0], grid[-1]), method="bounded"
            )
            every.append(np.array(outcome(best.x)[0]) * [-1, 1, 1])
    front = solve(NAME, data=data, gap=0.005)
    assert len(front) > 2
    assert true_gap(front, every) <= front.gap + 1e-6 and front.gap <= 0.005
    for row, objectives in zip(front.rows, front.objectives):
        expected, feasible = oracles.rezaei(
            data, *(decisions(front, row["point"], name) for name in ("order", "price"))
        )
        assert feasible and objectives == pytest.approx(expected, abs=1e-6)

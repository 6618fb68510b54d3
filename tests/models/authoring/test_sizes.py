"""Generated instances, and the route through relaxations that large ones take."""

import numpy as np
import oracles
import pytest
from support import decisions, entries, generated, minimised, solve, true_gap

from solve import InputError, evaluate_plan, load_problem

LARGE = {
    "taleizadeh2009": ({"product": 150}, oracles.taleizadeh, ["packets"], {"warehouse_space": "warehouse"}),
    "mousavi2016": ({"product": 50}, oracles.mousavi, ["boxes"], {"truck_limit": "truck", "budget": "budget"}),
    "rezaei2011": (
        {"product": 12},
        oracles.rezaei,
        ["order", "price"],
        {"opening_budget": "budget", "storage_space": "storage"},
    ),
}


@pytest.mark.parametrize("name", LARGE)
def test_large_instances(name):
    counts, oracle, variables, _ = LARGE[name]
    data = generated(name, 1, **counts)
    problem = load_problem(name, data=data)
    front = solve(problem, gap=0.14)
    assert len(front) >= 5 and front.gap <= 0.14
    for row, objectives in list(zip(front.rows, front.objectives))[::5]:
        expected, feasible = oracle(data, *(decisions(front, row["point"], each) for each in variables))
        assert feasible and objectives == pytest.approx(expected, rel=1e-7, abs=1e-6)
    assert true_gap(front, minimised(solve(problem, "weighted", points=6))) <= front.gap + 1e-9


@pytest.mark.parametrize("name", LARGE)
def test_shared_limits_bind(name):
    counts, _, variables, limits = LARGE[name]
    data = generated(name, 1, **counts)
    unlimited, problem = (
        solve(name, "lexicographic", data=data, set=dict.fromkeys(limits, "*3")),
        load_problem(name, data=data),
    )
    broken = []
    for point in range(1, len(unlimited) + 1):
        plan = {
            key: value for each in variables for key, value in entries(each, decisions(unlimited, point, each)).items()
        }
        broken += evaluate_plan(problem, plan).broken
    assert all(any(line.startswith(constraint) for line in broken) for constraint in limits.values())


@pytest.mark.parametrize("name", LARGE)
def test_a_limit_that_leaves_no_time_to_solve(name):
    data = generated(name, 2, **LARGE[name][0])
    rushed = solve(name, data=data, time_limit=0.001)
    assert rushed.run["solves"]["total"] == 0
    assert true_gap(rushed, minimised(solve(name, "nsga2", data=data, evaluations=200))) <= rushed.gap


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("seed", range(4))
def test_generated_instances_are_feasible_and_seeded(name, seed):
    counts = {"product": 1 + 5 * seed} | ({} if name == "taleizadeh2009" else {"period": 1 + 2 * seed})
    data = generated(name, seed, **counts)
    assert data.values == generated(name, seed, **counts).values != generated(name, seed + 1, **counts).values
    evaluator = load_problem(name, data=data).evaluator
    assert evaluator.score(evaluator.repair(evaluator.gene_bounds[0][None], np.random.default_rng(0))).violation[0] == 0


def test_sizes_that_do_not_apply():
    with pytest.raises(InputError, match="no suppliers"):
        generated("mousavi2016", supplier=3)
    with pytest.raises(InputError, match="from 1 to 20,000"):
        generated("taleizadeh2009", product=10**9)

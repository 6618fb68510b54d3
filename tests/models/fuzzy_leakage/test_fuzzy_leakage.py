import itertools

import numpy as np
import oracles
import pytest
from support import assert_efficient, data_of, decisions, entries, solve, true_gap

from solve import evaluate_plan, load_problem, reproduce_paper

NAME = "fuzzy_leakage"


def test_default_front_matches_brute_force():
    data, front = data_of(NAME), solve(NAME)
    # More repaired production only adds sales and profit, so its best value is its limit.
    plans = itertools.product(range(230, 271), range(130, 171), [55])
    every = np.array([oracles.leakage(data, dict(enumerate(plan, start=1)))[0] for plan in plans]) * front.signs
    assert len(front) >= 10
    assert_efficient(front, every)
    assert true_gap(front, every) <= front.gap + 1e-6 and front.gap < 0.05


def test_random_plans_match_the_oracle_and_the_simulation():
    data, rng = data_of(NAME), np.random.default_rng(0)
    exact, simulated = load_problem(NAME), load_problem(NAME, variant="simulated")
    for _ in range(6):
        production = {
            grade: rng.integers(low, data.max_production[grade] + 1) for grade, low in data.min_production.items()
        }
        expected = oracles.leakage(data, production)[0]
        assert list(evaluate_plan(exact, entries("production", production)).objectives.values()) == pytest.approx(
            expected
        )
        estimate = evaluate_plan(simulated, entries("production", production))
        assert list(estimate.objectives.values()) == pytest.approx(expected, rel=1e-3)


def test_printed_variant():
    data, front = data_of(NAME), solve(NAME, variant="printed", points=8)
    assert len(front) == 8 and front.gap is not None
    for row, objectives in zip(front.rows, front.objectives):
        production, demand = (decisions(front, row["point"], name) for name in ("production", "chosen_demand"))
        leak = front.plan(row["point"])["chosen_leakage"][""]
        assert objectives == pytest.approx(oracles.leakage_outcome(data, production, demand, leak, signed=True))


def test_four_rows_of_table_2_are_dominated():
    assert reproduce_paper(NAME, workers=0)[0].ours == 4

import itertools

import numpy as np
import oracles
import pytest
from support import assert_efficient, data_of, entries, generated, solve, true_gap

from models.tables.changes import apply_changes
from solve import InfeasibleError, evaluate_plan, load_problem, reproduce_paper

NAME = "mousavi2016"


def test_reproduce_gives_the_anova_tables_and_the_optima():
    claims = reproduce_paper(NAME, workers=0)
    assert [claim.verdict for claim in claims[:15]] == ["agrees"] * 15
    assert all(claim.ours == pytest.approx(claim.published, abs=0.006) for claim in claims[:15])
    optima = [claim.ours for claim in claims[15:21]]
    assert optima[:4] + optima[5:] == pytest.approx([30096.75, 15448, 42450.75, 19120, 32199], abs=0.006)
    assert 72506 <= optima[4] <= 72508.01


@pytest.mark.parametrize(("example", "inflation"), [(1, 0.08), (2, 0), (3, 1e-7), (1, 0.0049), (1, 0.0051), (2, -0.05)])
def test_random_plans_match_the_oracle(example, inflation):
    data, rng = data_of(NAME, example, inflation=inflation, budget="*1.6"), np.random.default_rng(0)
    problem, verdicts = load_problem(NAME, data=data), set()
    for most in (5, 20, 30, 40, 60, 100):
        drawn = rng.integers(0, most + 1, (1, len(data.demand))) * 1.0
        for genes in (drawn, problem.evaluator.repair(drawn, rng)):
            boxes = dict(zip(data.demand, genes[0]))
            ours, (expected, feasible) = evaluate_plan(problem, entries("boxes", boxes)), oracles.mousavi(data, boxes)
            assert ours.is_feasible == feasible
            assert not feasible or list(ours.objectives.values()) == pytest.approx(expected, rel=1e-9)
            verdicts.add(feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("seed", "inflation", "solver"), [(0, 0.08, "highs"), (1, 0, "highs"), (2, 0.001, "highs"), (3, 0.08, "scip")]
)
def test_tiny_instances_match_brute_force(seed, inflation, solver):
    changes = {
        "demand": "*0.1",
        "box_limit": 4,
        "truck_limit": 60,
        "budget": 900,
        "inflation": inflation,
    }
    changes |= {"from_units[*,1]": 0, "from_units[*,2]": 10, "from_units[*,3]": 25, "lost_sale_cost": "*4"}
    data = apply_changes(generated(NAME, seed, product=2, period=2), changes)
    scored = [oracles.mousavi(data, dict(zip(data.demand, each))) for each in itertools.product(range(5), repeat=4)]
    every = np.array([objectives for objectives, feasible in scored if feasible])
    front = solve(NAME, data=data, solver=solver, gap=0)
    assert len(front) > 2
    assert_efficient(front, every)
    assert true_gap(front, every) < 1e-5 and front.gap < 1e-3


def test_limits_as_printed_name_the_conflict():
    with pytest.raises(InfeasibleError) as caught:
        solve(NAME, set={"truck_limit": 100, "box_limit": 3200})
    assert "truck_capacity[" in str(caught.value) and "truck_limit = 100" in str(caught.value)
    assert "budget" not in str(caught.value)

import itertools

import numpy as np
import oracles
import pytest
from support import assert_efficient, data_of, decisions, entries, generated, solve, true_gap

from models.tables.changes import apply_changes
from solve import evaluate_plan, load_problem

NAME = "taleizadeh2009"


def test_best_profit():
    front = solve(NAME, "lexicographic", priorities="profit")
    assert front.objectives[0] == pytest.approx([14726.09, 0.97940], abs=5e-3, rel=5e-6)
    assert front.objectives[0, 1] == pytest.approx(0.97940, abs=5e-6)
    assert list(decisions(front, 1, "units").values()) == [69, 96, 110, 71, 20, 102, 130, 57, 90, 100]
    assert front.rows[0]["status"] == "optimal"


def test_table_4():
    units, sizes = (93, 72, 85, 49, 60, 78, 80, 57, 54, 95), data_of(NAME).packet_size
    plan = entries("packets", {product: each / sizes[product] for product, each in zip(sizes, units)})
    ours = evaluate_plan(NAME, plan).objectives
    assert (round(ours["profit"], 1), round(ours["service_rate"], 4)) == (-108604.6, 0.8474)
    assert round(evaluate_plan(NAME, plan, variant="printed").objectives["service_rate"], 4) == 0.2823


@pytest.mark.parametrize("variant", ["default", "printed"])
@pytest.mark.parametrize("mean", [None, 0.3, 2500, 100_000])
def test_random_plans_match_the_oracle(variant, mean):
    changes = {"mean_demand[4]": mean, "warehouse_space": 1750 + 2 * mean} if mean else {}
    data, rng = data_of(NAME, **changes), np.random.default_rng(0)
    problem = load_problem(NAME, data=data, variant=variant)
    assert problem.program.size < 6000
    for spread in (0.01, 0.1, 0.5, 1, 1, 1):
        packets = {
            p: round((m + 2) / data.packet_size[p] * (1 + spread * rng.uniform(-1, 1)))
            for p, m in data.mean_demand.items()
        }
        ours, (expected, feasible) = (
            evaluate_plan(problem, entries("packets", packets)),
            oracles.taleizadeh(data, packets, variant == "printed"),
        )
        assert list(ours.objectives.values()) == pytest.approx(expected, rel=1e-8)
        assert ours.is_feasible == feasible


@pytest.mark.parametrize("variant", ["default", "printed"])
@pytest.mark.parametrize(
    ("seed", "changes"),
    [(0, {"warehouse_space": 95, "shipment_capacity": 40}), (1, {"mean_demand": "*0.03", "warehouse_space": 90})],
)
def test_tiny_instances_match_brute_force(variant, seed, changes):
    data = apply_changes(generated(NAME, seed, product=2), changes)
    counts = itertools.product(*(range(int(data.warehouse_space / space) + 1) for space in data.packet_space.values()))
    scored = [oracles.taleizadeh(data, dict(enumerate(each, start=1)), variant == "printed") for each in counts]
    every = -np.array([objectives for objectives, feasible in scored if feasible])
    front = solve(NAME, data=data, variant=variant, points=6)
    assert_efficient(front, every)
    assert front.objectives.max(axis=0) == pytest.approx(-every.min(axis=0), rel=1e-7)
    assert true_gap(front, every) <= front.gap + 1e-6


def test_a_large_mean_is_solved_exactly():
    changes = {"mean_demand": 100_000, "packet_size": 1, "warehouse_space": 1e6, "shipment_capacity": 3e4}
    data = apply_changes(generated(NAME, product=1), changes)
    front = solve(NAME, "lexicographic", data=data, priorities="profit")
    best = int(decisions(front, 1, "packets")[1])
    profits = [oracles.taleizadeh(data, {1: best + step})[0][0] for step in (0, -300, -1, 1, 300)]
    assert front.objectives[0, 0] == pytest.approx(profits[0], rel=1e-8)
    assert max(profits) == profits[0]


def test_gp_defaults_to_the_papers_goals():
    row = solve(NAME, "gp").rows[0]
    assert (row["goal_profit"], row["goal_service_rate"], row["weight_service_rate"]) == (10349, 1, 10000)
    assert row["deviation_profit"] == pytest.approx(max(10349 - row["profit"], 0), abs=1e-6)
    assert row["deviation_profit"] < 10 and row["deviation_service_rate"] == pytest.approx(1 - row["service_rate"])
    assert 0.995 < row["service_rate"] < 0.998


def test_the_fuzzy_costs_are_as_linear_as_the_paper_object_claims():
    problem = load_problem(NAME)
    program = problem.uncertain_program
    degrees = program.graph.degrees(np.arange(program.graph.inputs) >= program.size)
    assert {name for name, _ in problem.origin.uncertain} == set(problem.origin.linear_costs)
    assert degrees[0] == 1 and not degrees[1:].any()

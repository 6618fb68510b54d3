"""The variant `reorder` and opening backorders, against an independent simulation."""

import numpy as np
import pytest
import reorder_oracle as oracle
from support import data_of, solve

from models.loading import load_problem
from models.mousavi2016 import PAPER
from models.tables.changes import apply_changes
from solve import evaluate_plan
from solve.decisions.template import generate_data


def shop(seed, products=3, periods=5):
    rng = np.random.default_rng(seed)
    data = generate_data(PAPER, {"product": products, "period": periods}, seed, example=5)
    changes = {"inflation": rng.choice([0, 0.004, 0.2]), "period_length": rng.choice([1, 2.5]), "lost_sale_cost": 0.7}
    changes |= {
        "box_limit": rng.choice([12, 300]),
        "budget": 1e9,
        "truck_limit": 1e6,
        "incoming[*,2]": rng.choice([0, 90]),
    }
    for product in data.members["product"]:
        own = {"lead_time": (0, 1, 3, 7), "backorder_share": (0, 0.4, 1), "opening_backorders": (0, 50, 5000)}
        changes |= {f"{name}[{product}]": rng.choice(each) for name, each in (own | {"min_order": (0, 130)}).items()}
    return apply_changes(data, {name: float(value) for name, value in changes.items()})


def as_values(data, levels):
    places = [(p, t) for p in data.members["product"] for t in data.members["period"]]
    return {
        (name, at): float(each)
        for name, own in zip(("reorder_point", "order_up_to"), levels)
        for at, each in zip(places, own.flat)
    }


@pytest.mark.parametrize("seed", range(10))
def test_the_models_accounts_are_those_of_a_simulation(seed):
    data, rng = shop(seed), np.random.default_rng(seed)
    levels = oracle.textbook(data, 0.5) * rng.uniform(-0.3, 2, (2, 3, 5))
    result = evaluate_plan("mousavi2016", as_values(data, levels), data=data, variant="reorder", scenarios=30)
    years = oracle.simulated(data, levels, result.problem.staged.table.values.T.reshape(3, 5, -1))
    assert result.is_feasible
    assert list(result.objectives.values()) == pytest.approx([years.cost.mean(), years.space.mean()], rel=1e-7)
    assert result.standard_errors["cost"] == pytest.approx(years.cost.std(ddof=1) / 30**0.5, rel=1e-5)
    assert [own for (name, _), own in result.quantities.items() if name == "units"] == pytest.approx(
        years.units.mean(-1).ravel()
    )


def test_no_order_depends_on_later_demand():
    data = shop(1, periods=6)
    problem = load_problem("mousavi2016", data=data, variant="reorder", scenarios=40)
    stages, plan = problem.staged.stages, np.zeros(problem.staged.stages.template.size)
    plan[[problem.columns["reorder_point"], problem.columns["order_up_to"]]] = oracle.textbook(data, 0.5)
    demand, boxes = stages.completion.varied["demand"], problem.columns["boxes"]
    before, first = stages.by_formula(plan[None])[0][:, boxes], demand.copy()
    for period in range(6):
        demand[:] = first * np.where(np.arange(6) >= period, 1.7, 1)
        after = stages.by_formula(plan[None])[0][:, boxes]
        assert (after == before)[..., : period + 1].all()
        assert period > 1 or (after != before).any()


def test_the_models_own_rows_refuse_an_order_that_the_rule_does_not_give():
    data = apply_changes(shop(2), {"lead_time": 1})
    problem = load_problem("mousavi2016", data=data, variant="reorder", scenarios=5)
    stages, plan = problem.staged.stages, np.zeros(problem.staged.stages.template.size)
    plan[[problem.columns["reorder_point"], problem.columns["order_up_to"]]] = oracle.textbook(data, 3)
    whole = stages.by_formula(plan[None])[0]
    assert stages.outcomes(whole).is_served.all()
    whole[:, problem.columns["reorder_point"]] = -1e3
    assert not stages.outcomes(whole).is_served.any()


@pytest.mark.parametrize("lead", [0, 1, 2])
def test_fixed_orders_serve_the_opening_backorders(lead):
    """With a certain forecast, levels that always order give the same plan as those orders do."""
    changes = {"demand_sd": 0, "lead_time": lead, "opening_stock": 10, "opening_backorders": 400, "box_limit": 900}
    data = apply_changes(shop(3), changes | {"min_order": 0})
    levels = np.array([np.full((3, 5), 1e6), oracle.textbook(data, 0)[1] + 700])
    years = oracle.simulated(data, levels, oracle.grid(data, data.demand)[..., None])
    boxes = years.units[..., 0] / np.array([*data.box_size.values()])[:, None]
    orders = {("boxes", at): float(each) for at, each in zip(data.demand, boxes.flat)}
    fixed = evaluate_plan("mousavi2016", orders, data=data)
    ruled = evaluate_plan("mousavi2016", as_values(data, levels), data=data, variant="reorder")
    assert fixed.is_feasible and ruled.is_feasible
    assert ruled.objectives["cost"] == pytest.approx(years.cost[0])
    assert fixed.quantities["fill_rate", None] == pytest.approx(years.fill_rate)
    assert fixed.objectives["space"] == pytest.approx(years.space[0])
    assert not evaluate_plan("mousavi2016", values={"boxes[*,*]": 0}, data=data).is_feasible


def test_fixed_orders_under_an_uncertain_forecast_point_to_the_variant():
    def advice(**changes):
        front = solve("mousavi2016", "nsga2", data=data_of("mousavi2016", **changes), evaluations=200, points=2)
        return sum("--variant reorder" in note for note in front.run["notes"])

    assert (advice(), advice(demand_sd=5)) == (0, 1)

"""The search for reorder levels."""

import itertools
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
import reorder_oracle as oracle
from support import data_of, solve

from models.errors import InputError, NoPlanError
from models.mousavi2016 import PAPER
from models.tables.changes import apply_changes
from solve import evaluate_plan, read_front, write_template
from solve.decisions.template import generate_data

SHOP = apply_changes(
    generate_data(PAPER, {"product": 4, "period": 6}, 0, example=5), {"budget": 1e9, "truck_limit": 1e6}
)


def search(data=SHOP, **options):
    return solve("mousavi2016", data=data, variant="reorder", **{"evaluations": 1200, "points": 3} | options)


def on_other_years(front, data=SHOP):
    demand = oracle.drawn(data, 8000, seed=11)
    return [oracle.simulated(data, oracle.levels_of(data, front.plan(row["point"])), demand) for row in front.rows]


@pytest.mark.parametrize("order_cost", [0, 9])
def test_a_tiny_case_against_dynamic_programming(order_cost):
    sizes, chances = np.array([1.0, 4, 8]), np.array([0.3, 0.5, 0.2])
    own = {"box_size": 1, "min_order": 0, "lead_time": 0, "opening_stock": 2, "backorder_share": 1, "unit_space": 0}
    costs = {"order_cost": order_cost, "holding_cost": 1, "backorder_cost": 9, "unit_cost": 0.5, "inflation": 0.05}
    data = generate_data(PAPER, {"product": 1, "period": 3}, 0, example=5)
    data = apply_changes(data, own | costs | {"budget": 1e6, "truck_limit": 1e6})

    @cache
    def to_go(t, net):
        def with_order(units):
            buying = (order_cost * (units > 0) + 0.5 * units) * np.exp(-0.05 * (t + 1))
            now = oracle.period_cost(data, 1, t + 1, t, np.full(3, net + units), sizes)
            return buying + chances @ (now + [to_go(t + 1, net + units - each) for each in sizes])

        return min(map(with_order, range(int(25 - net)))) if t < 3 else 0

    paths = np.array(list(itertools.product(range(3), repeat=3)))
    table = pd.DataFrame({f"demand[1,{t + 1}]": sizes[paths[:, t]] for t in range(3)})
    front = search(data, scenarios=table.assign(probability=chances[paths].prod(axis=1)))
    assert front.objectives[:, 0].min() == pytest.approx(to_go(0, 2.0), rel=1e-7)
    assert any("same 27 scenarios" in note and "demand_sd" in note for note in front.run["notes"])


def test_it_beats_the_textbook_and_its_figures_are_true():
    rule = oracle.simulated(SHOP, oracle.textbook(SHOP, 0.25), oracle.drawn(SHOP, 8000, seed=11))
    front = search(require=[f"fill_rate>={rule.fill_rate}", f"space<={rule.space.mean()}"])
    assert front.method == "levels" and front.gap is None and {row["status"] for row in front.rows} == {"feasible"}
    assert front.objectives[:, 0].min() < 0.98 * rule.cost.mean()
    for row, years in zip(front.rows, on_other_years(front)):
        assert years.fill_rate > rule.fill_rate - row["se_fill_rate"]
        assert abs(row["cost"] - years.cost.mean()) < 3 * row["se_cost"]
        assert row["se_cost"] == pytest.approx(years.cost.std() / 1000**0.5, rel=0.15)
        assert front.plan(row["point"])["fill_rate"][""] >= rule.fill_rate


@pytest.mark.parametrize(
    ("setting", "used"),
    [
        ("truck_limit", lambda years: years.units.sum(axis=0)),
        ("space_limit", lambda years: years.room.sum(axis=0)),
        ("budget", lambda years: years.spent[None]),
    ],
)
def test_shared_limits_hold_at_the_confidence(setting, used):
    rule = oracle.simulated(SHOP, oracle.textbook(SHOP, 1), oracle.drawn(SHOP, 2000))
    limit = round(0.85 * np.quantile(used(rule), 0.8, axis=1).max())
    data = apply_changes(SHOP, {setting: limit})
    front = search(data, confidence=0.8, objectives=["cost", "max:fill_rate"], points=2, scenarios=400)
    shares = [(used(years) <= limit).mean(axis=1).min() for years in on_other_years(front, data)]
    assert 0.78 < min(shares) < 0.92


def test_each_products_least_fill_rate_holds():
    data = apply_changes(SHOP, {"min_fill_rate": 0.93})
    rates = [years.fill_rates for years in on_other_years(search(data, scenarios=300), data)]
    assert np.min(rates) > 0.928 and np.min(rates, axis=0).max() < 0.96


@pytest.mark.parametrize("limit", [{"truck_limit": 520}, {"box_limit": 14}])
def test_stock_is_built_for_a_peak_that_no_order_could_carry(limit):
    plain = {"demand": 20, "demand_sd": 4, "box_size": 10, "min_order": 0, "lead_time": 0, "opening_stock": 0}
    data = apply_changes(SHOP, plain | {"incoming": 0, "demand[*,6]": 500, "demand_sd[*,6]": 50} | limit)
    years = on_other_years(search(data, require="fill_rate>=0.95", scenarios=200), data)
    assert all(0.948 < each.fill_rate < 0.965 for each in years)


def test_stress_shows_what_was_learnt_by_heart(cli):
    demand = oracle.drawn(SHOP, 102).reshape(-1, 102).T
    table = pd.DataFrame(demand, columns=[f"demand[{p},{t}]" for p, t in SHOP.demand])
    search(scenarios=table[:2], require="fill_rate>=0.95", out="few")
    table[2:].to_csv("more.csv", index=False)
    assert "plans miss fill_rate>=0.95 on them" in cli("stress", "few", "--scenarios", "more.csv")


def test_risk_measures_as_objectives_and_limits():
    front = search(objectives="cvar(cost,0.8),peak_space", require="chance(fill_rate>=0.9)>=0.9", scenarios=400)
    assert len(front) > 2
    for (tail, peak), years in zip(front.objectives, on_other_years(front)):
        assert tail == pytest.approx(np.sort(years.cost)[-1600:].mean(), rel=0.01)
        assert peak == pytest.approx(years.room.sum(axis=0).max(axis=0).mean(), rel=0.02)
        assert 0.89 < (1 - years.short.sum(axis=(0, 1)) / years.demand.sum(axis=(0, 1)).mean() >= 0.9).mean() < 0.98


def test_the_workers_do_not_change_the_result():
    alone, shared = (search(require="fill_rate>=0.9", scenarios=50, evaluations=500, workers=each) for each in (0, 2))
    assert alone.rows == shared.rows


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        (
            {"require": "fill_rate>=0.99", "set": {"opening_stock": 0}},
            NoPlanError,
            r"nearest break:\s+.*fill_rate>=0.99",
        ),
        ({"require": "safety_stock>=0"}, InputError, "cannot aim at safety_stock"),
        ({"method": "epsilon"}, InputError, "No solver can take"),
    ],
)
def test_what_cannot_be_done_is_named(options, error, words):
    with pytest.raises(error, match=words):
        search(scenarios=20, evaluations=200, **options)


def test_another_heuristic_starts_from_the_textbook():
    rule = oracle.simulated(SHOP, oracle.textbook(SHOP, 0.25), oracle.drawn(SHOP, 4000))
    front = search(
        method="nsga2", evaluations=40, parameters={"population": 16}, scenarios=50, require="fill_rate>=0.9"
    )
    assert front.objectives[:, 0].min() < 1.01 * rule.cost.mean()


def test_a_planner_reads_edits_and_starts_from_the_levels(cli, tmp_path):
    changes = {"truck_limit": 1e6, "budget": 1e9, "lead_time": 2, "opening_stock": 3000}
    write_template("mousavi2016", "shop.xlsx", example=5, products=3, periods=5, set=changes)
    run = [
        "mousavi2016",
        "--data",
        "shop.xlsx",
        "--variant",
        "reorder",
        "--require",
        "fill_rate>=0.85",
        "--scenarios",
        "60",
    ]
    assert "Order now, for point" in cli(*run, "--evaluations", 500, "--points", 3, "--out", "a")
    cli("choose", "a", "--point", 1, "--out", "plan.xlsx")
    book, plan = openpyxl.load_workbook("plan.xlsx"), (front := read_front("a")).plan(1)
    (_, *orders), (header, *levels) = (list(sheet.values) for sheet in book.worksheets[:2])
    assert book.sheetnames[:2] == ["order now", "levels"] and header[2:] == ("below this", "order up to that")
    assert len(levels) == 3 * 3 and all(plan["order_up_to"][f"{p}|{t}"] == up_to for p, t, _, up_to in levels)
    assert {f"{p}|{t}": units for t, p, units, *_ in orders} == pytest.approx(
        {at: units for at, units in plan["units"].items() if at.endswith("|1") and units}
    )
    assert orders and all(line[5] == "3" and line[2] * line[4] == pytest.approx(line[6]) for line in orders)

    def cost(path, **more):
        return evaluate_plan("mousavi2016", path, data="shop.xlsx", variant="reorder", scenarios=60, **more).objectives[
            "cost"
        ]

    assert cost("plan.xlsx") == front.rows[0]["cost"]
    book["levels"]["C3"] = book["levels"]["D3"] = 1e9
    book["order now"]["C2"] = 1
    book.save("edited.xlsx")
    with pytest.warns(UserWarning, match="only the levels are read"):
        edited = cost("edited.xlsx")
    assert (
        edited == cost("plan.xlsx", values={"reorder_point[1,2]": 1e9, "order_up_to[1,2]": 1e9}) > front.rows[0]["cost"]
    )
    (tmp_path / "some.csv").write_text("product,period,reorder_point,order_up_to\n1,1,9000,9000\n")
    assert "Levels that it leaves out: 16" in cli("evaluate", "a", "some.csv")
    cli(*run, "--evaluations", 1, "--points", 2, "--start", "plan.xlsx", "--out", "b")
    assert (read_front("b").objectives <= front.objectives[0]).all(axis=1).any()
    assert "needs a model whose decisions" in cli("mousavi2016", "--method", "levels", status=2)


def test_the_garden_example_under_the_textbooks_rule():
    data = data_of("mousavi2016", 5)
    years = oracle.simulated(data, oracle.textbook(data, 0.25), oracle.drawn(data, 4000))
    assert (years.cost.mean(), years.space.mean(), years.fill_rate) == pytest.approx((357_000, 3575, 0.957), rel=2e-3)

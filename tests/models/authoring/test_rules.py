"""Each optional rule against brute force: every plan of a tiny instance, simulated here without the model's code."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import minimised, non_dominated, solve, true_gap

from models.errors import InputError
from solve import evaluate_plan, load_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*taken as")


def frames(**tables):
    settings = pd.DataFrame(tables.pop("settings").items(), columns=["parameter", "value"])
    return {"settings": settings} | {name: pd.DataFrame(rows) for name, rows in tables.items()}


DEMAND, RATE = [7, 4, 9], 0.05
MOUSAVI_RULES = [
    {"opening_stock": 5},
    {"min_order": 7},
    {"lead_time": 1},
    {"lead_time": 2, "opening_stock": 3, "incoming": [0, 2, 0]},
    {"min_fill_rate": 0.7},
    {"incoming": [3, 0, 4]},
    {"space_limit": 17},
    {"lost_unit_cost": [9, 9, 14]},
    {"opening_stock": 8, "min_order": 5, "lead_time": 1, "min_fill_rate": 0.8, "lost_unit_cost": [3, 3, 3]},
]


def mousavi_tables(rules):
    by_period = {name: value for name, value in rules.items() if isinstance(value, list)}
    settings = {name: value for name, value in rules.items() if name == "space_limit"}
    product = {"product": ["tea"], "box_size": 3, "holding_cost": 0.4, "unit_space": 2, "backorder_share": 0.5}
    demand = {"product": "tea", "period": [1, 2, 3], "demand": DEMAND, "order_cost": 4}
    return frames(
        settings={"inflation": RATE, "period_length": 1, "budget": 50, "truck_limit": 13, "box_limit": 5} | settings,
        products=product | {name: value for name, value in rules.items() if name not in (*by_period, *settings)},
        periods={"period": [1, 2, 3]},
        demand=demand | {"backorder_cost": 5, "lost_sale_cost": 11} | by_period,
        discounts={"product": "tea", "tier": [1, 2], "from_units": [0, 9], "unit_cost": [3, 2.5]},
    )


def mousavi_plan(boxes, rules, demands=DEMAND):
    """Cost, space and fill rate; or None if the plan breaks a rule."""
    lead, units = rules.get("lead_time", 0), 3 * np.array(boxes)
    if units.max() > 13 or units[3 - lead :].any() or ((units > 0) & (units < rules.get("min_order", 0))).any():
        return None
    stock, waiting, cost, spent, space, short = rules.get("opening_stock", 0), 0, 0, 0, 0, 0
    for t, demand in enumerate(demands):
        arriving = (units[t - lead] if t >= lead else 0) + rules.get("incoming", [0] * 3)[t]
        space += 2 * (stock + arriving)
        level = stock + arriving - waiting
        if (level < -1e-9 and t >= lead) or 2 * (stock + arriving) > rules.get("space_limit", math.inf):
            return None
        # Until an order can arrive, old backorders go on waiting.
        level, still_waiting = max(level, 0), max(-level, 0)
        lacking, end = max(demand - level, 0), math.exp(-RATE * (t + 1))

        def rate_of_cost(u, level=level, demand=demand, t=t):
            return math.exp(-RATE * (t + u)) * (0.4 * max(level - demand * u, 0) + 8 * max(demand * u - level, 0))

        spent += end * units[t] * (2.5 if units[t] >= 9 else 3)
        cost += integrate.quad(rate_of_cost, 0, 1, points=[min(level / demand, 1)])[0] + end * 4 * (units[t] > 0)
        cost += end * rules.get("lost_unit_cost", [0] * 3)[t] * lacking / 2
        stock, waiting, short = max(level - demand, 0), still_waiting + lacking / 2, short + lacking
    fill_rate = 1 - short / sum(demands)
    return (
        (cost + spent, space, fill_rate) if spent <= 50 and fill_rate >= rules.get("min_fill_rate", 0) - 1e-9 else None
    )


def agree(problem, truth):
    """`truth` is by decisions, with minimised objectives and then the fill rate."""
    for decisions, expected in truth:
        scored = evaluate_plan(problem, decisions)
        assert scored.is_feasible == (expected is not None), (decisions, scored.broken)
        if expected:
            found = [
                *(np.array(list(scored.objectives.values())) * problem.signs),
                scored.quantities["fill_rate", None],
            ]
            assert found == pytest.approx(expected, abs=1e-6)
    every = np.array([expected[:-1] for _, expected in truth if expected])
    exact = solve(problem, gap=0)
    assert np.allclose(non_dominated(minimised(exact).round(4)), non_dominated(every.round(4)), atol=2e-4)
    assert true_gap(exact, every) <= exact.gap + 1e-9 < 1e-3
    assert true_gap(solve(problem, "nsga2", evaluations=1500, proof_boxes=0), every) < 0.15


@pytest.mark.parametrize("rules", MOUSAVI_RULES, ids="+".join)
def test_mousavi2016(rules):
    truth = [
        ({("boxes", ("tea", t)): float(each) for t, each in enumerate(boxes, start=1)}, mousavi_plan(boxes, rules))
        for boxes in itertools.product(range(6), repeat=3)
    ]
    assert [each for _, each in truth] != [mousavi_plan(each, {}) for each in itertools.product(range(6), repeat=3)]
    agree(load_problem("mousavi2016", data=mousavi_tables(rules)), truth)


CASES, CHANCES = np.array([[4, 2, 5], [7, 4, 9], [11, 7, 8]]), np.array([0.2, 0.5, 0.3])


def scenario_sheet(column, cases):
    rows = [
        (name, chance, "tea", t, each)
        for name, chance, own in zip(("low", "usual", "high"), CHANCES, cases)
        for t, each in enumerate(own, 1)
    ]
    return {"scenarios": pd.DataFrame(rows, columns=["scenario", "probability", "product", "period", column])}


def mousavi_outcomes(boxes, rules):
    """Each scenario's cost and space, and the expected fill rate; or None."""
    each = [mousavi_plan(boxes, rules | {"min_fill_rate": 0}, own) for own in CASES]
    if None in each:
        return None
    fill_rate = (CHANCES * CASES.sum(axis=1)) @ np.array(each)[:, 2] / (CHANCES @ CASES.sum(axis=1))
    return (np.array(each)[:, :2], fill_rate) if fill_rate >= rules.get("min_fill_rate", 0) - 1e-9 else None


@pytest.mark.parametrize(
    "rules", [{}, *MOUSAVI_RULES[3:5], {"space_limit": 24}, MOUSAVI_RULES[-1] | {"min_fill_rate": 0.6}], ids="+".join
)
def test_mousavi2016_with_scenarios(rules):
    truth = []
    for boxes in itertools.product(range(5), repeat=3):
        own = mousavi_outcomes(boxes, rules)
        truth.append(
            (
                {("boxes", ("tea", t)): float(each) for t, each in enumerate(boxes, 1)},
                own and (*CHANCES @ own[0], own[1]),
            )
        )
    agree(load_problem("mousavi2016", data=mousavi_tables(rules) | scenario_sheet("demand", CASES)), truth)


def test_mousavi2016_risk_with_a_required_fill_rate():
    every = filter(None, (mousavi_outcomes(boxes, {}) for boxes in itertools.product(range(5), repeat=3)))
    truth = []
    for scores, _ in (each for each in every if each[1] >= 0.6):
        tail = min(level + CHANCES @ np.maximum(scores[:, 0] - level, 0) / 0.4 for level in scores[:, 0])
        truth.append((tail, CHANCES @ scores[:, 1]))
    tables = mousavi_tables({}) | scenario_sheet("demand", CASES)
    front = solve("mousavi2016", data=tables, objectives="cvar(cost,0.6),space", require="fill_rate>=0.6", gap=0)
    assert np.allclose(front.objectives, non_dominated(np.array(truth)), atol=1e-5)


def test_the_cuts_of_a_scenario_model_cut_off_no_plan():
    for rules in MOUSAVI_RULES:
        problem = load_problem("mousavi2016", data=mousavi_tables(rules) | scenario_sheet("demand", CASES)).extensive
        genes = np.array(list(itertools.product(range(6), repeat=len(problem.evaluator.genes))), float)
        plans = problem.evaluator.expand(genes)
        assert len(problem.search_program.row_lower) > len(problem.program.row_lower)
        assert (
            (problem.program.score(plans).violation > 0) == (problem.search_program.score(plans).violation > 0)
        ).all()


def test_rezaei2011_loses_the_sales_that_it_cannot_serve():
    markets = np.array([[3, 5], [8, 8], [12, 9]])
    offer = {"base_price": 1, "late_rate": 0.25, "defect_rate": 0, "wrong_rate": 0, "capacity": 3, "price_economy": 0}
    tables = frames(
        settings={"storage_space": 2, "opening_budget": 100},
        products={"product": ["tea"], "holding_cost": 0.3, "unit_space": 1, "price_step": 2},
        suppliers={
            "supplier": ["s"],
            "fixed_order_cost": 1,
            "variable_order_cost": 0,
            "order_economy": 0,
            "truck_space": 9,
            "truck_cost": 0.5,
        },
        periods={"period": [1, 2]},
        markets={"product": "tea", "period": [1, 2], "market_size": 8, "price_sensitivity": 1},
        offers={"product": ["tea"], "supplier": "s", "delivery_learning": 0, "quality_learning": 0} | offer,
    )
    truth = []
    for *orders, first, second in itertools.product(range(4), range(4), range(0, 9, 2), range(0, 9, 2)):
        arrivals, prices = (0.75 * orders[0], 0.75 * orders[1] + 0.25 * orders[0]), (first, second)
        stock, fullest, sold, wanted = np.zeros(3), 0, 0, 0
        profit = -sum(arrivals) - any(orders) - 0.5 * np.count_nonzero(orders)
        for t in range(2):
            demand = np.maximum(markets[:, t] - prices[t], 0)
            sales = np.minimum(demand, stock + arrivals[t])
            stock += arrivals[t] - sales
            profit += CHANCES @ (prices[t] * sales - 0.3 * stock)
            fullest, sold, wanted = max(fullest, stock.max()), sold + CHANCES @ sales, wanted + CHANCES @ demand
        plan = {("order", ("tea", "s", t + 1)): float(orders[t]) for t in range(2)} | {
            ("price", ("tea", t + 1)): float(prices[t]) for t in range(2)
        }
        truth.append((plan, (-profit, 0.25 * sum(orders), 0, sold / wanted) if fullest <= 2 else None))
    tables |= scenario_sheet("market_size", markets)
    agree(load_problem("rezaei2011", data=tables, variant="planning"), truth)
    with pytest.raises(InputError, match="--variant planning"):
        load_problem("rezaei2011", data=tables)


def test_a_reported_fill_rate_holds_on_fresh_draws():
    tables = mousavi_tables({"demand_sd": [1.4, 0.8, 1.8]})
    front = solve("mousavi2016", "lexicographic", data=tables, require="fill_rate>=0.7")
    demands = np.maximum(np.random.default_rng(5).normal(DEMAND, [1.4, 0.8, 1.8], (100_000, 3)), 0)
    for row in front.rows:
        plan, level, short = front.plan(row["point"]), 0, []
        for units, demand in zip(plan["units"].values(), demands.T):
            short.append(np.clip(demand - level - units, 0, demand))
            level = np.maximum(left := level + units - demand, left / 2)
        assert plan["fill_rate"][""] == pytest.approx(1 - np.sum(short) / demands.sum(), abs=0.01)
        fresh = {name: value for point, name, _, value in front.scenarios.service if point == row["point"]}
        assert fresh["stockout_chance"] == pytest.approx((np.sum(short, axis=0) > 0).mean(), abs=0.06)
    assert front.run["recourse"] == ["stock", "short_share", "runs_out"]


def test_peak_space_is_a_quantity_an_objective_and_a_limit():
    tables = mousavi_tables({})
    by_setting = solve("mousavi2016", data=tables, set={"space_limit": 17}, gap=0)
    by_limit = solve("mousavi2016", data=tables, require="peak_space<=17", gap=0)
    assert np.allclose(by_limit.objectives, by_setting.objectives) and by_limit.plan(1)["peak_space"][""] <= 17
    for cost, peak in solve("mousavi2016", data=tables, objectives="cost,peak_space", gap=0).objectives:
        plans = (mousavi_plan(each, {"space_limit": peak + 1e-6}) for each in itertools.product(range(6), repeat=3))
        assert cost == pytest.approx(min(each[0] for each in plans if each))


@pytest.mark.parametrize(
    "rules",
    [
        {"opening_stock": [3, 0]},
        {"opening_stock": [0, 40]},
        {"min_order": [7, 4]},
        {"min_fill_rate": [0.9, 0.5]},
        {"opening_stock": [2, 1], "min_order": [5, 0], "min_fill_rate": [0, 0.8]},
    ],
    ids="+".join,
)
def test_taleizadeh2009(rules):
    means, sizes, prices, demand = np.array([6, 3]), np.array([2, 1]), np.array([9, 14]), np.arange(90)[:, None]
    on_hand, fewest, floors = (
        np.array(rules.get(name, [0, 0])) for name in ("opening_stock", "min_order", "min_fill_rate")
    )
    room = 11 + 40 * (on_hand.max() > 9)
    products = {"product": ["a", "b"], "mean_demand": means, "packet_size": sizes, "packet_space": 1}
    products |= {"selling_price": prices, "transport_cost": 0.5, "holding_linear": 3, "holding_quadratic": 0.2}
    data = frames(
        settings={"warehouse_space": room, "shipment_cost": 2, "shipment_capacity": 4},
        products=products | {"shortage_linear": 1, "shortage_quadratic": 0.1} | rules,
        discounts={"product": ["a", "b"], "tier": 1, "from_units": 0, "unit_cost": [4, 6]},
    )

    def scored(packets):
        units, chance = sizes * packets, stats.poisson.pmf(demand, means)
        left, short = np.maximum(on_hand + units - demand, 0), np.maximum(demand - on_hand - units, 0)
        sold = (chance * (demand - short)).sum(axis=0)
        profit = prices @ sold - (chance * (3 * left + 0.2 * left**2 + short + 0.1 * short**2)).sum()
        profit -= units @ [4.5, 6.5] + 2 * math.ceil(sum(packets) / 4)
        is_allowed = sum(packets) + (on_hand / sizes).sum() <= room and ((units == 0) | (units >= fewest)).all()
        return (
            (-profit, -(sold / means).mean(), sold.sum() / 9) if is_allowed and (sold / means >= floors).all() else None
        )

    every = itertools.product(range(12), repeat=2)
    truth = [({"packets[a]": a, "packets[b]": b}, scored(np.array([a, b]))) for a, b in every]
    agree(load_problem("taleizadeh2009", data=data), truth)


@pytest.mark.parametrize(
    ("variant", "rules"),
    [
        ("planning", {}),
        ("planning", {"opening_stock": 2}),
        ("planning", {"min_order": 4}),
        ("planning", {"min_price": 7, "max_price": 11}),
        ("default", {"opening_stock": 1, "min_order": 2, "max_price": 12}),
    ],
    ids=str,
)
def test_rezaei2011(variant, rules):
    def own(*names):
        return {name: rules[name] for name in names if name in rules}

    defects = 0.2 * (variant == "planning")
    offer = {"base_price": 3, "price_economy": 0, "late_rate": 0, "wrong_rate": defects / 2, "delivery_learning": 0}
    supplier = {"fixed_order_cost": 2, "variable_order_cost": 0, "order_economy": 0, "truck_space": 9, "truck_cost": 1}
    data = frames(
        settings={"storage_space": 3, "opening_budget": 100},
        products={"product": ["tea"], "holding_cost": 0.5, "unit_space": 1, "price_step": 4} | own("opening_stock"),
        suppliers={"supplier": ["s"]} | supplier,
        periods={"period": [1, 2]},
        markets={"product": "tea", "period": [1, 2], "market_size": 4, "price_sensitivity": 0.25}
        | own("min_price", "max_price"),
        offers={"product": ["tea"], "supplier": "s", "defect_rate": defects, "quality_learning": 0, "capacity": 5}
        | offer
        | own("min_order"),
    )

    def scored(orders, prices):
        sold, received = 4 - prices / 4, orders * (1 - defects) * (1 - defects / 2)
        stock = rules.get("opening_stock", 0) + np.cumsum(received - sold)
        is_allowed = (stock >= -1e-9).all() and (stock <= 3).all() and not (prices % 4).any()
        is_allowed &= ((orders == 0) | (orders >= rules.get("min_order", 0))).all()
        is_allowed &= rules.get("min_price", 0) <= prices.min() and prices.max() <= rules.get("max_price", 16)
        is_allowed &= variant == "planning" or (stock[-1] == 0 and (orders <= sold[::-1].cumsum()[::-1]).all())
        profit = prices @ sold - 3 * received.sum() - 0.5 * stock.sum() - 2 * orders.any() - (orders > 0).sum()
        return (-profit, defects / 2 * orders.sum(), defects * orders.sum(), 1) if is_allowed else None

    truth = [
        (
            dict(zip(["order[tea,s,1]", "order[tea,s,2]", "price[tea,1]", "price[tea,2]"], plan)),
            scored(*np.reshape(plan, (2, 2))),
        )
        for plan in itertools.product(range(6), range(6), [0, 4, 8, 12, 16], [4, 8, 9, 12, 16])
    ]
    agree(load_problem("rezaei2011", data=data, variant=variant), truth)

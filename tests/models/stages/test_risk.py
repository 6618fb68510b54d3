"""Fronts of risk measures, against the textbook, closed forms and brute force."""

import runpy

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import scenario_forms
from hypothesis import given
from hypothesis import strategies as st
from pyomo.gdp import Disjunction
from scipy import stats
from support import case, newsvendor, solve

from models.program.risk import Measure
from solve import InfeasibleError, InputError, UnboundedError, evaluate_plan, load_problem, stress_front

HARVESTS = pd.DataFrame(
    np.outer([0.8, 1, 1.2], [2.5, 3, 20]), columns=[f"harvest[{c}]" for c in ("wheat", "corn", "beets")]
)
DEMANDS = pd.DataFrame({"scenario": ["low", "usual", "high"], "probability": [0.2, 0.5, 0.3], "demand": [60, 100, 150]})


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 5)), min_size=1, max_size=6), st.floats(0, 0.99))
def test_cvar_is_the_mean_of_the_tail(scenarios, level):
    values, shares = np.array(scenarios, float).T
    expected = scenario_forms.cvar(values, shares / shares.sum(), level)
    assert Measure("cvar", 0, level).of(values, shares / shares.sum()) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("arguments", [*scenario_forms.cases(18), (70243,), (70303,)], ids=str)
def test_scenario_forms(arguments):
    scenario_forms.check_case(*arguments)


@pytest.mark.parametrize(
    "options", [{}, {"decompose": True}, {"solver": "scip"}, {"solver": "glpk", "points": 3}], ids=str
)
def test_the_farmer(options):
    front = solve(case("farmer"), scenarios=HARVESTS, recourse="bought,sold,dumped", **options)
    assert front.objective_names == ["mean(cost)", "cvar(cost,0.9)"] and front.run["recourse"] == [
        "bought",
        "sold",
        "dumped",
    ]
    assert front.objectives[[0, -1]].ravel()[[0, 1, 3]] == pytest.approx([-108_390, -48_820, -59_950])
    assert (front.run["vss"], front.run["evpi"]) == pytest.approx((1150, 7015.56), abs=0.01)
    assert list(front.plan(1)["acres"].values()) == pytest.approx([170, 80, 250])
    assert front.plan(1)["sold"]["wheat"] == pytest.approx((140 + 225 + 310) / 3)
    assert front.outcomes.query("point == 1")["cost"].tolist() == pytest.approx([-48_820, -109_350, -167_000])


@pytest.mark.parametrize("objectives", ["cvar(cost,0.5),worst(cost)", "worst(cost),mean(cost)"])
def test_the_values_of_knowing_are_of_the_mean_whatever_the_front_is_of(objectives):
    front = solve(
        case("farmer"),
        scenarios=HARVESTS,
        recourse="bought,sold,dumped",
        objectives=objectives,
        require="acres[corn]>=100",
    )
    assert (front.run["vss"], front.run["evpi"]) == pytest.approx((1150, 7015.56), abs=0.01)


@pytest.mark.parametrize("changes", [{}, {"use_integer": True}, {"sense": -1}], ids=str)
def test_a_file_for_mpi_sppy(changes):
    farmer = pytest.importorskip("mpisppy.tests.examples.farmer").__file__
    front = solve(farmer, scenarios=3, set=changes)
    assert front.objectives[0, 0] == pytest.approx(-108_390 * changes.get("sense", 1))
    assert front.run["vss"] == pytest.approx(1150) and front.run["evpi"] == pytest.approx(
        7015.56, abs=40 if "use_integer" in changes else 0.01
    )
    assert "DevotedAcreage" not in front.run["recourse"] and front.stress is None


def test_a_tree_of_three_stages_is_refused():
    aircond = pytest.importorskip("mpisppy.tests.examples.aircond").__file__
    with pytest.raises(InputError, match="tree of 3 stages"):
        solve(aircond, scenarios=4, set={"branching_factors": [2, 2]})


@pytest.mark.parametrize("decompose", [False, True])
def test_a_newsvendor_with_uniform_demand(decompose):
    """For an order q above the tail's demands, the tail sells their mean."""
    front = solve(newsvendor(), set={"demand": "uniform(50,150)"}, scenarios=400, recourse="sold", decompose=decompose)
    orders = np.array([front.plan(row["point"])["order"][""] for row in front.rows])
    tail = np.where(orders < 60, orders - (orders - 50) ** 2 / 20, 55)
    expected = np.column_stack([5 * (orders - (orders - 50) ** 2 / 200), 5 * tail]) - 2 * orders[:, None]
    assert orders[[0, -1]] == pytest.approx([110, 56], abs=0.5) and front.objectives == pytest.approx(expected, abs=0.2)
    assert (front.run["vss"], front.run["evpi"]) == pytest.approx((2.5, 60), abs=0.2)
    assert front.stress[front.objective_names].to_numpy() == pytest.approx(expected, abs=0.2)
    assert (front.stress["mean(profit)"] != front.points["mean(profit)"]).any() and (
        front.stress["feasible_share"] == 1
    ).all()


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("normal(100,20)", stats.norm(100, 20)),
        ("lognormal(100,50)", stats.lognorm(np.sqrt(np.log(1.25)), scale=100 / np.sqrt(1.25))),
    ],
)
def test_the_critical_fractile(text, truth):
    front = solve(newsvendor(), "lexicographic", set={"demand": text}, scenarios=1000, recourse="sold", decompose=True)
    assert (truth.mean(), front.plan(1)["order"][""]) == pytest.approx((100, truth.ppf(0.6)), abs=0.2)
    assert front.plan(1)["sold"][""] == pytest.approx(truth.expect(lambda d: np.minimum(d, truth.ppf(0.6))), abs=0.2)


def test_a_recourse_outside_the_tail_has_no_slack():
    front = solve(newsvendor(), scenarios=DEMANDS, recourse="sold", objectives="cvar(profit,0.5),worst(profit)")
    for row in front.rows:
        order = front.plan(row["point"])["order"][""]
        own = front.outcomes.query(f"point == {row['point']}")["profit"]
        assert own.tolist() == pytest.approx(5 * np.minimum(order, DEMANDS["demand"]) - 2 * order)


def test_a_chance_without_bounds_for_a_big_m():
    m = newsvendor()
    m.short, m.left = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.balance = pyo.Constraint(expr=m.order - m.demand == m.left - m.short)
    front = solve(m, scenarios=DEMANDS, recourse="sold,short,left", objectives="order,chance(short<=0)")
    assert front.objectives == pytest.approx(np.array([[0, 0], [60, 0.2], [100, 0.7], [150, 1]]))


def test_measures_of_constraints_and_limits_on_them():
    m = newsvendor()
    m.enough = pyo.Constraint(expr=m.order >= m.demand)
    options = {"scenarios": DEMANDS, "recourse": "sold"}
    assert solve(m, **options).plan(1)["order"][""] == 150
    assert solve(m, **options, confidence=0.7).plan(1)["order"][""] == 100
    assert len(solve(m, **options, require="chance(enough)>=0.71")) == 1
    assert solve(m, **options, require="cvar(enough,0.5)<=10").plan(1)["order"][""] == pytest.approx(120)
    assert solve(m, **options, confidence=0.1, require="worst(unserved)<=20").plan(1)["order"][""] == pytest.approx(130)
    with pytest.raises(InfeasibleError, match=r"No plan can have cvar\(profit,0.9\)>=200. The nearest has 180"):
        solve(newsvendor(), **options, require="cvar(profit,0.9)>=200")


@pytest.mark.parametrize("decompose", [False, True])
def test_the_scenario_that_no_plan_serves_is_named(decompose):
    m = newsvendor()
    m.order.upper, m.all_served = 120, pyo.Constraint(expr=m.sold >= m.demand)
    with pytest.raises(InfeasibleError, match=r"(?s)No plan can serve scenario high\..*stocked.*all_served"):
        solve(m, scenarios=DEMANDS, recourse="sold", decompose=decompose)
    m.order.upper, m.room = None, pyo.Constraint(expr=m.order - m.sold <= 70)
    with pytest.raises(InfeasibleError, match=r"(?s)the scenarios low, high together.*room"):
        solve(m, scenarios=DEMANDS, recourse="sold", decompose=decompose)


def test_an_average_plan_that_fails_has_no_vss():
    m = newsvendor()
    m.most_served = pyo.Constraint(expr=m.sold >= m.demand - 10)
    front = solve(m, scenarios=DEMANDS, recourse="sold")
    assert front.run["vss"] is None and "cannot serve 1 of the scenarios: high" in " ".join(front.run["notes"])
    others = pd.DataFrame({"demand": [100, 200, 140, 120]})
    assert stress_front(front, others, workers=0).iloc[0].tolist() == pytest.approx([1, 320, 220, 0.75])
    assert "high" in evaluate_plan(m, {"order": 100}, scenarios=DEMANDS, recourse="sold").broken[0]


def test_a_heuristic_scores_a_formula_and_says_where_it_would_need_a_solve():
    front = solve(newsvendor(formula=True), "nsga2", scenarios=DEMANDS, recourse="sold", evaluations=1000, points=9)
    orders = np.array([front.plan(row["point"])["order"][""] for row in front.rows])
    profits = 5 * np.minimum(orders[:, None], DEMANDS["demand"].to_numpy()) - 2 * orders[:, None]
    assert front.objectives == pytest.approx(np.column_stack([profits @ DEMANDS["probability"], profits[:, 0]]))
    assert orders[[0, -1]] == pytest.approx([100, 60], abs=0.5)
    with pytest.raises(InputError, match="sold would need a solve in each scenario"):
        solve(newsvendor(), "nsga2", scenarios=DEMANDS, recourse="sold")


def test_a_convex_recourse():
    """The best correction y of a miss d costs d² / 2."""
    m = pyo.ConcreteModel()
    m.demand, m.x, m.y = pyo.Param(initialize=0, mutable=True), pyo.Var(bounds=(0, 200)), pyo.Var(bounds=(-200, 200))
    m.cost = pyo.Objective(expr=m.y**2 + (m.demand - m.x - m.y) ** 2)
    front = solve(m, scenarios=DEMANDS, recourse="y", objectives="cost,worst(cost)", points=5)
    costs = (DEMANDS["demand"].to_numpy() - front.plans.query("variable == 'x'")[["value"]].to_numpy()) ** 2 / 2
    assert front.objectives == pytest.approx(
        np.column_stack([costs @ DEMANDS["probability"], costs.max(axis=1)]), rel=1e-5
    )
    assert front.objectives.min(axis=0) == pytest.approx(
        [(0.2 * 47**2 + 0.5 * 49 + 0.3 * 43**2) / 2, 45**2 / 2], rel=1e-5
    )


def test_a_disjunction_in_the_recourse():
    m = newsvendor()
    m.order.upper, m.rushed, m.fee = 200, pyo.Var(bounds=(0, 200)), pyo.Var(bounds=(0, 90))
    m.stocked.set_value(m.sold <= m.order + m.rushed)
    m.sold.upper, m.rush = 200, Disjunction(expr=[[m.rushed == 0], [m.fee >= 90, m.rushed <= m.demand / 2]])
    m.profit.expr -= m.fee + m.rushed
    front = solve(m, "lexicographic", scenarios=DEMANDS, recourse="sold,rushed,fee,rush")
    demands = DEMANDS["demand"].to_numpy()

    def mean(order):
        rushed = np.clip(demands - order, 0, demands / 2)
        return DEMANDS["probability"] @ (5 * np.minimum(order, demands) - 2 * order + np.maximum(4 * rushed - 90, 0))

    assert front.objectives[0, 0] == pytest.approx(max(map(mean, range(201))))


def test_the_model_is_built_once_unless_its_data_shape_it(tmp_path, capsys):
    lines = [
        "from support import newsvendor",
        "def build(price=5):",
        "    print('built')",
        "    m = newsvendor()",
        "    m.profit.expr += (price - 5) * m.sold",
        "    return m",
    ]
    (path := tmp_path / "model.py").write_text("\n".join(lines), encoding="utf-8")
    usual = solve(path, scenarios=DEMANDS, recourse="sold")
    assert capsys.readouterr().err.count("built") == 1
    rebuilt = solve(path, scenarios=DEMANDS.assign(price=5), recourse="sold")
    assert capsys.readouterr().err.count("built") == 4 and rebuilt.objectives == pytest.approx(usual.objectives)


def test_a_problem_with_scenarios_is_the_same_after_other_runs():
    problem = load_problem(newsvendor(), set={"demand": "normal(100,20)"}, scenarios=12, recourse="sold")
    first = solve(problem, points=3)
    assert solve(problem, points=3, seed=1, require="order<=90").rows != first.rows == solve(problem, points=3).rows


def test_a_paper_with_scenarios():
    """Its constraints are affine in the market's size, so they need no binaries."""
    front = solve("raza2016", "lexicographic", set={"market_size": "uniform(480,520)"}, scenarios=10, proof_boxes=0)
    exact = solve("raza2016", "lexicographic", set={"market_size": "uniform(480,520)"}, proof_boxes=0)
    assert front.objectives[:, :2].max(axis=0) == pytest.approx(exact.objectives[:, :2].max(axis=0), rel=0.01)
    assert front.run["recourse"] == [] and front.run["solver"] == "ipopt"
    with pytest.raises(InputError, match="laid out for one value of mean_demand"):
        solve("taleizadeh2009", set={"mean_demand": "*uniform(0.8,1.2)"}, scenarios=4)


def test_an_equality_that_leaves_a_choice_asks_for_the_recourse():
    m, changes = runpy.run_path(case("order_knows_demand").rpartition(":")[0])["model"], {"demand": "normal(100,20)"}
    for options in ({}, {"scenarios": 50}):
        with pytest.raises(
            InputError, match="balance .* which of its variables waits for that: order, left.*--recourse"
        ):
            solve(m, set=changes, confidence=0.95, **options)
    front = solve(m, set=changes, recourse="left", points=3)
    assert front.plan(1)["order"][""] == max(row[2] for row in front.scenarios.table[1:]) and front.run["recourse"] == [
        "left"
    ]


def test_what_follows_the_parameters_is_named_and_listed_with_its_expectation():
    m = newsvendor(formula=True)
    m.spend = pyo.Objective(expr=m.order)
    options = {"set": {"demand": "uniform(50,150)"}}
    front = solve(m, **options, evaluations=300, points=5, require="unserved<=10")
    orders, sold = (front.plans.query(f"variable == '{name}'")["value"].to_numpy() for name in ("order", "sold"))
    assert front.run["recourse"] == ["sold"] and "These follow the uncertain parameters: sold." in front.run["notes"]
    assert sold == pytest.approx(100 - (150 - orders) ** 2 / 200, abs=0.05) and sold.min() >= 90 - 1e-3
    assert evaluate_plan(m, {"order": 100}, **options).quantities["sold", None] == pytest.approx(87.5, abs=0.05)


def open_ended(unit=1, domain=pyo.NonNegativeReals):
    m = pyo.ConcreteModel()
    m.demand, m.price = pyo.Param(initialize=10, mutable=True), pyo.Param(initialize=1.5, mutable=True)
    m.x, m.y = pyo.Var(domain=domain), pyo.Var(bounds=(0, None))
    m.met = pyo.Constraint(expr=m.x + m.y >= m.demand)
    m.cost = pyo.Objective(expr=unit * m.x + m.price * m.y)
    return m


@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize(("unit", "domain"), [(-2, pyo.Reals), (-1e-3, pyo.NonNegativeIntegers), (2, pyo.Reals)])
def test_a_first_stage_that_runs_off_is_unbounded(unit, domain, decompose):
    with pytest.raises(UnboundedError):
        solve(open_ended(unit, domain), scenarios=DEMANDS, recourse="y", decompose=decompose)


@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize("price", [-1, 50])
def test_a_scenario_of_probability_zero_counts_in_no_measure(price, decompose):
    table = pd.DataFrame({"probability": [0.5, 0.5, 0], "demand": [5, 10, 20], "price": [1, 2, price]})
    front = solve(open_ended(), scenarios=table, recourse="y", objectives="cost,worst(cost)", decompose=decompose)
    assert front.objectives.tolist() == [pytest.approx([10, 10])]


def test_a_column_that_reaches_nothing_gets_a_note():
    m = open_ended()
    m.cost.expr = m.x + pyo.value(m.price) * m.y
    front = solve(m, "lexicographic", scenarios=DEMANDS.assign(price=[1, 2, 3]), recourse="y")
    assert "These change no objective and no constraint: price." in front.run["notes"][0]

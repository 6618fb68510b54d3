import numpy as np
import oracles
import pyomo.environ as pyo
import pytest
from scipy import stats
from support import data_of, entries, solve, triangle

from models.taleizadeh2009.fuzzy_simulation import simulated_expectations
from models.uncertain import Uncertain
from solve import InputError, NoPlanError, evaluate_plan


def with_parameters(first, second=lambda m: m.x):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.a, m.b = pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=1, mutable=True)
    m.first, m.second = pyo.Objective(expr=first(m)), pyo.Objective(expr=second(m), sense=pyo.maximize)
    return m


@pytest.mark.parametrize(
    ("fuzzy", "mean"),
    [
        ("triangular(1, 2, 11)", 4),
        ("triangular(0, 9, 10)", 7),
        ("trapezoidal(1, 2, 3, 14)", 5),
        ("fuzzy_uniform(2, 5)", 3.5),
    ],
)
def test_fuzzy_simulation_gives_eq_6(fuzzy, mean):
    m = with_parameters(lambda m: m.x * (m.a - 2 * m.b))
    front = solve(m, "nsga2", set={"a": fuzzy, "b": "triangular(0, 0, 2)"}, simulate=True, evaluations=100, points=8)
    assert front.points["first"].to_numpy() == pytest.approx(front.points["second"] * (mean - 1))


def test_fuzzy_simulation_gives_the_credibility_integral_of_a_bent_function():
    m, grid = with_parameters(lambda m: (m.a - m.x) ** 2), np.linspace(1, 11, 20001)
    ours = evaluate_plan(m, {"x": 4}, set={"a": "triangular(1, 2, 11)"})
    exact = oracles.credibility_expectation((grid - 4) ** 2, np.interp(grid, [1, 2, 11], [0, 1, 0]))
    assert ours.objectives["first"] == pytest.approx(exact, abs=3 * ours.standard_errors["first"])
    assert ours.standard_errors["first"] < 0.02 * exact


@pytest.mark.parametrize(("random", "square"), [("normal(3, 2)", 13), ("uniform(0, 6)", 12), ("poisson(3)", 12)])
def test_monte_carlo_with_a_standard_error(random, square):
    ours = evaluate_plan(with_parameters(lambda m: m.a**2 + m.x), {"x": 0}, set={"a": random})
    assert 0 < ours.standard_errors["first"] < 0.05
    assert ours.objectives["first"] == pytest.approx(square, abs=5 * ours.standard_errors["first"])


@pytest.mark.parametrize(
    ("limit", "changes", "most"),
    [
        (lambda m: m.x <= m.a, {"a": "normal(6, 1)"}, 6 - stats.norm.ppf(0.8)),
        (lambda m: m.x <= m.a, {"a": "triangular(2, 7, 8)"}, 4),
        (lambda m: m.x <= m.a, {"a": "poisson(6)"}, 4),
        (lambda m: m.a * m.x <= 9, {"a": "uniform(1, 2)"}, 5),
        (lambda m: m.x + m.b <= m.a, {"a": "normal(9, 3)", "b": "normal(1, 4)"}, 8 - 5 * stats.norm.ppf(0.8)),
        (lambda m: m.x + m.b <= m.a, {"a": "triangular(4, 9, 9)", "b": "fuzzy_uniform(0, 1)"}, 5),
    ],
)
def test_chance_constraints_exactly_and_by_simulation(limit, changes, most):
    m = with_parameters(lambda m: m.x)
    m.limit = pyo.Constraint(expr=limit(m))
    exact = solve(m, set=changes, confidence=0.8, points=3)
    assert exact.method == "sandwich" and exact.points["second"].max() == pytest.approx(most)
    simulated = solve(m, set=changes, confidence=0.8, simulate=True, evaluations=400, samples=1000)
    assert 0.85 * most <= simulated.points["second"].max() <= 1.01 * most


def test_many_fuzzy_parameters_of_mixed_effect_in_a_constraint():
    m = with_parameters(lambda m: m.x)
    m.up, m.down = (pyo.Param(range(20), initialize=1, mutable=True) for _ in range(2))
    m.limit = pyo.Constraint(expr=m.x * (21 + sum(m.up.values()) - sum(m.down.values())) <= 100)
    front = solve(m, set=dict.fromkeys(("up", "down"), "triangular(0, 1, 2)"), evaluations=500, points=3)
    assert 0.9 * 100 / 53 <= front.points["second"].max() <= 100 / 53 + 1e-5


def test_an_uncertain_bound_and_a_high_level():
    m, options = with_parameters(lambda m: m.x), {"set": {"a": "normal(6, 1)"}, "confidence": 0.995, "points": 3}
    m.x.upper = m.a
    assert solve(m, **options).points["second"].max() == pytest.approx(6 - stats.norm.ppf(0.995))
    assert 2.5 < solve(m, simulate=True, evaluations=300, **options).points["second"].max() < 3.45


def test_an_undefined_expectation_is_no_plan():
    with pytest.raises(NoPlanError, match="undefined at this plan, in some scenarios"):
        solve(with_parameters(lambda m: pyo.sqrt(m.a) * m.x), set={"a": "normal(2, 2)"}, evaluations=100)


def test_auto_falls_back_and_says_so():
    changes = {"demand": "*triangular(0.9, 1, 1.2)"}
    front = solve("mousavi2016", set=changes, evaluations=600)
    assert front.method == "nsga2" and "heuristic" in front.run["notes"][0] and "se_cost" in front.rows[0]
    with pytest.raises(InputError, match="depends on demand"):
        solve("mousavi2016", "bounded", set=changes)
    with pytest.raises(InputError, match="needs an uncertain parameter"):
        solve(triangle(), simulate=True)


def test_fuzzy_demand_against_the_oracle():
    data = data_of("mousavi2016")
    boxes, grid = dict.fromkeys(data.demand, 20) | {(2, 2): 30, (3, 3): 15}, np.linspace(100, 290, 191)
    costs = [oracles.mousavi(data.changed({("demand", (1, 1)): each}), boxes)[0][0] for each in grid]
    ours = evaluate_plan("mousavi2016", entries("boxes", boxes), set={"demand[1,1]": "triangular(100, 250, 290)"})
    assert ours.objectives["cost"] == pytest.approx(
        oracles.credibility_expectation(costs, np.interp(grid, [100, 250, 290], [0, 1, 0])), rel=2e-4
    )


def test_a_parameter_that_shapes_the_model(monkeypatch):
    monkeypatch.setattr("models.uncertainty.simulation.FRESH_BATCHES", 2)
    plan, spreads = (25, 50, 45, 48), np.linspace(4.01, 5.99, 100)
    names = ("process_mean", "full_price", "discount_price", "differentiation_price")
    exact = np.mean([oracles.raza(data_of("raza2016", process_sd=sd), *plan)[0] for sd in spreads.tolist()], axis=0)
    ours = evaluate_plan("raza2016", dict(zip(names, plan)), set={"process_sd": "uniform(4, 6)"})
    assert list(ours.objectives.values()) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("powers", [(), (2,), (0.5, 3)])
def test_an_lr_numbers_mean_is_its_credibility_integral(powers):
    number, values = Uncertain.lr(5, 6, 4, 9, *powers), np.linspace(1, 15, 20001)
    membership = number.membership(values)
    above, below = np.maximum.accumulate(membership[::-1])[::-1], np.maximum.accumulate(membership)
    assert number.mean == pytest.approx(1 + np.trapezoid((above + 1 - below) / 2, values), abs=1e-3)
    assert number.membership(np.array(number.cut(0.3))) == pytest.approx(0.3)


@pytest.mark.parametrize("text", ["lr(1, 2, 3)", "lr(2, 1, 0, 0)", "lr(1, 2, -1, 1)", "lr(1, 2, 1, 1, 0)"])
def test_a_malformed_lr_number_is_refused(text):
    with pytest.raises(InputError, match=r"LR number|expected lr"):
        solve(with_parameters(lambda m: m.a * m.x), set={"a": text})


def test_a_simulation_near_the_core_misses_the_skew():
    number, level = Uncertain("triangular", (1, 2, 12)), 0.9
    # Below the level, every cut counts as that of the level itself.
    expected = level * np.mean(number.cut(level)) + (1 - level) * np.mean(number.cut((1 + level) / 2))
    assert simulated_expectations(number, level, 400, 50, 0).mean() == pytest.approx(expected, abs=0.01)
    model = with_parameters(lambda m: m.a * m.x)
    front = solve(model, "nsga2", set={"a": str(number)}, alpha_level=level, evaluations=200)
    assert front.objectives[-1, 0] / front.objectives[-1, 1] == pytest.approx(expected, abs=0.01) != number.mean

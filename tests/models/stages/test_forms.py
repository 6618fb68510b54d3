"""The extensive form against Pyomo's own value of each scenario, and what happens where it would not fit."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import newsvendor, solve

from solve import Guide, InputError, NoPlanError, evaluate_plan, load_problem

TERMS = [
    lambda m: m.a * m.x * m.y,
    lambda m: pyo.exp(m.a * m.y + m.b * m.x / 3),
    lambda m: (m.y + 1) ** m.b,
    lambda m: m.y**2 / (m.a + 1) + m.x**2,
    lambda m: pyo.Expr_if(m.a >= 1, m.y**3, m.x * m.y),
    lambda m: abs(m.b * m.y - m.a) + pyo.sqrt(m.a + m.b) * m.x,
]


@settings(max_examples=25)
@given(st.sets(st.integers(0, 5), min_size=1), st.sampled_from([3, 40]), st.sampled_from([0, 0.3]), st.integers(0, 99))
def test_all_scenarios_at_once_give_each_its_own_terms(terms, count, noise, seed):
    """Values of 0 and 1 fold terms away in some scenarios only."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.a, m.b = pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=1, mutable=True)
    m.x, m.y = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 2))
    m.cost, m.size = pyo.Objective(expr=sum(TERMS[at](m) for at in terms)), pyo.Objective(expr=m.x)
    m.each, m.usual = (pyo.Constraint(expr=m.cost.expr + m.a <= most) for most in (1e3, 2e3))
    m.guide = Guide(on_average=("usual",))
    values, chances = rng.integers(0, 3, (count, 2)) + rng.uniform(0, noise, (count, 2)), rng.dirichlet(np.ones(count))
    table = pd.DataFrame({"scenario": range(count), "probability": chances, "a": values[:, 0], "b": values[:, 1]})
    problem = load_problem(m, scenarios=table, recourse="y").extensive
    plans, costs = np.column_stack([np.full(count, rng.uniform(0, 2)), rng.uniform(0, 2, count)]), []
    for (m.a, m.b), (m.x.value, m.y.value) in zip(values.tolist(), plans.tolist()):
        costs.append(pyo.value(m.cost))
    [outputs] = problem.program.graph(problem.form.apply(plans[None]))
    slacks = problem.program.row_upper - outputs[2:]
    assert outputs[0] == pytest.approx(chances @ costs)
    assert slacks[problem.rows["each"][1:]] == pytest.approx(1e3 - np.array(costs) - values[:, 0])
    assert slacks[problem.rows["usual"]] == pytest.approx(2e3 - chances @ (costs + values[:, 0]))


@pytest.fixture
def slow_forms(monkeypatch):
    monkeypatch.setattr("models.uncertainty.fitting.FORM_SECONDS", (0.01, 0.01))


def test_a_form_that_the_limit_cannot_hold_is_refused_with_a_size_that_fits(slow_forms):
    options = {"set": {"demand": "normal(100, 10)"}, "recourse": "sold", "time_limit": 20, "points": 3}
    with pytest.raises(InputError, match=r"400 scenarios are too many.*time limit; about \d+ would fit") as refusal:
        solve(newsvendor(), scenarios=400, **options)
    fitting = int(str(refusal.value).split("about ")[1].split()[0])
    assert 50 < fitting < 400 and solve(newsvendor(), "lexicographic", scenarios=fitting - 5, **options).gap is not None


def test_memory_is_a_limit_too(monkeypatch):
    monkeypatch.setattr("models.uncertainty.fitting.SCORING_BYTES", 1e9)
    with pytest.raises(InputError, match="9,000 scenarios are too many.*memory"):
        solve(newsvendor(), scenarios=9000, set={"demand": "normal(100, 10)"}, recourse="sold")


def test_a_paper_goes_on_by_its_formula(monkeypatch):
    monkeypatch.setattr("models.uncertainty.fitting.FORM_BYTES", (1e9, 1e9))
    monkeypatch.setattr("solve.methods.evolutionary.metaheuristic.EVALUATIONS", 300)
    instance = {"scenarios": 6, "set": {"demand": "*normal(1, 0.2)", "min_fill_rate[1]": 0.5}}
    front = solve("mousavi2016", points=4, **instance)
    assert front.problem.form is None and front.gap is None and "a heuristic was used" in " ".join(front.run["notes"])
    whole = load_problem("mousavi2016", **instance).extensive
    for point, objectives in enumerate(front.objectives, start=1):
        genes = np.array([list(front.plan(point)["boxes"].values())])
        scores = whole.evaluator.score(genes)
        assert scores.violation[0] == 0 and scores.objectives[0] == pytest.approx(objectives)
    assert len(front) > 1 and evaluate_plan("mousavi2016", front.plan(1), **instance).is_feasible
    with pytest.raises(InputError, match="too many to build their extensive form"):
        solve("mousavi2016", "weighted", **instance)


def test_a_run_by_formula_says_so_resumes_and_builds_no_form_to_explain_a_limit(monkeypatch, tmp_path):
    monkeypatch.setattr("models.uncertainty.fitting.FORM_SECONDS", (1, 1))
    monkeypatch.setattr("models.uncertainty.fitting.SCORING_SECONDS", 5e-6)
    monkeypatch.setattr("solve.methods.evolutionary.metaheuristic.EVALUATIONS", 60)
    monkeypatch.setattr("models.problem.Problem.extensive", property(lambda problem: pytest.fail("a form was built")))
    options = {"scenarios": 6, "set": {"demand": "*normal(1,0.2)"}}
    front = solve("mousavi2016", time_limit=3, out=tmp_path, **options)
    assert "formula" in front.run["scenarios"]["solved_by"]
    assert len(solve("mousavi2016", time_limit=5, out=tmp_path, resume=True, **options))
    with pytest.raises(NoPlanError):
        solve("mousavi2016", time_limit=2, require="cost<=1", **options)

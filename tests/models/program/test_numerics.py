"""Numbers that span many orders of magnitude give no false claim, and noise is named."""

import convex_forms
import numpy as np
import pyomo.environ as pyo
import pytest
import range_forms
from support import solve

from models.program.numerics import noisy_outputs
from solve import InputError, evaluate_plan, load_problem


@pytest.mark.parametrize(("seed", "kind"), [*range_forms.cases(6), (6, "function"), (8, "chain")])
def test_wide_ranges(seed, kind):
    range_forms.check_case(seed, kind)


def stepped(curve):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-10, 10))
    m.cost, m.output = pyo.Objective(expr=m.n + 5 * curve(10 * m.n)), pyo.Objective(expr=m.n, sense=pyo.maximize)
    return m


def test_scip_proves_a_saturated_tanh_and_no_saturated_logistic():
    assert len(front := solve(stepped(pyo.tanh), "complete")) == 21 and front.gap < 1e-5
    front = solve(stepped(lambda u: 1 / (1 + pyo.exp(-u))), "complete")
    assert (len(front) == 21 or not front.complete) and any("SCIP's bounds" in each for each in front.run["notes"])


@pytest.mark.parametrize(("ion", "is_feasible"), [(1e-7, True), (1e-14, False), (1.001e-7, False)])
def test_a_rows_tolerance_follows_its_size(ion, is_feasible):
    m = pyo.ConcreteModel()
    m.h, m.oh = pyo.Var(bounds=(1e-14, 1)), pyo.Var(bounds=(1e-14, 1))
    m.water = pyo.Constraint(expr=m.h * m.oh == 1e-14)
    m.a, m.b = pyo.Objective(expr=m.h), pyo.Objective(expr=m.oh)
    assert evaluate_plan(m, {"h": ion, "oh": ion}).is_feasible == is_feasible


@pytest.mark.parametrize("apart", [0, 20])
def test_a_quotient_of_roundings_is_named(apart):
    m = pyo.ConcreteModel()
    m.first, m.second, m.mean = (pyo.Var(bounds=(5, 90), initialize=value) for value in (30, 40, 35))
    m.ends = pyo.Constraint(expr=m.second == m.first + apart)
    m.transfer = pyo.Constraint(expr=m.mean == (m.first - m.second) / pyo.log(m.first / m.second))
    m.a, m.b = pyo.Objective(expr=m.first), pyo.Objective(expr=m.mean, sense=pyo.maximize)
    plan = np.array([[30, 30 + apart + 1e-13, 30]])
    assert noisy_outputs(load_problem(m).program, plan)[0].tolist() == [False, False, False, not apart]


def test_sizes_stay_within_the_bounds_that_rows_imply():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=(0, None))
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.tied = pyo.Constraint(range(5), range(3), rule=lambda m, j, k: 1e3 * m.x[j] >= 10.0**-k * m.x[j + 1])
    m.a, m.b = pyo.Objective(expr=m.x[0]), pyo.Objective(expr=m.x[5])
    assert load_problem(m).program.sizes.spans.max() <= 100


def test_nesting_too_deep_gets_a_message(monkeypatch):
    monkeypatch.setattr("models.program.compiler.DEEPEST_EXPRESSION", 2000)
    m = stepped(pyo.tanh)
    for _ in range(3000):
        m.cost.expr = pyo.sin(m.cost.expr)
    with pytest.raises(InputError, match="In cost: the expression is nested more than 400 levels"):
        load_problem(m)


@pytest.mark.parametrize("seed", [70483, 70488])
def test_a_start_is_not_pushed_out_of_a_logarithms_domain(seed):
    convex_forms.check_case(seed, "auto", None)

"""No front of a sensitivity run lacks a plan that another found."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from support import minimised

from solve import evaluate_plan, read_front, vary_parameter

ROUGH = {"method": "nsga2", "evaluations": 60, "parameters": {"population": 12}, "proof_boxes": 0, "workers": 0}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"scenarios": 4, "set": {"demand": "*normal(1,0.1)"}},
        {"simulate": True, "samples": 8, "set": {"order_cost": "*normal(1,0.1)"}},
    ],
    ids=["certain", "scenarios", "simulation"],
)
def test_a_dearer_input_is_never_a_saving(more, tmp_path):
    values = ["*1", "*1.002", "*1.001"]
    study = vary_parameter("mousavi2016", "holding_cost", values, tmp_path, **ROUGH | more)
    least = study.frame("summary").iloc[:, 4].to_numpy()
    assert least[0] < least[2] < least[1] and "the gaps cannot confirm" in study.notes[0]
    fronts = [read_front(tmp_path / name) for name in "123"]
    assert any("found by the runs for other values" in note for note in fronts[0].run["notes"])
    for (front, value), other in itertools.product(zip(fronts, values), fronts) if not more else ():
        own = evaluate_plan("mousavi2016", other, point=1, set={"holding_cost": value}).objectives
        assert (minimised(front) <= np.array([*own.values()]) + 1e-6).all(axis=1).any()
        last = evaluate_plan("mousavi2016", front, point=len(front), set={"holding_cost": value}).objectives
        assert [*last.values()] == pytest.approx(front.objectives[-1])


def test_a_cost_that_an_equality_defines_is_worked_out_anew_and_proven_changes_get_no_note():
    m = pyo.ConcreteModel()
    m.price, m.x, m.bill = pyo.Param(initialize=1, mutable=True), pyo.Var(range(9), domain=pyo.Binary), pyo.Var()
    m.account = pyo.Constraint(expr=m.bill == 5 + m.price * (1 + sum((n + 1) * m.x[n] for n in m.x)))
    m.cost, m.use = pyo.Objective(expr=m.bill), pyo.Objective(expr=sum((n % 4 + 1) * m.x[n] for n in m.x), sense=-1)
    exact = vary_parameter(m, "price", [1, 2], workers=0)
    assert exact.frame("summary")["best cost"].tolist() == pytest.approx([6, 7]) and not exact.notes
    rough = vary_parameter(m, "price", [1, 2], **ROUGH).frame("fronts")
    first, second = (own.sort_values("use") for _, own in rough.groupby("price"))
    assert np.allclose(second["cost"] - 5, 2 * (first["cost"].to_numpy() - 5))

"""Rays: the variables that run off, and the front up to its last bend."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import solve

from solve import UnboundedError


def overtime(domain=pyo.NonNegativeReals, unit=1.0, dearest=5):
    """Ten units cost 1 each, ten more 2 each, and any number beyond that `dearest`."""
    m = pyo.ConcreteModel()
    m.usual, m.late = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.bought, m.dear = pyo.Var(domain=domain), pyo.Var(domain=pyo.NonNegativeReals)
    m.never = pyo.Constraint(expr=m.dear <= m.bought)
    m.output = pyo.Objective(expr=unit * (m.usual + m.late + m.bought), sense=pyo.maximize)
    m.cost = pyo.Objective(expr=m.usual + 2 * m.late + dearest * m.bought + 9 * m.dear)
    return m


@pytest.mark.parametrize("unit", [1, 1e-5, 1e6])
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_the_front_goes_up_to_its_last_bend(domain, unit):
    front = solve(overtime(domain, unit), "complete")
    assert np.allclose(front.objectives / [unit, 1], [[20, 30], [10, 10], [0, 0]], atol=1e-5)
    assert "as bought rises" in (note := front.run["notes"][0]) and ("costs 5 in cost" in note or unit != 1)
    assert front.run["options"]["require"][0].startswith("output<=")


def test_both_ends_may_be_open():
    m = overtime()
    m.sold_back = pyo.Var(domain=pyo.NonNegativeReals)
    m.output.expr, m.cost.expr = m.output.expr - m.sold_back, m.cost.expr - 0.5 * m.sold_back
    front = solve(m, "complete")
    assert np.allclose(front.objectives, [[20, 30], [10, 10], [0, 0]], atol=1e-5) and len(front.run["notes"]) == 2


def test_a_resumed_run_stays_limited(tmp_path):
    first = solve(overtime(), out=tmp_path)
    again = solve(overtime(), out=tmp_path, resume=True)
    assert again.run["notes"] == first.run["notes"] and np.allclose(again.objectives, first.objectives)


def test_a_ray_that_costs_nothing_or_lies_before_a_goal_is_named():
    with pytest.raises(UnboundedError, match="output is unbounded.*as bought rises. No other objective gets worse"):
        solve(overtime(dearest=0))
    with pytest.raises(UnboundedError, match="as bought rises. That costs in cost.*'output<=VALUE'"):
        solve(overtime(), "gp", goals="output=30,cost=0")


def test_a_curve_that_runs_off_is_named():
    m = pyo.ConcreteModel()
    m.size, m.other = pyo.Var(bounds=(1, None), initialize=2), pyo.Var(bounds=(0, 1))
    m.gain, m.loss = pyo.Objective(expr=pyo.sqrt(m.size) + m.other, sense=pyo.maximize), pyo.Objective(expr=m.other**2)
    with pytest.raises(UnboundedError, match=r"bound size\.$"):
        solve(m)

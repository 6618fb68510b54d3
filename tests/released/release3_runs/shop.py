"""A user's model with a recourse: what to order now, and what to sell once demand is known."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=100, mutable=True)
    m.order, m.sold = pyo.Var(bounds=(0, 300)), pyo.Var(bounds=(0, None))
    m.stocked, m.wanted = pyo.Constraint(expr=m.sold <= m.order), pyo.Constraint(expr=m.sold <= m.demand)
    m.cost = pyo.Objective(expr=2 * m.order - 5 * m.sold)
    return m

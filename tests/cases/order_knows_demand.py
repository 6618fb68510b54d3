"""An equality could let the order follow a demand that is not yet known."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.demand = pyo.Param(initialize=100, mutable=True)
m.order = pyo.Var(bounds=(0, 300))
m.left = pyo.Var(bounds=(0, 200))
m.balance = pyo.Constraint(expr=m.order - m.demand == m.left)
m.cost = pyo.Objective(expr=5 * m.order)
m.reserve = pyo.Objective(expr=m.left, sense=pyo.maximize)

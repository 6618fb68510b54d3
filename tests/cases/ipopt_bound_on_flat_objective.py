"""A convex objective so flat that Ipopt may stop early."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 1))
m.y = pyo.Var(bounds=(1, 1e12))
m.cost = pyo.Objective(expr=m.x - 1e-4 * pyo.log(m.y))
m.risk = pyo.Objective(expr=pyo.exp(-m.x) - 1e-4 * pyo.log(m.y))

"""A convex model whose logarithm is undefined at zero."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 10))
m.y = pyo.Var(bounds=(0, 10))
m.margin = pyo.Constraint(expr=m.x - m.y >= 1)
m.utility = pyo.Objective(expr=pyo.log(m.x - m.y), sense=pyo.maximize)
m.cost = pyo.Objective(expr=m.x + m.y)

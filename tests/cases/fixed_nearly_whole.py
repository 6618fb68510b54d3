"""A binary that is fixed at the value that a solver left in it."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.opened = pyo.Var(domain=pyo.Binary)
m.opened.fix(0.99999999, skip_validation=True)
m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
m.room = pyo.Constraint(expr=m.x <= 8 * m.opened)
m.cost = pyo.Objective(expr=10 * m.opened + m.x)
m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)

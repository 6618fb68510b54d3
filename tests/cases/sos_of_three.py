"""An SOS constraint of level 3."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.x = pyo.Var(range(5), domain=pyo.Binary)
m.window = pyo.SOSConstraint(var=m.x, sos=3)
m.count = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
m.cost = pyo.Objective(expr=sum((i + 1) * m.x[i] for i in m.x))

"""A disjunct with a coefficient that may be made uncertain."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

model = m = pyo.ConcreteModel()
m.use = pyo.Param(initialize=1, mutable=True)
m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
m.large = pyo.Var(domain=pyo.Binary)
m.plant = Disjunction(expr=[[m.use * m.x <= 4, m.large == 0], [m.large == 1]])
m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
m.cost = pyo.Objective(expr=m.x + 5 * m.large)

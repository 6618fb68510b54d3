"""Two sites five metres apart, in map coordinates."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.east, m.north = pyo.Var(bounds=(0, 1e7)), pyo.Var(bounds=(0, 1e7))
m.first = pyo.Objective(expr=(m.east - 5e6) ** 2 + (m.north - 5e6) ** 2)
m.second = pyo.Objective(expr=(m.east - 5e6 - 3) ** 2 + (m.north - 5e6 - 4) ** 2)

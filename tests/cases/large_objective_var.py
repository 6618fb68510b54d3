"""A 10-item knapsack whose objectives are Vars tied by equalities, with gains in units of `unit`."""

import pyomo.environ as pyo

GAIN = [85, 66, 55, 34, 37, 13, 16, 11, 25, 82]
RISK = [67, 91, 54, 63, 96, 74, 66, 58, 59, 93]
SIZE = [34, 82, 69, 10, 45, 86, 59, 12, 78, 74]


def build(unit=1e9):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(10), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(SIZE[i] * m.x[i] for i in m.x) <= 274)
    m.f = pyo.Var()
    m.g = pyo.Var()
    m.define_f = pyo.Constraint(expr=m.f == sum(unit * GAIN[i] * m.x[i] for i in m.x))
    m.define_g = pyo.Constraint(expr=m.g == sum(RISK[i] * m.x[i] for i in m.x))
    m.gain = pyo.Objective(expr=m.f, sense=pyo.maximize)
    m.risk = pyo.Objective(expr=m.g)
    return m

"""Two sums of absolute values of two bounded variables."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-5, 5))
    m.f = pyo.Objective(expr=abs(m.x[0] - 1) + abs(m.x[1] - 2))
    m.g = pyo.Objective(expr=abs(m.x[0] + 2) + 2 * abs(m.x[1]))
    return m

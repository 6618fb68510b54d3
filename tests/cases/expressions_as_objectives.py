"""Cost and emissions kept as Expressions, under one weighted Objective."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 9))
    m.need = pyo.Constraint(expr=m.x[0] + m.x[1] >= 9)
    m.cost = pyo.Expression(expr=2 * m.x[0] + 5 * m.x[1])
    m.co2 = pyo.Expression(expr=4 * m.x[0] + m.x[1])
    m.total = pyo.Objective(expr=m.cost + 0.5 * m.co2)
    return m

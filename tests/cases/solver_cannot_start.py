"""Any model, when its solver cannot start."""

import pyomo.environ as pyo


def build(integer=1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers if integer else pyo.Reals, bounds=(0, 4))
    m.need = pyo.Constraint(expr=m.x[0] + m.x[1] >= 4)
    m.o = pyo.Objective([0, 1], rule=lambda m, k: m.x[k])
    return m

"""A square root of a parameter that cannot be negative."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=20, mutable=True, within=pyo.NonNegativeReals)
    m.z = pyo.Var(bounds=(0, 3))
    m.stock = pyo.Objective(expr=m.z * pyo.sqrt(m.demand))
    m.risk = pyo.Objective(expr=pyo.exp(-m.z))
    return m

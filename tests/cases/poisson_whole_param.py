"""A Param of whole numbers."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=3, mutable=True, within=pyo.NonNegativeIntegers)
    m.x = pyo.Var(["road", "rail"], bounds=(0, 20))
    m.need = pyo.Constraint(expr=m.x["road"] + m.x["rail"] >= m.demand)
    m.cost = pyo.Objective(expr=m.x["road"] + 3 * m.x["rail"])
    m.co2 = pyo.Objective(expr=2 * m.x["road"] + m.x["rail"])
    return m

"""A scalar mutable Param with no value."""

import pyomo.environ as pyo


def build():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(mutable=True)
    m.x = pyo.Var(["coal", "gas"], bounds=(0, 200))
    m.need = pyo.Constraint(expr=m.x["coal"] + m.x["gas"] >= m.demand)
    m.cost = pyo.Objective(expr=m.x["coal"] + 3 * m.x["gas"])
    m.co2 = pyo.Objective(expr=2 * m.x["coal"] + m.x["gas"])
    return m

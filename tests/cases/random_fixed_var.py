"""Data held in a fixed Var."""

import pyomo.environ as pyo


def build(demand=100.0):
    m = pyo.ConcreteModel()
    m.offtake = pyo.Var()
    m.offtake.fix(demand)
    m.x = pyo.Var(["coal", "gas"], bounds=(0, 200))
    m.need = pyo.Constraint(expr=m.x["coal"] + m.x["gas"] >= m.offtake)
    m.cost = pyo.Objective(expr=m.x["coal"] + 3 * m.x["gas"])
    m.co2 = pyo.Objective(expr=2 * m.x["coal"] + m.x["gas"])
    return m

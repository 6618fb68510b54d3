"""Four plants with fixed charges, switched by x <= 1e9 * y."""

import pyomo.environ as pyo

FIXED, UNIT, CO2 = [50, 80, 30, 65], [3, 1, 6, 2], [5, 7, 1, 3]


def build(big=1e9):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.NonNegativeReals)
    m.y = pyo.Var(range(4), domain=pyo.Binary)
    m.on = pyo.Constraint(range(4), rule=lambda m, j: m.x[j] <= big * m.y[j])
    m.need = pyo.Constraint(expr=sum(m.x.values()) >= 12)
    m.cost = pyo.Objective(expr=sum(FIXED[j] * m.y[j] + UNIT[j] * m.x[j] for j in m.x))
    m.co2 = pyo.Objective(expr=sum(CO2[j] * m.x[j] for j in m.x))
    return m

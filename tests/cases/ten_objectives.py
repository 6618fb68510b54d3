"""Pick four of eight items (70 plans in all), under ten objectives."""

import numpy as np
import pyomo.environ as pyo


def build(objectives=10, continuous=0):
    cost = np.random.default_rng(objectives).integers(1, 30, (objectives, 8))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), domain=pyo.UnitInterval if continuous else pyo.Binary)
    m.four = pyo.Constraint(expr=sum(m.x.values()) == 4)
    m.o = pyo.Objective(range(objectives), rule=lambda m, k: sum(cost[k, i] * m.x[i] for i in m.x))
    return m

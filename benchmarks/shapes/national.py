"""Yearly generation of a country, with costs booked in accounts of euros: cost against emissions. A small linear model.

Its rows hold terms near 1e10 and a right-hand side of zero, as in most energy-system frameworks.
"""

import numpy as np
import pyomo.environ as pyo


def build(hours=24, seed=0):
    rng = np.random.default_rng(seed)
    demand, weight = rng.uniform(45e3, 75e3, hours), 8760 / hours
    share = {"wind": rng.uniform(0.05, 0.6, hours), "solar": np.maximum(np.sin(np.arange(hours) * np.pi / 12), 0) * 0.6}
    plants = {
        "coal": (131e3 / 1.07, 24.3, 0.93),
        "gas": (61e3 / 1.07, 62.7, 0.37),
        "wind": (153e3 / 1.07, 0, 0),
        "solar": (62e3 / 1.07, 0, 0),
    }
    m = pyo.ConcreteModel("national")
    m.capacity = pyo.Var(list(plants), bounds=(0, 3e5))
    m.output = pyo.Var(list(plants), range(hours), domain=pyo.NonNegativeReals)
    m.account = pyo.Var(["investment", "fuel"])
    m.available = pyo.Constraint(
        m.output.index_set(), rule=lambda m, p, t: m.output[p, t] <= (share[p][t] if p in share else 1) * m.capacity[p]
    )
    m.balance = pyo.Constraint(range(hours), rule=lambda m, t: sum(m.output[:, t]) == demand[t])
    m.investment = pyo.Constraint(expr=m.account["investment"] == sum(plants[p][0] * m.capacity[p] for p in plants))
    m.fuel = pyo.Constraint(expr=m.account["fuel"] == weight * sum(plants[p][1] * m.output[p, t] for p, t in m.output))
    m.cost = pyo.Objective(expr=sum(m.account.values()))
    m.emissions = pyo.Objective(expr=weight * sum(plants[p][2] * m.output[p, t] for p, t in m.output))
    return m

"""Which depots to open, and how to serve customers by road or rail: cost against emissions. A mixed-integer model."""

import numpy as np
import pyomo.environ as pyo


def build(depots=15, customers=50, seed=0):
    rng = np.random.default_rng(seed)
    distance = np.linalg.norm(rng.uniform(0, 500, (depots, 1, 2)) - rng.uniform(0, 500, (customers, 2)), axis=2)
    demand = rng.integers(5, 36, customers)
    room = rng.uniform(2, 6, depots) * demand.sum() / depots
    rent, heating = 20 * room**0.8 * rng.uniform(5, 9, depots), room * rng.uniform(0.5, 6, depots)
    toll = rng.uniform(0.7, 1.3, (depots, customers))
    m = pyo.ConcreteModel("network")
    m.depots, m.customers, m.modes = (
        pyo.RangeSet(0, depots - 1),
        pyo.RangeSet(0, customers - 1),
        pyo.Set(initialize=["road", "rail"]),
    )
    m.open = pyo.Var(m.depots, domain=pyo.Binary)
    m.ship = pyo.Var(m.depots, m.customers, m.modes, domain=pyo.NonNegativeReals)
    m.served = pyo.Constraint(m.customers, rule=lambda m, c: sum(m.ship[:, c, :]) == int(demand[c]))
    m.room = pyo.Constraint(m.depots, rule=lambda m, d: sum(m.ship[d, :, :]) <= float(room[d]) * m.open[d])
    m.link = pyo.Constraint(
        m.depots, m.customers, rule=lambda m, d, c: sum(m.ship[d, c, :]) <= int(demand[c]) * m.open[d]
    )
    m.cost = pyo.Objective(
        expr=sum(float(rent[d]) * m.open[d] for d in m.depots)
        + sum(
            float(0.3 * distance[d, c] * toll[d, c] if k == "road" else 35 + 0.3 * distance[d, c]) * m.ship[d, c, k]
            for d, c, k in m.ship
        )
    )
    m.emissions = pyo.Objective(
        expr=sum(float(heating[d]) * m.open[d] for d in m.depots)
        + sum(
            float(0.1 * distance[d, c] if k == "road" else 2 + 0.03 * distance[d, c]) * m.ship[d, c, k]
            for d, c, k in m.ship
        )
    )
    return m

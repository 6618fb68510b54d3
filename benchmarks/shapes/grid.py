"""Capacity expansion of a small power system, hour by hour: cost against emissions (and land). A linear model."""

import numpy as np
import pyomo.environ as pyo


def build(hours=2190, nodes=1, land=0, seed=0):
    rng, h = np.random.default_rng(seed), np.arange(hours)
    season = np.cos(2 * np.pi * h / hours)

    def weather():
        noise = np.convolve(rng.normal(size=hours + 48), np.ones(48) / 48**0.5, "same")[:hours]
        return 1 / (1 + np.exp(-noise))

    demand = [
        900 + 150 * season + 180 * np.sin(2 * np.pi * (h - 9) / 24) + rng.normal(0, 25, hours) for _ in range(nodes)
    ]
    share = {(n, "wind"): (weather() ** 1.6 * (1 + 0.2 * season) * 0.85).round(3) for n in range(nodes)}
    share |= {
        (n, "solar"): (
            np.maximum(np.sin(2 * np.pi * (h - 6) / 24), 0) * (0.7 - 0.25 * season) * (0.4 + 0.6 * weather())
        ).round(3)
        for n in range(nodes)
    }
    # yearly cost of a MW, cost of a MWh, tonnes a MWh, hectares a MW
    plants = {
        "coal": (130e3, 24, 0.9, 0.4),
        "gas": (60e3, 62, 0.37, 0.1),
        "nuclear": (610e3, 11, 0, 0.3),
        "wind": (150e3, 0, 0, 6),
        "solar": (62e3, 0, 0, 2),
    }
    weight = 8760 / hours
    m = pyo.ConcreteModel("grid")
    m.nodes, m.plants, m.hours = (
        pyo.RangeSet(0, nodes - 1),
        pyo.Set(initialize=list(plants)),
        pyo.RangeSet(0, hours - 1),
    )
    m.lines = pyo.RangeSet(0, nodes - 2)
    m.capacity = pyo.Var(m.nodes, m.plants, domain=pyo.NonNegativeReals)
    m.battery = pyo.Var(m.nodes, domain=pyo.NonNegativeReals)
    m.line = pyo.Var(m.lines, domain=pyo.NonNegativeReals)
    m.output = pyo.Var(m.nodes, m.plants, m.hours, domain=pyo.NonNegativeReals)
    m.flow = pyo.Var(m.lines, m.hours)
    for name in "charge", "discharge", "level":
        m.add_component(name, pyo.Var(m.nodes, m.hours, domain=pyo.NonNegativeReals))
    for n in m.nodes:
        m.capacity[n, "nuclear"].setub(400)

    @m.Constraint(m.nodes, m.plants, m.hours)
    def available(m, n, p, t):
        return m.output[n, p, t] <= (float(share[n, p][t]) if (n, p) in share else 1) * m.capacity[n, p]

    @m.Constraint(m.nodes, m.hours)
    def balance(m, n, t):
        imports = (m.flow[n - 1, t] if n else 0) - (m.flow[n, t] if n < nodes - 1 else 0)
        return sum(m.output[n, p, t] for p in m.plants) + m.discharge[n, t] - m.charge[n, t] + imports == float(
            demand[n][t]
        )

    @m.Constraint(m.nodes, m.hours)
    def storage(m, n, t):
        return m.level[n, t] == m.level[n, (t - 1) % hours] + 0.95 * m.charge[n, t] - m.discharge[n, t] / 0.95

    m.full = pyo.Constraint(m.nodes, m.hours, rule=lambda m, n, t: m.level[n, t] <= m.battery[n])
    m.power = pyo.Constraint(
        m.nodes, m.hours, rule=lambda m, n, t: m.charge[n, t] + m.discharge[n, t] <= m.battery[n] / 4
    )
    m.thermal = pyo.Constraint(m.lines, m.hours, [1, -1], rule=lambda m, k, t, way: way * m.flow[k, t] <= m.line[k])
    built = [(plants[p], m.capacity[n, p]) for n, p in m.capacity]
    made = [(plants[p], m.output[n, p, t]) for n, p, t in m.output]
    m.cost = pyo.Objective(
        expr=sum(d[0] * x for d, x in built)
        + weight * sum(d[1] * x for d, x in made if d[1])
        + 22e3 * sum(m.battery.values())
        + 30e3 * sum(m.line.values())
    )
    m.emissions = pyo.Objective(expr=weight * sum(d[2] * x for d, x in made if d[2]))
    if land:
        m.land = pyo.Objective(expr=sum(d[3] * x for d, x in built))
    return m

"""Each need is met from a cheap or a clean source. Solving is trivial, so a run's time is nearly all overhead."""

import numpy as np
import pyomo.environ as pyo


def build(needs=35_000, seed=0):
    prices = np.random.default_rng(seed).uniform(1.1, 3, needs).tolist()
    m = pyo.ConcreteModel("sources")
    m.needs = pyo.RangeSet(0, needs - 1)
    m.cheap, m.clean = (pyo.Var(m.needs, domain=pyo.NonNegativeReals) for _ in range(2))
    m.met = pyo.Constraint(m.needs, rule=lambda m, n: m.cheap[n] + m.clean[n] >= 1)
    m.cost = pyo.Objective(expr=sum(m.cheap[n] + prices[n] * m.clean[n] for n in m.needs))
    m.emissions = pyo.Objective(expr=sum(m.cheap.values()))
    return m

"""Mean against variance of a long-only portfolio, with an optional limit on the number of holdings. It is quadratic."""

import numpy as np
import pyomo.environ as pyo


def build(assets=100, holdings=0, seed=0):
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0, 0.06, (assets, 5)) + [0.12, 0, 0, 0, 0]
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, assets) ** 2)
    mean = 0.02 + 0.35 * loadings[:, 0] + rng.normal(0, 0.02, assets)
    m = pyo.ConcreteModel("funds")
    m.assets = pyo.RangeSet(0, assets - 1)
    m.share = pyo.Var(m.assets, bounds=(0, 1))
    m.invested = pyo.Constraint(expr=sum(m.share.values()) == 1)
    if holdings:
        m.held = pyo.Var(m.assets, domain=pyo.Binary)
        m.only_held = pyo.Constraint(m.assets, rule=lambda m, a: m.share[a] <= m.held[a])
        m.few = pyo.Constraint(expr=sum(m.held.values()) <= holdings)
    m.mean = pyo.Objective(expr=sum(float(mean[a]) * m.share[a] for a in m.assets), sense=pyo.maximize)
    m.variance = pyo.Objective(
        expr=sum(float(covariance[a, b]) * m.share[a] * m.share[b] for a in m.assets for b in m.assets)
    )
    return m

"""An LP of 123 variables and about 2,425 packing rows, searched by NSGA-II."""

import numpy as np
import pyomo.environ as pyo


def build():
    rng = np.random.default_rng(0)
    a = rng.random((2425, 123)) * (rng.random((2425, 123)) < 0.06)
    gain = rng.random((2, 123)) ** 3
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(123), bounds=(0, 1))
    m.rows = pyo.ConstraintList()
    for row in a[a.any(axis=1)]:
        m.rows.add(sum(row[j] * m.x[j] for j in np.nonzero(row)[0]) <= 0.45 * row.sum() + 0.1)
    m.o = pyo.Objective([0, 1], rule=lambda m, k: sum(gain[k, j] * m.x[j] for j in m.x), sense=pyo.maximize)
    return m

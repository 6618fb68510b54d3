"""Generated packing LPs with many non-dominated vertices."""

import numpy as np
import pyomo.environ as pyo


def build(objectives=3, variables=60, rows=60, density=0.3, seed=0):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0, 10, (rows, variables)) * (rng.random((rows, variables)) < density)
    matrix[0] += 0.1
    gains = rng.uniform(-2, 10, (objectives, variables))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(variables), domain=pyo.NonNegativeReals)

    def total(numbers):
        return sum(float(numbers[j]) * m.x[j] for j in np.flatnonzero(numbers))

    m.rows = pyo.Constraint(np.flatnonzero(matrix.any(axis=1)).tolist(), rule=lambda m, i: total(matrix[i]) <= 100)
    m.gain = pyo.Objective(range(objectives), rule=lambda m, k: -total(gains[k]))
    return m

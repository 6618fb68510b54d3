"""Reads the bi-objective mixed-integer instances of Boland, Charkhgard and Savelsbergh, as Modolib.jl stores them."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo


def build(data: str) -> pyo.ConcreteModel:
    lines = [
        [float(word) for word in line.split()]
        for line in Path(data).read_text(encoding="utf-8").splitlines()
        if line.strip()
    ]
    rows, amounts, choices = (int(line[0]) for line in lines[:3])
    columns, (switches, limits) = np.array(lines[7 : 7 + amounts]), lines[7 + amounts : 9 + amounts]
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(amounts), domain=pyo.NonNegativeReals), pyo.Var(range(choices), domain=pyo.Binary)

    @m.Constraint(range(rows - 1))
    def row(m, i):
        switch = switches[i] * m.y[i] if i < choices else 0
        return (
            sum(float(columns[j, i]) * m.x[j] for j in np.flatnonzero(columns[:, i])) + switch + 0 * m.x[0] <= limits[i]
        )

    @m.Objective([0, 1])
    def z(m, k):
        return sum(c * each for c, each in zip(lines[3 + 2 * k] + lines[4 + 2 * k], [*m.x.values(), *m.y.values()]))

    m.few = pyo.Constraint(expr=sum(m.y.values()) <= choices / 3)
    return m


def published(path: Path) -> np.ndarray:
    """Rows of two objectives, and whether a segment leads to the next row."""
    return np.loadtxt(path)

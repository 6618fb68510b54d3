"""Two machines with Piecewise cost curves, searched by NSGA-II."""

import numpy as np
import pyomo.environ as pyo

BREAKS, COSTS = [0, 2, 5, 8, 10], [0, 9, 12, 13, 25]


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 10))
    m.y = pyo.Var([0, 1])
    m.curve = pyo.Piecewise(
        [0, 1],
        m.y,
        m.x,
        pw_pts=BREAKS,
        pw_constr_type="EQ",
        f_rule=lambda m, i, x: np.interp(x, BREAKS, COSTS) * (1 + 0.3 * i),
    )
    m.cost = pyo.Objective(expr=m.y[0] + m.y[1])
    m.out = pyo.Objective(expr=m.x[0] + 1.5 * m.x[1], sense=pyo.maximize)
    return m

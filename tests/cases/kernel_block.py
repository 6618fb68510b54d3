"""A model written with pyomo.kernel."""

import pyomo.environ as pyo
import pyomo.kernel as pk


def build():
    b = pk.block()
    b.x = pk.variable(lb=0, ub=3)
    b.f = pk.objective(b.x)
    b.g = pk.objective(-b.x, sense=pyo.minimize)
    return b

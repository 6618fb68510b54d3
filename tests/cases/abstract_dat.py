"""An AbstractModel, whose data would come from a .dat file."""

import pyomo.environ as pyo


def build():
    m = pyo.AbstractModel()
    m.I = pyo.Set()
    m.v = pyo.Param(m.I)
    m.w = pyo.Param(m.I)
    m.x = pyo.Var(m.I, domain=pyo.Binary)
    m.gain = pyo.Objective(rule=lambda m: sum(m.v[i] * m.x[i] for i in m.I), sense=pyo.maximize)
    m.weight = pyo.Objective(rule=lambda m: sum(m.w[i] * m.x[i] for i in m.I))
    return m

"""A pyomo.dae model on which the discretisation was forgotten."""

import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar


def build():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))
    m.x = pyo.Var(m.t)
    m.u = pyo.Var(bounds=(-3, 3))
    m.dx = DerivativeVar(m.x)
    m.ode = pyo.Constraint(m.t, rule=lambda m, t: m.dx[t] == m.u)
    m.x[0].fix(1)
    m.effort = pyo.Objective(expr=m.u**2)
    m.miss = pyo.Objective(expr=m.x[1] ** 2)
    return m

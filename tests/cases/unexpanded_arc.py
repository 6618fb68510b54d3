"""Two ports joined by a pyomo.network Arc that was not expanded."""

import pyomo.environ as pyo
from pyomo.network import Arc, Port


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 3))
    m.rest = pyo.Var()
    m.share = pyo.Constraint(expr=m.rest == 3 - m.x[1])
    m.inlet = Port(initialize={"flow": m.x[0]})
    m.outlet = Port(initialize={"flow": m.rest})
    m.pipe = Arc(source=m.outlet, destination=m.inlet)
    m.a = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.x[1], sense=pyo.maximize)
    return m

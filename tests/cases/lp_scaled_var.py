"""A blend of three sources; each objective is a Var tied by an equality."""

import pyomo.environ as pyo


def build(money=1e9, dose=1.0, base=0.0):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.f = pyo.Var()
    m.g = pyo.Var()
    m.define_f = pyo.Constraint(expr=m.f == base + sum(money * c * m.x[i] for i, c in enumerate((2, 5, 9))))
    m.define_g = pyo.Constraint(expr=m.g == sum(dose * e * m.x[i] for i, e in enumerate((9, 4, 1))))
    m.cost = pyo.Objective(expr=m.f)
    m.harm = pyo.Objective(expr=m.g)
    return m

"""Small models on which external solvers and exports go wrong."""

import random

import pyomo.environ as pyo


def nonconvex():
    r, m = random.Random(1), pyo.ConcreteModel()
    m.x = pyo.Var(range(16), bounds=(0, 1))
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 7.7)
    m.a = pyo.Objective(expr=sum(r.randint(-9, 9) * m.x[i] * m.x[j] for i in m.x for j in range(i + 1)))
    m.b = pyo.Objective(expr=sum(r.randint(-9, 9) * m.x[i] for i in m.x))
    return m


def infeasible():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    m.at_most, m.at_least = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1), pyo.Constraint(expr=m.x[0] + 2 * m.x[1] >= 3)
    m.o = pyo.Objective([0, 1], rule=lambda m, k: m.x[k], sense=pyo.maximize)
    return m


def names():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["Łódź", "北京", "A 1", "A-1"], domain=pyo.NonNegativeIntegers)
    for name in "e", "ee", "pwl", "subjectto", "gencons":
        m.add_component(name, pyo.Var(bounds=(-2, 3)))
    m.room = pyo.Constraint(expr=(2, sum(m.x.values()), 7))
    m.a = pyo.Objective(expr=sum(m.component_data_objects(pyo.Var)), sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.x["A 1"])
    return m

"""A user's model that reads its own workbook."""

import openpyxl
import pyomo.environ as pyo


def build(data, whole=3, curved=0):
    items = {name: numbers for name, *numbers in list(openpyxl.load_workbook(data).active.values)[1:]}
    m = pyo.ConcreteModel()
    m.items_on_offer = pyo.Set(initialize=list(items))
    m.capacity, m.price = pyo.Param(initialize=11, mutable=True), pyo.Param(initialize=1, mutable=True)
    counted = list(items)[:whole]
    m.take = pyo.Var(m.items_on_offer, domain=lambda m, i: pyo.Integers if i in counted else pyo.Reals, bounds=(0, 2))
    m.load_carried = pyo.Expression(expr=sum(items[i][2] * m.take[i] for i in items))
    m.room = pyo.Constraint(expr=m.load_carried <= m.capacity)
    m.gain = pyo.Objective(expr=sum(m.price * items[i][0] * m.take[i] for i in items), sense=pyo.maximize)
    m.risk = pyo.Objective(expr=sum(items[i][1] * m.take[i] ** (1 + curved) for i in items))
    return m

"""A user's model that reads its own workbook."""

import openpyxl
import pyomo.environ as pyo


def build(data, whole=1, curved=0):
    items = {name: numbers for name, *numbers in list(openpyxl.load_workbook(data).active.values)[1:]}
    m = pyo.ConcreteModel()
    m.items_on_offer = pyo.Set(initialize=list(items))
    m.take = pyo.Var(m.items_on_offer, domain=pyo.Integers if whole else pyo.Reals, bounds=(0, 2))
    m.room = pyo.Constraint(expr=sum(items[i][2] * m.take[i] for i in items) <= 11)
    m.gain = pyo.Objective(expr=sum(items[i][0] * m.take[i] for i in items), sense=pyo.maximize)
    m.risk = pyo.Objective(expr=sum(items[i][1] * m.take[i] ** (1 + curved) for i in items))
    return m

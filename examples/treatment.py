"""A flowsheet with choices: which units to build in a waste-water train, and how large. All data are assumed.

paretoplan examples/treatment.py --time-limit 10
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

UNITS = {
    # rate of removal (1/h), fixed cost, and cost of a size factor (thousands a year)
    "settler": (0.25, 15, 2.0),
    "aeration": (0.9, 60, 6.0),
    "filter": (0.6, 25, 5.5),
    "carbon": (2.0, 110, 9.0),
}


def build(flow=100.0, inlet=800.0):
    """`flow` is in m³/h, and `inlet` in mg/l."""
    m = pyo.ConcreteModel()
    m.units = pyo.Set(initialize=list(UNITS), ordered=True)
    m.volume = pyo.Var(m.units, bounds=(20, 400), initialize=100, doc="m³, if it is built")
    m.leaving = pyo.Var(m.units, bounds=(0, inlet), initialize=inlet / 2, doc="mg/l")
    m.spent = pyo.Var(m.units, bounds=(0, 500), initialize=0)
    m.built, m.bypassed = Disjunct(m.units), Disjunct(m.units)

    entering = inlet
    for unit, (rate, fixed_cost, size_cost) in UNITS.items():
        built, bypassed = m.built[unit], m.bypassed[unit]
        built.balance = pyo.Constraint(expr=m.leaving[unit] * (1 + rate * m.volume[unit] / flow) == entering)
        built.price = pyo.Constraint(expr=m.spent[unit] == fixed_cost + size_cost * m.volume[unit] ** 0.6)
        bypassed.balance = pyo.Constraint(expr=m.leaving[unit] == entering)
        bypassed.price = pyo.Constraint(expr=m.spent[unit] == 0)
        entering = m.leaving[unit]
    m.choice = Disjunction(m.units, rule=lambda m, unit: [m.built[unit], m.bypassed[unit]])

    m.cost = pyo.Objective(expr=sum(m.spent.values()))
    m.effluent = pyo.Objective(expr=entering)
    return m

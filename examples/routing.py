"""Vans deliver pallets from one depot. Short routes make pallets ride along: kilometres against pallet-kilometres."""

import math
import random

import pyomo.environ as pyo


def build(customers=12, capacity=60, vans=8, growth=1.0):
    rng = random.Random(3)
    spots = [(50, 50)] + [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(customers)]
    m = pyo.ConcreteModel()
    m.stops, m.customers = pyo.RangeSet(0, customers), pyo.RangeSet(customers)
    m.arcs = pyo.Set(initialize=[(i, j) for i in m.stops for j in m.stops if i != j])
    m.distance = pyo.Param(m.arcs, initialize=lambda m, i, j: round(math.dist(spots[i], spots[j])))
    m.pallets = pyo.Param(m.customers, initialize=lambda m, j: growth * rng.randint(5, 25))

    m.drive, m.cargo = pyo.Var(m.arcs, domain=pyo.Binary), pyo.Var(m.arcs, bounds=(0, None))
    m.routes = pyo.Expression(expr=sum(m.drive[0, :]))
    m.enter = pyo.Constraint(m.customers, rule=lambda m, j: sum(m.drive[:, j]) == 1)
    m.leave = pyo.Constraint(m.customers, rule=lambda m, i: sum(m.drive[i, :]) == 1)
    m.fleet = pyo.Constraint(expr=m.routes <= vans)
    m.flow = pyo.Constraint(m.customers, rule=lambda m, j: sum(m.cargo[:, j]) - sum(m.cargo[j, :]) == m.pallets[j])
    m.full = pyo.Constraint(m.arcs, rule=lambda m, i, j: m.cargo[i, j] <= capacity * m.drive[i, j] * int(j > 0))

    m.km = pyo.Objective(expr=sum(m.distance[arc] * m.drive[arc] for arc in m.arcs))
    m.wait = pyo.Objective(expr=sum(m.distance[arc] * m.cargo[arc] for arc in m.arcs))
    return m

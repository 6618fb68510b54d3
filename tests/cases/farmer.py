"""The farmer of Birge and Louveaux, Introduction to Stochastic Programming, section 1.1."""

import pyomo.environ as pyo

CROPS = ("wheat", "corn", "beets")
YIELDS = (2.5, 3, 20)


def build():
    m = pyo.ConcreteModel("farmer")
    m.harvest = pyo.Param(CROPS, initialize=dict(zip(CROPS, YIELDS)), mutable=True)
    m.acres = pyo.Var(CROPS, domain=pyo.NonNegativeReals)
    m.bought, m.sold = pyo.Var(CROPS[:2], bounds=(0, None)), pyo.Var(CROPS, bounds=(0, None))
    m.sold["beets"].upper, m.dumped = 6000, pyo.Var(bounds=(0, None))
    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
    feed = {"wheat": 200, "corn": 240}
    m.fed = pyo.Constraint(list(feed), rule=lambda m, c: m.harvest[c] * m.acres[c] + m.bought[c] - m.sold[c] >= feed[c])
    m.quota = pyo.Constraint(expr=m.sold["beets"] + m.dumped <= m.harvest["beets"] * m.acres["beets"])
    planting = 150 * m.acres["wheat"] + 230 * m.acres["corn"] + 260 * m.acres["beets"]
    income = 170 * m.sold["wheat"] + 150 * m.sold["corn"] + 36 * m.sold["beets"] + 10 * m.dumped
    m.cost = pyo.Objective(expr=planting + 238 * m.bought["wheat"] + 210 * m.bought["corn"] - income)
    return m

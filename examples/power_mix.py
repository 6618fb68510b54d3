"""A linear model with three objectives of mixed sense, built from blocks. The data are made up.

python -m solve examples/power_mix.py --gap 0.05
"""

import pyomo.environ as pyo

# Capacity, then the cost, emissions and jobs of one unit.
PLANTS = {"coal": (60, 30, 0.9, 0.2), "gas": (50, 45, 0.4, 0.1), "wind": (35, 55, 0, 0.3), "solar": (30, 70, 0, 0.9)}


def build():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=100, mutable=True)

    @m.Block(list(PLANTS))
    def plant(block, name):
        block.output = pyo.Var(bounds=(0, PLANTS[name][0]))

    def total(column):
        return sum(figures[column] * m.plant[name].output for name, figures in PLANTS.items())

    m.demand_met = pyo.Constraint(expr=sum(m.plant[name].output for name in PLANTS) == m.demand)
    m.cost = pyo.Objective(expr=total(1))
    m.emissions = pyo.Objective(expr=total(2))
    m.jobs = pyo.Objective(expr=total(3), sense=pyo.maximize)
    return m

"""Which projects to fund. Written in pyaugmecon's `obj_list` convention; the data are made up.

python -m solve examples/portfolio.py --set budget=250
"""

import pyomo.environ as pyo

COST = [42, 55, 18, 73, 36, 61, 27, 48, 66, 31, 24, 58]
RETURN = [50.25, 81.5, 16.75, 99.99, 30.5, 92.1, 21.4, 70.05, 60.6, 44.3, 12.95, 49.8]
JOBS = [9, 3, 7, 4, 12, 2, 10, 5, 15, 3, 11, 13]


def build(budget=220):
    m = pyo.ConcreteModel()
    m.projects = pyo.RangeSet(0, len(COST) - 1)
    m.fund = pyo.Var(m.projects, domain=pyo.Binary)
    m.within_budget = pyo.Constraint(expr=sum(COST[p] * m.fund[p] for p in m.projects) <= budget)
    m.obj_list = pyo.ObjectiveList()
    for gain in (RETURN, JOBS):
        m.obj_list.add(sum(gain[p] * m.fund[p] for p in m.projects), sense=pyo.maximize).deactivate()
    return m

"""Five jobs on one machine, with a big-M of only 1e6."""

import itertools

import pyomo.environ as pyo

TIME = [7, 6, 5, 3, 4]
DUE = [4, 5, 4, 6, 15]
WEIGHT = [4, 5, 3, 4, 5]


def build(big=1e6):
    jobs = range(5)
    pairs = list(itertools.combinations(jobs, 2))
    m = pyo.ConcreteModel()
    m.s = pyo.Var(jobs, domain=pyo.NonNegativeReals)
    m.late = pyo.Var(domain=pyo.NonNegativeReals)
    m.y = pyo.Var(pairs, domain=pyo.Binary)
    m.due = pyo.Constraint(jobs, rule=lambda m, j: m.late >= m.s[j] + TIME[j] - DUE[j])
    m.before = pyo.Constraint(pairs, rule=lambda m, i, j: m.s[i] + TIME[i] <= m.s[j] + big * (1 - m.y[i, j]))
    m.after = pyo.Constraint(pairs, rule=lambda m, i, j: m.s[j] + TIME[j] <= m.s[i] + big * m.y[i, j])
    m.flow = pyo.Objective(expr=sum(WEIGHT[j] * (m.s[j] + TIME[j]) for j in jobs))
    m.tardy = pyo.Objective(expr=m.late)
    return m

"""Variables that follow from the genes."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from support import solve

from heuristics.registry import ALGORITHMS


@pytest.mark.parametrize("method", ALGORITHMS)
def test_equalities_are_met_by_construction(method):
    m, costs = pyo.ConcreteModel(), np.random.default_rng(0).integers(1, 9, (4, 4))
    m.does = pyo.Var(range(4), range(4), domain=pyo.Binary)
    m.one_job = pyo.Constraint(range(4), rule=lambda m, i: sum(m.does[i, :]) == 1)
    m.one_person = pyo.Constraint(range(4), rule=lambda m, j: sum(m.does[:, j]) == 1)
    m.make, m.stock = pyo.Var(range(3), bounds=(0, 10)), pyo.Var(range(3), bounds=(0, 4))
    m.balance = pyo.Constraint(range(3), rule=lambda m, t: m.stock[t] == (m.stock[t - 1] if t else 0) + m.make[t] - 5.5)
    m.side = pyo.Var([0, 1], bounds=(0, 1))
    m.circle = pyo.Constraint(expr=m.side[0] ** 2 + m.side[1] ** 2 == 1)
    m.cost = pyo.Objective(expr=sum(int(costs[at]) * m.does[at] for at in m.does) + sum(m.stock.values()) + m.side[0])
    m.last = pyo.Objective(expr=m.make[2] + m.side[1])
    front = solve(m, method, evaluations=1500)
    for row in front.rows:
        front.load(row["point"])
        assert all(each.slack() > -1e-5 for each in m.component_data_objects(pyo.Constraint))
    best = min(sum(costs[i, j] for i, j in enumerate(order)) for order in itertools.permutations(range(4)))
    assert len(front) > 3 and front.points["cost"].min() < best + 3


@pytest.mark.parametrize("method", ["nsga2", "spea2", "mopso"])
def test_fixed_charges(method):
    m, demand = pyo.ConcreteModel(), [20, 50, 10, 70, 30, 40]
    m.make, m.stock = pyo.Var(range(6), bounds=(0, 120)), pyo.Var(range(6), domain=pyo.NonNegativeReals)
    m.runs = pyo.Var(range(6), domain=pyo.Binary)
    m.balance = pyo.Constraint(
        range(6), rule=lambda m, t: m.stock[t] == (m.stock[t - 1] if t else 0) + m.make[t] - demand[t]
    )
    m.set_up = pyo.Constraint(range(6), rule=lambda m, t: m.make[t] <= 120 * m.runs[t])
    m.setups, m.held = pyo.Objective(expr=sum(m.runs.values())), pyo.Objective(expr=sum(m.stock.values()))
    exact, found = solve(m, gap=0).objectives, solve(m, method, evaluations=10000).objectives
    assert all((found <= point + [0, 20]).all(axis=1).any() for point in exact)

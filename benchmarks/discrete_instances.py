"""Discrete test problems in pyaugmecon's `obj_list` convention. Needs only Pyomo and NumPy."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo


def read_matrix(path: Path) -> np.ndarray:
    """A CSV file with a header row and an index column."""
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, 1:]


def knapsack(folder: Path) -> pyo.ConcreteModel:
    weights, capacities, values = (read_matrix(folder / f"{name}.csv") for name in "abc")
    m = pyo.ConcreteModel()
    m.goods = pyo.RangeSet(0, weights.shape[1] - 1)
    m.take = pyo.Var(m.goods, domain=pyo.Binary)

    @m.Constraint(range(len(weights)))
    def capacity(m, row):
        return sum(float(weights[row, good]) * m.take[good] for good in m.goods) <= float(capacities[row, 0])

    m.obj_list = pyo.ObjectiveList()
    for row in values:
        m.obj_list.add(sum(float(row[good]) * m.take[good] for good in m.goods), sense=pyo.maximize)
    return m


def assignment(size: int, objectives: int, seed: int = 0) -> pyo.ConcreteModel:
    costs = np.random.default_rng(seed).integers(1, 21, (objectives, size, size))
    m = pyo.ConcreteModel()
    m.people = pyo.RangeSet(0, size - 1)
    m.jobs = pyo.RangeSet(0, size - 1)
    m.does = pyo.Var(m.people, m.jobs, domain=pyo.Binary)
    m.one_job = pyo.Constraint(m.people, rule=lambda m, person: sum(m.does[person, :]) == 1)
    m.one_person = pyo.Constraint(m.jobs, rule=lambda m, job: sum(m.does[:, job]) == 1)
    m.obj_list = pyo.ObjectiveList()
    for cost in costs:
        m.obj_list.add(sum(int(cost[pair]) * m.does[pair] for pair in m.does))
    return m


def facility_location(sites: int, customers: int, seed: int = 0) -> pyo.ConcreteModel:
    rng = np.random.default_rng(seed)
    m = pyo.ConcreteModel()
    m.sites = pyo.RangeSet(0, sites - 1)
    m.customers = pyo.RangeSet(0, customers - 1)
    m.is_open = pyo.Var(m.sites, domain=pyo.Binary)
    m.serves = pyo.Var(m.sites, m.customers, domain=pyo.Binary)
    m.served = pyo.Constraint(m.customers, rule=lambda m, customer: sum(m.serves[:, customer]) == 1)
    m.needs_site = pyo.Constraint(m.sites, m.customers, rule=lambda m, s, c: m.serves[s, c] <= m.is_open[s])
    m.obj_list = pyo.ObjectiveList()
    for _ in range(2):
        opening, serving = rng.integers(20, 81, sites), rng.integers(1, 31, (sites, customers))
        m.obj_list.add(
            sum(int(opening[site]) * m.is_open[site] for site in m.sites)
            + sum(int(serving[pair]) * m.serves[pair] for pair in m.serves)
        )
    return m


def instance(name: str, knapsack_folder: Path) -> pyo.ConcreteModel:
    generated = {
        "assignment-2x20": lambda: assignment(20, 2),
        "assignment-3x7": lambda: assignment(7, 3),
        "location-10x25": lambda: facility_location(10, 25),
    }
    model = generated[name]() if name in generated else knapsack(knapsack_folder / name)
    for objective in model.obj_list.values():
        objective.deactivate()
    return model

"""Where a search starts, what its crossovers reach, and how its fronts end."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.solvers.plugins.solvers.CBCplugin import CBCSHELL
from support import minimised, non_dominated, random_discrete, solve

from models.loading import load_problem
from solve.algorithms.host import SolverHost
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Allowance, Fixed, Guarantee, Subproblem


def market_split(missing=0, items=60, rows=6):
    """No solver finds a plan in a second. The Vars hold one, but for the first few."""
    rng, m = np.random.default_rng(3), pyo.ConcreteModel()
    known, sizes, costs = rng.integers(0, 2, items), rng.integers(0, 99, (rows, items)), rng.integers(9, 60, (2, items))
    m.take = pyo.Var(range(items), domain=pyo.Binary, initialize=dict(list(enumerate(known.tolist()))[missing:]))

    def total(numbers):
        return sum(number * m.take[i] for i, number in enumerate(numbers.tolist()))

    m.filled = pyo.Constraint(range(rows), rule=lambda m, r: total(sizes[r]) == int(sizes[r] @ known))
    m.cost = pyo.Objective([0, 1], rule=lambda m, k: total(costs[k]))
    return m, costs @ known


@pytest.mark.parametrize(("method", "missing"), [("auto", 0), ("epsilon", 0), ("bounded", 8)])
def test_the_vars_own_values_are_a_start(method, missing):
    model, own = market_split(missing)
    assert (solve(model, method, time_limit=0.7).objectives <= own).all(axis=1).any()


def test_an_external_solver_gets_the_start(monkeypatch):
    real, seen = CBCSHELL.solve, []

    def spying(solver, model, **options):
        results = real(solver, model, **options)
        seen.append(solver._log)
        return results

    monkeypatch.setattr(CBCSHELL, "solve", spying)
    model = random_discrete(1, size=5)[0]
    model.x.set_values(dict(enumerate([0, 1, 0, 0, 0])))
    solve(model, "weighted", weights="1,1", solver="cbc")
    assert "MIPStart values read for 1 variables" in seen[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["highs", "scip"])
def test_a_crossover_solves_its_restriction_and_proves_nothing(name, seed):
    rng, problem = np.random.default_rng(seed), load_problem(random_discrete(seed, size=8)[0])
    program, kept = problem.program, np.arange(8) % 2 == seed % 2
    host = SolverHost(program, problem.presolved, choose_solver(name, {}, program, "bounded", False))
    plans = np.array(list(itertools.product([0.0, 1.0], repeat=8)))
    scores = program.score(plans)
    plans, objectives = plans[scores.violation == 0], scores.objectives[scores.violation == 0]
    parent, weights = plans[rng.integers(len(plans))], rng.random(2)

    def value(fixed):
        outcome = host(Subproblem.of(np.ones(2), weights=weights, fixed=fixed), Allowance())
        assert outcome.guarantee is Guarantee.NONE and outcome.bound == -np.inf and outcome.support is None
        return program.score(outcome.plan[None]).objectives[0] @ weights

    within = (objectives @ weights)[(plans == parent)[:, kept].all(axis=1)].min()
    assert value(Fixed(parent, kept)) == pytest.approx(within)
    assert value(Fixed(parent, kept, kept)) <= within + 1e-9
    if name == "highs":
        assert value(Fixed(parent, kept, kept, core=1.0)) == pytest.approx((objectives @ weights).min())
    host.close()


def deliveries(seed, size=6):
    """One round trip. Driving it the other way takes as many km, but the stops wait for another time."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    spots, loads = rng.integers(0, 100, (size + 1, 2)), [0, *rng.integers(1, 30, size).tolist()]
    km = np.linalg.norm(spots[:, None] - spots, axis=2).round()
    m.arcs = pyo.Set(initialize=list(itertools.permutations(range(size + 1), 2)))
    m.drive, m.cargo = pyo.Var(m.arcs, domain=pyo.Binary), pyo.Var(m.arcs, bounds=(0, None))
    m.enter = pyo.Constraint(range(size + 1), rule=lambda m, j: sum(m.drive[:, j]) == 1)
    m.leave = pyo.Constraint(range(size + 1), rule=lambda m, i: sum(m.drive[i, :]) == 1)
    m.flow = pyo.Constraint(range(1, size + 1), rule=lambda m, j: sum(m.cargo[:, j]) - sum(m.cargo[j, :]) == loads[j])
    m.carried = pyo.Constraint(m.arcs, rule=lambda m, *arc: m.cargo[arc] <= sum(loads) * m.drive[arc])
    m.km = pyo.Objective(expr=sum(km[arc].item() * m.drive[arc] for arc in m.arcs))
    m.wait = pyo.Objective(expr=sum(km[arc].item() * m.cargo[arc] for arc in m.arcs))
    every = []
    for order in itertools.permutations(range(1, size + 1)):
        driven = np.cumsum([km[arc] for arc in itertools.pairwise([0, *order, 0])])
        every.append([driven[-1], driven[:-1] @ np.array(loads)[list(order)]])
    return m, non_dominated(every)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", [None, 20])
def test_the_ends_are_not_dominated(monkeypatch, seed, limit):
    monkeypatch.setattr("solve.methods.mixed.boxed_line.CHEAP_SOLVE", 0.0)
    model, truth = deliveries(seed)
    points = non_dominated(minimised(solve(model, time_limit=limit)))
    assert points[[0, -1]] == pytest.approx(truth[[0, -1]])

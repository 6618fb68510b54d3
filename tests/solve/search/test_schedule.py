"""Fronts that the clock cuts short, checked against brute force."""

import math

import moocore
import numpy as np
import pyomo.environ as pyo
import pytest
from simulated import World
from support import assert_efficient, minimised, non_dominated, random_discrete, solve, true_gap

from solve import Interrupted, NoPlanError
from solve.algorithms.host import SolverHost
from solve.solvers.subproblem import Outcome, Reason, Subproblem

LIMIT = 30
WORKERS = pytest.mark.parametrize("workers", [1, 2, 8])
METHODS = pytest.mark.parametrize("method", ["complete", "bounded"])
MODEL, EVERY = random_discrete(5, size=12, low=1)
FRONT = non_dominated(EVERY)


@pytest.fixture(autouse=True)
def no_local_search(monkeypatch):
    """It would find all of so small a front, whatever the schedule does."""
    monkeypatch.setattr("solve.methods.discrete.tamby_vanderpooten.MOST_EXPLORED", 0)


def score(front, best=FRONT):
    origin, width, corner = best.min(axis=0), np.ptp(best, axis=0), [1.1] * best.shape[1]
    ours, most = (moocore.hypervolume((each - origin) / width, ref=corner) for each in (minimised(front), best))
    return ours / most


def assert_true(front, every=EVERY):
    assert_efficient(front, every)
    assert true_gap(front, every) <= front.gap + 1e-9
    assert not front.complete or len(front) == len(non_dominated(every))


@WORKERS
@METHODS
def test_quick_solves_end_early_with_a_proof(monkeypatch, method, workers):
    world = World(workers, seconds=0.01).install(monkeypatch)
    front = solve(MODEL, method, time_limit=LIMIT)
    assert_true(front)
    assert len(front) == len(FRONT) and front.gap < 1e-6 and world.now < 2
    assert not any(each.task.fixed for each in world.solves)


@WORKERS
@METHODS
@pytest.mark.parametrize("seconds", [5, math.inf])
def test_slow_solves_leave_a_good_front(monkeypatch, method, workers, seconds):
    world = World(workers, seconds).install(monkeypatch)
    front = solve(MODEL, method, time_limit=LIMIT)
    assert_true(front)
    assert score(front) > 0.95
    assert max(each.ended - each.begun for each in world.solves) <= LIMIT / 3
    assert world.now <= LIMIT and (world.now > 0.9 * LIMIT or front.gap < 1e-6)


@METHODS
def test_crossovers_prove_nothing(monkeypatch, method):
    """Each one ends `optimal` or `infeasible`, with a bound that is false for the whole model."""
    world = World(2, math.inf).install(monkeypatch)
    front = solve(MODEL, method, time_limit=LIMIT)
    assert sum(bool(each.task.fixed) for each in world.solves) > 10
    assert front.gap > 0.01 and not front.complete


@WORKERS
def test_three_objectives(monkeypatch, workers):
    model, every = random_discrete(3, objectives=3, size=11, low=1)
    World(workers, math.inf, crossover=0.2 * workers).install(monkeypatch)
    front = solve(model, time_limit=LIMIT)
    assert_true(front, every)
    assert score(front, non_dominated(every)) > 0.9


@WORKERS
def test_a_first_plan_that_takes_several_slices_is_waited_for(monkeypatch, workers):
    World(workers, math.inf, first_plan=6).install(monkeypatch)
    monkeypatch.setattr("solve.methods.scalarising.payoff_table.bound_by_relaxation", lambda search: (_ for _ in ()))
    front = solve(MODEL, time_limit=LIMIT)
    assert len(front) > 1
    assert_efficient(front, EVERY)


@WORKERS
def test_no_plan_is_reported_only_when_the_time_is_up(monkeypatch, workers):
    world = World(workers, math.inf, first_plan=math.inf).install(monkeypatch)
    with pytest.raises(NoPlanError, match="allow more time.*--start"):
        solve(MODEL, time_limit=LIMIT)
    assert 0.9 * LIMIT < world.now <= LIMIT
    assert len({(each.task.effort.solver, each.task.effort.style) for each in world.solves}) >= 4


@WORKERS
@pytest.mark.parametrize(
    "works",
    [
        lambda effort: effort.style == "thorough",
        lambda effort: effort.solver == "scip",
        lambda effort: effort.is_unreduced,
    ],
    ids=["tolerances", "solver", "unreduced"],
)
def test_a_failure_gets_the_next_remedy(monkeypatch, workers, works):
    World(workers, 0.01, fails=lambda task: not works(task.effort)).install(monkeypatch)
    front = solve(MODEL, "bounded", time_limit=LIMIT)
    assert_true(front)
    assert len(front) == len(FRONT)


@WORKERS
def test_the_error_names_every_remedy(monkeypatch, workers):
    World(workers, 0.01, fails=lambda task: True).install(monkeypatch)
    with pytest.raises(NoPlanError, match="numerical trouble.*tighter tolerances, SCIP, the model without.*--start"):
        solve(MODEL, "bounded", time_limit=LIMIT)


@METHODS
def test_without_a_limit_the_workers_change_nothing(monkeypatch, method):
    asked = []
    for workers in (1, 2, 8):
        world = World(workers, seconds=3).install(monkeypatch)
        front = solve(MODEL, method)
        assert_true(front)
        asked.append([(each.task.weights.tolist(), each.task.effort) for each in world.solves] + front.rows)
    assert asked[0] == asked[1] == asked[2]
    assert any(each.task.fixed for each in world.solves) and (front.complete or method == "bounded")


@METHODS
def test_ctrl_c_without_a_limit_saves_a_spread_front(monkeypatch, method):
    World(2, seconds=1e5, crossover=0.02, stop_at=LIMIT).install(monkeypatch)
    with pytest.raises(Interrupted) as stopped:
        solve(MODEL, method)
    assert_true(stopped.value.front)
    assert score(stopped.value.front) > 0.9


@METHODS
def test_resuming_keeps_every_plan_and_bound(monkeypatch, tmp_path, method):
    World(2, seconds=5).install(monkeypatch)
    first = solve(MODEL, method, time_limit=LIMIT, out=tmp_path / "run")
    World(2, seconds=math.inf, crossover=math.inf, first_plan=math.inf).install(monkeypatch)
    second = solve(MODEL, method, time_limit=3, out=tmp_path / "run", resume=True)
    assert_true(second)
    assert score(second) >= score(first) - 1e-9 and second.gap <= first.gap + 1e-9


def cut_short(monkeypatch, is_cut):
    """The efforts of the solves that are asked, where those that `is_cut` picks end with nothing."""
    asked, real = [], SolverHost.__call__

    def answer(host, task, allowance):
        if not isinstance(task, Subproblem):
            return real(host, task, allowance)
        asked.append(task)
        return Outcome("unknown", reason=Reason.TIME, work=0.1) if is_cut(task) else real(host, task, allowance)

    monkeypatch.setattr(SolverHost, "__call__", answer)
    return asked


def test_highs_relieves_scip_on_convex_curves(monkeypatch):
    m = pyo.ConcreteModel()
    m.x, m.on = pyo.Var(bounds=(0, 2)), pyo.Var(domain=pyo.Binary)
    m.needs = pyo.Constraint(expr=m.x <= 1 + m.on)
    m.cost, m.left = pyo.Objective(expr=pyo.exp(m.x) + m.on), pyo.Objective(expr=-m.x)
    asked = cut_short(monkeypatch, lambda task: task.effort.solver == "" and task.effort.relax == "none")
    front = solve(m, time_limit=20, gap=0.05)
    assert front.run["solver"] == "scip" and any(task.effort.solver == "highs" for task in asked)
    assert front.objectives.max(axis=0) == pytest.approx([math.exp(2) + 1, 0], abs=1e-3) and front.gap <= 0.05


def test_a_large_models_effort_that_is_cut_short_comes_again(monkeypatch):
    """The exact solve that would follow needs longer still."""
    monkeypatch.setattr("solve.decomposition.column_generation.MOST_BLOCKS", 0)
    monkeypatch.setattr("solve.search.budget.LARGE", 2)

    def is_cut(task):
        if sum(each.effort.relax != "all" for each in asked) > 40:
            raise KeyboardInterrupt
        return task.effort.relax != "all"

    asked = cut_short(monkeypatch, is_cut)
    with pytest.raises(Interrupted):
        solve("mousavi2016", "bounded", time_limit=100, points=12)
    assert {task.effort.relax for task in asked} == {"all", "part"}

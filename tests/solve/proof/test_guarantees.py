"""`complete` and `front_gap` against brute force, also when the solver lets them down."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_efficient, minimised, non_dominated, random_discrete, solve, triangle, true_gap

from solve import InputError, NoPlanError, Problem, UnboundedError
from solve.methods.discrete.pareto_local_search import Neighbours
from solve.proof.zones import zones_of
from solve.solvers.scip import Scip
from solve.solvers.subproblem import Guarantee, Outcome


def assert_complete(front, every):
    assert front.complete and front.gap == 0
    assert non_dominated(minimised(front)) == pytest.approx(non_dominated(every), rel=1e-12)


@pytest.fixture
def no_local_search(monkeypatch):
    """On problems this small, local search would find every point before a solver had to."""
    monkeypatch.setattr(Neighbours, "improvements", lambda self, plan, known: np.empty((0, len(plan))))


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(2, 4), st.sampled_from([1, 0.01, 1e6]), st.sampled_from(["scip", "highs"]))
def test_complete_fronts(seed, objectives, scale, solver):
    model, every = random_discrete(seed, objectives, size=6, upper=2, scale=scale)
    assert_complete(solve(model, "complete", solver=solver), every)


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize(("low", "high"), [(-20, 30), (-(10**6), 3 * 10**6), (10**6, 10**6 + 9)])
@pytest.mark.parametrize("objectives", [2, 3])
def test_complete_by_solves_alone(no_local_search, solver, low, high, objectives):
    for seed in range(3):
        model, every = random_discrete(seed, objectives, size=11, low=low, high=high)
        front = solve(model, "complete", solver=solver)
        assert_complete(front, every)
        assert front.run["solves"]["total"] <= 16 + (objectives - 0.5) * len(front)


def grid_model(first, second):
    """Both objectives take a list of four integers, as variables or as numbers. The second is maximised."""
    m = pyo.ConcreteModel()
    m.x, m.total = pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 3)), pyo.Var()
    m.adds_up = pyo.Constraint(expr=m.total == m.x[2] + m.x[3] + 0.5)
    values = [*m.x.values(), m.total]
    m.first, m.second = pyo.Objective(expr=first(values)), pyo.Objective(expr=second(values), sense=pyo.maximize)
    plans = [[*x, x[2] + x[3] + 0.5] for x in itertools.product(range(4), repeat=4)]
    return m, np.array([(first(plan), -second(plan)) for plan in plans])


def reach(x):
    return 2 * x[0] + 3 * x[1] + 5 * x[2] + 4 * x[3]


def test_complete_with_products():
    model, every = grid_model(lambda x: x[0] * x[1] + x[4] ** 2 + 2 * x[3] + x[1], reach)
    assert_complete(solve(model, "complete"), every)


def test_irregular_coefficients_give_a_tiny_gap_and_no_proof():
    model, every = grid_model(lambda x: sum(each * n**0.5 for each, n in zip(x, (2, 3, 5, 7))), reach)
    front = solve(model, "complete")
    assert len(front) == len(non_dominated(every)) and not front.complete and front.gap < 1e-5


@pytest.mark.parametrize("method", ["bounded", "epsilon", "complete"])
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e12), (1e-9, 0)])
@pytest.mark.parametrize("product", [0, 1])
def test_offsets_and_tiny_units_change_nothing(method, scale, offset, product):
    def first(x):
        return 3 * x[0] + 2 * x[1] + 4 * x[2] + x[3] + product * x[0] * x[1]

    options = {"bounded": {"gap": 0}, "epsilon": {"points": 43}, "complete": {}}[method]
    front = solve(grid_model(lambda x: offset + scale * first(x), lambda x: offset + reach(x))[0], method, **options)
    assert len(front) == len(non_dominated(grid_model(first, reach)[1]))


def test_what_scip_would_misread_is_refused():
    with pytest.raises(InputError, match="base that may not be positive"):
        solve(grid_model(lambda x: x[0] ** (x[1] + 1), reach)[0], "complete")
    model, every = grid_model(lambda x: (x[0] + 1) ** x[1] + x[2], reach)
    front = solve(model, gap=0)
    assert true_gap(front, every) < 1e-6
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, None))
    m.slowly, m.size = pyo.Objective(expr=pyo.log(m.x), sense=pyo.maximize), pyo.Objective(expr=m.x)
    with pytest.raises(UnboundedError, match="slowly"):
        solve(m, "bounded")


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=8))
def test_zones_hold_exactly_what_no_point_covers(points):
    points, grid = np.array(points, float), np.array(list(itertools.product(range(-1, 6), repeat=3)))
    zones = zones_of(points)
    assert ((grid[:, None] < zones).all(axis=2).any(axis=1) != (points <= grid[:, None]).all(axis=2).any(axis=1)).all()
    assert (zones[:, None] <= zones).all(axis=2).sum() == len(zones)


def unreliable(fault, fails):
    """A solver whose solve number n goes wrong if fails(n)."""
    calls = itertools.count()

    class Double(Scip):
        def __init__(self, program):
            super().__init__(program, {})

        def solve(self, subproblem):
            outcome = super().solve(subproblem)
            if not fails(next(calls)):
                return outcome
            if fault == "error":
                raise RuntimeError("licence lost")
            weak = outcome.bound - 0.3 * subproblem.span(subproblem.ranges) if np.isfinite(outcome.bound) else -np.inf
            if fault == "timeout" or not subproblem.starts:
                return Outcome("unknown", bound=weak)
            return Outcome("feasible", subproblem.starts[0], weak)

    return Double


@pytest.mark.parametrize("fault", ["error", "timeout", "poor plan"])
@pytest.mark.parametrize(("method", "objectives"), [("bounded", 2), ("bounded", 3), ("complete", 3), ("epsilon", 2)])
def test_a_fault_at_any_step_never_flatters_the_front(no_local_search, fault, method, objectives):
    model, every = random_discrete(5, objectives, size=9 - objectives)
    options = {} if method == "complete" else {"points": 4}
    model = Problem(model)
    steps = solve(model, method, solver="scip", **options).run["solves"]["total"]
    for step, lasting in itertools.product(range(steps), (False, True)):
        solver = unreliable(fault, lambda n, step=step, lasting=lasting: n == step or (lasting and n > step))
        if lasting and step == 0:
            with pytest.raises(NoPlanError, match="may still be feasible"):
                solve(model, method, solver=solver, **options)
            continue
        front = solve(model, method, solver=solver, **options)
        assert_efficient(front, every)
        assert true_gap(front, every) <= front.gap + 1e-9
        assert not front.complete or len(front) == len(non_dominated(every))
        assert fault != "error" or "licence lost" in " ".join(front.run["notes"])


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(2, 4), st.integers(1, 9), st.sampled_from(["scip", "highs"]))
def test_bounded_gap_is_valid_and_tight(seed, objectives, points, solver):
    model, every = random_discrete(seed, objectives, size=10)
    front = solve(model, "bounded", points=points, solver=solver)
    assert len(front) <= points
    assert true_gap(front, every) - 1e-9 <= front.gap <= 1.25 * true_gap(front, every) + 0.01


def test_bounded_stops_at_the_gap():
    edge = np.linspace(0, 3, 500)
    every = -np.concatenate([np.column_stack([edge, 4 - edge / 3]), np.column_stack([4 - edge / 3, edge])])
    loose, tight = solve(triangle(), "bounded", gap=0.1), solve(triangle(), "bounded", gap=0.01)
    assert true_gap(loose, every) <= loose.gap + 1e-9 <= 0.1 and true_gap(tight, every) <= tight.gap + 1e-9 <= 0.01
    assert len(loose) < len(tight) < 200


@pytest.mark.parametrize("guarantee", [Guarantee.LOCAL, Guarantee.NONE])
@pytest.mark.parametrize("method", ["bounded", "complete", "epsilon", "supported"])
def test_a_bound_counts_only_by_its_own_guarantee(no_local_search, guarantee, method):
    class Unsure(Scip):
        def solve(self, subproblem):
            return replace(super().solve(subproblem), guarantee=guarantee)

    model, every = random_discrete(4, size=7)
    front = solve(model, method, solver=lambda program: Unsure(program, {}), proof_boxes=0)
    assert not front.complete and "optimal" not in {row["status"] for row in front.rows}
    assert front.gap is None or front.gap > true_gap(front, every) + 0.1

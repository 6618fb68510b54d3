"""What every method must do."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import assert_efficient, minimised, non_dominated, parabolas, random_discrete, solve, triangle, true_gap

from heuristics.registry import ALGORITHMS
from solve import InfeasibleError, InputError, NoPlanError, UnboundedError
from solve.methods.registry import EXACT

SWEEPS = [name for name in EXACT if name not in ("complete", "local")]
EVERY = [*(name for name in EXACT if name not in ("sandwich", "local")), *ALGORITHMS, "pymoo:nsga3"]


def quickly(model, method, **options):
    small = {"runs": 4} if method == "gp-random" else {} if method in EXACT else {"evaluations": 1500}
    return solve(model, method, **small | options)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("method", EVERY)
def test_discrete_fronts(method, objectives):
    model, every = random_discrete(objectives, objectives)
    front = quickly(model, method)
    assert_efficient(front, every)
    assert len(non_dominated(minimised(front))) == len(front)
    if method in EXACT:
        assert {row["status"] for row in front.rows} == {"optimal"}
        assert true_gap(front, every) <= front.gap + 1e-9
    else:
        assert {row["status"] for row in front.rows} == {"feasible"}
        assert true_gap(front, every) <= min(front.gap, 0.35)
    assert all(variable.value is None for variable in model.x.values())
    front.load(len(front))
    assert [pyo.value(each) for each in model.goal.values()] == front.objectives[-1].tolist()


@pytest.mark.parametrize("method", SWEEPS)
def test_linear_and_curved_fronts(method):
    x, y = quickly(triangle(), method).objectives.T
    assert np.maximum(x + 3 * y, 3 * x + y) == pytest.approx(12)
    front = quickly(parabolas(), method)
    assert np.sqrt(np.maximum(front.objectives, 0)).sum(axis=1) == pytest.approx(2, abs=2e-3)
    roots = np.linspace(0, 2, 200)
    assert true_gap(front, np.column_stack([roots, 2 - roots]) ** 2) <= front.gap + 1e-6


@pytest.mark.parametrize("method", EVERY)
def test_objectives_that_agree(method):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(1, 5))
    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=-2 * m.x, sense=pyo.maximize)
    m.constant = pyo.Objective(expr=3)
    front = quickly(m, method)
    assert front.objectives.tolist() == [[1, -2, 3]]
    assert front.complete == (method in EXACT)


@pytest.mark.parametrize("method", SWEEPS)
def test_a_zero_range_beside_a_conflict(method):
    m = triangle()
    m.flat = pyo.Objective(expr=0 * m.x)
    front = quickly(m, method)
    assert np.maximum(*(front.objectives[:, :2] @ [[1, 3], [3, 1]]).T) == pytest.approx(12)
    assert min(front.ranges.values()) > 0


@pytest.mark.parametrize("solver", ["highs", "scip", "ipopt"])
def test_unbounded_and_infeasible(solver):
    m = triangle()
    m.first.deactivate()
    m.second.set_value(m.x <= 4)
    with pytest.raises(UnboundedError, match="up is unbounded"):
        solve(m, "epsilon", solver=solver)
    m = triangle()
    m.too_much = pyo.Constraint(expr=m.x >= 5, doc="the contract")
    with pytest.raises(InfeasibleError, match=r"hold:\n  second\n  too_much: the contract$"):
        solve(m, "epsilon", solver=solver)
    with pytest.raises(NoPlanError, match="too_much"):
        quickly(m, "nsga2")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"goals": "4,4", "weights": "1,1"}, (3, 3)),
        ({"goals": "4,4", "weights": "right=10"}, (4, 0)),
        ({"goals": "right=4,up=2", "form": "chebyshev"}, (3.5, 1.5)),
        ({"goals": "1,1", "form": "chebyshev"}, (3, 3)),
        ({"goals": {"right": 4, "up": 3.5}, "priorities": ["up", "right"]}, (1.5, 3.5)),
        ({"goals": "right=3.9"}, (3.9, 0.3)),
        ({"goals": [1, 1]}, (3, 3)),
    ],
)
@pytest.mark.parametrize("solver", ["highs", "scip", "ipopt"])
def test_goal_programs(options, expected, solver):
    front = solve(triangle(), "gp", solver=solver, **options)
    row = front.rows[0]
    assert front.objectives.tolist() == [pytest.approx(expected, abs=1e-4)]
    assert row["deviation_right"] - row["surplus_right"] == pytest.approx(row["goal_right"] - row["right"])
    assert min(row["deviation_right"], row["surplus_right"]) == 0


def test_epsilon_reaches_a_concave_front_that_weights_miss():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=1 - m.x**2)
    assert len(solve(m, "epsilon", points=9)) == 9
    assert len(solve(m, "weighted", solver="scip", points=9)) == 2


def test_auto_fits_the_model():
    assert [solve(m).method for m in (random_discrete(0)[0], triangle(), parabolas())] == [
        "complete",
        "sandwich",
        "sandwich",
    ]
    assert solve(triangle(), goals="1,2").method == "gp"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "nsga"}, "Did you mean 'nsga2'"),
        ({"require": "right>3"}, "strict"),
        ({"require": "rihgt>=3"}, "Did you mean 'right'"),
        ({"priorities": "right:-2%"}, "tolerance"),
        ({"method": "epsilon", "priorities": "right:2%"}, "belong to the methods lexicographic"),
        ({"method": "gp", "goals": "rihgt=1"}, "Did you mean 'right'"),
        ({"method": "gp", "weights": "-1,1"}, "negative"),
        ({"method": "epsilon", "goals": "1,1"}, "no effect"),
        ({"points": 0}, "--points"),
        ({"time_limt": 1}, "time_limit"),
        ({"set": {"rom": 1}}, "Did you mean 'room'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(triangle(), **options)


def test_set_leaves_the_callers_model_alone():
    m = triangle()
    assert solve(m, "lexicographic", set={"room": 6}).objectives.max(axis=0) == pytest.approx([4, 2])
    assert m.room.value == 12 and m.up.active

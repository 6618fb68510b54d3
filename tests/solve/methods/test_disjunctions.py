"""Models with choices and curves: checked as they were written, and searched by local solves."""

import itertools
import re
import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support import ROOT, minimised, solve, true_gap

from models.errors import InfeasibleError
from models.loading import load_problem
from solve.algorithms.host import SolverHost
from solve.solvers.choice import Solver
from solve.solvers.subproblem import Allowance, Effort, Fixed, Proposal, Subproblem

EXAMPLE = runpy.run_path(str(ROOT / "examples/treatment.py"))


def every_train():
    """By a grid over each unit's volume, where 0 stands for a bypass."""
    cost, effluent, volumes = np.zeros(1), np.full(1, 800.0), np.append(0, np.geomspace(20, 400, 14))
    for rate, fixed_cost, size_cost in EXAMPLE["UNITS"].values():
        cost = np.add.outer(cost, fixed_cost * (volumes > 0) + size_cost * volumes**0.6).ravel()
        effluent = np.divide.outer(effluent, 1 + rate * volumes / 100).ravel()
    order = np.argsort(cost)
    return np.column_stack([cost, effluent])[order][effluent[order] == np.minimum.accumulate(effluent[order])]


@pytest.mark.parametrize(("method", "points", "widest"), [("auto", 3, 0.3), ("local", 20, 0.05)])
def test_the_example_reaches_every_train(method, points, widest):
    front, every = solve(EXAMPLE["build"](), method, points=points), every_train()
    assert true_gap(front, every) <= (widest if method == "local" else front.gap + 1e-6) <= widest
    assert front.objectives.min(axis=0) == pytest.approx(every.min(axis=0), rel=1e-4, abs=1e-4)


def test_a_local_search_repeats_with_any_workers(tmp_path):
    path = ROOT / "examples/treatment.py"
    first, second = (solve(path, "local", points=6, workers=workers, out=tmp_path / str(workers)) for workers in (0, 2))
    resumed = solve(path, "local", points=6, out=tmp_path / "0", resume=True)
    assert first.objectives.tolist() == second.objectives.tolist() == resumed.objectives.tolist()


def optional_pump(big_m=100):
    """Its head has the logarithm of its flow, which is zero without it."""
    m = pyo.ConcreteModel()
    m.flow, m.head, m.spent = pyo.Var(bounds=(0, 10), initialize=2), pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 50))
    m.pump, m.none = Disjunct(), Disjunct()
    m.pump.curve = pyo.Constraint(expr=m.head == 3 + pyo.log(m.flow), doc="from the maker")
    m.pump.least = pyo.Constraint(expr=m.flow >= 1)
    m.pump.price = pyo.Constraint(expr=m.spent == 5 + m.flow)
    m.none.rest = pyo.Constraint([0, 1, 2], rule=lambda _, k: (m.flow, m.head, m.spent)[k] == 0)
    m.choice, m.BigM = Disjunction(expr=[m.pump, m.none]), pyo.Suffix()
    m.BigM[None] = big_m
    m.cost, m.lift = pyo.Objective(expr=m.spent), pyo.Objective(expr=m.head, sense=pyo.maximize)
    return m


def test_a_row_that_is_undefined_at_zero_flow_bars_no_choice_and_allows_no_proof():
    front = solve(optional_pump(), points=6)
    (cost, lift), rest = front.objectives[0], front.objectives[1:]
    assert (cost, lift) == (0, 0)
    assert rest[:, 1] == pytest.approx(3 + np.log(rest[:, 0] - 5), abs=1e-5)
    assert rest[-1, 0] == pytest.approx(15, abs=1e-3)
    assert front.gap is None
    assert {"pump.least"} <= set(front.run["limits"]) <= {"pump.least", "flow"}
    assert {row["status"] for row in front.rows} == {"feasible"}
    assert any("pump.curve" in note for note in front.run["notes"])


def plan_of(problem, **values):
    plan = np.zeros(problem.program.size)
    for name, value in values.items():
        variable = problem.model.find_component(name.replace("__", "."))
        plan[problem.column(getattr(variable, "binary_indicator_var", variable))] = value
    return plan


def test_a_broken_row_has_the_users_name():
    problem = load_problem(optional_pump())
    for plan, words in (
        (plan_of(problem, pump=1, flow=1, head=4, spent=6), "pump.curve, by 1 (from the maker)"),
        (plan_of(problem), "choice, by 1"),
    ):
        excess = problem.program.score(plan[None]).excess[0]
        [line] = [problem.describe_excess(at, excess[at]) for at in np.flatnonzero(excess > 0)]
        assert re.sub(r"0\.9999\d+", "1", line) == words


def nested(big_m):
    m = pyo.ConcreteModel()
    m.x, m.outer, m.other = pyo.Var(bounds=(0, 10)), Disjunct(), Disjunct()
    m.outer.low, m.outer.high = Disjunct(), Disjunct()
    m.outer.low.row, m.outer.high.row = pyo.Constraint(expr=m.x <= 1), pyo.Constraint(expr=(3, m.x, 4))
    m.outer.choice, m.other.row = Disjunction(expr=[m.outer.low, m.outer.high]), pyo.Constraint(expr=m.x >= 8)
    m.choice, m.BigM = Disjunction(expr=[m.outer, m.other]), pyo.Suffix()
    m.BigM[None] = big_m
    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=-m.x)
    return m


def test_nested_rows_count_only_under_all_their_disjuncts_whatever_the_m():
    problem = load_problem(nested(big_m=0.5))
    for x, (outer, low) in itertools.product([0, 2, 3.5, 9], [(1, 1), (1, 0), (0, 1), (0, 0)]):
        plan = plan_of(problem, x=x, outer=outer, other=1 - outer, outer__low=low, outer__high=1 - low)
        holds = (x <= 1 if low else 3 <= x <= 4) if outer else x >= 8
        assert (problem.program.score(plan[None]).violation[0] == 0) == holds


@pytest.mark.parametrize(("big_m", "is_trusted"), [(8.5, True), (20, False)])
def test_a_proof_says_when_it_rests_on_the_users_m(big_m, is_trusted):
    assert any("own BigM" in note for note in solve(nested(big_m)).run["notes"]) == is_trusted


def test_a_conflict_is_told_in_the_users_names():
    m = nested(20)
    m.between = pyo.Constraint(expr=(5, m.x, 7))
    with pytest.raises(InfeasibleError, match=r"other\.row") as error:
        solve(m)
    assert not re.search("_pyomo|BigM", str(error.value))
    with pytest.raises(InfeasibleError, match="own BigM is too small"):
        solve(nested(0.5))


def test_what_scip_refuses_gets_local_solves_with_whole_numbers_too():
    m = pyo.ConcreteModel()
    m.stages, m.push = pyo.Var(domain=pyo.Integers, bounds=(1, 6)), pyo.Var(range(14), bounds=(0, 2), initialize=1)
    m.same = pyo.Constraint(range(13), rule=lambda m, k: m.push[k] == m.push[k + 1])
    m.cost = pyo.Objective(expr=m.stages * (1 + m.push[0]))
    m.gain = pyo.Objective(expr=m.stages * pyo.atan(m.push[13]), sense=pyo.maximize)
    front, (stages, push) = solve(m), np.meshgrid(np.arange(1, 7), np.linspace(0, 2, 60))
    every = np.column_stack([(stages * (1 + push)).ravel(), -(stages * np.arctan(push)).ravel()])
    assert front.method == "local"
    assert true_gap(front, every) < 0.04
    assert minimised(front).min(axis=0) == pytest.approx(every.min(axis=0), rel=1e-4)


def host_of(problem):
    return SolverHost(problem.program, problem.presolved, Solver("scip", True))


def test_tangents_propose_the_best_assignment_where_the_rows_are_nearly_linear():
    m, weights = pyo.ConcreteModel(), [3, 1, 4, 2]
    m.on, m.level = pyo.Var(range(4), domain=pyo.Binary), pyo.Var(bounds=(0, 20))
    m.one = pyo.Constraint(expr=sum(m.on.values()) == 1)
    m.row = pyo.Constraint(expr=m.level + 0.1 * pyo.sin(m.level) == sum(w * m.on[k] for k, w in enumerate(weights)))
    m.first, m.second = pyo.Objective(expr=m.level), pyo.Objective(expr=-m.level)
    host, plan = host_of(problem := load_problem(m)), np.array([1.0, 0, 0, 0, 3])
    request = Subproblem.of(np.ones(2), weights=np.array([1.0, 0]), fixed=Fixed(plan), starts=(plan,))
    local = host(request.with_effort(solver="ipopt"), Allowance())
    proposal = Proposal(1e-4 * problem.program.integer, ((local.plan, local.multipliers),))
    asked = {"weights": request.weights, "goals": np.full(2, -99.0), "fixed": Fixed(plan, np.zeros(5, bool))}
    chosen = [plan]
    for _ in range(3):
        chosen.append(
            host(Subproblem.of(np.ones(2), proposal=proposal, excluded=tuple(chosen), **asked), Allowance()).plan
        )
    assert [weights[each[:4].argmax()] for each in chosen[1:]] == [1, 2, 4]


@pytest.mark.parametrize("error", [0, 5e-7])
def test_scip_is_never_worse_than_its_start_also_with_indicators(error):
    """With the error, the start passes our check and not SCIP's."""
    m = pyo.ConcreteModel()
    m.on, m.x, m.y = pyo.Var(range(9), domain=pyo.Binary), pyo.Var(range(9), bounds=(0, None)), pyo.Var(bounds=(0, 9))
    m.switch = pyo.Constraint(range(9), rule=lambda m, k: m.x[k] - m.y <= 1e9 * m.on[k])
    m.ring = pyo.Constraint(expr=pyo.sin(sum(m.x.values())) + m.y == 1)
    m.first, m.second = pyo.Objective(expr=sum(m.on.values()) + m.y), pyo.Objective(expr=-m.x[0])
    problem = load_problem(m)
    start = np.concatenate([np.eye(9)[0], np.pi / 2 * np.eye(9)[0], [error]])
    request = Subproblem.of(np.ones(2), weights=np.array([1.0, 0]), starts=(start,), effort=Effort(nodes=1))
    outcome = host_of(problem)(request, Allowance(0))
    assert len(problem.presolved.indicators)
    assert outcome.plan == pytest.approx(start)

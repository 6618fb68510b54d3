"""Models on which a claim is easily false, or which are easily refused."""

import runpy

import convex_forms
import numpy as np
import pyomo.environ as pyo
import pytest
import uncertain_forms
from scipy import sparse
from support import case, parabolas, solve, triangle

from solve import InfeasibleError, NoPlanError, Problem, UnboundedError
from solve.solvers.clarabel import Clarabel
from solve.solvers.ipopt import Ipopt
from solve.solvers.milp import Engine, Milp
from solve.solvers.scip import Scip
from solve.solvers.subproblem import Effort, Guarantee, Subproblem


def script(name):
    return runpy.run_path(case(name).rpartition(":")[0])["model"]


@pytest.mark.parametrize("arguments", convex_forms.cases(30), ids=str)
def test_convex_forms(arguments):
    convex_forms.check_case(*arguments)


@pytest.mark.parametrize("arguments", uncertain_forms.cases(5), ids=str)
def test_uncertain_forms(arguments):
    uncertain_forms.check_case(*arguments)


def test_a_disjuncts_big_m_holds_at_the_quantile():
    front = solve(script("gdp_uncertain_coefficient"), set={"use": "uniform(0.5, 1.5)"})
    assert front.complete and sorted(front.objectives.tolist()) == [[x, x + 5 * (x > 2)] for x in range(11)]


def test_far_from_the_origin():
    front = solve(script("far_from_the_origin"))
    assert np.sqrt(front.objectives).sum(axis=1) == pytest.approx(5, abs=0.2) and front.gap < 0.04
    assert front.objectives[[0, -1]].ravel() == pytest.approx([0, 25, 25, 0], abs=1e-3)


@pytest.mark.parametrize("place", [1e4, 5e6, 1.7e9])
def test_squares_that_were_multiplied_out_give_the_front_or_say_why_not(place):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.distance = pyo.Objective([place, place + 5], rule=lambda m, site: m.x**2 - 2 * site * m.x + site**2)
    front = solve(m)
    assert not front.complete
    if len(front) > 1:
        assert np.sqrt(np.abs(front.objectives)).sum(axis=1) == pytest.approx(5, abs=0.2)
    else:
        assert place > 1e4 and front.rows[0]["status"] == "feasible" and "rounding could hide" in front.run["notes"][0]


def test_a_time_stamp_does_not_hide_a_conflict():
    m = pyo.ConcreteModel()
    m.start, m.end = pyo.Var(), pyo.Var()
    m.middle = pyo.Constraint(expr=m.start + m.end == 2 * 1.7e9)
    m.length = pyo.Constraint(expr=pyo.inequality(0, m.end - m.start, 2))
    m.first, m.second = pyo.Objective(expr=m.start), pyo.Objective(expr=m.end)
    front = solve(m)
    assert not front.complete and np.ptp(front.objectives, axis=0) == pytest.approx([1, 1])


def test_a_flat_objective_earns_no_false_optimal():
    front = solve(script("ipopt_bound_on_flat_objective"), points=3)
    behind = front.objectives[0] - (np.array([0, 1]) - 1e-4 * np.log(1e12))
    assert front.rows[0]["status"] != "optimal" or behind.min() < 1e-6
    assert front.gap >= behind.min()


@pytest.mark.parametrize("tolerance", [1e-8, 1e-3, 1])
def test_ipopts_bound_holds_however_early_it_stops(tolerance):
    program = Problem(script("ipopt_bound_on_flat_objective")).program
    outcome = Ipopt(program, {"tol": tolerance}, True).solve(Subproblem.of(np.ones(2), weights=np.array([1.0, 0])))
    assert outcome.guarantee is Guarantee.PROVEN and outcome.bound <= -1e-4 * np.log(1e12)


def test_without_ranges_ipopt_claims_no_bound():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.first = pyo.Objective(expr=pyo.exp(m.x + m.y) + pyo.exp(m.x - m.y) - 3 * m.x)
    m.second = pyo.Objective(expr=pyo.exp(m.x + m.y) + pyo.exp(m.x - m.y) - 7 * m.x)
    front = solve(m, points=4)
    assert front.gap is None and "Give every variable bounds" in " ".join(front.run["notes"])
    assert front.objectives[0, 0] == pytest.approx(3 - 3 * np.log(1.5))


def test_clarabel_proves_nothing_when_it_is_almost_done():
    program = Problem(parabolas()).program
    loose = dict.fromkeys(
        ("reduced_tol_gap_abs", "reduced_tol_gap_rel", "reduced_tol_feas", "reduced_tol_ktratio"), 10.0
    )
    backend = Clarabel(program, {"max_iter": 2, **loose}, program.convexity.quadratics)
    outcome = backend.solve(Subproblem.of(np.ones(2), weights=np.ones(2)))
    assert outcome.status == "feasible" and outcome.proven_bound == -np.inf


def test_clarabels_other_verdicts_need_their_certificates():
    m = parabolas()
    m.outside = pyo.Constraint(expr=(m.x - 9) ** 2 + m.y**2 <= 1)
    with pytest.raises(InfeasibleError, match="outside"):
        solve(m)
    m = parabolas()
    m.z = pyo.Var(bounds=(0, None))
    m.far.expr -= m.z
    with pytest.raises(UnboundedError, match="far"):
        solve(m)
    m = parabolas()
    m.away = pyo.Constraint(expr=m.x + m.y >= 6)
    hasty = {"tol_infeas_rel": 1e3, "tol_infeas_abs": 1e-12, "tol_ktratio": 1e3}
    program = Problem(m).program
    outcome = Clarabel(program, hasty, program.convexity.quadratics).solve(
        Subproblem.of(np.ones(2), weights=np.ones(2))
    )
    assert outcome.status != "infeasible"


@pytest.mark.parametrize("method", ["auto", "epsilon"])
def test_functions_that_are_undefined_at_the_start(method):
    front = solve(script("convex_undefined_at_start"), method, points=5)
    assert front.points["utility"].to_numpy() == pytest.approx(np.log(front.points["cost"]), abs=0.05)
    assert sorted(front.points["cost"])[:: len(front) - 1] == pytest.approx([1, 10], abs=1e-4)
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(40), bounds=(0, 2)), pyo.Var(range(40), bounds=(1, 2))
    m.utility = pyo.Objective(expr=sum(pyo.log(m.x[i] - m.y[i]) for i in m.x), sense=pyo.maximize)
    m.spread = pyo.Objective(expr=sum((m.x[i] - 1.5) ** 2 for i in m.x))
    assert solve(m, method, points=3).points["utility"].max() == pytest.approx(0, abs=1e-4)


def test_a_sweep_on_scip_ends_at_its_node_limit():
    efforts = []

    class Watched(Scip):
        def solve(self, subproblem):
            efforts.append(subproblem.effort)
            return super().solve(subproblem)

    front = solve(parabolas(), "sandwich", solver=lambda program: Watched(program, {}), points=4)
    assert front.gap is not None and efforts and all(effort.nodes for effort in efforts)


def test_no_plan_can_have_is_said_only_of_a_limit_that_is_proven_out_of_reach(monkeypatch):
    limits = ["right>=3.5", "up>=3.5"]
    with pytest.raises(InfeasibleError, match="No plan can have up>=3.5 together with right>=3.5"):
        solve(triangle(), require=limits)
    # The search for each limit's nearest value now stops short, with no bound.
    monkeypatch.setattr("solve.running.unmet._nearest", lambda prepared, earlier, *_: (-3.0, -np.inf))
    with pytest.raises((InfeasibleError, NoPlanError)) as failure:
        solve(triangle(), require=limits)
    assert "No plan can have right" not in str(failure.value)


def test_highs_completes_a_partial_start():
    rng = np.random.default_rng(0)
    weights, start = rng.integers(1, 10**6, (3, 40)), rng.integers(0, 2, 40).astype(float)
    matrix, sides = sparse.csr_array(np.column_stack([weights, np.zeros(3)])), (weights @ start).astype(float)
    milp = Milp(np.append(np.zeros(40), 1), np.zeros(41), np.ones(41), np.arange(41) < 40, matrix, sides, sides)
    assert Engine({}).solve(milp, Effort(nodes=1)).values is None
    assert Engine({}).solve(milp, Effort(nodes=1), start).values == pytest.approx([*start, 0])

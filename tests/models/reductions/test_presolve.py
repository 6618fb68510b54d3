"""Units, accounts and big-Ms must not change an answer."""

import itertools
import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from forms import cases, check_case
from scipy import sparse
from support import case, minimised, non_dominated, solve, true_gap

from models.program.intervals import activity
from solve import InputError, Problem, evaluate_plan, load_problem
from solve.search.breaches import describe_breach

SOLVERS = pytest.mark.parametrize("solver", ["highs", "scip"])


def constants(name):
    return runpy.run_path(case(name).rpartition(":")[0])


HARD_SEEDS = (546, 741, 1114, 1488, 70338, 910069)


@pytest.mark.parametrize("arguments", [*cases(48), *(next(cases(1, seed)) for seed in HARD_SEEDS)], ids=str)
def test_equivalent_forms(arguments):
    check_case(*arguments)


@pytest.mark.parametrize(("name", "product"), [("large_objective_var", 0), ("large_objective_var_slow", 50)])
@pytest.mark.parametrize("unit", [1e-9, 1e8, 1e10])
def test_objectives_in_variables(name, product, unit):
    data, plans = constants(name), np.array(list(itertools.product([0, 1], repeat=10)))
    plans = plans[plans @ data["SIZE"] <= 274]
    every = np.column_stack([-plans @ data["GAIN"], plans @ data["RISK"] + product * plans[:, 0] * plans[:, 1]])
    front = solve(case(name), set={"unit": unit})
    assert front.complete and non_dominated(minimised(front) / [unit, 1]) == pytest.approx(non_dominated(every))


@SOLVERS
@pytest.mark.parametrize(("money", "dose", "base"), [(1e9, 1, 0), (1, 1e-9, 0), (1, 1, 1e10)])
def test_a_scaled_line(solver, money, dose, base):
    front = solve(case("lp_scaled_var"), solver=solver, set={"money": money, "dose": dose, "base": base})
    cost = np.linspace(2, 9, 701)
    line = np.column_stack([base + money * cost, dose * np.interp(cost, [2, 5, 9], [9, 4, 1])])
    assert list(front.ranges.values()) == pytest.approx([7 * money, 8 * dose], rel=1e-5)
    assert not front.complete and true_gap(front, line) - 1e-5 <= front.gap < 0.06


@SOLVERS
@pytest.mark.parametrize("big", [1e6, 1e9, 1e10])
@pytest.mark.parametrize(
    ("name", "points"), [("big_m_overlap", [175, 12, 188, 5]), ("big_m_fixed_charge", [86, 60, 89, 36, 102, 12])]
)
def test_big_ms(solver, big, name, points):
    assert solve(case(name), solver=solver, set={"big": big}).objectives.ravel() == pytest.approx(points, abs=1e-5)


@pytest.mark.parametrize("polish", [False, True])
def test_a_heuristic_cannot_hide_behind_a_big_m(polish):
    front = solve(case("big_m_overlap_nsga2"), "nsga2", evaluations=5000, points=5, polish=polish)
    for point in range(1, len(front) + 1):
        starts, lengths = np.array(list(front.plan(point)["s"].values())), np.array([7, 6, 5, 3, 4])
        order = starts.argsort()
        assert ((starts + lengths)[order][:-1] <= starts[order][1:] + 1e-4).all()


def test_accounts_in_euros():
    front, model = solve(case("national")), load_problem(case("national")).model
    model.emissions.deactivate()
    pyo.SolverFactory("appsi_highs").solve(model)
    assert len(front) >= 20 and front.gap < 0.05 and front.objectives[0, 0] == pytest.approx(pyo.value(model.cost))


@pytest.mark.parametrize(("unit", "start"), [(1, 0), (1e-9, 0), (1e10, 0), (1, 1.7e9)])
def test_the_check_ignores_units_offsets_and_big_ms(unit, start):
    m = pyo.ConcreteModel()
    m.first, m.second = (pyo.Var(bounds=(start, start + 20 * unit)) for _ in range(2))
    m.before = pyo.Var(domain=pyo.Binary)
    m.apart = pyo.Constraint(expr=m.first + 3 * unit <= m.second + 1e9 * unit * (1 - m.before))
    m.goal = pyo.Objective([0, 1], rule=lambda m, k: m.second if k else -m.first)
    for distance, is_feasible in ((3, True), (2.999, False)):
        plan = {"first": start + 5.0 * unit, "second": start + (5.0 + distance) * unit, "before": 1.0}
        assert evaluate_plan(m, plan).is_feasible == is_feasible


def test_curved_models_in_other_units():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5e-8))
    m.near, m.far = pyo.Objective(expr=(1e8 * m.x) ** 2), pyo.Objective(expr=1e16 * (m.x - 2e-8) ** 2)
    for solver in ("ipopt", "scip"):
        roots = np.sqrt(solve(m, "epsilon", points=5, solver=solver).objectives)
        assert len(roots) == 5 and roots.sum(axis=1) == pytest.approx(2, abs=5e-3)


def test_a_breach_names_the_row_and_the_remedy():
    problem = load_problem(case("big_m_fixed_charge"))
    message = describe_breach(problem, np.array([12.0, 0, 0, 0, 1e-8, 0, 0, 0]))
    assert "on[0], where y[0] has a big-M of 1e+09; lower it" in message


def test_activity_leaves_its_matrix_alone():
    matrix = sparse.csr_array([[1.0, -2], [-3, 4]])
    assert np.array(activity(matrix, np.zeros(2), np.ones(2))).tolist() == [[-2, -3], [1, 4]]
    assert matrix.toarray().tolist() == [[1, -2], [-3, 4]]


def test_unknown_components_are_refused():
    class Rule(pyo.Component):
        def __init__(self):
            super().__init__(ctype=Rule)
            self._constructed = True

    m = load_problem(case("lp_scaled_var")).model
    m.custom = Rule()
    with pytest.raises(InputError, match="active Rule, custom"):
        Problem(m)
    with pytest.raises(InputError, match="network.expand_arcs"):
        Problem(constants("unexpanded_arc")["build"]())


def test_a_curved_variable_that_its_rows_fix_keeps_its_scale():
    m = pyo.ConcreteModel()
    m.share, m.left, m.x = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 1))
    m.balance = pyo.Constraint(expr=m.left - 7 * m.share == -7)
    m.first, m.second = pyo.Objective(expr=m.share**2 + m.x), pyo.Objective(expr=-m.x)
    program = Problem(m).presolved.program
    assert np.abs(program.lower).max() < 1e3

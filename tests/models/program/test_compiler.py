import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.core.expr import MaxExpression, MinExpression
from support import triangle

from models.program.compiler import Compiler
from models.program.steps import objective_steps
from models.registry import PAPERS
from solve import InputError, Problem, load_problem

M = pyo.ConcreteModel()
M.x = pyo.Var(range(3))
M.frozen = pyo.Var(initialize=1.5)
M.frozen.fix()
M.p = pyo.Param(initialize=-0.75, mutable=True)
M.shared = pyo.Expression(expr=M.x[0] * M.x[1] + M.p)

UNARY = [pyo.sin, pyo.cos, pyo.atan, pyo.tanh, pyo.asinh, abs, lambda a: -a, lambda a: a**2, lambda a: a**3]
UNARY += [lambda a: pyo.exp(pyo.sin(a)), lambda a: pyo.log(1 + a * a), lambda a: pyo.sqrt(1 + a**2)]
BINARY = [
    lambda a, b: a + b,
    lambda a, b: a - 2 * b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (1 + abs(a)) ** pyo.cos(b),
    lambda a, b: MinExpression((a, b)),
    lambda a, b: MaxExpression((a, b, 0.5)),
    lambda a, b: pyo.Expr_if(M.x[2] <= 0.1, a, b),
]
TREES = st.recursive(
    st.sampled_from([*M.x.values(), M.frozen, M.p, M.shared, 0, 1, -2.5]),
    lambda inner: (
        st.builds(lambda f, a: f(a), st.sampled_from(UNARY), inner)
        | st.builds(lambda f, a, b: f(a, b), st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=12,
)


@settings(max_examples=200)
@given(st.lists(TREES, min_size=1, max_size=3))
def test_random_trees_match_pyomo(trees):
    compiler, plans = Compiler(list(M.x.values())), np.random.default_rng(0).uniform(-2, 2, (4, 3))
    outputs = compiler.graph([compiler.form(tree) for tree in trees])(plans)
    for plan, row in zip(plans, outputs):
        M.x.set_values(dict(enumerate(plan.tolist())))
        assert row == pytest.approx([pyo.value(tree) for tree in trees], rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(("name", "variant"), [(name, v) for name, paper in PAPERS.items() for v in paper.variants])
def test_every_paper_matches_pyomo(name, variant):
    problem = load_problem(name, variant=variant)
    problem = Problem(problem.model) if problem.stages else problem
    program, count = problem.program, len(problem.objectives)
    lower = np.where(np.isfinite(program.lower), program.lower, -5)
    plans = np.random.default_rng(1).uniform(lower, np.minimum(program.upper, lower + 50), (3, program.size))
    for plan, outputs in zip(plans, program.graph(plans)):
        for variable, value in zip(problem.variables, plan.tolist()):
            variable.set_value(value, skip_validation=True)
        assert outputs[:count] * problem.signs == pytest.approx(
            [pyo.value(each) for each in problem.objectives], rel=1e-9
        )
        slack = np.minimum(outputs[count:] - program.row_lower, program.row_upper - outputs[count:])
        assert slack == pytest.approx([each.slack() for each in problem.constraints], rel=1e-8, abs=1e-7)


@pytest.mark.parametrize(
    ("coefficients", "step"),
    [((6, -9), 3), ((19.99, 0.1 + 0.2), 0.01), ((1 / 3, 0.5), 1 / 6), ((2e6, 3e6), 1e6), ((math.pi, 1), 0)],
)
def test_steps_follow_from_coefficients(coefficients, step):
    m = pyo.ConcreteModel()
    m.x, m.total = pyo.Var([0, 1], domain=pyo.Integers), pyo.Var()
    m.defines = pyo.Constraint(expr=2 * m.total == 0.123 + sum(c * m.x[i] for i, c in enumerate(coefficients)))
    m.direct = pyo.Objective(expr=math.e + sum(c * m.x[i] for i, c in enumerate(coefficients)))
    m.through_variable = pyo.Objective(expr=m.total)
    assert objective_steps(Problem(m).program) == (pytest.approx((step, step / 2)), (False, False))


def test_unusable_models_are_named():
    m = triangle()
    m.unset = pyo.Param(mutable=True)
    m.needs_it = pyo.Constraint(expr=m.unset * m.x <= 1)
    with pytest.raises(InputError, match="needs_it: unset has no value"):
        Problem(m)
    m = triangle()
    m.del_component(m.up)
    with pytest.raises(InputError, match="1 objective"):
        Problem(m)
    with pytest.raises(InputError, match="create_instance"):
        Problem(pyo.AbstractModel())


@pytest.mark.parametrize("seed", range(5))
def test_a_chord_that_cancels_leaves_no_rounding_error(seed):
    """A revenue that is zero at both ends of its price has a flat chord."""
    m, (slopes, tops) = pyo.ConcreteModel(), np.random.default_rng(seed).uniform(0.1, 9000, (2, 20)).tolist()
    m.price = pyo.Var(range(20), bounds=lambda m, at: (0, tops[at]))
    m.revenue = pyo.Objective(expr=sum(a * top * x - a * x**2 for a, top, x in zip(slopes, tops, m.price.values())))
    m.total = pyo.Objective(expr=1e-13 * sum(m.price.values()))
    program = Problem(m).program
    assert np.diff(program.curves.chords(program).indptr).tolist() == [0, 20]

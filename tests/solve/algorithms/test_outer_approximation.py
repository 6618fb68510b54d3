"""Tangents and chords, against a grid of the curves themselves."""

import numpy as np
import pyomo.environ as pyo
from hypothesis import given
from hypothesis import strategies as st

from solve import Problem
from solve.algorithms.outer_approximation import OuterApproximation
from solve.solvers.subproblem import Effort, Subproblem

CURVES = [
    (pyo.exp, np.exp),
    (pyo.log, np.log),
    (pyo.sqrt, np.sqrt),
    *[(lambda x, p=p: x**p,) * 2 for p in (2, 3, -1, 0.97)],
]


@given(st.sampled_from(CURVES), st.sampled_from(CURVES), st.floats(-3, 3), st.floats(-3, 3), st.floats(-4, 4))
def test_the_relaxation_brackets_the_optimum(first, second, a, b, c):
    m, grid = pyo.ConcreteModel(), np.linspace(0.2, 3, 20001)
    m.x = pyo.Var(bounds=(0.2, 3))
    m.curved = pyo.Objective(expr=a * first[0](m.x) + b * second[0](3.5 - m.x) + c * m.x)
    m.other = pyo.Objective(expr=m.x)
    least = (a * first[1](grid) + b * second[1](3.5 - grid) + c * grid).min()
    subproblem = Subproblem.of(np.ones(2), weights=np.array([1.0, 0]), effort=Effort(gap=1e-3, rounds=60))
    program = Problem(m).program
    outcome = OuterApproximation(program, {}).solve(subproblem)
    assert outcome.bound <= least + 1e-6
    assert outcome.status != "optimal" or program.score(outcome.plan[None]).objectives[0, 0] <= least + 1.1e-3
    assert program.score(outcome.plan[None]).objectives[0, 0] <= least + 0.05

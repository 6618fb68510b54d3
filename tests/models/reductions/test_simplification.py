"""What an interior-point solver gets has the same plans as the program."""

import numpy as np
import pyomo.environ as pyo
from hypothesis import given
from hypothesis import strategies as st

from models.problem import Problem
from models.reductions.simplification import live_rows, simplify


@given(st.integers(0, 10**6))
def test_the_same_points_of_a_grid_are_feasible(seed):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=lambda _, k: (0, int(rng.choice([0, 2, 2]))))
    m.rows = pyo.ConstraintList()
    for _ in range(3):
        first, second = (m.x[int(k)] for k in rng.choice(4, 2, replace=False))
        body, limit = [first, first + second, first - second, first * second][rng.integers(4)], int(rng.integers(3))
        for factor in rng.choice([1, 2, -1], rng.integers(1, 3)).tolist():
            m.rows.add(factor * body <= factor * limit)
    m.first, m.second = pyo.Objective(expr=m.x[0] * m.x[1]), pyo.Objective(expr=m.x[2] - m.x[3])
    program, grid = Problem(m).program, np.indices([3] * 4).reshape(4, -1).T * 1.0
    before, after = program.score(grid), simplify(program).program.score(grid)
    assert (holds := before.violation == 0).tolist() == (after.violation == 0).tolist()
    assert np.allclose(before.objectives[holds], after.objectives[holds])


def test_a_zero_flow_empties_what_lies_downstream_and_twin_rows_become_an_equality():
    m = pyo.ConcreteModel()
    m.flow, m.y = pyo.Var(range(3), bounds=(0, 5)), pyo.Var(range(2), bounds=(1, 5))
    m.shut, m.split = pyo.Constraint(expr=m.flow[0] <= 0), pyo.Constraint(expr=m.flow[1] + m.flow[2] == m.flow[0])
    m.above, m.below = pyo.Constraint(expr=m.y[0] * m.y[1] >= 4), pyo.Constraint(expr=3 * (m.y[0] * m.y[1]) <= 12)
    m.first, m.second = pyo.Objective(expr=m.y[0]), pyo.Objective(expr=m.y[1] + m.flow[2] * m.y[0])
    program = simplify(Problem(m).program).program
    assert program.upper[:3].tolist() == [0, 0, 0]
    assert program.row_lower[live_rows(program)].tolist() == program.row_upper[live_rows(program)].tolist() == [4]

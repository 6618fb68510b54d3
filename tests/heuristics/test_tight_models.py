"""Heuristics where random plans are hardly ever feasible."""

from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from support import case, minimised, solve, triangle, true_gap

from solve import load_problem


@cache
def exactly_solved(name):
    problem = load_problem(case(name))
    return problem, solve(problem, points=10)


@pytest.mark.parametrize(
    ("name", "method"),
    [("nsga2_many_rows", "nsga2"), *(("nsga2_piecewise", each) for each in ("nsga2", "spea2", "mopso", "pymoo:nsga2"))],
)
def test_they_cover_the_front(name, method):
    problem, exact = exactly_solved(name)
    front = solve(problem, method, evaluations=1500, proof_boxes=0)
    assert (np.ptp(front.objectives, axis=0) >= 0.9 * np.ptp(exact.objectives, axis=0)).all()
    assert len(front) >= 50 and true_gap(front, minimised(exact)) < 0.06
    assert "that a solver found" in " ".join(front.run["notes"])


def test_a_stuck_search_says_so():
    m = triangle()
    m.thin = pyo.Constraint(expr=(4, m.x + m.y, 4 + 1e-9))
    front = solve(m, "nsga2", evaluations=300, start={"x": 2, "y": 2}, parameters={"solver_starts": False})
    assert "The search is stuck" in " ".join(front.run["notes"])

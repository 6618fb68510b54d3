"""Opens a solver's back end, under the algorithms that make up for what it does not accept."""

from functools import partial

from models.program import Program
from models.reductions.big_m import BigMs
from solve.algorithms.big_m_tightening import Tightening
from solve.solvers.choice import LOCAL_SOLVER, Solver
from solve.solvers.subproblem import Backend


def open_backend(solver: Solver, program: Program, indicators: BigMs | None = None) -> Backend:
    if indicators and solver.is_global and not solver.capabilities.indicators:
        return Tightening(program, indicators, partial(open_backend, solver))
    if solver.capabilities.has_matrix_form:
        from solve.algorithms.outer_approximation import OuterApproximation

        return OuterApproximation(program, solver.options)
    return solver.backend(program, indicators)


def continuous_backend(continuous: Program, whole: Program) -> Backend:
    """For a slice or the relaxation of a program. It goes to our own solvers, whichever one takes the whole."""
    if whole.convexity is None:
        return Solver(LOCAL_SOLVER, False).backend(continuous)
    name = {"linear": "highs", "quadratic": "clarabel", "convex": "ipopt"}[whole.convexity.kind]
    return Solver(name if whole.is_linear or name != "highs" else "clarabel", True).backend(
        continuous, None, whole.convexity
    )

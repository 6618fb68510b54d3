"""Clarabel, for convex quadratic programs. A quadratic objective goes in as a matrix, and a limit on one as a cone."""

import math
from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from models.errors import InputError
from models.program import Program
from models.program.convexity import Quadratic
from models.program.entries import widened
from models.program.graph import Array
from solve.solvers.subproblem import Outcome, Reason, Subproblem

SETTINGS = {"verbose": False, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-9, "max_threads": 1}
"""Tighter than its own, since a point is called optimal to 1e-6 even where an objective has little weight."""
DOUBT = 1e-6
"""In ranges. The bound of a solve that ends short of its tolerances may be off by this."""
Cone = tuple[Any, sparse.csr_array, Array]
"""Holds limits − matrix·(x, d, t)."""


class Clarabel:
    def __init__(self, program: Program, options: Mapping[str, Any], quadratics: Mapping[int, Quadratic]) -> None:
        self._program, self._quadratics, count = program, quadratics, program.objective_count
        self._settings, self._width = clarabel.DefaultSettings(), program.size + count + 1
        for name, value in {**SETTINGS, **options}.items():
            try:
                setattr(self._settings, name, value)
            except (AttributeError, TypeError, OverflowError):
                raise InputError(f"Clarabel does not accept the option {name}={value}.") from None
        straight = np.flatnonzero(~program.nonlinear_outputs[count:])
        matrix = widened(
            sparse.vstack([program.row_matrix[straight], sparse.eye_array(program.size)], format="csr"), self._width
        )
        lower, upper = (
            np.append(program.row_lower[straight], program.lower),
            np.append(program.row_upper[straight], program.upper),
        )
        equal, tops, bottoms = (
            np.flatnonzero(each)
            for each in (lower == upper, (lower < upper) & (upper < np.inf), (lower < upper) & (lower > -np.inf))
        )
        self._cones: list[Cone] = [
            (clarabel.ZeroConeT, matrix[equal], upper[equal]),
            (
                clarabel.NonnegativeConeT,
                sparse.vstack([matrix[tops], -matrix[bottoms]], format="csr"),
                np.append(upper[tops], -lower[bottoms]),
            ),
        ]
        for output, quadratic in quadratics.items():
            if output >= count:
                limit = (program.row_upper if quadratic.sign > 0 else -program.row_lower)[output - count]
                self._cones.append(self._at_most(output, limit, max(abs(limit - quadratic.linear[0, -1]), 1e-3)))

    def _linear(self, output: int) -> Array:
        """Over x, d and t, and then the constant."""
        own = self._quadratics[output].linear if output in self._quadratics else self._program.graph.outputs[[output]]
        terms, size = own.toarray()[0], self._program.size
        return np.concatenate([terms[:size], np.zeros(self._width - size), terms[size : size + 1]])

    def _at_most(self, output: int, limit: float, size: float, slacks: Array | float = 0.0) -> Cone:
        """|Fx|² ≤ s is the cone |(2Fx, s − 1)| ≤ s + 1. `size` brings s near 1."""
        terms = self._linear(output)
        row, room = sparse.csr_array((terms[:-1] - slacks)[None] / size), (limit - terms[-1]) / size
        if output not in self._quadratics:
            return clarabel.NonnegativeConeT, row, np.array([room])
        root = widened(self._quadratics[output].root, self._width) * (2 / math.sqrt(size))
        limits = np.concatenate([[room + 1, room - 1], np.zeros(root.shape[0])])
        return clarabel.SecondOrderConeT, sparse.vstack([row, row, root], format="csr"), limits

    def solve(self, subproblem: Subproblem) -> Outcome:
        size, count, ranges = self._program.size, self._program.objective_count, subproblem.ranges
        if any(subproblem.weights[k] < 0 for k in self._quadratics if k < count):
            # Maximising a convex function is no convex problem, so the start must do.
            return Outcome("feasible" if subproblem.starts else "unknown", next(iter(subproblem.starts), None))
        span, units = subproblem.span(ranges), np.eye(count + 1, self._width, size)
        cost = subproblem.weights @ np.array([self._linear(k) for k in range(count)]) / span
        cost[size:-1] = np.append(subproblem.penalties * ranges / span, subproblem.aimed.any())
        curvature = sparse.csr_array((size, size))
        for k in self._quadratics.keys() & np.flatnonzero(subproblem.weights).tolist():
            curvature = curvature + (2 * subproblem.weights[k] / span) * self._quadratics[k].matrix
        curvature = sparse.block_diag([sparse.triu(curvature), sparse.csr_array((count + 1, count + 1))], format="csc")
        is_used = np.append(subproblem.penalties > 0, subproblem.aimed.any())
        cones = [*self._cones, (clarabel.ZeroConeT, sparse.csr_array(units[~is_used]), np.zeros((~is_used).sum()))]
        cones.append(
            (clarabel.NonnegativeConeT, sparse.csr_array(-units[:-1][is_used[:-1]]), np.zeros(is_used[:-1].sum()))
        )
        cones += [
            self._at_most(k, subproblem.upper[k], ranges[k])
            for k in np.flatnonzero(np.isfinite(subproblem.upper)).tolist()
        ]
        for k in np.flatnonzero(np.isfinite(subproblem.goals)).tolist():
            slacks = ranges[k] * units[k] + span * subproblem.direction[k] * units[-1]
            cones.append(self._at_most(k, subproblem.goals[k], ranges[k], slacks))
        cones = [cone for cone in cones if len(cone[2])]
        self._settings.time_limit = max(subproblem.effort.seconds + subproblem.effort.overtime, 1e-3)
        matrix = sparse.csc_matrix(sparse.vstack([matrix for _, matrix, _ in cones]))
        limits, kinds = (
            np.concatenate([limits for *_, limits in cones]),
            [kind(len(limits)) for kind, _, limits in cones],
        )
        solution = clarabel.DefaultSolver(
            sparse.csc_matrix(curvature), cost[:-1], matrix, limits, kinds, self._settings
        ).solve()
        return self._outcome(solution, cost[-1], span, 3e-3 + 1e-7 * solution.iterations * (matrix.nnz + curvature.nnz))

    def _outcome(self, solution: Any, constant: float, span: float, work: float) -> Outcome:
        status, kinds = solution.status, clarabel.SolverStatus
        if status == kinds.PrimalInfeasible:
            return Outcome("infeasible", bound=math.inf)
        if status == kinds.DualInfeasible:
            return Outcome("unbounded")
        if status not in (kinds.Solved, kinds.AlmostSolved):
            reason = Reason.TIME if status == kinds.MaxTime else Reason.SOLVER
            return Outcome("unknown", message=f"Clarabel: {status}", reason=reason)
        bound = min(solution.obj_val_dual, solution.obj_val) + constant - DOUBT * (status != kinds.Solved)
        return Outcome("optimal", np.array(solution.x[: self._program.size]), bound * span, work=work)

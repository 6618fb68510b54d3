"""Clarabel, for convex quadratic programs. A quadratic objective goes in as a matrix, and a limit on one as a cone."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from models.errors import InputError
from models.program import Program
from models.program.convexity import Quadratic
from models.program.entries import widened
from models.program.graph import Array
from models.program.intervals import ROUNDING
from solve.solvers.subproblem import Guarantee, Outcome, Reason, Subproblem, settle_unbounded
from solve.solvers.verbosity import is_verbose

SETTINGS = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-9, "max_threads": 1}
"""Tighter than its own, since a point is called optimal to 1e-6 even where an objective has little weight."""
FALLBACK = {"tol_gap_abs": 1e-8, "tol_gap_rel": 1e-8, "tol_feas": 1e-8}
"""Its own, for a second try where the tighter ones were only almost met."""
REACH = 100.0
"""Times a variable's size. Over at most this range, a dual residual is charged against the bound.

Curvature is constant, so a residual that matters further out is one that an LP solver would also take for zero.
"""

REMOTE = 1e5
"""Times a row's usual size. A limit so far off ruins the solver's numbers, so it is left out until a plan passes it."""

Cone = tuple[Any, sparse.csr_array, Array]
"""Holds limits − matrix·(x, d, t)."""


class _Conic(NamedTuple):
    """Minimise x·curvature·x / 2 + cost·x, with limits − matrix·x in the cones. `curvature` is an upper triangle."""

    curvature: sparse.csc_matrix
    cost: Array
    matrix: sparse.csc_matrix
    limits: Array
    cones: list[Any]

    @classmethod
    def of(cls, curvature: sparse.csc_array, cost: Array, cones: list[Cone]) -> "_Conic":
        matrix = sparse.csc_matrix(sparse.vstack([matrix for _, matrix, _ in cones]))
        kinds = [kind(len(limits)) for kind, _, limits in cones if len(limits)]
        return cls(sparse.csc_matrix(curvature), cost, matrix, np.concatenate([limits for *_, limits in cones]), kinds)


def _settings(options: Mapping[str, Any]) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = is_verbose()
    for name, value in options.items():
        try:
            setattr(settings, name, value)
        except (AttributeError, TypeError, OverflowError):
            raise InputError(f"Clarabel does not accept the option {name}={value}.") from None
    return settings


class Clarabel:
    def __init__(self, program: Program, options: Mapping[str, Any], quadratics: Mapping[int, Quadratic]) -> None:
        self._program, self._quadratics, count = program, quadratics, program.objective_count
        self._tries = _settings({**SETTINGS, **options}), _settings({**SETTINGS, **FALLBACK, **options})
        self._width = program.size + count + 1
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
        rows, limits = (
            sparse.vstack([matrix[tops], -matrix[bottoms]], format="csr"),
            np.append(upper[tops], -lower[bottoms]),
        )
        usual = abs(rows) @ np.pad(np.abs(program.sizes.anchors) + program.sizes.spans, (0, count + 1))
        near, remote = np.flatnonzero(limits <= REMOTE * usual), np.flatnonzero(limits > REMOTE * usual)
        self._remote: Cone = clarabel.NonnegativeConeT, rows[remote], limits[remote]
        self._cones: list[Cone] = [
            (clarabel.ZeroConeT, matrix[equal], upper[equal]),
            (clarabel.NonnegativeConeT, rows[near], limits[near]),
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
        deadline, work = time.monotonic() + subproblem.effort.seconds + subproblem.effort.overtime, 0.0
        for own in (cones, [*cones, self._remote]):
            conic = _Conic.of(curvature, cost[:-1], own)
            for settings in self._tries:
                settings.time_limit = max(deadline - time.monotonic(), 1e-3)
                solution = clarabel.DefaultSolver(*conic, settings).solve()
                work += 3e-3 + 1e-7 * solution.iterations * (conic.matrix.nnz + curvature.nnz)
                if (status := str(solution.status)) in ("Solved", "PrimalInfeasible", "DualInfeasible", "MaxTime"):
                    break
            _, rows, limits = self._remote
            if not len(limits) or (status in ("Solved", "AlmostSolved") and (rows @ solution.x <= limits).all()):
                break
        outcome = self._outcome(subproblem, conic, solution)
        constant = cost[-1] - ROUNDING * abs(cost[-1])
        return replace(outcome, bound=(outcome.bound + constant) * span, work=work)

    def _outcome(self, subproblem: Subproblem, conic: _Conic, solution: Any) -> Outcome:
        """No verdict is taken on trust: each is checked with the multipliers or the ray that come with it."""
        status, x, z, size = str(solution.status), np.array(solution.x), np.array(solution.z), self._program.size
        lower, upper = (
            np.pad(side, (0, len(x) - size), constant_values=end)
            for side, end in zip(self._program.sizes, (-np.inf, np.inf))
        )

        def least(value: float, slope: Array, at: Array) -> float:
            """Of a tangent of the Lagrangian, over the variables' ranges."""
            reach = REACH * (np.abs(at) + np.pad(self._program.sizes.spans, (0, len(x) - size), constant_values=1))
            return float(value + slope @ np.clip(np.where(slope > 0, lower, upper) - at, -reach, reach))

        if status == "Solved":
            bend = conic.curvature @ x + conic.curvature.T @ x - conic.curvature.diagonal() * x
            value = (bend / 2 + conic.cost) @ x + z @ (conic.matrix @ x - conic.limits)
            return Outcome("optimal", x[:size], least(value, bend + conic.cost + conic.matrix.T @ z, x))
        if status == "AlmostSolved":
            return Outcome("feasible", x[:size], guarantee=Guarantee.NONE)
        anchors = np.pad(self._program.sizes.anchors, (0, len(x) - size))
        if (
            status == "PrimalInfeasible"
            and least(z @ (conic.matrix @ anchors - conic.limits), conic.matrix.T @ z, anchors) > 0
        ):
            return Outcome("infeasible", bound=math.inf)
        if status == "DualInfeasible" and np.isinf(np.where(x > 0, upper, lower)[np.abs(x[:size]).argmax()]):
            return settle_unbounded(self, subproblem) if conic.cost.any() else Outcome("unknown")
        reason = Reason.TIME if status == "MaxTime" else Reason.SOLVER
        return Outcome("unknown", message=f"Clarabel: {status}", reason=reason)

"""One LP kept in HiGHS, for weighted sums. Only its costs change, so each solve starts where the last one ended."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from models.program import Program
from models.program.graph import Array
from solve.solvers.milp import DEVEX, SMALL_ROWS, Engine, Milp, load_basis, nominal_seconds, run, stored_basis
from solve.solvers.scaling import linear_scales
from solve.solvers.subproblem import Outcome, Reason

PRECISE = {"dual_feasibility_tolerance": 1e-9, "primal_simplex_bound_perturbation_multiplier": 0.0}
"""Neighbouring vertices of a front can differ by less than the usual 1e-7, and perturbing slows short steps."""
DUAL, PRIMAL = 1, 4
NEAR_SHARE = 0.02
"""Iterations for each row. The primal simplex is twice as fast on such short steps, and slower on long ones."""
BINDING_PRICE = 1e-8
"""A reduced cost or dual above this holds its variable or row where it is, in every best plan."""


class Simplex:
    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        count, self._free = program.objective_count, np.flatnonzero(program.lower < program.upper)
        self._fixed = np.where(program.lower < program.upper, 0, program.lower)
        constants, linear = program.graph(self._fixed[None])[0], program.graph.linear[:, self._free]
        self._scales, self._constants = linear_scales(program, linear[:count])[0], constants[:count]
        self._costs = linear[:count].toarray() * self._scales[:, None]
        lower, upper = program.row_lower - constants[count:], program.row_upper - constants[count:]
        # A row of fixed variables alone cannot be mended here. The check of the plan judges it.
        live = np.flatnonzero((np.diff(linear.indptr)[count:] > 0) & (np.isfinite(lower) | np.isfinite(upper)))
        bounds, none = (program.lower[self._free], program.upper[self._free]), np.zeros(len(self._free), bool)
        self._lp = Milp(self._costs[0], *bounds, none, linear[count + live], lower[live], upper[live])
        self._row_count, self._priced = len(lower), np.append(live, len(lower) + self._free)
        self._is_near = False
        self._options, self._highs = options, highspy.Highs()
        self._columns, self._rows = np.arange(len(self._free), dtype=np.int32), np.arange(len(live), dtype=np.int32)

    def start(self, basis: Array | None) -> None:
        """Forgets all earlier solves, so that a sweep's result does not depend on its worker."""
        self._highs = Engine(self._options, 1e-7, DEVEX | PRECISE).load(self._lp, {})
        if self._highs is not None:
            load_basis(self._highs, basis)
        self._is_near = basis is not None and len(self._rows) <= SMALL_ROWS

    @property
    def basis(self) -> Array | None:
        return stored_basis(self._highs) if self._highs is not None and len(self._free) else None

    def minimise(self, weights: Array, ties: Array | None, seconds: float) -> Outcome:
        if self._highs is None:
            return Outcome("unknown", message="HiGHS rejected the model; look for huge coefficients")
        if not len(self._free):
            return Outcome("optimal", self._fixed.copy(), float(weights @ self._constants))
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 1e-3))
        outcome = self._solve(weights)
        if ties is None or outcome.plan is None:
            return outcome
        if outcome.prices is not None and (
            outcome.prices > BINDING_PRICE * (weights / self._scales).max()
        ).sum() >= len(self._free):
            # As many prices as variables hold the plan in place, so there is no tie.
            return outcome
        tied = self._break_ties(ties)
        outcome.work += tied.work
        return replace(outcome, status="feasible") if tied.plan is None else replace(outcome, plan=tied.plan)

    def _solve(self, weights: Array) -> Outcome:
        highs, kinds, shares = self._highs, highspy.HighsModelStatus, weights / self._scales
        largest = shares.max()
        highs.changeColsCost(len(self._columns), self._columns, shares / largest @ self._costs)
        if "simplex_strategy" not in self._options:
            highs.setOptionValue("simplex_strategy", PRIMAL if self._is_near else DUAL)
        run(highs)
        if highs.getModelStatus() not in (kinds.kOptimal, kinds.kTimeLimit):
            # A warm start can go astray where a fresh one, with its presolve, does not.
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", DUAL)
            run(highs)
        status = highs.getModelStatus()
        iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        work = nominal_seconds(len(self._rows), iterations, False)
        self._is_near = len(self._rows) <= SMALL_ROWS or iterations < NEAR_SHARE * len(self._rows)
        if status != kinds.kOptimal:
            reason = Reason.TIME if status == kinds.kTimeLimit else Reason.SOLVER
            return Outcome("unknown", message=f"HiGHS: {highs.modelStatusToString(status)}", reason=reason, work=work)
        plan = self._fixed.copy()
        solution, prices = highs.getSolution(), np.zeros(self._row_count + len(plan))
        plan[self._free] = solution.col_value
        prices[self._priced] = solution.row_dual + solution.col_dual
        bound = highs.getObjectiveValue() * largest + weights @ self._constants
        return Outcome("optimal", plan, bound, work=work, prices=np.abs(prices) * largest)

    def _break_ties(self, ties: Array) -> Outcome:
        """The best plans are those that leave every priced variable and row at its bound, so no dense row is needed."""
        highs, lp, solution = self._highs, self._lp, self._highs.getSolution()
        self._set_bounds(
            *_pinned(lp.lower, lp.upper, np.array(solution.col_dual)),
            *_pinned(lp.row_lower, lp.row_upper, np.array(solution.row_dual)),
        )
        # Presolve removes all that is pinned, which in a large LP beats going on from the basis.
        if len(self._rows) > SMALL_ROWS:
            highs.clearSolver()
            self._is_near = False
        outcome = self._solve(ties)
        self._set_bounds(lp.lower, lp.upper, lp.row_lower, lp.row_upper)
        return outcome

    def _set_bounds(self, lower: Array, upper: Array, row_lower: Array, row_upper: Array) -> None:
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        self._highs.changeRowsBounds(len(self._rows), self._rows, row_lower, row_upper)


def _pinned(lower: Array, upper: Array, prices: Array) -> tuple[Array, Array]:
    at_upper, at_lower = (prices < -BINDING_PRICE) & (upper < math.inf), (prices > BINDING_PRICE) & (lower > -math.inf)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)

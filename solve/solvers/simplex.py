"""One LP kept in HiGHS, for weighted sums. Only its costs change, so each solve starts where the last one ended."""

import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from models.program.graph import Array
from models.reductions.scaling import USUAL_TOLERANCE
from solve.solvers.milp import (
    DEVEX,
    REJECTED,
    Engine,
    Milp,
    Result,
    load_basis,
    run,
    stored_basis,
)
from solve.solvers.subproblem import Reason
from solve.solvers.work import nominal_seconds

PRECISE = {"dual_feasibility_tolerance": 1e-9, "primal_simplex_bound_perturbation_multiplier": 0.0}
"""Neighbouring vertices of a front can differ by less than the usual 1e-7, and perturbing slows short steps."""
DUAL, PRIMAL = 1, 4
SMALL_ROWS = 2000
"""Up to this size, the primal simplex is the faster one from any near basis."""
NEAR_SHARE = 0.02
"""Iterations for each row. The primal simplex is twice as fast on such short steps, and slower on long ones."""
BINDING_PRICE = 1e-8
"""A reduced cost or dual above this holds its variable or row where it is, in every best plan."""


class Simplex:
    def __init__(self, lp: Milp, costs: Array, options: Mapping[str, Any]) -> None:
        """`costs` has a row for each objective."""
        self._lp, self._costs, self._options, self.is_primal = lp, costs, options, False
        self._rows, self._columns = (np.arange(count, dtype=np.int32) for count in lp.matrix.shape)
        self._highs: Any = None

    def start(self, basis: Array | None) -> None:
        """Forgets all earlier solves, so that a sweep's result does not depend on its worker."""
        self._highs = Engine(self._options, USUAL_TOLERANCE, DEVEX | PRECISE).load(self._lp, {})
        if self._highs is not None:
            load_basis(self._highs, basis)
        self.is_primal = basis is not None and len(self._rows) <= SMALL_ROWS

    @property
    def basis(self) -> Array | None:
        return stored_basis(self._highs) if self._highs is not None and len(self._columns) else None

    def minimise(self, weights: Array, ties: Array | None, seconds: float) -> Result:
        """Its duals are those of the rows, and then the reduced costs. It is `feasible` if ties are left unbroken."""
        if self._highs is None:
            return REJECTED
        if not len(self._columns):
            return Result("optimal", np.empty(0), 0.0, np.zeros(len(self._rows)))
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 1e-3))
        result = self._solve(weights)
        if ties is None or result.values is None:
            return result
        tied = self._break_ties(ties)
        result = result._replace(work=result.work + tied.work)
        return result._replace(status="feasible") if tied.values is None else result._replace(values=tied.values)

    def _solve(self, weights: Array) -> Result:
        highs, kinds, largest = self._highs, highspy.HighsModelStatus, weights.max()
        highs.changeColsCost(len(self._columns), self._columns, weights / largest @ self._costs)
        if "simplex_strategy" not in self._options:
            highs.setOptionValue("simplex_strategy", PRIMAL if self.is_primal else DUAL)
        run(highs)
        if highs.getModelStatus() not in (kinds.kOptimal, kinds.kTimeLimit):
            # A warm start can go astray where a fresh one, with its presolve, does not.
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", DUAL)
            run(highs)
        status = highs.getModelStatus()
        iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        work = nominal_seconds(len(self._rows), iterations, False)
        self.is_primal = len(self._rows) <= SMALL_ROWS or iterations < NEAR_SHARE * len(self._rows)
        if status != kinds.kOptimal:
            reason = Reason.TIME if status == kinds.kTimeLimit else Reason.SOLVER
            return Result("unknown", message=f"HiGHS: {highs.modelStatusToString(status)}", reason=reason, work=work)
        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual + solution.col_dual) * largest
        return Result("optimal", values, highs.getObjectiveValue() * largest, duals, work=work)

    def _break_ties(self, ties: Array) -> Result:
        """The best plans are those that leave every priced variable and row at its bound, so no dense row is needed."""
        highs, lp, solution = self._highs, self._lp, self._highs.getSolution()
        self._set_bounds(
            *_pinned(lp.lower, lp.upper, np.array(solution.col_dual)),
            *_pinned(lp.row_lower, lp.row_upper, np.array(solution.row_dual)),
        )
        # Presolve removes all that is pinned, which in a large LP beats going on from the basis.
        if len(self._rows) > SMALL_ROWS:
            highs.clearSolver()
            self.is_primal = False
        result = self._solve(ties)
        self._set_bounds(lp.lower, lp.upper, lp.row_lower, lp.row_upper)
        return result

    def _set_bounds(self, lower: Array, upper: Array, row_lower: Array, row_upper: Array) -> None:
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        self._highs.changeRowsBounds(len(self._rows), self._rows, row_lower, row_upper)


def _pinned(lower: Array, upper: Array, prices: Array) -> tuple[Array, Array]:
    at_upper, at_lower = (prices < -BINDING_PRICE) & (upper < math.inf), (prices > BINDING_PRICE) & (lower > -math.inf)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)

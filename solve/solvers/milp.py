"""One call of HiGHS on a linear model given as arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from models.errors import InputError
from models.program.graph import Array
from models.reductions.scaling import USUAL_TOLERANCE
from solve.solvers.subproblem import Effort, Reason, Status
from solve.solvers.verbosity import is_verbose
from solve.solvers.work import nominal_seconds

BRISK = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
}
"""On small models HiGHS spends most of its time on sub-MIPs and strong branching; these settings halve it."""
LEAN = BRISK | {
    "presolve": "off",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}
STYLES: dict[str, dict[str, Any]] = {
    "default": {"mip_feasibility_tolerance": 1e-6, "primal_feasibility_tolerance": 1e-7},
    "thorough": {"mip_allow_restart": False},
    "brisk": BRISK,
    "lean": LEAN,
}
CLOSED = 1e-9
"""Relative. A bound this near the cutoff has reached it."""
DEVEX = {"simplex_dual_edge_weight_strategy": 1}
"""The default pricing spends most of a warm start on working out its weights."""
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)


@dataclass
class Milp:
    cost: Array
    lower: Array
    upper: Array
    integer: Array
    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array


class Result(NamedTuple):
    status: Status
    values: Array | None = None
    bound: float = -math.inf
    duals: Array | None = None
    message: str = ""
    reason: Reason = Reason.SOLVER
    work: float = 0.0
    incumbents: tuple[Array, ...] = ()
    """The plans that were the best for a while, in the order found."""


REJECTED = Result("unknown", message="HiGHS rejected the model; look for huge coefficients")


def stored_basis(highs: Any) -> Array:
    basis = highs.getBasis()
    return np.array([*map(int, basis.col_status), *map(int, basis.row_status)], np.int8)


def load_basis(highs: Any, stored: Array | None) -> None:
    """One of another shape is ignored."""
    columns = highs.getNumCol()
    if stored is not None and len(stored) == columns + highs.getNumRow():
        basis, statuses = highspy.HighsBasis(), _STATUSES[stored]
        basis.col_status, basis.row_status = statuses[:columns].tolist(), statuses[columns:].tolist()
        highs.setBasis(basis)


def run(highs: Any) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        # An earlier solve in this thread, perhaps the user's own, fixed another number of threads.
        highs.resetGlobalScheduler(True)
        highs.run()


class Engine:
    def __init__(
        self, options: Mapping[str, Any], tolerance: float = USUAL_TOLERANCE, settings: Mapping[str, Any] | None = None
    ) -> None:
        self._highs = highspy.Highs()
        self._fixed = {"threads": 1, "small_matrix_value": 1e-12, "large_matrix_value": 1e18}
        self._fixed |= {"mip_feasibility_tolerance": tolerance, "primal_feasibility_tolerance": tolerance}
        self._fixed |= settings or {}
        self._options = options
        self._bases: dict[tuple[int, int], Any] = {}
        self._highs.setOptionValue("output_flag", False)
        for name, value in options.items():
            if self._highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS does not accept the option {name}={value}.")

    @property
    def basis(self) -> Array:
        return stored_basis(self._highs)

    def load(self, milp: Milp, settings: Mapping[str, Any]) -> Any:
        """Returns HiGHS with this model in it, or None if it is rejected."""
        highs, matrix = self._highs, milp.matrix
        highs.resetOptions()
        highs.setOptionValue("output_flag", is_verbose())
        for name, value in {**self._fixed, **settings}.items():
            highs.setOptionValue(name, value)
        for name, value in self._options.items():
            highs.setOptionValue(name, str(value))
        shape = (matrix.shape[1], matrix.shape[0], matrix.nnz, 2, 1, 0.0)
        bounds = (milp.lower, milp.upper, milp.row_lower, milp.row_upper)
        entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        status = highs.passModel(*shape, milp.cost, *bounds, *entries, milp.integer.astype(np.int32))
        return None if status == highspy.HighsStatus.kError else highs

    def forget(self) -> None:
        self._bases.clear()

    def solve(
        self,
        milp: Milp,
        effort: Effort,
        start: Array | None = None,
        cutoff: float = math.inf,
        basis: Array | None = None,
    ) -> Result:
        """`effort.gap` and `cutoff` are in the units of `milp.cost`."""
        discrete, seconds = milp.integer.any(), max(effort.seconds, 1e-3)
        overtime = effort.overtime * (start is None and cutoff == math.inf)
        settings = {"mip_abs_gap": effort.gap, "mip_rel_gap": effort.relative_gap}
        settings |= {"mip_max_nodes": effort.nodes or 2**31 - 1, "objective_bound": cutoff if discrete else math.inf}
        # The LP solver counts time from the object's creation, and gives nothing if it is stopped.
        settings["time_limit"] = seconds + (overtime if discrete else effort.overtime + self._highs.getRunTime())
        settings |= STYLES.get(effort.style, {}) | {"mip_improving_solution_save": True} if discrete else {}
        highs = self.load(milp, settings)
        if highs is None:
            return REJECTED
        if discrete and start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        elif not discrete and basis is not None:
            load_basis(highs, basis)
        elif not discrete and milp.matrix.shape in self._bases:
            highs.setBasis(self._bases[milp.matrix.shape])

        def stop_once_late_with_a_plan(event: Any) -> None:
            event.data_in.user_interrupt = (
                event.data_out.running_time > seconds and event.data_out.mip_primal_bound < 1e30
            )

        if is_watched := bool(discrete and overtime):
            highs.cbMipInterrupt.subscribe(stop_once_late_with_a_plan)
        run(highs)
        if is_watched:
            highs.cbMipInterrupt.unsubscribe(stop_once_late_with_a_plan)
        work = nominal_seconds(len(milp.row_lower), max(highs.getInfo().simplex_iteration_count, 0), bool(discrete))
        incumbents = tuple(np.array(each.col_value) for each in highs.getSavedMipSolutions()[:-1]) if discrete else ()
        return self._result(milp, effort, cutoff)._replace(work=work, incumbents=incumbents)

    def _result(self, milp: Milp, effort: Effort, cutoff: float) -> Result:
        highs, kinds, discrete = self._highs, highspy.HighsModelStatus, milp.integer.any()
        status, info = highs.getModelStatus(), highs.getInfo()
        message = f"HiGHS: {highs.modelStatusToString(status)}"
        if status in (kinds.kUnboundedOrInfeasible, kinds.kUnbounded) and milp.cost.any():
            check = self.solve(replace(milp, cost=np.zeros(len(milp.cost))), effort)
            return Result("unbounded") if check.values is not None else check._replace(bound=-math.inf)
        if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible, kinds.kObjectiveBound):
            return Result("infeasible", bound=cutoff)
        solved, solution = status == kinds.kOptimal, highs.getSolution()
        values = np.array(solution.col_value) if solved or info.primal_solution_status == 2 else None
        if not discrete and solved:
            self._bases = dict(list(self._bases.items())[-3:]) | {milp.matrix.shape: highs.getBasis()}
            return Result("optimal", values, info.objective_function_value, np.array(solution.row_dual))
        stopped = status in (kinds.kTimeLimit, kinds.kSolutionLimit, kinds.kIterationLimit, kinds.kInterrupt)
        bound = min(info.mip_dual_bound, cutoff) if discrete and (solved or stopped) else -math.inf
        if solved and info.mip_dual_bound == -math.inf:
            # HiGHS may set no bound when presolve alone shows that the start is optimal.
            bound = info.objective_function_value - max(
                effort.gap, effort.relative_gap * abs(info.objective_function_value)
            )
        # It may have stopped at its gap, with plans below the cutoff still open.
        if solved and info.objective_function_value >= cutoff and bound >= cutoff - CLOSED * max(abs(cutoff), 1):
            return Result("infeasible", bound=cutoff)
        ending: Status = "optimal" if solved else "unknown" if values is None else "feasible"
        reasons = {kinds.kTimeLimit: Reason.TIME, kinds.kInterrupt: Reason.TIME, kinds.kSolutionLimit: Reason.NODES}
        return Result(ending, values, bound, None, message, reasons.get(status, Reason.SOLVER))

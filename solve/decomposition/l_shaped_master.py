"""The master of the L-shaped method for one subproblem: the first stage and its cuts, kept in HiGHS."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import widened
from models.program.graph import Array
from models.reductions.scaling import FINEST_TOLERANCE, Scaling, scale_columns
from solve.solvers.highs import LinearHighs, MatrixForm
from solve.solvers.milp import Engine, Result, run
from solve.solvers.subproblem import Status, Subproblem
from solve.solvers.work import nominal_seconds

SETTINGS = {"presolve": "off", "dual_feasibility_tolerance": FINEST_TOLERANCE}
MASTER_NODES = 2000
"""Where a subproblem limits its nodes. A master is so small that these take less than one pass."""
FIRST_REACH, GROWTH, LAST_REACH = 1e3, 10, 1e13
"""In scaled units: the box that keeps a master without enough cuts from being unbounded, and how it grows."""


@dataclass(eq=False)
class Cut:
    """terms·plan ≥ least."""

    terms: Array
    least: float
    is_feasibility: bool = False
    last_used: int = 0
    """The number of the last subproblem in which it was binding."""


class Proposal(NamedTuple):
    status: Status
    plan: Array | None = None
    bound: float = -np.inf
    support: list[float] | None = None


class Master:
    def __init__(self, program: Program, scaling: Scaling, subproblem: Subproblem, cuts: list[Cut]) -> None:
        self._scales, self.work, self._reach = scaling.scales, 0.0, FIRST_REACH
        scaled = scale_columns(program, scaling).program
        factors = np.append(np.ones(program.objective_count), scaling.row_factors)
        limits = {name: getattr(scaled, name) * scaling.row_factors for name in ("row_lower", "row_upper")}
        self._linear = LinearHighs(
            scaled.with_outputs(sparse.diags_array(factors) @ scaled.graph.outputs, **limits), {}
        )
        excluded = tuple(map(scaling.apply, subproblem.excluded))
        self._form = MatrixForm(self._linear, replace(subproblem, starts=(), excluded=excluded))
        self._milp = self._form.milp(self._form.integer)
        self._integers = np.flatnonzero(self._milp.integer).astype(np.int32)
        self._highs = Engine({}, FINEST_TOLERANCE, SETTINGS).load(
            replace(self._milp, integer=self._milp.integer & False), {}
        )
        self.cuts: list[Cut] = []
        self._rows: list[tuple[Array, float]] = []
        for cut in cuts:
            self.add(cut)

    @property
    def has_integers(self) -> bool:
        return bool(len(self._integers))

    def add(self, cut: Cut) -> None:
        terms = cut.terms * self._scales
        size = np.abs(terms).max() or 1.0
        own, least = terms[self._linear.free] / size, (cut.least - terms @ self._linear.fixed) / size
        columns = np.flatnonzero(own).astype(np.int32)
        self._highs.addRow(least, np.inf, len(columns), columns, own[columns])
        self.cuts.append(cut)
        self._rows.append((own, least))

    def fix_integers(self, plan: Array | None) -> None:
        """With None, they may take any fractions again."""
        at = self._integers
        sides = (
            (self._milp.lower[at], self._milp.upper[at])
            if plan is None
            else [np.round(plan[self._linear.free[at]])] * 2
        )
        self._highs.changeColsBounds(len(at), at, *sides)

    def relaxed(self) -> Proposal:
        """Solves the LP. One that is unbounded gives a plan within a box, and no bound."""
        highs, kinds = self._highs, highspy.HighsModelStatus
        if (status := self._run()) in (kinds.kUnbounded, kinds.kUnboundedOrInfeasible):
            return self._within_a_box()
        if status != kinds.kOptimal:
            return Proposal("infeasible", bound=np.inf) if status == kinds.kInfeasible else Proposal("unknown")
        solution, value = highs.getSolution(), highs.getObjectiveValue()
        support = self._form.support(Result("optimal", None, value, np.array(solution.row_dual)))
        return Proposal("optimal", self._plan(np.array(solution.col_value)), self._form.scaled.invert(value), support)

    def mark_binding(self, number: int) -> None:
        duals = self._highs.getSolution().row_dual[len(self._milp.row_lower) :]
        for cut, dual in zip(self.cuts, duals):
            cut.last_used = number if dual else cut.last_used

    def _run(self) -> highspy.HighsModelStatus:
        highs = self._highs
        run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            run(highs)
        self.work += nominal_seconds(highs.getNumRow(), max(highs.getInfoValue("simplex_iteration_count")[1], 0), False)
        return highs.getModelStatus()

    def _within_a_box(self) -> Proposal:
        lp, columns = self._highs.getLp(), np.arange(len(self._linear.free), dtype=np.int32)
        lower, upper = np.array(lp.col_lower_)[columns], np.array(lp.col_upper_)[columns]
        found, centre = Proposal("unknown"), np.clip(0, lower, upper)
        while found.plan is None and self._reach <= LAST_REACH:
            self._highs.changeColsBounds(
                len(columns), columns, np.maximum(lower, centre - self._reach), np.minimum(upper, centre + self._reach)
            )
            if self._run() == highspy.HighsModelStatus.kOptimal:
                found = Proposal("feasible", self._plan(np.array(self._highs.getSolution().col_value)))
            self._reach *= GROWTH if found.plan is None else GROWTH**0.25
        self._highs.changeColsBounds(len(columns), columns, lower, upper)
        return found

    def whole(self, gap: float, cutoff: float, seconds: float) -> Proposal:
        """Solves it with its integers, to this gap in the subproblem's own objective."""
        milp, scaled = self._milp, self._form.scaled
        terms = np.reshape([own for own, _ in self._rows], (len(self._rows), len(self._linear.free)))
        cut = replace(
            milp,
            matrix=sparse.vstack([milp.matrix, widened(sparse.csr_array(terms), len(milp.cost))], format="csr"),
            row_lower=np.append(milp.row_lower, [least for _, least in self._rows]),
            row_upper=np.append(milp.row_upper, np.full(len(self._rows), np.inf)),
        )
        effort = replace(
            self._form.subproblem.effort,
            gap=gap * scaled.factor,
            relative_gap=0,
            seconds=seconds,
            style="lean",
            nodes=None if self._form.subproblem.effort.nodes is None else MASTER_NODES,
        )
        result = self._linear.engine.solve(cut, effort, None, scaled.apply(cutoff))
        self.work += result.work
        return Proposal(
            result.status, None if result.values is None else self._plan(result.values), scaled.invert(result.bound)
        )

    def _plan(self, values: Array) -> Array:
        return self._linear.whole_plan(values) * self._scales

"""Outer approximation of separable curves on HiGHS, after Duran and Grossmann (1986).

Each curve is relaxed by tangents on its convex side and by chords on the other. The relaxation is solved and refined
near its solution, in rounds, until the best plan's true value meets the bound.
"""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import widened
from models.program.graph import Array
from solve.algorithms.envelope import Envelope
from solve.algorithms.lagrangian import lagrangian_bound
from solve.solvers.highs import LinearHighs, MatrixForm
from solve.solvers.milp import Milp, Result
from solve.solvers.subproblem import Outcome, Reason, Status, Subproblem

CONTINUOUS_ROUNDS = 3
"""LPs that gather tangents before the first integer solve."""
REFINED_ROWS = 10_000
"""Refining loses the basis. In a larger LP that costs more than the first tangents' error, about 0.5%."""


OTHER_PLANS = 3
"""The last rounds' plans, which a repair may still make good."""


class OuterApproximation:
    """A back end for programs with separable curves. A linear program needs no round."""

    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        assert program.curves is not None
        self.curves, count = program.curves, program.objective_count
        self.highs = highs = LinearHighs(program, options, None if program.is_linear else self.curves.chords(program))
        bent = (self.curves.uses @ sparse.diags_array(self.curves.depth)).tocsr()
        self.bent = sparse.diags_array(highs.scales) @ bent[:count], bent[count + highs.live_rows]

    @property
    def basis(self) -> Array | None:
        return self.highs.basis

    def solve(self, subproblem: Subproblem) -> Outcome:
        if subproblem.effort.relax == "part" and (outcome := lagrangian_bound(_Rounds(self, subproblem))):
            return outcome
        return self.highs.solve(subproblem) if self.highs.program.is_linear else _Rounds(self, subproblem).run()


class _Rounds(MatrixForm):
    def __init__(self, backend: OuterApproximation, subproblem: Subproblem) -> None:
        super().__init__(highs := backend.highs, subproblem)
        self.curves, (self.bent_objectives, self.bent_rows) = backend.curves, backend.bent
        limited = np.isfinite(subproblem.upper) | np.isfinite(subproblem.goals) | (subproblem.weights > 0)
        pressed = sparse.vstack(
            [
                self.bent_objectives[np.flatnonzero(limited)],
                -self.bent_objectives[np.flatnonzero(subproblem.weights < 0)],
                self.bent_rows[np.flatnonzero(np.isfinite(highs.row_upper))],
                -self.bent_rows[np.flatnonzero(np.isfinite(highs.row_lower))],
            ]
        )
        self.envelope = Envelope(self.curves, pressed.maximum(0).sum(axis=0) > 0, pressed.minimum(0).sum(axis=0) < 0)

    def milp(self, integer: Array) -> Milp:
        """The envelope's columns and rows follow the others."""
        linear, block, highs = super().milp(integer), self.envelope.block(), self.highs
        bent = widened(
            sparse.vstack([self.bent_objectives[self.limited], self.bent_rows], format="csr"), len(block.lower)
        )
        on_variables, moved = (
            widened(block.on_variables[:, highs.free], len(linear.cost)),
            block.on_variables @ highs.fixed,
        )
        return Milp(
            np.append(linear.cost, self.scaled.weights @ widened(self.bent_objectives, len(block.lower))),
            np.append(linear.lower, block.lower),
            np.append(linear.upper, block.upper),
            np.append(linear.integer, block.integer),
            sparse.block_array([[linear.matrix, bent], [on_variables, block.on_columns]], format="csr"),
            np.append(linear.row_lower, block.row_lower - moved),
            np.append(linear.row_upper, block.row_upper - moved),
        )

    def _round(self, integer: Array) -> Result:
        """Where further rounds may follow, half of the gap is left to the envelope."""
        return self.solve(self.milp(integer), 0.5 if self.subproblem.effort.rounds > 1 else 1.0)

    def run(self) -> Outcome:
        if not self.envelope.tangents and not self.envelope.breaks:
            return self.outcome(self._round(self.integer))
        if self.best is not None and not self.is_relaxed:
            positions = self.curves.positions(self.best)
            self.envelope.refine(positions, -np.ones(len(positions)), may_branch=False)
        if self.is_relaxed and not self.integer.any():
            return self.outcome(self._continuous())
        if self.integer.any() and self.envelope.tangents:
            self._continuous()
        latest = None
        for _ in range(self.subproblem.effort.rounds):
            began = time.monotonic()
            result = self._round(self.integer)
            if result.values is None:
                break
            latest = result
            if not self.is_relaxed:
                self.offer(self.highs.whole_plan(result.values))
                if self.best is not None and self.subproblem.closed(self.value, self.bound):
                    return self._outcome("optimal", result)
            if 2 * time.monotonic() - began > self.deadline:
                result = result._replace(reason=Reason.TIME)
                break
            if result.status != "optimal" or not self._refine(result, may_branch=not self.is_relaxed):
                break
        if self.best is None and (latest is None or result.status == "infeasible"):
            return self.outcome(result)
        if self.is_relaxed:
            return self.outcome(latest or result)
        closed = self.best is not None and self.subproblem.closed(self.value, self.bound)
        return self._outcome("optimal" if closed else "unknown" if self.best is None else "feasible", result)

    def _continuous(self) -> Result:
        """Solves without the integers, and gathers tangents near that solution: LPs are far cheaper than MILPs."""
        result = self._round(np.zeros_like(self.integer))
        for _ in range(CONTINUOUS_ROUNDS - 1 if len(self.highs.live_rows) < REFINED_ROWS else 0):
            if result.status != "optimal" or not self._refine(result, may_branch=False):
                break
            finer = self._round(np.zeros_like(self.integer))
            if finer.status == "unknown":
                return result._replace(status="feasible")
            result = finer
        return result

    def _outcome(self, status: Status, last: Result) -> Outcome:
        others = self.others[::-1][:OTHER_PLANS] + self.incumbents[::-1]
        return Outcome(status, self.best, self.bound, others, message=last.message, reason=last.reason, work=self.work)

    def _sag_errors(self, result: Result) -> tuple[Array, Array]:
        assert result.values is not None
        curves, first = self.curves, len(self.highs.free) + len(self.scaled.goals) + 1
        positions = curves.positions(self.highs.whole_plan(result.values))
        every = np.arange(len(positions))
        return positions, result.values[first : first + len(every)] - curves.sag(every, positions)[0]

    def _refine(self, result: Result, may_branch: bool) -> bool:
        """Refines the curves whose errors matter to the objective, or break a limit."""
        assert result.values is not None
        highs, scaled = self.highs, self.scaled
        positions, errors = self._sag_errors(result)
        stake = np.abs(scaled.weights) + scaled.penalties + 1 / np.where(scaled.direction > 0, scaled.direction, np.inf)
        harm = np.abs(errors) * (stake @ abs(self.bent_objectives))
        allowed = scaled.factor * self.subproblem.allowed_gap(self.bound) / 3
        order = np.argsort(harm)
        matters = np.zeros(len(harm), bool)
        matters[order[harm[order].cumsum() > allowed]] = True
        plan = highs.whole_plan(result.values)[None]
        scores = self.program.score(plan)
        broken = np.flatnonzero(scores.excess[0, highs.live_rows] > 0)
        passed = np.flatnonzero(scores.objectives[0] > self.subproblem.upper)
        matters |= (abs(self.bent_rows[broken]).sum(axis=0) + abs(self.bent_objectives[passed]).sum(axis=0)) > 0
        return self.envelope.refine(positions, np.where(matters & (np.abs(errors) > 1e-12), errors, 0), may_branch)

"""Optimality-based tightening of big-Ms that stay huge, for back ends that have no indicator constraints.

Only plans at least as good as a known one matter, and that usually bounds the rows well enough for a moderate M.
Where it does not, SCIP takes the subproblem, with those rows as indicators.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from models.program import Program
from models.program.intervals import tightest_bounds
from models.reductions.big_m import HUGE, BigMs
from solve.solvers.subproblem import Backend, Outcome, Subproblem

MARGIN = 1e-3
"""Of the subproblem's span: keeps the known plan well inside the tightened model."""


class Tightening:
    def __init__(self, program: Program, rows: BigMs, backend_for: Callable[[Program], Backend]) -> None:
        self.program, self.rows, self._backend_for = program, rows, backend_for

    @cached_property
    def _restricted(self) -> Backend:
        """Finds plans, but proves nothing, since a smaller M may cut some off."""
        return self._backend_for(self.rows.capped(self.program, HUGE / 10 * self.rows.references))

    @cached_property
    def _relaxed(self) -> Backend:
        """With no integer to round, a huge M only makes the bound weak."""
        return self._backend_for(self.program)

    @cached_property
    def _scip(self) -> Backend:
        from solve.solvers.scip import Scip

        return Scip(self.program, {}, self.rows)

    def solve(self, subproblem: Subproblem) -> Outcome:
        if subproblem.effort.relax == "all":
            return self._relaxed.solve(subproblem)
        deadline = time.monotonic() + subproblem.effort.seconds
        if not math.isfinite(ceiling := self._ceiling(subproblem)):
            first = self._restricted.solve(subproblem.with_effort(seconds=subproblem.effort.seconds / 2))
            subproblem = replace(subproblem, starts=() if first.plan is None else (self.program.snap(first.plan),))
            ceiling = self._ceiling(subproblem)
        subproblem = subproblem.with_effort(seconds=deadline - time.monotonic())
        lower, upper = tightest_bounds(
            self.program, subproblem.objective_limits(self.program.least_objectives, ceiling)
        )
        needed = self.rows.needed(self.program, lower, upper)
        if (subproblem.weights < 0).any() or not (needed <= HUGE * self.rows.references).all():
            return self._scip.solve(subproblem)
        outcome = self._backend_for(self.rows.capped(self.program, needed)).solve(subproblem)
        # The tightened model holds only the plans below the ceiling, so it says nothing of the others.
        return replace(outcome, bound=min(outcome.bound, ceiling), support=None)

    def _ceiling(self, subproblem: Subproblem) -> float:
        values = [subproblem.cutoff]
        for start in subproblem.starts:
            scores = self.program.score(start[None])
            if not scores.violation[0] and subproblem.admits(scores.objectives[0]):
                values.append(float(subproblem.value(scores.objectives[0])))
        return min(values) + MARGIN * subproblem.span(subproblem.ranges)

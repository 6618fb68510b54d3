"""What a worker holds while it solves subproblems. Back ends see only the conditioned program."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.errors import ParetoplanError
from models.program import Program
from models.program.graph import Array
from solve.solvers.choice import Solver, default_solver
from solve.solvers.conflict import ConflictSearch
from solve.solvers.subproblem import Allowance, Backend, Effort, Outcome, Reason, Subproblem, Sweep, Swept
from solve.solvers.sweeping import AnyBackend, Weigher, sweep, unmeasured_work

LONGEST_MESSAGE = 400
NUDGES = 3
"""Newton steps on curved rows. A nearly feasible plan needs one or two."""


@dataclass
class SolverHost:
    program: Program
    solver: Solver

    @cached_property
    def backend(self) -> Backend:
        conditioned = self.program.conditioned
        return self.solver.backend(conditioned.program, conditioned.indicators)

    def __call__(self, task: Subproblem | Sweep | ConflictSearch, allowance: Allowance) -> Any:
        if isinstance(task, ConflictSearch):
            return task.run(self.program)
        if (self.program.lower > self.program.upper).any() or (self.program.row_lower > self.program.row_upper).any():
            return Outcome("infeasible", bound=math.inf)
        try:
            with np.errstate(invalid="ignore"):
                if isinstance(task, Sweep):
                    return self._sweep(replace(task, seconds=allowance.seconds + allowance.overtime))
                return self._solve(task.with_effort(seconds=allowance.seconds, overtime=allowance.overtime))
        except ParetoplanError:
            raise
        except Exception as error:  # A failed solve leaves a hole in the front; it must not lose the rest.
            self.__dict__.pop("backend", None)
            message = f"{type(error).__name__}: {' '.join(str(error).split())[:LONGEST_MESSAGE]}"
            reason = Reason.CANNOT_START if isinstance(error, ImportError) else Reason.SOLVER
            return Outcome("unknown", message=message, reason=reason)

    def close(self) -> None:
        """HiGHS fixes a thread count for each calling thread, which would make the user's own next solve fail."""
        if highspy := sys.modules.get("highspy"):
            highspy.Highs.resetGlobalScheduler(True)

    def _solve(self, subproblem: Subproblem) -> Outcome:
        conditioned, is_whole = self.program.conditioned, subproblem.effort.relax == "none"
        subproblem = replace(
            subproblem,
            starts=tuple(map(conditioned.inward, subproblem.starts)),
            excluded=tuple(map(conditioned.inward, subproblem.excluded)),
            prices=tuple((row, price / conditioned.row_factors[row]) for row, price in subproblem.prices),
        )
        outcome = self.backend.solve(subproblem)
        plan, outcome.work = outcome.plan, outcome.work or unmeasured_work(conditioned.program)
        if plan is not None:
            plan = self._outward(self._polished(plan, subproblem) if is_whole else plan, is_whole)
        return replace(
            outcome,
            plan=plan,
            others=[self._outward(each, is_whole) for each in outcome.others],
            prices=self._prices(outcome.prices),
        )

    @cached_property
    def _simplex(self) -> Weigher:
        from solve.solvers.simplex import Simplex

        return Simplex(self.program.solved, self.solver.options)

    def _weigher(self, task: Sweep) -> Weigher:
        """The continuous part of a model with integers goes to our own solvers, whichever one takes the whole."""
        from solve.solvers.polish import with_choices_of
        from solve.solvers.simplex import Simplex

        program = self.program.solved
        if task.choice is None and not task.is_relaxed:
            is_plain_lp = self.solver.is_embedded and self.solver.name == "highs" and program.is_linear
            return (
                self._simplex
                if is_plain_lp and not program.is_discrete
                else AnyBackend(self.backend, program, task.ranges)
            )
        part = replace(program, integer=np.zeros(program.size, bool), ordered_sets=[]).as_solved()
        if task.choice is not None:
            part = with_choices_of(program, self.program.conditioned.inward(task.choice))
        # Fixing or relaxing integers keeps the proof.
        vars(part)["convexity"] = program.convexity
        if part.is_linear:
            return Simplex(part, {})
        return AnyBackend(Solver(default_solver(part, "sandwich"), True).backend(part), part, task.ranges)

    def _sweep(self, task: Sweep) -> Swept:
        swept = sweep(self._weigher(task), self.program.solved, task)
        if not len(swept.plans):
            return swept
        plans = self.program.conditioned.outward(swept.plans, not task.is_relaxed)
        for at in np.flatnonzero(self.program.score(self.program.snap(plans)).violation) if not task.is_relaxed else ():
            subproblem = Subproblem.of(task.ranges, weights=swept.weights[at], effort=Effort(seconds=task.seconds))
            plans[at] = self._outward(self._polished(swept.plans[at], subproblem))
        return replace(swept, plans=plans, prices=self._prices(swept.prices))

    def _prices(self, prices: Array | None) -> Array | None:
        return None if prices is None else self.program.conditioned.outward_prices(prices, len(self.program.row_lower))

    def _outward(self, plan: Array, is_whole: bool = True) -> Array:
        return self.program.conditioned.outward(plan, is_whole).ravel()

    def _holds(self, plan: Array, subproblem: Subproblem) -> bool:
        scores = self.program.score(self.program.snap(self._outward(plan))[None])
        return not scores.violation[0] and bool(subproblem.admits(scores.objectives[0]))

    def _polished(self, plan: Array, subproblem: Subproblem) -> Array:
        if not np.isfinite(plan).all() or self._holds(plan, subproblem):
            return plan
        from solve.solvers.polish import nudged, solved_again

        program = self.program.solved
        # A rounded integer moves the plan far, and a passed limit on an objective is no row that a nudge could mend.
        is_near = not program.is_discrete and self.program.score(self._outward(plan)[None]).violation[0]
        mended = None if is_near else solved_again(program, plan, subproblem)
        mended = plan if mended is None else mended
        for _ in range(NUDGES):
            if (
                self._holds(mended, subproblem)
                or (nearer := nudged(program, mended, subproblem.effort.seconds)) is None
            ):
                break
            mended = nearer
        return mended

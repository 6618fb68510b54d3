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
from solve.solvers.choice import Solver
from solve.solvers.conflict import ConflictSearch
from solve.solvers.subproblem import Backend, Outcome, Reason, Subproblem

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

    def __call__(self, task: Subproblem | ConflictSearch, seconds: float) -> Any:
        if isinstance(task, ConflictSearch):
            return task.run(self.program)
        if (self.program.lower > self.program.upper).any() or (self.program.row_lower > self.program.row_upper).any():
            return Outcome("infeasible", bound=math.inf)
        try:
            with np.errstate(invalid="ignore"):
                return self._solve(task.with_effort(seconds=seconds))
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
        subproblem = replace(subproblem, starts=tuple(map(conditioned.inward, subproblem.starts)))
        outcome = self.backend.solve(subproblem)
        plan = outcome.plan
        if plan is not None:
            plan = self._outward(self._polished(plan, subproblem) if is_whole else plan, is_whole)
        return replace(outcome, plan=plan, others=[self._outward(each, is_whole) for each in outcome.others])

    def _outward(self, plan: Array, is_whole: bool = True) -> Array:
        return self.program.conditioned.outward(plan, is_whole).ravel()

    def _holds(self, plan: Array, subproblem: Subproblem) -> bool:
        scores = self.program.score(self.program.snap(self._outward(plan))[None])
        return not scores.violation[0] and bool(subproblem.admits(scores.objectives[0]))

    def _polished(self, plan: Array, subproblem: Subproblem) -> Array:
        if not np.isfinite(plan).all() or self._holds(plan, subproblem):
            return plan
        from solve.solvers.polish import nudged, solved_again

        program = self.program.conditioned.program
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

"""What a worker holds. It takes each request through the reductions to a back end, and the answer back."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.errors import ParetoplanError
from models.program import Program
from models.program.graph import Array
from models.reductions.integers import fix_integers, relax_integers
from models.reductions.presolve import Presolved
from models.reductions.reduction import Reduced
from solve.algorithms.backends import continuous_backend, open_backend
from solve.algorithms.dichotomic import Sweep, Swept, sweep, unmeasured_work
from solve.algorithms.polishing import polished
from solve.solvers.choice import Solver
from solve.solvers.subproblem import Allowance, Backend, Effort, Guarantee, Outcome, Reason, Subproblem

LONGEST_MESSAGE = 400


@dataclass
class SolverHost:
    program: Program
    presolved: Presolved
    solver: Solver
    initial: Array | None = None
    """A start for a solver that needs one, where a request brings none."""

    @cached_property
    def backend(self) -> Backend:
        return open_backend(self.solver, self.presolved.program, self.presolved.indicators)

    def __call__(self, task: Subproblem | Sweep | Callable[[Allowance], Any], allowance: Allowance) -> Any:
        if callable(task):
            return task(allowance)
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
        presolved, is_whole = self.presolved, subproblem.effort.relax == "none"
        subproblem = replace(
            subproblem,
            starts=tuple(map(presolved.apply, subproblem.starts or (() if self.initial is None else (self.initial,)))),
            excluded=tuple(map(presolved.apply, subproblem.excluded)),
            prices=tuple((row, presolved.apply_dual(row, price)) for row, price in subproblem.prices),
        )
        outcome = self.backend.solve(subproblem)
        if (plan := outcome.plan) is not None:
            plan = polished(self.program, presolved, plan, subproblem) if is_whole else presolved.invert(plan, False)[0]
        return replace(
            outcome,
            plan=plan,
            others=[presolved.invert(each, is_whole)[0] for each in outcome.others],
            work=outcome.work or unmeasured_work(presolved.program),
            prices=None if outcome.prices is None else presolved.invert_duals(outcome.prices),
            guarantee=min(outcome.guarantee, self.solver.guarantee),
        )

    def _sweep(self, task: Sweep) -> Swept:
        presolved, whole = self.presolved, self.presolved.program
        reduced = relax_integers(whole) if task.is_relaxed else Reduced(whole)
        if task.assignment is not None:
            reduced = fix_integers(whole, presolved.apply(task.assignment))
        backend = self.backend if reduced.program is whole else continuous_backend(reduced.program, whole)
        task = replace(task, start=None if self.initial is None else presolved.apply(self.initial))
        swept = sweep(backend, reduced.program, task, self.solver.guarantee if reduced.keeps_bounds else Guarantee.NONE)
        if not len(swept.plans):
            return swept
        plans = presolved.invert(swept.plans, not task.is_relaxed)
        for at in np.flatnonzero(self.program.score(self.program.snap(plans)).violation) if not task.is_relaxed else ():
            subproblem = Subproblem.of(task.ranges, weights=swept.weights[at], effort=Effort(seconds=task.seconds))
            plans[at] = polished(self.program, presolved, swept.plans[at], subproblem)
        return replace(
            swept, plans=plans, prices=None if swept.prices is None else presolved.invert_duals(swept.prices)
        )

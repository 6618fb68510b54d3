"""What a worker holds. It takes each request through the reductions to a back end, and the answer back."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from models.errors import ParetoplanError
from models.program import FEASIBILITY_TOLERANCE, Program
from models.program.graph import Array
from models.reductions.integers import fix_integers, relax_integers
from models.reductions.presolve import Presolved
from models.reductions.reduction import Reduced
from solve.algorithms.backends import continuous_backend, open_backend
from solve.algorithms.dichotomic import Sweep, Swept, sweep
from solve.algorithms.fixing import solve_fixed
from solve.algorithms.polishing import polished
from solve.solvers.choice import LOCAL_SOLVER, Solver
from solve.solvers.subproblem import (
    MOST_OTHER_PLANS,
    Allowance,
    Backend,
    Effort,
    Fixed,
    Guarantee,
    Outcome,
    Proposal,
    Reason,
    Subproblem,
)
from solve.solvers.work import unmeasured_work

LONGEST_MESSAGE = 400
MISLED = 10 * FEASIBILITY_TOLERANCE
"""Of an objective's terms. Mending what a solver's tolerance lets through moves it by less."""
KEPT_BACKENDS, KEPT_TERMS = 20, 200_000
"""Local ones, and the terms in all of them: about 200 MB."""


@dataclass
class SolverHost:
    program: Program
    presolved: Presolved
    solver: Solver
    initial: Array | None = None
    """A start for a solver that needs one, where a request brings none."""
    _backends: dict[str, Backend] = field(default_factory=dict)
    _local_backends: dict[bytes, Backend] = field(default_factory=dict)

    @property
    def backend(self) -> Backend:
        return self._backend_of(self.solver)

    def _backend_of(self, solver: Solver) -> Backend:
        key = solver.name if solver.is_embedded else ""
        if key not in self._backends:
            self._backends[key] = open_backend(solver, self.presolved.program, self.presolved.indicators)
        return self._backends[key]

    def __call__(self, task: Subproblem | Sweep | Callable[[Allowance], Any], allowance: Allowance) -> Any:
        if callable(task):
            return task(allowance)
        if (self.program.lower > self.program.upper).any() or (self.program.row_lower > self.program.row_upper).any():
            return Outcome("infeasible", bound=math.inf)
        started = time.monotonic()
        try:
            with np.errstate(invalid="ignore"):
                if isinstance(task, Sweep):
                    swept = self._sweep(replace(task, seconds=allowance.seconds + allowance.overtime))
                    return replace(swept, last=replace(swept.last, seconds=time.monotonic() - started))
                outcome = self._solve(task.with_effort(seconds=allowance.seconds, overtime=allowance.overtime))
                seconds = time.monotonic() - started
                # Not every back end says why it stopped.
                is_late = seconds >= allowance.seconds and outcome.reason is Reason.SOLVER
                return replace(outcome, seconds=seconds, reason=Reason.TIME if is_late else outcome.reason)
        except ParetoplanError:
            raise
        except Exception as error:  # A failed solve leaves a hole in the front; it must not lose the rest.
            self._backends.clear()
            self._local_backends.clear()
            message = f"{type(error).__name__}: {' '.join(str(error).split())[:LONGEST_MESSAGE]}"
            reason = Reason.CANNOT_START if isinstance(error, ImportError) else Reason.SOLVER
            return Outcome("unknown", message=message, reason=reason)

    def close(self) -> None:
        """HiGHS fixes a thread count for each calling thread, which would make the user's own next solve fail."""
        if highspy := sys.modules.get("highspy"):
            highspy.Highs.resetGlobalScheduler(True)

    def _solve(self, subproblem: Subproblem) -> Outcome:
        presolved, effort, is_whole = self.presolved, subproblem.effort, subproblem.effort.relax == "none"
        is_own = not effort.solver or (self.solver.is_embedded and effort.solver == self.solver.name)
        solver = self.solver if is_own else Solver(effort.solver, effort.solver != LOCAL_SOLVER)
        if effort.is_unreduced:
            outcome = open_backend(solver, self.program).solve(replace(subproblem, basis=None, multipliers=None))
            return replace(outcome, basis=None, multipliers=None, prices=None, guarantee=Guarantee.NONE)
        subproblem = replace(
            subproblem,
            starts=tuple(map(presolved.apply, subproblem.starts or (() if self.initial is None else (self.initial,)))),
            excluded=tuple(map(presolved.apply, subproblem.excluded)),
            prices=tuple((row, presolved.apply_dual(row, price)) for row, price in subproblem.prices),
        )
        if (fixed := subproblem.fixed) is None:
            outcome = self._backend_of(solver).solve(subproblem)
        else:
            added = presolved.program.size - self.program.size
            columns, doubted = (
                None if each is None else np.pad(each, (0, added)) for each in (fixed.columns, fixed.doubted)
            )
            fixed = fixed._replace(plan=presolved.apply(fixed.plan), columns=columns, doubted=doubted)
            outcome = self._restricted(solver, subproblem, fixed)
        if (plan := outcome.plan) is not None:
            is_whole &= subproblem.proposal is None
            raw = plan
            plan = polished(self.program, presolved, raw, subproblem) if is_whole else presolved.invert(raw, False)[0]
            if is_whole and self._was_misled(raw, plan):
                outcome = replace(outcome, guarantee=Guarantee.NONE)
        others = [presolved.invert(each, is_whole)[0] for each in outcome.others[:MOST_OTHER_PLANS]]
        if is_whole and others and effort.solver == "highs" and not presolved.program.is_linear:
            # Its last round met only the tangents, and may have a good assignment all the same.
            others[0] = polished(self.program, presolved, outcome.others[0], subproblem)
        return replace(
            outcome,
            plan=plan,
            reduced_costs=None,
            others=others,
            work=outcome.work or unmeasured_work(presolved.program),
            prices=None if outcome.prices is None else presolved.invert_duals(outcome.prices),
            guarantee=min(outcome.guarantee, self._guarantee),
        )

    def _was_misled(self, presolved_plan: Array, mended: Array) -> bool:
        """An LP's plan that is far from holding in the user's units shows that its solve proves nothing in those."""
        if self.program.is_discrete or not self.program.is_linear:
            return False
        terms, raw = self.program.objective_terms, self.presolved.invert(presolved_plan)[0]
        return bool((np.abs(terms @ (mended - raw)) > MISLED * (abs(terms) @ np.abs(raw))).any())

    @property
    def _guarantee(self) -> Guarantee:
        return Guarantee.NONE if len(self.program.undefined_rows) else self.solver.guarantee

    def _restricted(self, solver: Solver, subproblem: Subproblem, fixed: Fixed) -> Outcome:
        presolved = self.presolved
        if (proposal := subproblem.proposal) is not None:
            pulls = np.pad(proposal.pulls, (0, presolved.program.size - self.program.size))
            tangents = tuple((presolved.apply(plan), multipliers) for plan, multipliers in proposal.tangents)
            return self._master.propose(subproblem, fixed, Proposal(pulls, tangents))
        if subproblem.effort.solver == LOCAL_SOLVER:
            return solve_fixed(presolved.program, subproblem, fixed, partial(self._local_backend, solver))
        relaxation = None if fixed.doubted is None else self._backend_of(solver)
        opened = partial(open_backend, solver, indicators=presolved.indicators)
        return solve_fixed(presolved.program, subproblem, fixed, opened, relaxation)

    @cached_property
    def _master(self) -> Any:
        from solve.algorithms.proposing import Master

        return Master(self.presolved.program)

    def _local_backend(self, solver: Solver, restricted: Program) -> Backend:
        """The latest are kept, since building the derivatives takes as long as a solve."""
        key = restricted.lower.tobytes() + restricted.upper.tobytes()
        backend = self._local_backends.pop(key, None) or solver.backend(restricted)
        kept = max(KEPT_TERMS // (restricted.graph.outputs.nnz + len(restricted.graph.nodes)), 1)
        self._local_backends = dict(list(self._local_backends.items())[-min(kept, KEPT_BACKENDS) :]) | {key: backend}
        return backend

    def _sweep(self, task: Sweep) -> Swept:
        presolved, whole = self.presolved, self.presolved.program
        reduced = relax_integers(whole) if task.is_relaxed else Reduced(whole)
        if task.fixed is not None:
            reduced = fix_integers(whole, presolved.apply(task.fixed.plan))
        backend = self.backend if reduced.program is whole else continuous_backend(reduced.program, whole)
        task = replace(task, start=None if self.initial is None else presolved.apply(self.initial))
        swept = sweep(backend, reduced.program, task, self._guarantee if reduced.keeps_bounds else Guarantee.NONE)
        if not len(swept.plans):
            return swept
        plans = presolved.invert(swept.plans, not task.is_relaxed)
        for at in np.flatnonzero(self.program.score(self.program.snap(plans)).violation) if not task.is_relaxed else ():
            subproblem = Subproblem.of(task.ranges, weights=swept.weights[at], effort=Effort(seconds=task.seconds))
            plans[at] = polished(self.program, presolved, swept.plans[at], subproblem)
            if self._was_misled(swept.plans[at], plans[at]):
                swept.bounds[at], swept.are_efficient = -np.inf, False
        return replace(
            swept, plans=plans, prices=None if swept.prices is None else presolved.invert_duals(swept.prices)
        )

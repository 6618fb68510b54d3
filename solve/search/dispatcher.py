"""Gets each subproblem its outcome: from the journal if it is there, and otherwise from a worker."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from models.stages.two_stage import TwoStage
from solve.algorithms.dichotomic import Sweep, Swept
from solve.algorithms.host import SolverHost
from solve.parallel.journal import Journal
from solve.parallel.passes import Passes
from solve.parallel.pool import Allow, Pool, Ticket
from solve.parallel.solver_log import Logged
from solve.parallel.station import Lost
from solve.search.job import Job
from solve.solvers.subproblem import Outcome, Subproblem


class Dispatcher:
    def __init__(self, job: Job, journal: Journal, while_waiting: Callable[[], object] = lambda: None) -> None:
        self._job, self.journal, self._while_waiting = job, journal, while_waiting
        self._is_replaying = journal.is_resumed

    @property
    def has_time(self) -> bool:
        """What the journal answers is never lost to a time limit."""
        clock = self._job.clock
        return (self._is_replaying and not clock.is_stopped) or clock.remaining > 0

    @cached_property
    def _pool(self) -> Pool:
        job = self._job
        assert job.solver is not None
        program, given = job.problem.search_program, job.problem.initial_plan() if job.solver.is_interior else np.nan
        initial = (
            None if np.isnan(given).all() else program.snap(np.where(np.isnan(given), program.sizes.anchors, given))
        )
        self._host = SolverHost(program, job.problem.presolved, job.solver, initial)
        workers = job.solver.workers(job.options.workers)
        return Pool(self._logged(self._host), workers, job.clock, job.options.scheduler, self._while_waiting)

    def _logged(self, solve: Any) -> Any:
        return solve if self._job.solver_log is None else Logged(solve)

    def passes_over(self, stages: TwoStage) -> Passes:
        return Passes(stages, lambda task: self._pool.submit(task)) if self._job.solver else Passes(stages)

    @cached_property
    def passes(self) -> Passes:
        return self.passes_over(self._job.problem.staged.stages)

    @cached_property
    def decomposition(self) -> Any:
        return self._job.decomposition and self._job.decomposition(self._job.problem.program, self.passes)

    @cached_property
    def _here(self) -> Pool:
        """A decomposition keeps its cuts in this process, and sends only its passes to the workers."""
        return Pool(self._logged(self.decomposition), 0, self._job.clock)

    @property
    def size(self) -> int:
        """How many solves run at once."""
        return self._pool.size if self._job.solver and self.decomposition is None else 1

    def submit(self, task: Subproblem | Sweep, allow: Allow, lazy: bool) -> Ticket:
        journal = self.journal
        key = journal.key(task)
        if (recalled := journal.recall(key)) is not None:
            ticket = Ticket(lambda: recalled)
        else:
            pool = self._pool if self.decomposition is None else self._here

            def record(result: Outcome | Swept | Lost) -> None:
                journal.record(key, task, result)
                if self._job.solver_log is not None:
                    self._job.solver_log.add(task, result)

            ticket = pool.submit(task, allow, record, lazy)

        def outcome() -> Outcome | Swept:
            result = ticket.result()
            self._is_replaying &= journal.mark_used(key)
            if isinstance(result, Lost):
                return Outcome("unknown", message=result.message, reason=result.reason, seconds=result.seconds)
            return result

        return ticket._replace(result=outcome)

    def first_done(self, tickets: Sequence[Ticket]) -> int:
        return self._pool.first_done(tickets) if self.decomposition is None else 0

    def perform(self, task: Any) -> Any:
        """The result of a task that is no subproblem, or None if it could not be run."""
        result = self._pool.submit(task).result()
        return None if isinstance(result, Lost) else result

    def close(self) -> None:
        if "_pool" in vars(self):
            self._pool.close()
            self._host.close()

"""Hands tasks to stations. How long each may take, and in which order results are taken, is up to the caller."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import cloudpickle

from models.errors import ParetoplanError
from solve.parallel.cluster import Cluster
from solve.parallel.station import GLANCE_SECONDS, OUT_OF_TIME, STOPPED, Lost, Raised, Station
from solve.solvers.subproblem import Allowance, Reason
from solve.system.clock import Clock
from solve.system.imports import own_packages

ERRORS = {kind.exit_status: kind for kind in ParetoplanError.__subclasses__()}


class Ticket(NamedTuple):
    result: Callable[[], Any]
    cancel: Callable[[], Any] = lambda: None
    future: Future[Any] | None = None
    """Of a task that runs in the background."""


Allow = Callable[[float], Allowance]
"""From the seconds that are left when a task starts, to those that it may use."""


class Pool:
    """`context(task, allowance)` does the work. With no workers it runs here, when its result is asked for."""

    def __init__(
        self,
        context: Callable[[Any, Allowance], Any],
        workers: int,
        clock: Clock,
        scheduler: Any = None,
        while_waiting: Callable[[], object] = lambda: None,
    ) -> None:
        self._context, self._clock, self._while_waiting = context, clock, while_waiting
        self._stations: list[Any] = []
        if scheduler is not None or workers:
            with own_packages():
                packed = cloudpickle.dumps(context)
            if scheduler is None:
                self._stations = [Station(packed) for _ in range(workers)]
            else:
                cluster = Cluster(scheduler, packed, clock)
                self._stations = [cluster] * cluster.size
        self.size = len(self._stations) or 1
        self._idle: queue.LifoQueue[Any] = queue.LifoQueue()
        for station in self._stations:
            self._idle.put(station)
        self._threads = ThreadPoolExecutor(self.size)

    def submit(
        self,
        task: Any,
        allow: Allow = Allowance,
        on_result: Callable[[Any], None] = lambda result: None,
        lazy: bool = False,
    ) -> Ticket:
        """A `lazy` task may yet be cancelled, so a single worker leaves it until its result is asked for."""

        def work() -> Any:
            result = self._run(task, allow)
            on_result(result)
            return result

        if not self._stations:
            return Ticket(work)
        if lazy and self.size == 1:
            return Ticket(lambda: self._awaited(self._threads.submit(work)))
        future = self._threads.submit(work)
        return Ticket(lambda: self._awaited(future), future.cancel, future)

    def first_done(self, tickets: Sequence[Ticket]) -> int:
        """Waits until one of these results can be taken, and returns its place."""
        while self.size > 1 and not self._clock.is_stopped:
            for at, ticket in enumerate(tickets):
                if ticket.future is None or ticket.future.done():
                    return at
            wait([ticket.future for ticket in tickets if ticket.future], GLANCE_SECONDS, FIRST_COMPLETED)
            self._while_waiting()
        return 0

    def _awaited(self, future: Future[Any]) -> Any:
        while not future.done():
            if self._clock.is_stopped:
                return STOPPED
            wait([future], GLANCE_SECONDS)
            self._while_waiting()
        return future.result()

    def _run(self, task: Any, allow: Allow) -> Any:
        left = self._clock.remaining
        if left <= 0:
            return STOPPED if self._clock.is_stopped else OUT_OF_TIME
        # The margin lets a solver that stops on time hand its plan back before it is killed.
        most = left - min(0.25 * left, 1.5)
        seconds, overtime = allow(left)
        seconds = min(seconds, most)
        allowance = Allowance(seconds, overtime and min(overtime, most - seconds))
        if not self._stations:
            return self._context(task, allowance)
        station = self._idle.get()
        try:
            result = station.run(task, allowance, min(1.5 * sum(allowance) + 3, left))
            if isinstance(result, Lost) and result.reason is Reason.WORKER_DIED:
                left = self._clock.remaining
                result = station.run(task, Allowance(min(seconds, left)), left)
        finally:
            self._idle.put(station)
        if not isinstance(result, Raised):
            return result
        if result.exit_status in ERRORS:
            raise ERRORS[result.exit_status](result.message)
        return Lost(Reason.SOLVER, result.message)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for station in set(self._stations):
            station.close()
        self._threads.shutdown()

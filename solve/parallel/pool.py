"""Hands tasks to stations. Callers take the results in their own order, so none depends on the workers."""

import math
import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import cloudpickle

from models.errors import ParetoplanError
from solve.clock import Clock
from solve.imports import own_packages
from solve.parallel.cluster import Cluster
from solve.parallel.station import FAILED, Station

ERRORS = {kind.exit_status: kind for kind in ParetoplanError.__subclasses__()}


class Lost(NamedTuple):
    """Stands for the result of a task that could not be run."""

    message: str


class Ticket(NamedTuple):
    result: Callable[[], Any]
    cancel: Callable[[], Any] = lambda: None


class Pool:
    """`context(task, seconds)` does the work. With no workers it runs in this process, when its result is asked for."""

    def __init__(self, context: Callable[[Any, float], Any], workers: int, clock: Clock, scheduler: Any = None) -> None:
        self._context, self._clock = context, clock
        self._stations: list[Any] = []
        if scheduler is not None or workers:
            with own_packages():
                packed = cloudpickle.dumps(context)
            if scheduler is None:
                self._stations = [Station(packed) for _ in range(workers)]
            else:
                cluster = Cluster(scheduler, packed)
                self._stations = [cluster] * cluster.size
        self.size = len(self._stations) or 1
        self._idle: queue.LifoQueue[Any] = queue.LifoQueue()
        for station in self._stations:
            self._idle.put(station)
        self._threads = ThreadPoolExecutor(self.size)

    def submit(
        self, task: Any, parts: float = 1, on_result: Callable[[Any], None] = lambda result: None, lazy: bool = False
    ) -> Ticket:
        """The task may use one in `parts` of the worker time that is left when it starts.

        A `lazy` task may yet be cancelled, so a single worker leaves it until its result is asked for.
        """

        def work() -> Any:
            result = self._run(task, parts)
            on_result(result)
            return result

        if not self._stations:
            return Ticket(work)
        if lazy and self.size == 1:
            return Ticket(lambda: self._threads.submit(work).result())
        future = self._threads.submit(work)
        return Ticket(future.result, future.cancel)

    def _run(self, task: Any, parts: float) -> Any:
        left = self._clock.remaining
        if left <= 0:
            return Lost("the time limit was reached")
        # The margin lets a solver that stops on time hand its plan back before it is killed.
        seconds = min(left * self.size / parts, left - min(0.25 * left, 1.5))
        if not self._stations:
            return self._context(task, seconds)
        station = self._idle.get()
        try:
            status, result = station.run(task, seconds, min(1.5 * seconds + 3, left) if math.isfinite(left) else left)
            if status == FAILED and result == "the worker process died":
                status, result = station.run(task, min(seconds, self._clock.remaining), self._clock.remaining)
        finally:
            self._idle.put(station)
        if status > FAILED:
            raise ERRORS[status](result)
        return Lost(result) if status else result

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for station in set(self._stations):
            station.close()
        self._threads.shutdown()

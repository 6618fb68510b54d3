"""Stations on a Dask cluster. If a Dask worker dies, the scheduler runs its task again elsewhere."""

import contextlib
import threading
import uuid
from typing import Any

from models.errors import InputError
from solve.parallel.station import GLANCE_SECONDS, OUT_OF_TIME, STOPPED, Lost, Station
from solve.solvers.subproblem import Allowance, Reason
from solve.system.clock import Clock

IDLE_SECONDS = 30
"""A station that hears nothing for this long assumes that the run has died, and stops its process."""

_stations: dict[tuple[str, int], tuple[Station, threading.Timer | None]] = {}


class Cluster:
    def __init__(self, scheduler: Any, context: bytes, clock: Clock) -> None:
        self._clock, self._is_closed = clock, False
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install paretoplan with its `dask` extra.") from None
        self._own = not isinstance(scheduler, Client)
        try:
            self._client = Client(scheduler, timeout=10, set_as_default=False) if self._own else scheduler
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"Cannot reach the Dask scheduler at {scheduler}: {error}") from None
        self._token = uuid.uuid4().hex
        # Unlike scattered data, the result of a task can be computed again after its worker dies.
        self._context = self._client.submit(bytes, context, pure=False)
        self.size = sum(self._client.nthreads().values())
        if not self.size:
            self.close()
            raise InputError(f"The Dask scheduler at {scheduler} has no workers.")

    def run(self, task: Any, allowance: Allowance, patience: float) -> Any:
        """The station counts `patience` from when it starts, so only the run's own limit ends a wait in the queue."""
        try:
            future = self._client.submit(_run, self._token, self._context, task, allowance, patience, pure=False)
            while not (self._is_closed or self._clock.remaining <= 0 or future.done()):
                with contextlib.suppress(TimeoutError):
                    future.exception(timeout=GLANCE_SECONDS)
            if future.done():
                return future.result()
            future.cancel()
            return STOPPED if self._is_closed or self._clock.is_stopped else OUT_OF_TIME
        except Exception as error:  # Dask has many ways to lose a task.
            return Lost(Reason.SOLVER, f"the cluster lost the task ({type(error).__name__}: {error})")

    def close(self) -> None:
        self._is_closed = True
        with contextlib.suppress(Exception):
            self._client.run(_release, self._token, on_error="ignore")
        if self._own:
            self._client.close()


def _run(token: str, context: bytes, task: Any, allowance: Allowance, patience: float) -> Any:
    key = token, threading.get_ident()
    station, idle = _stations.setdefault(key, (Station(context), None))
    if idle:
        idle.cancel()
        idle.join()
    try:
        return station.run(task, allowance, patience)
    finally:
        idle = threading.Timer(IDLE_SECONDS, station.stop)
        idle.daemon = True
        idle.start()
        _stations[key] = station, idle


def _release(token: str) -> None:
    for key in [key for key in _stations if key[0] == token]:
        _stations.pop(key)[0].close()

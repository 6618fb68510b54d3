"""One worker process, started on demand and killed if a task overruns."""

import contextlib
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from solve.parallel import watchdog
from solve.solvers.subproblem import Allowance, Reason

LAUNCH = "import sys; sys.path.insert(0, sys.argv[1]); from solve.parallel.worker import main; main()"
LAST_OUTPUT = 300
"""Bytes of a dead worker's error output to show."""
GLANCE_SECONDS = 0.1
"""How often a wait looks for Ctrl-C, which on Windows cannot end a wait."""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Lost(NamedTuple):
    """Stands for the result of a task that could not be run."""

    reason: Reason
    message: str
    seconds: float = 0.0


class Raised(NamedTuple):
    """An exception in the worker, by its exit status. Its class could be shadowed where the reply is read."""

    exit_status: int
    message: str


STOPPED = Lost(Reason.STOPPED, "the run was stopped")
OUT_OF_TIME = Lost(Reason.TIME, "the time limit was reached")
OVERRAN = Lost(Reason.TIME, "the solver overran its time and was stopped")
DIED = Lost(Reason.WORKER_DIED, "the worker process died")


class _Worker:
    """A fresh interpreter, which unlike multiprocessing needs no `__main__` guard in the user's script."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="paretoplan-")
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        root = str(Path(__file__).parents[2])
        self.process = _start("-c", LAUNCH, root, self._scratch, stdout=subprocess.PIPE, stderr=self._errors)
        self._watchdog = _start(watchdog.__file__, str(self.process.pid), self._scratch, stdout=subprocess.DEVNULL)

    def death(self) -> Lost:
        """With the end of its error output, where the cause nearly always is."""
        with contextlib.suppress(OSError, ValueError):
            self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - LAST_OUTPUT, 0))
            if printed := " ".join(self._errors.read().decode(errors="replace").split()):
                return DIED._replace(message=f"{DIED.message}, and printed: {printed}")
        return DIED

    def kill(self) -> None:
        watchdog.end_tree(self.process.pid, self._scratch)

    def close(self) -> None:
        self.kill()
        watchdog.end_tree(self._watchdog.pid, self._scratch)
        for process in (self.process, self._watchdog):
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()
        self._errors.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _start(*arguments: str, stdout: int, stderr: Any = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    """In a group of its own, so that Ctrl-C reaches the run alone. Each system ignores the other's way to ask."""
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env=ONE_THREAD | dict(os.environ),
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


_spares: list[_Worker] = []


@contextlib.contextmanager
def warm_workers(count: int) -> Iterator[None]:
    """Starts workers now, so that they load their libraries while the model is being built."""
    try:
        _spares.extend(_Worker() for _ in range(count))
        yield
    finally:
        while _spares:
            _spares.pop().close()


def _take_worker() -> _Worker:
    try:
        return _spares.pop(0)
    except IndexError:
        return _Worker()


class Station:
    def __init__(self, context: bytes) -> None:
        self._context = context
        self._worker: _Worker | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Any, allowance: Allowance, patience: float) -> Any:
        """`allowance` is the task's own limit. After `patience` seconds the process is killed.

        Returns the task's result, or else `Lost` or `Raised`.
        """
        with self._lock:
            if self._closed:
                return STOPPED
            is_new = self._worker is None
            worker = self._worker = self._worker or _take_worker()
        process, overran = worker.process, threading.Event()
        assert process.stdin and process.stdout

        def give_up() -> None:
            overran.set()
            worker.kill()

        timer = threading.Timer(patience, give_up) if math.isfinite(patience) else None
        try:
            if timer:
                timer.start()
            process.stdin.write((self._context if is_new else b"") + pickle.dumps((task, allowance)))
            process.stdin.flush()
            status, result = pickle.load(process.stdout)
            return result if status == 0 else Raised(status, result)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            lost = OVERRAN._replace(seconds=patience) if overran.is_set() else worker.death()
            self.stop()
            return lost
        finally:
            if timer:
                timer.cancel()

    def stop(self) -> None:
        with self._lock:
            worker, self._worker = self._worker, None
        if worker is not None:
            worker.close()

    def close(self) -> None:
        self._closed = True
        self.stop()

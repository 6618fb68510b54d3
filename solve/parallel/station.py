"""One worker process, started on demand and killed if a task overruns."""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, NamedTuple

from solve.solvers.subproblem import Allowance, Reason

LAUNCH = "import sys; sys.path.insert(0, sys.argv[1]); from solve.parallel.worker import main; main()"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Lost(NamedTuple):
    """Stands for the result of a task that could not be run."""

    reason: Reason
    message: str


class Raised(NamedTuple):
    """An exception in the worker, by its exit status. Its class could be shadowed where the reply is read."""

    exit_status: int
    message: str


STOPPED = Lost(Reason.STOPPED, "the run was stopped")
OUT_OF_TIME = Lost(Reason.TIME, "the time limit was reached")
OVERRAN = Lost(Reason.TIME, "the solver overran its time and was stopped")
DIED = Lost(Reason.WORKER_DIED, "the worker process died")


class Station:
    def __init__(self, context: bytes) -> None:
        self._context = context
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Any, allowance: Allowance, patience: float) -> Any:
        """`allowance` is the task's own limit. After `patience` seconds the process is killed.

        Returns the task's result, or else `Lost` or `Raised`.
        """
        with self._lock:
            if self._closed:
                return STOPPED
            is_new = self._process is None
            # A fresh interpreter, unlike multiprocessing, needs no `__main__` guard in the user's script.
            process = self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-c", LAUNCH, str(Path(__file__).parents[2])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=ONE_THREAD | dict(os.environ),
                start_new_session=True,
            )
        assert process.stdin and process.stdout
        timer = threading.Timer(patience, process.terminate) if math.isfinite(patience) else None
        try:
            if timer:
                timer.start()
            process.stdin.write((self._context if is_new else b"") + pickle.dumps((task, allowance)))
            process.stdin.flush()
            status, result = pickle.load(process.stdout)
            return result if status == 0 else Raised(status, result)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            overran = timer is not None and timer.finished.wait(0.05)
            return OVERRAN if overran else DIED
        finally:
            if timer:
                timer.cancel()

    def stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            process.terminate()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError):
                    pipe.close()  # type: ignore[union-attr]

    def close(self) -> None:
        self._closed = True
        self.stop()

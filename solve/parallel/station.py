"""One worker process, started on demand and killed if a task overruns."""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

LAUNCH = "import sys; sys.path.insert(0, sys.argv[1]); from solve.parallel.worker import main; main()"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
FAILED = 1
MOST_DEFAULT_WORKERS = 8

Reply = tuple[int, Any]
"""Zero and a result, or an exit status and a message."""


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)


class Station:
    def __init__(self, context: bytes) -> None:
        self._context = context
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Any, seconds: float, patience: float) -> Reply:
        """`seconds` is the task's own limit. After `patience` seconds the process is killed."""
        with self._lock:
            if self._closed:
                return FAILED, "the run was stopped"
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
            process.stdin.write((self._context if is_new else b"") + pickle.dumps((task, seconds)))
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            overran = timer is not None and timer.finished.wait(0.05)
            return FAILED, "the solver overran its time and was stopped" if overran else "the worker process died"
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

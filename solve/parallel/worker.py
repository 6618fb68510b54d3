"""A worker process: reads a context and then tasks from its input, and answers each."""

import contextlib
import os
import pickle
import select
import shutil
import signal
import sys
import tempfile


def main() -> None:
    # Solvers print from C. A pipe that nobody reads would fill up and block them for ever.
    replies = os.fdopen(os.dup(1), "wb")
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    if hasattr(os, "fork"):
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        tempfile.tempdir = tempfile.mkdtemp(prefix="paretoplan-")
        if solver := os.fork():
            _supervise(solver, replies.fileno(), tempfile.tempdir)
        os.setpgid(0, 0)
    with contextlib.suppress(EOFError):
        context = pickle.load(sys.stdin.buffer)
        while True:
            task, allowance = pickle.load(sys.stdin.buffer)
            try:
                reply = 0, context(task, allowance)
            except Exception as error:
                status = getattr(error, "exit_status", None)
                reply = status or 1, str(error) if status else f"{type(error).__name__}: {error}"
            pickle.dump(reply, replies)
            replies.flush()


def _supervise(solver: int, replies: int, scratch: str) -> None:
    """Waits for the parent to let go or die, then kills the solver and whatever it started.

    This takes a process of its own, because a solver that hangs in C never lets a Python thread run.
    """
    try:
        os.close(replies)
        watch = select.poll()
        watch.register(0, select.POLLHUP)
        watch.poll()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(OSError):
                kill(solver, signal.SIGKILL)
        os.waitpid(solver, 0)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)

"""A worker process: reads a context and then tasks from its input, and answers each."""

import contextlib
import os
import pickle
import sys
import tempfile
from importlib import import_module


def main() -> None:
    # Solvers print from C. A pipe that nobody reads would fill up and block them for ever.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    tempfile.tempdir = sys.argv[2]
    import_module("solve.algorithms.host")  # Most of a worker's start, which need not wait for the context.
    with contextlib.suppress(EOFError):
        context = pickle.load(sys.stdin.buffer)
        while True:
            task, allowance = pickle.load(sys.stdin.buffer)
            os.ftruncate(2, os.lseek(2, 0, os.SEEK_SET))  # Only this task's error output can explain its death.
            try:
                reply = 0, context(task, allowance)
            except Exception as error:
                status = getattr(error, "exit_status", None)
                reply = status or 1, str(error) if status else f"{type(error).__name__}: {error}"
            pickle.dump(reply, replies)
            replies.flush()

"""Ends a worker, and all that it started, when the run dies. Run as `watchdog.py PID SCRATCH`.

This takes a process of its own, because a solver that hangs in C never lets a Python thread run. It waits for the end
of its input, which only the run holds open: every system closes that pipe, however the run ends.
"""

import contextlib
import shutil
import sys


def end_tree(pid: int, scratch: str) -> None:
    import psutil

    family, at = [], 0
    with contextlib.suppress(psutil.Error):
        family.append(psutil.Process(pid))
    # A suspended process can start no other behind our back.
    while at < len(family):
        with contextlib.suppress(psutil.Error):
            family[at].suspend()
            family += family[at].children()
        at += 1
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    end_tree(int(sys.argv[1]), sys.argv[2])

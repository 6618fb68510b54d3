"""How many workers this machine is worth."""

import os

MOST_DEFAULT_WORKERS = 8
"""Methods keep about this many solves in flight, so more would idle."""


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_WORKERS)

"""What the benchmarks share: timing a command with all its processes, and printing a result."""

import contextlib
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from solve import read_front
from solve.results.summary import table


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the resident memory of all its processes together."""
    front: Any


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


class NoFront(SystemExit):
    """The command failed."""


def run_command(*arguments: Any, checkout: Path | None = None) -> Measured:
    """`checkout` holds another version of the product, to run in place of this one."""
    with tempfile.TemporaryDirectory() as scratch:
        out, peak, started = Path(scratch, "run"), 0, time.perf_counter()
        command = [sys.executable, "-m", "solve", *map(str, arguments), "--out", str(out)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
        while True:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with contextlib.suppress(psutil.TimeoutExpired):
                if status := process.wait(0.1):
                    raise NoFront(f"{' '.join(command)} ended with status {status}")
                break
        return Measured(time.perf_counter() - started, peak / 1e6, read_front(out) if out.exists() else None)


def report(header: Sequence[str], rows: Sequence[Sequence[Any]], targets: dict[str, bool]) -> None:
    """Ends with status 1 if a target is missed."""
    rounded = [
        [float(f"{cell:.4g}") if isinstance(cell, float) and abs(cell) < 1e3 else cell for cell in row] for row in rows
    ]
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores\n\n{table([header, *rounded])}\n")
    for target, is_met in targets.items():
        print(f"{'met' if is_met else 'MISSED'}: {target}")
    sys.exit(not all(targets.values()))

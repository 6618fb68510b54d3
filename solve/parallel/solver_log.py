"""`solver.log`: each solve's own log, under a line that says what was asked."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep, Swept
from solve.parallel.station import Lost
from solve.solvers.subproblem import Allowance, Outcome, Subproblem
from solve.solvers.verbosity import captured_output

NAME = "solver.log"
SCALED = "The solvers get a scaled form of each request, so their objective values are not in the model's units.\n"


@dataclass
class Logged:
    """Runs where the solver does, and sends its log back with the outcome."""

    solve: Callable[[Any, Allowance], Any]

    def __call__(self, task: Any, allowance: Allowance) -> Any:
        if not isinstance(task, Subproblem | Sweep):
            return self.solve(task, allowance)
        with captured_output() as printed:
            result = self.solve(task, allowance)
            if isinstance(result, Swept):
                return replace(result, last=replace(result.last, log=printed()))
            return replace(result, log=printed())


class SolverLog:
    def __init__(self, folder: Path, names: Sequence[str], signs: Array, resume: bool) -> None:
        self._path, self._names, self._signs = folder / NAME, names, signs
        self._is_started, self._lock, self._numbers = resume, threading.Lock(), itertools.count(1)

    def add(self, task: Subproblem | Sweep, result: Outcome | Swept | Lost) -> None:
        last = result.last if isinstance(result, Swept) else result
        ending, log = (last.message, "") if isinstance(last, Lost) else (last.status, last.log.strip("\n"))
        # A log that cannot be written must not end the run.
        with self._lock, contextlib.suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a" if self._is_started else "w", encoding="utf-8") as file:
                heading = (
                    f"=== Solve {next(self._numbers)}: {self._asked(task)}. Ended in {last.seconds:.2f} s: {ending}."
                )
                file.write(f"{SCALED * (not self._is_started)}\n{' '.join(heading.split())}\n{log}\n")
            self._is_started = True

    def _sum(self, weights: Array) -> str:
        used, signed = np.flatnonzero(weights).tolist(), weights * self._signs
        if len(used) == 1:
            return f"{'minimise' if signed[used[0]] > 0 else 'maximise'} {self._names[used[0]]}"
        terms = (f"{signed[k] / np.abs(signed).max():+.4g} {self._names[k]}" for k in used)
        return f"minimise {' '.join(terms).removeprefix('+')}" if used else "find any plan"

    def _limits(self, values: Array) -> str:
        return " and ".join(
            f"{name} {'<=' if sign > 0 else '>='} {sign * value + 0.0:.9g}"
            for name, sign, value in zip(self._names, self._signs, values)
            if np.isfinite(value)
        )

    def _asked(self, task: Subproblem | Sweep) -> str:
        if isinstance(task, Sweep):
            more = ", and further weighted sums" * (len(task.weights) > 1)
            parts, is_relaxed = [self._sum(task.weights[0]) + more], task.is_relaxed
        else:
            goals, limits, is_relaxed = self._limits(task.goals), self._limits(task.upper), task.effort.relax != "none"
            parts = [
                f"come nearest to {goals}" if goals else self._sum(task.weights),
                *[f"with {limits}"] * bool(limits),
            ]
        if task.fixed is not None:
            parts.append(f"with {'the' if task.fixed.columns is None else 'some'} integers fixed")
        return ", ".join([*parts, *["with integers relaxed"] * is_relaxed])

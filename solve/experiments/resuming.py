"""One front of a study that may have been stopped."""

from pathlib import Path
from typing import Any

from models.problem import Problem
from solve.api import pareto_front
from solve.front import Front, read_front
from solve.options import OPTIONS
from solve.parallel import journal
from solve.results.folder import stored_run
from solve.running.preparing import split_options

FREE = ("time_limit", "workers", "scheduler", "start", "solver_log")
"""Options that may differ between a finished run and the one that it stands for."""


def resumed_front(problem: Problem, folder: Path | None, resume: bool, **keywords: Any) -> Front:
    """With `resume`, a finished run is read back, and one that was stopped goes on."""
    if folder is None or not resume:
        return pareto_front(problem, out=folder, **keywords)
    run = stored_run(folder)
    asked = split_options({name: keywords[name] for name in keywords if name in OPTIONS})[1].given
    stored = run.get("options", {})
    is_same = all(stored.get(name) == asked.get(name) for name in {*stored, *asked} - {*FREE, "method"})
    is_same &= asked.get("method") in (None, run.get("method")) and problem.is_that_of(run)
    if is_same and not run["interrupted"]:
        return read_front(folder)
    goes_on = (folder / journal.NAME).exists() and (is_same or not run)
    keywords |= {"resume": goes_on, "overwrite": not goes_on}
    return pareto_front(problem, out=folder, **keywords)

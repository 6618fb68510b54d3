"""`pareto_front`: from a model to its front."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from models.errors import InputError
from models.loading import load_problem
from models.problem import Problem
from models.tables.schema import Data
from solve.front import Front
from solve.methods.registry import find_method
from solve.options import ByObjective, Scheduler, SolverChoice
from solve.results.folder import check_free
from solve.running.assemble import assemble
from solve.running.attempts import run_method
from solve.running.judging import proving_seconds
from solve.running.keywords import Model, naming_unknown_keywords
from solve.running.preparing import Prepared, open_search, prepare, split_options
from solve.search import Progress, Search
from solve.system.clock import Clock
from solve.system.files import NewFolder, Out, output_folder

NOT_OPTIONS = ("model", "out", "resume", "overwrite", "progress", "started")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `front` holds what had been found, if anything."""

    def __init__(self, front: Front | None) -> None:
        self.front = front


@naming_unknown_keywords
def pareto_front(
    model: Model,
    method: str = "auto",
    *,
    example: int | None = None,
    data: str | os.PathLike[str] | Data | None = None,
    variant: str | None = None,
    set: Mapping[str, object] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    points: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    goals: ByObjective | Sequence[str] | None = None,
    weights: ByObjective | None = None,
    normalise: bool | None = None,
    priorities: str | Sequence[str] | None = None,
    form: Literal["weighted", "chebyshev", "preemptive"] | None = None,
    runs: int | None = None,
    starts: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, object] | None = None,
    preset: Literal["paper"] | None = None,
    polish: bool | None = None,
    confidence: float | None = None,
    simulate: bool | None = None,
    samples: int | None = None,
    proof_boxes: int | None = None,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    started: float | None = None,
) -> Front:
    """The trade-offs between a model's objectives. The model is not changed. None stands for an option's default.

    Args:
        model: A Pyomo model, a built-in model's name, or `file.py[:function]`.
        method: `auto`, an exact method such as `complete` or `bounded`, or a heuristic such as `nsga2`.
        example: Which of a paper's examples to use.
        data: Your own tables: a workbook, or a folder of CSV files.
        variant: Another reading of a built-in model, such as `printed`.
        set: New values by parameter name, such as `{"capacity": 400, "demand[A,*]": "*1.1"}`.
        encoding: Of CSV files that are not UTF-8.
        decimal: The decimal mark, where a file leaves it open.
        points: How many points to aim for.
        gap: Stop at this proven gap, a share of the ranges.
        time_limit: Seconds for the whole run.
        seed: Of every random choice; 0 by default.
        solver: A solver's name, an executable's path, or a Pyomo solver object.
        solver_options: Passed to the solver.
        workers: Processes; by default the cores. With 0, solvers run in this process.
        scheduler: A Dask cluster's address or client.
        goals: For `gp`, values by objective. For `gp-random`, which of `ideal`, `uniform` and `normal`.
        weights: By objective.
        normalise: False makes a weight apply to an objective's own units, not to a share of its range.
        priorities: Objectives, most important first.
        form: Of the goal program.
        runs: For `gp-random`: runs for each goal type.
        starts: Of a local solver, for each subproblem.
        evaluations: How many plans a heuristic scores.
        parameters: A heuristic's own, such as `{"population": 200}`.
        preset: `paper` takes the paper's own operators and settings.
        polish: Improve a heuristic's plans with an exact solver.
        confidence: The level at which uncertain constraints hold; 0.9 by default.
        simulate: Simulate even where an exact equivalent exists.
        samples: Scenarios for each plan during a search.
        proof_boxes: The budget for proving a small model's gap by intervals; 0 turns that off.
        out: The result folder. Nothing is written without it.
        resume: Go on with the run in `out`.
        overwrite: Replace the results in `out`.
        progress: Called with the current stage, and the share of it that is done.
        started: The `time.monotonic()` from which the time limit counts.

    >>> front = pareto_front("taleizadeh2009", "lexicographic")
    >>> round(front.points["profit"].max().item(), 2)
    14726.09
    """
    instance, chosen = split_options({name: value for name, value in locals().items() if name not in NOT_OPTIONS})
    clock = Clock(chosen.time_limit, started)
    if out is not None and not isinstance(out, NewFolder):
        check_free(Path(out), overwrite, resume)
    elif resume:
        raise InputError("--resume needs the folder to go on in: give --out DIR.")
    if method != "auto":
        find_method(method)
    if progress:
        progress("building the model", None)
    prepared = prepare(load_problem(model, **instance), chosen, clock.remaining)
    clock.reserved = _writing_seconds(prepared.problem, clock.limit)
    folder = output_folder(out, f"{prepared.problem.name}-{prepared.options.method}")
    try:
        front = _run(open_search(prepared, clock, folder, resume, progress), prepared, folder)
    except Exception:
        if folder is not None and isinstance(out, NewFolder):
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise
    if front is not None and not isinstance(model, str | os.PathLike | Problem):
        front.model = model
    if front is None or front.run["interrupted"]:
        raise Interrupted(front)
    return front


def _writing_seconds(problem: Problem, limit: float) -> float:
    """Measured costs by variable and by written value, a margin of 1%, and never more than a part of a short limit."""
    writing = 0.5 + 1e-5 * problem.program.size + 1e-4 * len(problem.quantity_entries)
    return min(writing + min(0.01 * limit, 2), 0.3 * limit)


def _run(search: Search, prepared: Prepared, folder: Path | None) -> Front | None:
    with search.clock.reserving(proving_seconds(search)):
        search, found = run_method(search)
    if not search.known:
        return None
    with search.clock.stopping_on_ctrl_c():
        front = assemble(search, found, prepared.notes)
    if folder is not None:
        search.progress("writing", None)
        front.save(folder, overwrite=True)
        search.dispatcher.journal.tidy(keep_unused=search.clock.is_stopped)
    return front

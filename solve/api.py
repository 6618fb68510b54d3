"""`pareto_front`: from a model to its front."""

import contextlib
import math
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from models.equivalent import exact_equivalent
from models.errors import InputError, suggestion
from models.loading import Instance, load_problem
from models.problem import Problem
from models.simulation import Simulation
from solve.assemble import assemble
from solve.clock import Clock
from solve.files import NEW_FOLDER, output_folder
from solve.folder import check_free, save_front
from solve.front import Front
from solve.methods.registry import EXACT, automatic, find_method, unused_options
from solve.options import Options
from solve.parallel.journal import Journal
from solve.search import Progress, Search
from solve.solvers.choice import choose_solver

FREE_ON_RESUME = ("time_limit", "workers", "scheduler", "points", "gap", "seed", "method")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `front` holds what had been found, if anything."""

    def __init__(self, front: Front | None) -> None:
        self.front = front


class Prepared(NamedTuple):
    problem: Problem
    options: Options
    simulation: Simulation | None
    notes: list[str]


def split_options(given: dict[str, Any]) -> tuple[dict[str, Any], Options]:
    """Separates which data to use from how to solve."""
    instance, known = [each.name for each in fields(Instance)], [each.name for each in fields(Options)]
    for name in given:
        if name not in (*instance, *known):
            raise InputError(f"Unknown option '{name}'. {suggestion(name, [*instance, *known])}")
    given = {name: value for name, value in given.items() if value is not None}
    return {n: v for n, v in given.items() if n in instance}, Options(**{n: v for n, v in given.items() if n in known})


def prepare(problem: Problem, options: Options, seconds: float = math.inf) -> Prepared:
    """Settles how uncertain parameters are treated, and which method runs."""
    is_auto, notes, uncertain = options.method == "auto", [], problem.origin.uncertain
    if options.simulate and not uncertain:
        raise InputError("--simulate needs an uncertain parameter, such as --set 'NAME=normal(100, 10)'.")
    crisp: Problem | str = problem
    if uncertain and (options.simulate or options.preset):
        crisp = "a simulation was asked for"
    elif uncertain:
        crisp = exact_equivalent(problem, options.confidence)
    simulation = None
    if isinstance(crisp, str):
        if options.method in EXACT or options.polish:
            what = "--polish" if options.polish else options.method
            raise InputError(
                f"{what} needs an exact equivalent of the uncertain model, but {crisp}. Use --method nsga2."
            )
        simulation = Simulation(problem, options.confidence, options.samples, options.seed, seconds)
        if simulation.is_hurried:
            notes.append(
                f"Each scenario rebuilds the model, so the time limit allowed samples of only {simulation.samples}."
            )
        fallback = " No exact method applies, so a heuristic was used." if is_auto and not options.simulate else ""
        notes.append(
            f"Objectives are expected values from simulation, because {crisp}. "
            f"Each constraint holds at level {options.confidence:g}.{fallback}"
        )
    else:
        if uncertain:
            held = f", and constraints hold at level {options.confidence:g}" if crisp is not problem else ""
            notes.append(
                f"Uncertain parameters were replaced by an exact equivalent: objectives are expected values{held}."
            )
        problem = crisp
    if is_auto:
        method = next(iter(problem.guide.paper_preset), "nsga2") if options.preset else "nsga2"
        searches = simulation or options.preset or options.parameters or options.polish or options.evaluations
        options = replace(options, method=method if searches else automatic(problem, options))
    return Prepared(problem, options, simulation, notes + unused_options(options))


def open_search(
    prepared: Prepared, clock: Clock, folder: Path | None, resume: bool, progress: Progress | None
) -> Search:
    problem, options, solver = prepared.problem, prepared.options, None
    if options.method in EXACT or options.polish:
        guided = problem.guide.repair is not None
        solver = choose_solver(options.solver, options.solver_options, problem.program, options.method, guided)
        if solver.given is not None and options.scheduler is not None:
            raise InputError("A solver object cannot go to a cluster. Give the solver by name.")
    header = {"method": options.method, "seed": options.seed, "solver": solver and solver.name}
    header["options"] = {name: value for name, value in options.given.items() if name not in FREE_ON_RESUME}
    journal = Journal(folder, header | {"model": folder and problem.program.fingerprint}, resume, problem.program.size)
    search = Search(problem, options, clock, solver, journal, progress or (lambda *_: None), prepared.simulation)
    search.notes += prepared.notes
    return search


def pareto_front(
    model: Any,
    method: str = "auto",
    *,
    out: Any = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    started: float | None = None,
    **options: Any,
) -> Front:
    """The trade-offs of a Pyomo model, a built-in model's name, or `file.py[:function]`. The model is not changed.

    `options` are those of the command line, with underscores: `example`, `data`, `variant`, `set` (a dict), `solver`,
    `solver_options`, `points`, `gap`, `time_limit`, `seed`, `workers`, and the rest of `Options`. Nothing is written
    unless `out` names a folder. `started` is the `time.monotonic()` from which the time limit counts.

    >>> front = pareto_front("taleizadeh2009", "lexicographic")
    >>> round(front.points["profit"].max().item(), 2)
    14726.09
    """
    instance, chosen = split_options({"method": method, **options})
    clock = Clock(chosen.time_limit, started)
    if resume and (out is None or out is NEW_FOLDER):
        raise InputError("--resume needs the folder to go on in: give --out DIR.")
    if out is not None and out is not NEW_FOLDER:
        check_free(Path(out), overwrite, resume)
    if method != "auto":
        find_method(method)
    if progress:
        progress("building the model", None)
    prepared = prepare(load_problem(model, **instance), chosen, clock.remaining)
    problem = prepared.problem
    writing = 0.5 + 1e-5 * problem.program.size + 1e-4 * len(problem.quantity_entries)
    clock.reserved = min(writing + min(0.01 * clock.limit, 2), 0.3 * clock.limit)
    folder = output_folder(out, f"{problem.name}-{prepared.options.method}")
    try:
        search = open_search(prepared, clock, folder, resume, progress)
        front = _run(search, folder)
    except Exception:
        if folder is not None and out is NEW_FOLDER:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise
    if front is not None and not isinstance(model, str | os.PathLike | Problem):
        front.model = model
    if front is None or front.run["interrupted"]:
        raise Interrupted(front)
    return front


def _run(search: Search, folder: Path | None) -> Front | None:
    interrupted = False
    try:
        find_method(search.options.method).run(search)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        search.close()
    if not search.known:
        return None
    front = assemble(search, interrupted)
    if folder is not None:
        search.progress("writing", None)
        save_front(front, folder, overwrite=True)
        search.journal.tidy(keep_unused=interrupted)
    return front

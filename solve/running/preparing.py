"""Settles what runs: the options, the treatment of uncertain parameters, the method and the solver."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError, suggestion
from models.loading import Instance
from models.problem import Problem, paused_collector
from models.problem.origin import NOT_APPLIED, Level
from models.uncertainty.routing import Way, route
from models.uncertainty.simulation import Simulation
from solve.decomposition.l_shaped import LShaped
from solve.methods.nonconvex import interval_branch_and_bound
from solve.methods.registry import EXACT, LEVELS, automatic, unused_options
from solve.options import OPTIONS, Options
from solve.parallel.journal import Journal
from solve.parallel.solver_log import SolverLog
from solve.results.folder import stored_run
from solve.results.history import History
from solve.results.nonlinear_parts import nonlinear_parts
from solve.running.forms import first_start, in_form, is_decomposed, within_reach
from solve.search import Job, Progress, Search, Start
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Guarantee
from solve.solvers.verbosity import ASKING_FOR_OUTPUT
from solve.system.clock import Clock
from solve.wishes import read_requirements

FREE_ON_RESUME: tuple[str, ...] = (
    "time_limit",
    "workers",
    "scheduler",
    "points",
    "gap",
    "seed",
    "method",
    "proof_boxes",
    "start",
)
FREE_ON_RESUME += ("solver_log",)
TOO_LARGE = "These scenarios are too many for a solver in this time or memory, so a heuristic was used. Try fewer."


class Prepared(NamedTuple):
    problem: Problem
    options: Options
    simulation: Simulation | None
    notes: list[str]
    is_automatic: bool = False
    start: Start = Start()
    loaded: Problem | None = None
    """As it was before its route."""


def split_options(given: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    """Separates which data to use from how to solve."""
    for name in given.keys() - OPTIONS.keys():
        raise InputError(f"Unknown option '{name}'. {suggestion(name, OPTIONS)}")
    require = [*map(str, read_requirements(given.get("require")))] or None
    own = {name: value for name, value in {**given, "require": require}.items() if value is not None}
    return {name: own.pop(name) for name in Instance.declared() if name in own}, Options(**own)


@paused_collector()
def prepare(problem: Problem, options: Options, seconds: float = math.inf) -> Prepared:
    """Settles how uncertain parameters are treated, and which method runs."""
    if options.priorities in ("file", ["file"]) and "file" not in problem.objective_names:
        problem, options = _in_the_files_order(problem, options)
    is_auto, loaded, simulation, began = options.method == "auto", problem, None, time.monotonic()
    is_exact = options.method in ("auto", *EXACT) and not options.asks_for_search
    may_draw = is_exact and not (options.asks_for_simulation or options.samples)
    simulate = options.asks_for_simulation or bool(options.preset and options.method not in EXACT)
    limits = read_requirements(options.require)
    found = route(problem, limits, options.confidence, options.seed, may_draw, simulate, seconds)
    _refuse_idle_options(found.way, loaded, options)
    problem, notes = found.problem, found.notes
    if options.gap is not None and found.way is not Way.SCENARIOS and problem.guide.gap_cuts:
        problem = problem.varied(aims_at_gap=True)
    if found.way is Way.SIMULATION:
        simulation, notes = _simulation(problem, options, found.cause, seconds)
    if problem.stages and problem.contents.guide.policy and is_auto and not (options.parameters or options.preset):
        options, is_exact = replace(options, method=LEVELS), False
    problem = in_form(problem, options, seconds - (time.monotonic() - began))
    if problem.is_by_formula and is_exact:
        options, is_exact, notes = within_reach(problem, options, seconds), False, [*notes, TOO_LARGE]
    if options.method == "auto":
        method = next(iter(problem.guide.paper_preset), "nsga2") if options.preset else "nsga2"
        options = replace(options, method=automatic(problem, options) if is_exact and not simulation else method)
        problem = in_form(problem, options) if is_exact and options.method not in EXACT else problem
    if problem.guide.policy and options.method not in (LEVELS, "harmony") and not options.preset:
        options = within_reach(problem, options, seconds)
    notes = [*problem.origin.notes, *problem.contents.notes, *notes, *unused_options(options), *problem.origin.advice]
    lowered = (name for name, sign in zip(problem.objective_names, problem.signs) if sign > 0)
    notes += [
        f"{name} is minimised. To raise it, write max:{name}." for name in lowered if name in problem.guide.shares
    ]
    if ASKING_FOR_OUTPUT & {name.lower() for name in options.solver_options} and not options.solver_log:
        notes.append("To read what the solver prints, give --solver-log.")
    return Prepared(problem, options, simulation, notes, is_auto, first_start(problem, options.method), loaded)


def _in_the_files_order(problem: Problem, options: Options) -> tuple[Problem, Options]:
    """Objectives that share a priority are joined by their weights into a further one."""
    origin, own = problem.origin, problem.objective_names
    if not origin.levels:
        raise InputError(
            f"--priorities file needs an LP or MPS file that holds priorities, and {origin.name} has none."
        )
    picks = list(origin.objectives if isinstance(origin.objectives, Sequence) else own)
    picks += [level.name for level in origin.levels if level.name not in own]
    notes = [note for note in origin.notes if not note.startswith(NOT_APPLIED)]
    problem = problem.varied(objectives=picks, notes=notes, description=origin.description | {"objectives": picks})
    # The last level has nothing after it to give way to.
    levels = [
        f"{name}{tolerance}"
        for name, absolute, relative in (*origin.levels[:-1], Level(origin.levels[-1].name, 0, 0))
        for tolerance in [f":{absolute!r}"] * bool(absolute) + [f":{100 * relative:.15g}%"] * bool(relative) or [""]
    ]
    return problem, replace(options, priorities=levels)


def _refuse_idle_options(way: Way, problem: Problem, options: Options) -> None:
    if way is Way.SCENARIOS and (options.asks_for_simulation or options.samples):
        raise InputError("--simulate, --samples and --alpha-level belong to a run without scenarios.")
    if options.alpha_level and not any(each.is_fuzzy for each in problem.origin.uncertain.values()):
        raise InputError("--alpha-level needs a fuzzy parameter to simulate, such as --set 'NAME=triangular(1, 2, 4)'.")
    if way is Way.CERTAIN and options.simulate:
        raise InputError("--simulate needs an uncertain parameter, such as --set 'NAME=normal(100, 10)'.")


def _simulation(problem: Problem, options: Options, cause: str, seconds: float) -> tuple[Simulation, list[str]]:
    if options.method in EXACT or options.polish:
        raise InputError(
            f"{'--polish' if options.polish else options.method} needs an exact equivalent of the uncertain model, but "
            f"{cause}. Use --scenarios 200, or --method nsga2."
        )
    simulation = Simulation(problem, options.confidence, options.samples, options.seed, seconds, options.alpha_level)
    return simulation, simulation.notes(cause, is_fallback=options.method == "auto" and not options.asks_for_simulation)


def open_search(
    prepared: Prepared, clock: Clock, folder: Path | None = None, resume: bool = False, progress: Progress | None = None
) -> Search:
    problem, options, solver = prepared.problem, prepared.options, None
    if options.method in EXACT or options.polish:
        is_for_boxes = options.method == "bounded" and interval_branch_and_bound.suits(problem)
        purpose, guided = "boxes" if is_for_boxes else options.method, problem.guide.repair is not None
        curved = partial(nonlinear_parts, problem, range(len(problem.signs)))
        solver = choose_solver(
            options.solver, options.solver_options, problem.presolved.program, purpose, guided, curved
        )
        if solver.given is not None and options.scheduler is not None:
            raise InputError("A solver object cannot go to a cluster. Give the solver by name.")
    header: dict[str, Any] = {"method": options.method, "seed": options.seed, "solver": solver and solver.name}
    header["timed"] = clock.is_limited
    header["options"] = {name: value for name, value in options.given.items() if name not in FREE_ON_RESUME}
    header |= {"decomposed": is_decomposed(problem)} if problem.stages else {}
    header["model"] = folder and problem.fingerprint
    # What we chose ourselves may differ between releases. A journal's answers hold whoever asked for them.
    chosen_by_us = ["method"] * prepared.is_automatic + ["solver"] * (options.solver in (None, "auto"))
    if problem.is_by_formula and prepared.is_automatic:
        # The population is the one that the time allows.
        header["options"].pop("parameters", None)
    if folder and resume and problem.is_that_of(stored_run(folder)):
        chosen_by_us.append("model")
    was_safe = bool(solver and solver.is_embedded and problem.presolved.program is problem.search_program)
    # Release 2 took an interior-point solver's word for its bounds.
    usual = Guarantee.PROVEN if solver and not solver.is_interior else Guarantee.LOCAL
    journal = Journal(folder, header, resume, problem.program.size, chosen_by_us, was_safe, usual)
    job = Job(problem, options, clock, solver, prepared.simulation, progress, prepared.is_automatic, prepared.start)
    names, decomposition = problem.objective_names, LShaped if is_decomposed(problem) else None
    log = SolverLog(folder, names, problem.signs, resume) if folder and options.solver_log else None
    job = replace(job, decomposition=decomposition, history=History(folder, names, resume), solver_log=log)
    return Search.open(job, journal)

"""Settles what runs: the options, the treatment of uncertain parameters, the method and the solver."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError, abridged, suggestion
from models.loading import Instance
from models.problem import Problem
from models.program.limits import Limit
from models.uncertainty.equivalent import exact_equivalent
from models.uncertainty.measures import is_measure
from models.uncertainty.recourse import with_followers
from models.uncertainty.simulation import Simulation
from models.uncertainty.two_stage import TwoStageProblem
from solve.decomposition.l_shaped import LShaped
from solve.methods.nonconvex import interval_branch_and_bound
from solve.methods.registry import EXACT, automatic, unused_options
from solve.options import OPTIONS, Options
from solve.parallel.journal import Journal
from solve.results.folder import stored_run
from solve.running.routing import is_decomposed, routed
from solve.search import Job, Progress, Search, Start
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Guarantee
from solve.system.clock import Clock
from solve.wishes import read_requirements

FREE_ON_RESUME = ("time_limit", "workers", "scheduler", "points", "gap", "seed", "method", "proof_boxes", "start")


class Prepared(NamedTuple):
    problem: Problem
    options: Options
    simulation: Simulation | None
    notes: list[str]
    is_automatic: bool = False
    start: Start = Start()


def split_options(given: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    """Separates which data to use from how to solve."""
    for name in given.keys() - OPTIONS.keys():
        raise InputError(f"Unknown option '{name}'. {suggestion(name, OPTIONS)}")
    require = [*map(str, read_requirements(given.get("require")))] or None
    own = {name: value for name, value in {**given, "require": require}.items() if value is not None}
    return {name: own.pop(name) for name in Instance.declared() if name in own}, Options(**own)


def prepare(problem: Problem, options: Options, seconds: float = math.inf) -> Prepared:
    """Settles how uncertain parameters are treated, and which method runs."""
    is_auto, simulation, limits = options.method == "auto", None, read_requirements(options.require)
    problem = _staged_if_declared(problem, options, limits)
    if isinstance(problem, TwoStageProblem):
        problem, notes = _with_scenarios(problem, options, limits)
    else:
        for limit in (each for each in limits if is_measure(each.name) and each.name not in problem.objective_names):
            raise InputError(f"{limit.name} needs scenarios. Give a table or a number of draws as --scenarios.")
        problem, cause, notes = _crisp_if_possible(problem, options)
        problem = problem.varied(required=limits) if limits else problem
        problem = problem.varied(aims_at_gap=True) if options.gap is not None and problem.guide.gap_cuts else problem
        if cause:
            simulation, notes = _simulation(problem, options, cause, seconds)
    problem = routed(problem, options)
    if is_auto:
        method = next(iter(problem.guide.paper_preset), "nsga2") if options.preset else "nsga2"
        options = replace(
            options, method=method if simulation or options.asks_for_search else automatic(problem, options)
        )
        problem = routed(problem, options) if options.method not in EXACT else problem
    return Prepared(problem, options, simulation, [*problem.origin.notes, *notes, *unused_options(options)], is_auto)


def _staged_if_declared(problem: Problem, options: Options, limits: list[Limit]) -> Problem:
    """A paper that declares its recourse takes the exact route, unless a search or a simulation is asked for."""
    is_exact = options.method in ("auto", *EXACT) and not (
        options.asks_for_search or options.asks_for_simulation or options.samples
    )
    is_wanted = is_exact or any(is_measure(each.name) for each in limits)
    if isinstance(problem, TwoStageProblem) or problem.origin.staged is None or not is_wanted:
        return problem
    staged = problem.origin.staged()
    assert isinstance(staged, TwoStageProblem)
    staged.origin.description |= {key: problem.origin.description[key] for key in ("example", "path", "set")}
    staged = staged.varied(objectives=problem.origin.objectives)
    return problem if staged.shaping else staged


def _with_scenarios(problem: TwoStageProblem, options: Options, limits: list[Limit]) -> tuple[Problem, list[str]]:
    if options.asks_for_simulation or options.samples:
        raise InputError("--simulate, --samples and --alpha-level belong to a run without scenarios.")
    problem = problem.varied(required=limits, seed=options.seed, level=options.confidence)
    stages, waiting = problem.stages, problem.recourse_names
    notes = [
        f"Chosen once the scenario is known: {abridged(waiting)}."
        if waiting
        else "Every variable is chosen before the scenario is known. Name those that may wait in --recourse."
    ]
    if soft := dict.fromkeys(problem.constraints[row].parent_component().name for row in stages.chance_rows):
        notes.append(f"With no recourse in it, each entry of {abridged(soft)} holds at level {stages.level:g}.")
    return problem, notes


def _crisp_if_possible(problem: Problem, options: Options) -> tuple[Problem, str | None, list[str]]:
    """The problem to solve, why it must be simulated if it must, and notes."""
    if options.alpha_level and not any(each.is_fuzzy for each in problem.origin.uncertain.values()):
        raise InputError("--alpha-level needs a fuzzy parameter to simulate, such as --set 'NAME=triangular(1, 2, 4)'.")
    if not problem.origin.uncertain:
        if options.simulate:
            raise InputError("--simulate needs an uncertain parameter, such as --set 'NAME=normal(100, 10)'.")
        return problem, None, []
    is_asked = options.asks_for_simulation or (options.preset and options.method not in EXACT)
    crisp = "a simulation was asked for" if is_asked else exact_equivalent(problem, options.confidence)
    if isinstance(crisp, str):
        return with_followers(problem), crisp, []
    held = f", and constraints hold at level {options.confidence:g}" if crisp.origin.cases else ""
    return (
        crisp,
        None,
        [f"Uncertain parameters were replaced by an exact equivalent: objectives are expected values{held}."],
    )


def _simulation(problem: Problem, options: Options, cause: str, seconds: float) -> tuple[Simulation, list[str]]:
    if options.method in EXACT or options.polish:
        what = "--polish" if options.polish else options.method
        raise InputError(
            f"{what} needs an exact equivalent of the uncertain model, but {cause}. Use --scenarios 200, or --method "
            "nsga2."
        )
    simulation = Simulation(problem, options.confidence, options.samples, options.seed, seconds, options.alpha_level)
    hurried = f"Each scenario rebuilds the model, so the time limit allowed samples of only {simulation.samples}."
    fallback = " No exact method applies, so a heuristic was used." * (
        options.method == "auto" and not options.asks_for_simulation
    )
    note = f"Objectives are expected values from simulation, because {cause}. Each constraint holds at level"
    following = [
        f"These follow the uncertain parameters: {abridged(names)}." for names in [simulation.following] if names
    ]
    cut = [f"They leave out values with a membership below {options.alpha_level:g}."] * bool(options.alpha_level)
    return simulation, [
        *[hurried] * simulation.is_hurried,
        f"{note} {options.confidence:g}.{fallback}",
        *cut,
        *following,
    ]


def open_search(
    prepared: Prepared, clock: Clock, folder: Path | None = None, resume: bool = False, progress: Progress | None = None
) -> Search:
    problem, options, solver = prepared.problem, prepared.options, None
    if options.method in EXACT or options.polish:
        guided = problem.guide.repair is not None
        is_for_boxes = options.method == "bounded" and interval_branch_and_bound.suits(problem)
        solver = choose_solver(
            options.solver,
            options.solver_options,
            problem.presolved.program,
            "boxes" if is_for_boxes else options.method,
            guided,
        )
        if solver.given is not None and options.scheduler is not None:
            raise InputError("A solver object cannot go to a cluster. Give the solver by name.")
    header = {
        "method": options.method,
        "seed": options.seed,
        "solver": solver and solver.name,
        "timed": clock.is_limited,
    }
    header["options"] = {name: value for name, value in options.given.items() if name not in FREE_ON_RESUME}
    header |= {"decomposed": is_decomposed(problem)} if isinstance(problem, TwoStageProblem) else {}
    header["model"] = folder and problem.fingerprint
    # What we chose ourselves may differ between releases. A journal's answers hold whoever asked for them.
    chosen_by_us = ["method"] * prepared.is_automatic + ["solver"] * (options.solver in (None, "auto"))
    if folder and resume and problem.is_that_of(stored_run(folder)):
        chosen_by_us.append("model")
    was_safe = bool(solver and solver.is_embedded and problem.presolved.program is problem.search_program)
    # Release 2 took an interior-point solver's word for its bounds.
    usual = Guarantee.PROVEN if solver and not solver.is_interior else Guarantee.LOCAL
    journal = Journal(folder, header, resume, problem.program.size, chosen_by_us, was_safe, usual)
    return Search.open(
        Job(
            problem,
            options,
            clock,
            solver,
            prepared.simulation,
            progress,
            prepared.is_automatic,
            prepared.start,
            LShaped if is_decomposed(problem) else None,
        ),
        journal,
    )

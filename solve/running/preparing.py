"""Settles what runs: the options, the treatment of uncertain parameters, the method and the solver."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError, suggestion
from models.loading import Instance
from models.problem import Problem
from models.uncertainty.equivalent import exact_equivalent
from models.uncertainty.simulation import Simulation
from solve.methods import boxes
from solve.methods.registry import EXACT, automatic, unused_options
from solve.options import Options, read_limits
from solve.parallel.journal import Journal
from solve.results.folder import stored_run
from solve.search import Job, Progress, Search, Start
from solve.solvers.choice import choose_solver
from solve.system.clock import Clock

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
    has_levels = crisp is not problem
    if options.require:
        problem = (problem if isinstance(crisp, str) else crisp).varied(required=read_limits(options.require))
        crisp = crisp if isinstance(crisp, str) else problem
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
            held = f", and constraints hold at level {options.confidence:g}" if has_levels else ""
            notes.append(
                f"Uncertain parameters were replaced by an exact equivalent: objectives are expected values{held}."
            )
        problem = crisp
    if is_auto:
        method = next(iter(problem.guide.paper_preset), "nsga2") if options.preset else "nsga2"
        searches = simulation or options.preset or options.parameters or options.polish or options.evaluations
        options = replace(options, method=method if searches else automatic(problem, options))
    return Prepared(problem, options, simulation, notes + unused_options(options), is_auto)


def open_search(
    prepared: Prepared, clock: Clock, folder: Path | None = None, resume: bool = False, progress: Progress | None = None
) -> Search:
    problem, options, solver = prepared.problem, prepared.options, None
    if options.method in EXACT or options.polish:
        guided = problem.guide.repair is not None
        is_for_boxes = options.method == "bounded" and boxes.suits(problem.search_program)
        solver = choose_solver(
            options.solver,
            options.solver_options,
            problem.search_program.solved,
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
    header["model"] = folder and problem.fingerprint
    # What we chose ourselves may differ between releases. A journal's answers hold whoever asked for them.
    chosen_by_us = ["method"] * prepared.is_automatic + ["solver"] * (options.solver in (None, "auto"))
    if folder and resume and problem.is_that_of(stored_run(folder)):
        chosen_by_us.append("model")
    was_safe = bool(solver and solver.is_embedded and problem.search_program.conditioned.is_unchanged)
    journal = Journal(folder, header, resume, problem.program.size, chosen_by_us, trusts_release_1=was_safe)
    return Search.open(
        Job(problem, options, clock, solver, prepared.simulation, progress, prepared.is_automatic, prepared.start),
        journal,
    )

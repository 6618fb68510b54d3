"""The methods by name, and which one `auto` picks."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from heuristics.registry import find_algorithm
from models.errors import InputError, abridged, suggestion
from models.problem import Problem
from models.program import Program
from models.reductions.box import bounding_box
from solve.methods.convex import sandwich, supported
from solve.methods.discrete import enumeration, tamby_vanderpooten
from solve.methods.evolutionary import metaheuristic
from solve.methods.levels import level_search
from solve.methods.mixed import boxed_line, pascoletti_serafini
from solve.methods.nonconvex import interval_branch_and_bound, local_front
from solve.methods.scalarising import epsilon_constraint, goal_programming, gp_random, lexicographic, weighted_sum
from solve.methods.scalarising.weights import MANY
from solve.options import METHODS, OPTIONS, Options
from solve.results.nonlinear_parts import nonlinear_parts
from solve.search import Found, Search
from solve.search.schedule import has_curves
from solve.solvers.choice import Solver, advice_for_proofs, choose_solver, default_solver, is_smooth, obstacle


class Method(NamedTuple):
    run: Callable[[Search], Found]
    has_population: bool = False


def _sandwich_obstacle(program: Program, solver: Solver | None) -> str | None:
    if program.convexity is None:
        return "the model is not proven convex once its integers are fixed"
    if program.is_discrete and program.objective_count > 2:
        return "with integers it takes only two objectives"
    return None if solver and solver.is_global else "its solver proves no bounds"


def _has_pieces(problem: Problem, solver: Solver | None) -> bool:
    """A model with a repair has its own way to good plans, and one whose objectives move in steps has no pieces."""
    program = problem.presolved.program
    has_pieces = any(program.steps.continuous) and not (program.is_discrete and problem.guide.repair)
    return has_pieces and _sandwich_obstacle(program, solver) is None


def _sandwich(search: Search) -> Found:
    if reason := _sandwich_obstacle(search.presolved.program, search.job.solver):
        raise InputError(f"sandwich does not apply: {reason}. Use --method bounded.")
    return (boxed_line if search.program.is_discrete else sandwich).run(search)


def _bounded(search: Search) -> Found:
    if not search.is_global and not isinstance(box := bounding_box(search.program), str):
        return interval_branch_and_bound.run(search, box)
    if _has_pieces(search.problem, search.job.solver):
        return _sandwich(search)
    return pascoletti_serafini.run(search, local_front.before_proof(search) if search.is_global else [])


def _complete_obstacle(search: Search) -> str | None:
    program = search.presolved.program
    continuous = abridged(itertools.compress(search.problem.objective_names, program.steps.continuous))
    instead = "Use --method bounded, which proves how close its front is."
    if continuous and not program.is_linear:
        return f"complete needs a linear model or objectives that change in steps, unlike {continuous}. {instead}"
    if continuous and program.is_discrete and search.count > 2:
        return f"With integers beside a continuous objective, complete takes only two objectives. {instead}"
    if continuous and search.count >= MANY:
        return f"The exact front of a linear model can be found for up to {MANY - 1} objectives. {instead}"
    if not search.is_global:
        return f"complete needs a solver that proves its results. {advice_for_proofs(program)}"
    return None


def _complete(search: Search) -> Found:
    if reason := _complete_obstacle(search):
        raise InputError(reason)
    search.budget.wants_vertices = any(search.presolved.program.steps.continuous)
    if search.budget.wants_vertices:
        return _sandwich(search)
    has_many = search.job.is_automatic and search.count >= MANY
    if found := enumeration.run(search) or (None if has_many else tamby_vanderpooten.run(search)):
        return found
    cause = f"{search.count} objectives" if has_many else f"{len(search.known):,} points found and no end in sight"
    note = f"With {cause}, the complete front is too large to find, so `bounded` chose well-spread points."
    found = pascoletti_serafini.run(search)
    return replace(found, notes=[note, *found.notes], method="bounded")


EXACT = {
    "lexicographic": lexicographic.run,
    "gp": goal_programming.run,
    "gp-random": gp_random.run,
    "weighted": weighted_sum.run,
    "epsilon": epsilon_constraint.run,
    "complete": _complete,
    "supported": supported.run,
    "sandwich": _sandwich,
    "bounded": _bounded,
    "local": local_front.run,
}
LEVELS = "levels"


def find_method(name: str) -> Method:
    if name == LEVELS:
        return Method(level_search.run)
    if name not in EXACT and find_algorithm(name) is None:
        raise InputError(f"Unknown method '{name}'. {suggestion(name, ['auto', *METHODS])}")
    return Method(EXACT.get(name, metaheuristic.run), name not in EXACT)


def takes(method: str, name: str) -> bool:
    """A heuristic from elsewhere takes what pymoo's do."""
    return (method if method in METHODS else "pymoo:NAME") in (OPTIONS[name].by or METHODS)


def unused_options(options: Options) -> list[str]:
    """Notes on budgets that the method ignores. Other such options are refused."""
    notes = []
    for each in (OPTIONS[name] for name in sorted(options.given) if not takes(options.method, name)):
        notes.append(f"{each.flag} has no effect on {options.method}.")
        if not each.is_budget:
            raise InputError(f"{notes[-1]} It belongs to: {', '.join(each.by)}.")
    return notes


def automatic(problem: Problem, options: Options) -> str:
    """The best exact method for a problem and for what the options ask."""
    program, guided = problem.presolved.program, problem.guide.repair is not None
    if options.runs is not None:
        return "gp-random"
    if any(each is not None for each in (options.goals, options.weights, options.form)):
        return "gp"
    if options.priorities:
        return "lexicographic"
    curved = partial(nonlinear_parts, problem, range(program.objective_count))
    chosen = partial(choose_solver, options.solver, {}, program, guided=guided, nonlinear_parts=curved)
    if program.convexity and _has_pieces(problem, chosen("sandwich")):
        return "sandwich"
    if options.gap is not None and interval_branch_and_bound.suits(problem):
        return "bounded"
    # A local solver is blind to jumps, and a poor guide on integers.
    default = default_solver(program, guided=guided)
    if options.solver is None and (obstacle(default, program) or default == "bonmin" or not is_smooth(program)):
        return "local" if has_curves(program, problem.guide) else "nsga2"
    if not chosen("" if options.gap is None else "bounded").is_global:
        return "gp-random" if program.objective_count > 2 and not program.is_discrete else "epsilon"
    wants_all = options.points is None and options.gap is None and problem.guide.complete is None
    return "complete" if wants_all and program.is_discrete and all(program.steps.sizes) else "bounded"

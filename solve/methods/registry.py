"""The methods by name, what each can be told, and which one `auto` picks."""

from collections.abc import Callable
from typing import NamedTuple

from heuristics.registry import ALGORITHMS, find_algorithm
from models.errors import InputError, suggestion
from models.problem import Problem
from solve.methods import (
    bounded,
    boxes,
    complete,
    epsilon,
    goal,
    gp_random,
    heuristic,
    lexicographic,
    sandwich,
    supported,
    weighted,
)
from solve.options import Options
from solve.proof.paving import Region
from solve.search import Found, Search
from solve.solvers.choice import Solver, choose_solver, default_solver, is_smooth, obstacle

GENERAL = {"method", "time_limit", "seed", "workers", "scheduler", "confidence", "proof_boxes", "require", "start"}
SOLVING = {"solver", "solver_options", "starts"}
SEARCHING = {"points", "evaluations", "parameters", "preset", "polish", "simulate", "samples"}
BUDGETS = {"points", "gap", "runs", "evaluations", "samples"}
FLAGS = {"parameters": "param", "solver_options": "solver-option", "normalise": "raw-weights"}


class Method(NamedTuple):
    run: Callable[[Search], Found]
    options: set[str]
    is_exact: bool = True


def _blends_well(problem: Problem, solver: Solver | None) -> bool:
    """A model with a repair has its own way to good plans, and one whose objectives move in steps has no pieces."""
    program = problem.search_program.solved
    has_pieces = any(program.steps.continuous) and not (program.is_discrete and problem.guide.repair)
    return has_pieces and sandwich.obstacle(program, solver) is None


def _bounded(search: Search) -> Found:
    if not search.is_global and not isinstance(region := Region.of(search.program), str):
        return boxes.run(search, region)
    return (sandwich if _blends_well(search.problem, search.job.solver) else bounded).run(search)


EXACT = {
    "lexicographic": Method(lexicographic.run, SOLVING | {"priorities", "gap"}),
    "gp": Method(goal.run, SOLVING | {"goals", "weights", "normalise", "priorities", "form", "gap"}),
    "gp-random": Method(gp_random.run, SOLVING | {"goals", "runs", "points", "gap"}),
    "weighted": Method(weighted.run, SOLVING | {"points", "weights", "normalise", "gap"}),
    "epsilon": Method(epsilon.run, SOLVING | {"points", "priorities", "gap"}),
    "complete": Method(complete.run, SOLVING),
    "supported": Method(supported.run, SOLVING | {"normalise"}),
    "sandwich": Method(sandwich.run, SOLVING | {"points", "gap"}),
    "bounded": Method(_bounded, SOLVING | {"points", "gap"}),
}


def find_method(name: str) -> Method:
    if name in EXACT:
        return EXACT[name]
    if find_algorithm(name) is None:
        raise InputError(f"Unknown method '{name}'. {suggestion(name, ['auto', *EXACT, *ALGORITHMS, 'pymoo:NAME'])}")
    goals = {"goals", "weights", "normalise"} if name == "harmony" else set()
    return Method(heuristic.run, SOLVING | SEARCHING | goals, is_exact=False)


def unused_options(options: Options) -> list[str]:
    """Notes on budgets that the method ignores, which a loop over methods may give. Other such options are refused."""
    notes = []
    for name in sorted(set(options.given) - GENERAL - find_method(options.method).options):
        complaint = f"--{FLAGS.get(name, name)} has no effect on {options.method}."
        if name not in BUDGETS:
            takers = [method for method in (*EXACT, *ALGORITHMS) if name in find_method(method).options]
            raise InputError(f"{complaint} It belongs to: {', '.join(takers)}.")
        notes.append(complaint)
    return notes


def automatic(problem: Problem, options: Options) -> str:
    """The best exact method for a problem and for what the options ask."""
    program, guided = problem.search_program.solved, problem.guide.repair is not None
    if options.runs is not None:
        return "gp-random"
    if any(each is not None for each in (options.goals, options.weights, options.form)):
        return "gp"
    if options.priorities:
        return "lexicographic"
    if program.convexity and _blends_well(problem, choose_solver(options.solver, {}, program, "sandwich", guided)):
        return "sandwich"
    if options.gap is not None and boxes.suits(problem.search_program):
        return "bounded"
    # A local solver is blind to jumps, and a poor guide on integers.
    default = default_solver(program, guided=guided)
    if options.solver is None and (obstacle(default, program) or default == "bonmin" or not is_smooth(program)):
        return "nsga2"
    proves = choose_solver(options.solver, {}, program, "" if options.gap is None else "bounded", guided).is_global
    if not proves:
        return "gp-random" if program.objective_count > 2 and not program.is_discrete else "epsilon"
    wants_all = options.points is None and options.gap is None and problem.guide.complete is None
    return "complete" if wants_all and program.is_discrete and all(program.steps.sizes) else "bounded"

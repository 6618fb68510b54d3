"""For a problem with scenarios: whether it is solved by decomposition, as its extensive form, or by formula."""

import math
from dataclasses import replace

import numpy as np

from models.errors import InputError, abridged
from models.problem import Problem
from models.stages.two_stage import TwoStage
from models.uncertainty.fitting import form_fit, scoring_seconds
from solve.decomposition import l_shaped
from solve.decomposition.scenario_cuts import linking_columns
from solve.methods.registry import EXACT, LEVELS
from solve.options import Options
from solve.search import Start

LARGE_FORM = 20_000
"""Coefficients. A smaller extensive form gives its front in about a second, and more exactly."""
SCENARIOS_A_LINK = 3
"""With fewer scenarios for each variable that links the stages, the master is no smaller than what it stands for."""
HUGE_FORM = 3_000_000
"""Coefficients. Such a form takes a gigabyte, so even `complete` is better off with cuts."""
GENERATIONS, POPULATION = 8, (8, 100)
"""A heuristic that stands in for a solver gets a population within this range, which leaves time for so many."""


def in_form(problem: Problem, options: Options, seconds: float = math.inf) -> Problem:
    if (stages := problem.stages) is None:
        if options.decompose is not None:
            raise InputError("--decompose belongs to a run with --scenarios.")
        return problem
    is_exact = options.method in ("auto", *EXACT) and not options.asks_for_search
    if problem.contents.guide.policy:
        if is_exact or options.polish:
            raise InputError(
                "No solver can take the jumps of a reorder rule, so its levels can only be searched, as --method "
                "levels does. Fixed orders can be solved exactly, and exported."
            )
        return problem.by_formula
    if not is_exact and not stages.has_formula:
        raise InputError(
            f"A heuristic can score a recourse only where equalities settle it, and "
            f"{abridged(problem.staged.recourse)} would need a solve in each scenario. Use an exact method, such as "
            "--method auto."
        )
    if options.decompose is False or (options.decompose is None and not (is_exact and _pays(stages, options))):
        return _whole(problem, options, seconds)
    reason = l_shaped.obstacle(stages)
    if not is_exact or options.solver not in (None, "auto", "highs") or options.solver_options:
        reason = "it runs the exact methods on the embedded HiGHS, with its own settings"
    if reason and options.decompose:
        raise InputError(f"The L-shaped method does not apply: {reason}.")
    return _whole(problem, options, seconds) if reason else problem.master


def _whole(problem: Problem, options: Options, seconds: float) -> Problem:
    stages = problem.staged.stages
    if (fit := form_fit(stages, seconds)).most >= len(stages):
        return problem.extensive
    is_free = options.method not in EXACT and not options.polish and options.solver is None and options.gap is None
    if is_free and stages.completion and problem.contents.guide.repair:
        return problem.by_formula
    raise fit.refusal(len(stages), "to build their extensive form")


def within_reach(problem: Problem, options: Options, seconds: float) -> Options:
    """Of a heuristic that stands in for a solver."""
    if not problem.is_by_formula:
        return options
    stages, (fewest, most) = problem.staged.stages, POPULATION
    population = int(min(max(seconds / (len(stages) * scoring_seconds(stages) * GENERATIONS), fewest), most))
    return replace(options, parameters={"population": population, "sampling": "scaled", **options.parameters})


def first_start(problem: Problem, method: str) -> Start:
    """By formula, no random plan may be as good as the textbook's levels, or the least that a repair makes feasible."""
    if not (rule := problem.guide.policy):
        return Start([problem.evaluator.base_plan] if problem.is_by_formula else ())
    # The search for levels knows them all, and need not score them.
    textbook = rule.textbook[:1] if method == LEVELS else rule.textbook
    plans = np.tile(problem.evaluator.base_plan, (len(textbook), 1))
    plans[:, [problem.columns[name] for name in rule.levels]] = textbook
    return Start(list(plans))


def _pays(stages: TwoStage, options: Options) -> bool:
    if (linear := stages.scenarios.linear) is None or not len(stages.pulling):
        return False
    size, links = len(stages) * linear.pattern.nnz, len(linking_columns(stages, int(stages.pulling[0])))
    wants_vertices = options.method in ("complete", "supported")
    return size >= HUGE_FORM or (size >= LARGE_FORM and len(stages) >= SCENARIOS_A_LINK * links and not wants_vertices)


def is_decomposed(problem: Problem) -> bool:
    return problem.stages is not None and problem is problem.master

"""Explains required limits that no plan meets, with the nearest value that one can reach."""

import math
from contextlib import closing
from dataclasses import replace
from functools import partial

from models.errors import InfeasibleError, NoPlanError, ParetoplanError
from models.problem import Problem
from models.program.limits import Limit
from models.uncertainty.simulation import Simulation
from solve.methods.evolutionary.metaheuristic import SIMULATED_EVALUATIONS
from solve.methods.registry import EXACT, LEVELS, automatic
from solve.methods.scalarising.payoff_table import find_bests
from solve.options import Options
from solve.results.summary import rounded_up
from solve.running.attempts import run_method
from solve.running.forms import first_start, in_form, within_reach
from solve.running.preparing import Prepared, open_search
from solve.system.clock import Clock

SECONDS = 20.0
"""For each limit. The run is over, and an explanation is not worth a long wait."""
SAME = 1e-6
"""Relative: values this near differ only by a solver's tolerance."""
_shown = partial(rounded_up, digits=7, slack=1e-3)
"""So that the value shown can be required as it stands."""


def explain_unmet(prepared: Prepared, clock: Clock, failure: ParetoplanError) -> ParetoplanError:
    """The first limit that is out of reach beside those before it; or else the failure as it was."""
    if prepared.options.method == LEVELS:
        # Its search has come as near as it can, and says how near.
        return failure
    limits = list(prepared.problem.origin.required)
    for at, limit in enumerate(limits):
        if clock.remaining <= 0:
            break
        try:
            reached, bound = _nearest(prepared, limits[:at], limit, min(SECONDS, clock.remaining / (len(limits) - at)))
        except InfeasibleError as error:
            return failure if at else error
        except ParetoplanError:
            continue
        wanted, noise = limit.sign * limit.value, SAME * abs(reached)
        if reached > wanted:
            others = f" together with {' and '.join(map(str, limits[:at]))}" if at else ""
            nearest = f"{limit.sign * _shown(reached) + 0.0:.7g}"
            if bound <= wanted and not isinstance(failure, InfeasibleError):
                return NoPlanError(f"No plan was found with {limit}{others}. The nearest found has {nearest}.")
            # That all the limits are infeasible together shows this only of the last, once the others can be met.
            if bound <= wanted and at < len(limits) - 1:
                continue
            beyond = f", and none can pass {limit.sign * -_shown(-bound) + 0.0:.7g}" if bound > -math.inf else ""
            found = f"has {nearest}" if reached - bound <= noise else f"found has {nearest}{beyond}"
            return InfeasibleError(f"No plan can have {limit}{others}. The nearest {found}.")
    return failure


def _nearest(prepared: Prepared, earlier: list[Limit], limit: Limit, seconds: float) -> tuple[float, float]:
    """The least value found of `limit.sign` times the limit's worst entry, and a proven bound on it."""
    problem, options = prepared.problem.aiming_at(limit, earlier), prepared.options
    if prepared.simulation and problem.uncertain_parameters is None:
        raise NoPlanError("Each scenario builds a new model, which this objective is no part of.")
    is_searched = prepared.simulation or prepared.problem.is_by_formula
    if is_searched or automatic(in_form(problem, options), Options(solver=options.solver)) not in EXACT:
        return _by_search(prepared, problem, seconds), -math.inf
    solving = Options(
        "lexicographic", options.solver, options.solver_options, seed=options.seed, workers=options.workers
    )
    search = open_search(Prepared(in_form(problem, solving), solving, None, []), Clock(seconds))
    with closing(search.dispatcher):
        best = find_bests(search, replace(search.budget.full_effort, relax="none"))[0]
    return float(search.known.objectives[:, 0].min()), best.bound / best.subproblem.weights[0]


def _by_search(prepared: Prepared, problem: Problem, seconds: float) -> float:
    options = prepared.options
    searching = Options("nsga2", seed=options.seed, evaluations=SIMULATED_EVALUATIONS)
    simulation = prepared.simulation and Simulation(problem, options.confidence, options.samples, options.seed, seconds)
    problem = problem.by_formula if prepared.problem.is_by_formula else in_form(problem, searching)
    searching = within_reach(problem, searching, seconds)
    search = open_search(
        Prepared(problem, searching, simulation, [], start=first_start(problem, searching.method)), Clock(seconds)
    )
    return float(run_method(search, is_final=False)[0].known.objectives[:, 0].min())

"""`gp-random`: goal programming with random goals and weights (raza2016, section 4).

Goals that can all be met leave a goal program free to stop anywhere, so such a run goes on until it reaches the front.
The paper's tables come from plain goal attainment (Gembicki and Haimes, 1975), whose runs can end dominated. That is
what `--preset paper` does.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from heuristics.ranking import hypervolume
from models.errors import InputError, suggestion
from models.labels import split_list
from models.program.graph import Array
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.goal_programming import goal_columns, goal_program
from solve.methods.scalarising.payoff_table import Payoff, optimise_each, payoff_table
from solve.proof.verdict import AUGMENTATION
from solve.search import Chain, Found, Search
from solve.search.points import Point, distinct_front
from solve.search.solving import judged, solve_once

KINDS = ("ideal", "uniform", "normal")
RUNS = 300
INTEGER_RUNS = 5
WORK, FEWEST_RUNS = 30.0, 10
"""Nominal seconds for all runs, where `auto` chose the method and local solves are dear, and the least of each kind."""
MENDING_ROUNDS = 3
"""A mended run can dominate others in turn."""
WORST_GAP = 1e-3
"""Relative. The worst values only bound the random goals."""
NORMAL_REACH = 3
"""The normal goals are centred in the range, and cut off this many standard deviations either side."""
PUBLISHED_REACH = 3**0.5
"""The paper gives them the standard deviation of the uniform goals."""


@dataclass
class Run:
    kind: str
    goals: Array
    weights: Array
    point: Point | None = None


def run(search: Search) -> Found:
    options = search.options
    kinds = _kinds(options.goals)
    is_slow = search.program.is_discrete or (search.is_global and not search.presolved.program.is_linear)
    payoff = payoff_table(search)
    if payoff.is_single_point:
        return payoff.found()
    usual = INTEGER_RUNS if is_slow else RUNS
    if search.job.is_automatic and not (search.is_global or search.clock.is_limited):
        affordable = WORK * search.tally.solves.total() / (len(kinds) * search.budget.work)
        usual = int(np.clip(affordable, min(FEWEST_RUNS, usual), usual))
    count = options.runs or (-(-options.points // len(kinds)) if options.points else usual)
    worst = _worst(search, payoff)
    spread = search.scale.spread(np.array([payoff.ideal, worst]), search.ranges)
    # The goal types take turns, so that a time limit cuts them all alike.
    reach, solve = (PUBLISHED_REACH, _attain) if options.preset else (NORMAL_REACH, _solve)
    runs = [_draw(search.rng, kind, payoff.ideal, spread, reach) for _ in range(count) for kind in kinds]
    chains = (solve(search, each, spread) for each in runs)
    search.run(chains, window=16, stage="goal programs", total=len(runs))
    for _ in range(0 if options.preset else MENDING_ROUNDS):
        if not search.run(_mend(search, each) for each in runs if each.point and _is_dominated(search, each.point)):
            break
    ended = [each for each in runs if each.point]
    for each in ended:
        assert each.point is not None
        each.point.columns = {"goal_type": each.kind} | goal_columns(
            search.problem, each.point, each.goals, each.weights
        )
    reported = [*payoff.extremes, *(each.point for each in ended if each.point)]
    worst_values = dict(zip(search.problem.objective_names, worst * search.problem.signs + 0.0))
    goal_types = {
        kind: _statistics(
            search, [each.point for each in ended if each.kind == kind and each.point], payoff.ideal, spread
        )
        | {"runs": count}
        for kind in kinds
    }
    return payoff.found(reported, worst=worst_values, goal_types=goal_types)


def _kinds(given: object) -> list[str]:
    kinds = list(KINDS if given is None else split_list(given) if isinstance(given, str) else given)  # type: ignore[call-overload]
    for kind in kinds or [""]:
        if kind not in KINDS:
            raise InputError(f"gp-random draws its own goals; '{kind}' is not a goal type. {suggestion(kind, KINDS)}")
    return list(dict.fromkeys(kinds))


def _worst(search: Search, payoff: Payoff) -> Array:
    """Each objective's worst feasible value, or its worst among the extremes if that is unbounded."""
    is_discrete = search.program.is_discrete
    effort = replace(search.budget.full_effort, relative_gap=WORST_GAP * is_discrete)
    answers = optimise_each(search, -1, effort, in_slices=is_discrete)
    found = [answer.point.objectives[k] if answer.point else -np.inf for k, answer in enumerate(answers)]
    return np.maximum(found, payoff.nadir)


def _draw(rng: np.random.Generator, kind: str, ideal: Array, spread: Array, reach: float) -> Run:
    shares, weights = rng.random((2, len(ideal)))
    if kind == "normal":
        tail = special.ndtr(-reach)
        shares = 0.5 + special.ndtri(tail + shares * (1 - 2 * tail)) / (2 * reach)
    return Run(kind, ideal + (kind != "ideal") * shares * spread, weights / weights.sum())


def _solve(search: Search, run: Run, spread: Array) -> Chain:
    nudge = AUGMENTATION / search.count / search.ranges
    met = (search.known.objectives <= run.goals).all(axis=1).any()
    for form in ("chebyshev",) if met else ("weighted", "chebyshev"):
        subproblem = replace(goal_program(search, run.goals, run.weights / spread, form), weights=nudge)
        point = judged(search, (yield from solve_once(search, subproblem)))
        if point is None:
            return
        run.point = point
        if (point.objectives > run.goals + 1e-6 * spread).any():
            return


def _attain(search: Search, run: Run, spread: Array) -> Chain:
    """Each goal is missed, or beaten, in proportion to its weight."""
    subproblem = goal_program(search, run.goals, 1 / (run.weights * spread), "chebyshev")
    run.point = judged(search, (yield from solve_once(search, subproblem)))


def _is_dominated(search: Search, point: Point) -> bool:
    known = search.known.objectives
    no_worse = known[known[:, 0] <= point.objectives[0]]
    for k in range(1, search.count):
        no_worse = no_worse[no_worse[:, k] <= point.objectives[k]]
    return bool((no_worse < point.objectives - 1e-6 * search.ranges).any())


def _mend(search: Search, run: Run) -> Chain:
    """A run that stopped at a local optimum goes on from a plan that dominates it."""
    assert run.point is not None
    better = search.known.best(search.subproblem(weights=1 / search.ranges, upper=run.point.objectives))
    run.point = yield from make_efficient(search, replace(better or run.point))


def _statistics(search: Search, points: list[Point], ideal: Array, spread: Array) -> dict[str, float]:
    """The hypervolume is a share of the box between each objective's best and worst value."""
    efficient = [point for point in points if not _is_dominated(search, point)]
    scaled = np.array([(point.objectives - ideal) / spread for point in efficient]).reshape(-1, search.count)
    return {
        "non_dominated": len(efficient),
        "distinct": len(distinct_front(efficient, 1e-9 * search.ranges, 1e-6 * search.ranges)),
        "hypervolume": hypervolume(scaled, 1.0),
    }

"""The value of the stochastic solution and of perfect information (Birge and Louveaux, 2011, chapter 4)."""

import contextlib
from dataclasses import replace

import numpy as np

from models.errors import abridged
from models.program.graph import Array
from solve.algorithms.recourse import EFFORT
from solve.options import Options
from solve.parallel.passes import Passes
from solve.proof.zones import FAR
from solve.running.forms import in_form
from solve.running.preparing import Prepared, open_search
from solve.search import Found, Search
from solve.search.solving import solve_once

PROVEN = 1e-6
"""Relative. A least mean with a wider gap would make both values guesses."""
MOST_WORK = 20.0
"""Nominal seconds for solving each scenario as if it were known."""


def with_values_of_knowing(search: Search, found: Found) -> Found:
    """They are of the mean of the first objective's quantity, without the run's limits."""
    problem, dispatcher = search.problem, search.dispatcher
    stages, values = problem.staged.stages, dict[str, float | None](vss=None, evpi=None)
    measure = stages.measures[stages.objectives[0]]
    # Both values take exact solves, which a model that is only solved roughly is too large for.
    if (
        measure.kind == "chance"
        or search.job.solver is None
        or search.clock.remaining <= 0
        or search.budget.rounds_relaxations
    ):
        return replace(found, values_of_knowing=values)
    search.progress("the plan for the average", None)
    weights, notes = np.eye(stages.template.objective_count)[measure.target] + 0.0, list(found.notes)
    first_stage = (passes := dispatcher.passes).for_the_average(measure.target)
    solved = None if first_stage is None else passes.best(first_stage, weights=weights)
    average = solved and solved.outcomes
    is_optimal = solved and solved.is_optimal and passes.is_average_proven(measure.target)
    if average is not None and (unserved := np.flatnonzero(average.is_unservable)).size:
        names = abridged(problem.staged.table.names[at] for at in unserved)
        notes.append(f"The plan that is made for the average cannot serve {len(unserved):,} of the scenarios: {names}.")
    # Where a constraint need not always hold, a plan for a known scenario has no agreed meaning.
    is_defined = not (len(stages.chance_rows) + len(stages.mean_rows) or problem.staged.measures.released)
    if search.is_global and is_defined and (least := _least_mean(search, found, measure.target)) is not None:
        if average is not None and average.is_served.all() and is_optimal:
            values["vss"] = max(float(stages.probabilities @ average.quantities[:, measure.target]) - least, 0.0)
        search.progress("perfect information", None)
        every = stages.foreseen(np.append(stages.first_rows, stages.scenario_rows))
        if (known := _wait_and_see(dispatcher.passes_over(every), weights)) is not None:
            values["evpi"] = max(least - known, 0.0)
    return replace(found, values_of_knowing=values, average=average, notes=notes)


def _wait_and_see(passes: Passes, weights: Array) -> float | None:
    """The first share of the scenarios shows whether all of them can be afforded."""
    start, total = passes.stages.template.snap(np.zeros(passes.stages.template.size)), 0.0
    for shares in (slice(1), slice(1, None))[: len(passes.shares)]:
        solved = passes.best(start, shares=shares, weights=weights)
        if solved is None or not (solved.is_optimal and solved.outcomes.is_served.all()):
            return None
        if shares.stop and solved.work * (len(passes.shares) - 1) > MOST_WORK:
            return None
        chances = passes.stages.probabilities[np.concatenate(passes.shares[shares])]
        total += chances @ solved.outcomes.quantities @ weights
    return float(total)


def _least_mean(search: Search, found: Found, quantity: int) -> float | None:
    """From the front if its bounds prove it, and otherwise by a solve."""
    stages, measures = search.problem.staged.stages, search.problem.staged.measures
    outcomes = [point.outcomes for point in found.points if point.outcomes]
    best = min(float(stages.probabilities @ each.quantities[:, quantity]) for each in outcomes)
    k = next((k for k, at in enumerate(stages.objectives) if stages.measures[at][:2] == ("mean", quantity)), None)
    if k is not None and not stages.limits:
        corner = np.where(np.arange(search.count) == k, best - PROVEN * max(abs(best), search.ranges[k]), FAR)
        if found.is_exhaustive or search.evidence.cuts.depths(corner[None], search.ranges)[0] <= 0:
            return best
    [(name, sense)] = list(measures.quantities)[quantity : quantity + 1]
    entry = measures.subjects[name]
    means = search.problem.varied(objectives={"mean": (entry, sense), "the same": (entry, sense)}, required=())
    solving = ("solver", "solver_options", "workers", "scheduler", "decompose")
    options = Options("lexicographic", **{name: getattr(search.options, name) for name in solving})
    other = open_search(Prepared(in_form(means, options), options, None, []), search.clock)
    with contextlib.closing(other.dispatcher):
        request = other.subproblem(weights=np.array([1 / other.ranges[0], 0]), effort=EFFORT)
        answers = other.run([solve_once(other, request)], total=2)
    if not answers or answers[0].point is None:
        return None
    best = min(best, float(answers[0].point.objectives[0]))
    return best if best - answers[0].bound * other.ranges[0] <= PROVEN * max(abs(best), other.ranges[0]) else None

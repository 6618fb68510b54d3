"""What follows the method in a run with scenarios, while the workers are still there."""

from dataclasses import replace

import numpy as np

from models.uncertainty.expectations import first_stages_on
from solve.methods.registry import LEVELS
from solve.running.assemble import final_points
from solve.running.knowing import with_values_of_knowing
from solve.running.scoring import scored, scoring_seconds
from solve.running.stressing import FRESH_DRAWS, given_weights, stressed
from solve.search import Found, Search
from solve.search.budget import TIMED_POINTS

FURTHER_PASSES = 10
"""About what the plan for the average and perfect information take."""


def finishing_seconds(search: Search) -> float:
    if search.options.method == LEVELS:
        return 0.0
    count = (staging := search.problem.origin.staging) and staging.scenarios
    fresh_passes = max(FRESH_DRAWS / count, 1) if isinstance(count, int) else 0
    points = search.options.points or search.budget.writable_points(TIMED_POINTS)
    return scoring_seconds(search, points * (1 + fresh_passes) + FURTHER_PASSES)


def finished(search: Search, found: Found) -> Found:
    if search.problem.origin.staging is None or not search.known:
        return found
    points = final_points(search, found, search.budget.writable_points())
    return with_fresh_scores(search, with_values_of_knowing(search, scored(search, found, points)))


def with_fresh_scores(search: Search, found: Found) -> Found:
    """Where the scenarios were drawn, further ones can be."""
    problem, staging = search.problem, search.problem.origin.staging
    if staging is None or not isinstance(count := staging.scenarios, int) or search.clock.is_stopped:
        return found
    if search.options.method == LEVELS:
        # It tunes on draws of its own, so the run's are fresh already.
        return found
    search.progress("scoring on fresh draws", None)
    points, fresh = (
        found.points,
        problem.varied(staging=replace(staging, scenarios=max(count, FRESH_DRAWS), is_fresh=True)),
    )
    first_stages = first_stages_on(fresh, search.checker.unpack(list(points)), problem)
    weights = given_weights([point.columns for point in points], problem.objective_names)
    objectives, passes = (
        np.array([point.objectives for point in points]),
        search.dispatcher.passes_over(fresh.staged.stages.lenient),
    )
    for point, own in zip(points, stressed(passes, first_stages, objectives, search.ranges, weights)):
        point.stressed = own
    missed = ["Not every plan was scored on fresh draws. `paretoplan stress` does that."]
    return replace(found, fresh=fresh, notes=[*found.notes, *missed * any(point.stressed is None for point in points)])

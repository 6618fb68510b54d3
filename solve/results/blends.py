"""The checked plan at any place on a front's pieces."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.errors import InputError, NoPlanError
from models.problem import Problem
from models.program.graph import Array
from models.uncertainty.expectations import expected_quantities, listed_in_scenarios
from solve.results.folder import AnyRecord
from solve.results.given_plans import broken_in_scenarios, stored_plan, with_recourse
from solve.results.limits import Limits
from solve.results.outcomes import outcome_values
from solve.results.quantities import NamedExpressions
from solve.results.rebuilding import problem_of
from solve.results.record import Named, Record
from solve.results.summary import number
from solve.wishes import by_objective

REACH = 1e-9
"""In ranges: a place this far beyond a piece's end is that end."""


def with_blend(front: AnyRecord, place: str | Mapping[str, float], problem: Problem | None = None) -> AnyRecord:
    """A copy of the front with one more point: the best in the other objectives that is no worse than `place`."""
    if not front.pieces:
        raise InputError("This front has no pieces, so its plans cannot be blended. Pick a point with limits instead.")
    limits = np.nan_to_num(by_objective(place, front.objective_names, "place", np.nan) * front.signs, nan=np.inf)
    if not np.isfinite(limits).any():
        raise InputError(f"Give the place by an objective, such as {front.objective_names[-1]}=VALUE.")
    problem = problem or front.problem or problem_of(front)
    if not problem.is_that_of(front.run):
        raise InputError("The model or its data have changed since this front was found, so a blend cannot be checked.")
    positions, shares = _best_shares(front, limits)
    plan = stored_plan(problem, front, shares @ front.values[positions])
    scenarios, known = front.scenarios, front.variables
    if problem.stages and scenarios:
        problem, ranges = problem.master, np.array(list(front.ranges.values()))
        outcomes = with_recourse(problem, plan[0], shares @ front.objectives[positions] * front.signs, ranges)[1]
        for broken in broken_in_scenarios(problem, plan[0], outcomes, 0):
            raise NoPlanError(f"That blend breaks {broken}.")
        plan, values = (each[None] for each in listed_in_scenarios(problem, plan[0], outcomes))
        scenarios = scenarios.with_point(outcome_values(problem, outcomes))
    else:
        values = expected_quantities(problem, plan, front.run["seed"])
    scores = problem.program.score(plan)
    if scores.violation[0]:
        worst = int(scores.excess[0].argmax())
        raise NoPlanError(f"That blend breaks {problem.describe_excess(worst, scores.excess[0, worst])}.")
    point, used = max(row["point"] for row in front.rows) + 1, Limits(problem)
    row = dict.fromkeys(front.rows[0]) | {"point": point, "status": "feasible"}
    row |= dict(zip(front.objective_names, (scores.objectives[0] * front.signs + 0.0).tolist()))
    binding = used.binding(plan, point)[0]
    named, expressions = front.named, NamedExpressions(problem)
    is_same = named is not None and named.entries == expressions.entries
    named = Named(named.entries, np.vstack([named.values, expressions.at(plan, values)])) if named and is_same else None
    own = dict(zip((variable.name for variable in problem.variables), plan[0].tolist())) if known else {}
    return replace(
        front,
        run=front.run | {"limits": front.run["limits"] | used.meanings},
        rows=[*front.rows, row],
        values=np.vstack([front.values, values + 0.0]),
        scenarios=scenarios,
        named=named,
        binding=front.binding + binding,
        worth=front.dual_prices and front.dual_prices + [np.nan] * len(binding),
        variables=known and (lambda position: own if position == len(front) else known(position)),
    )


def _best_shares(front: Record, limits: Array) -> tuple[list[int], Array]:
    from scipy.optimize import linprog

    ranges, ideal = np.array(list(front.ranges.values())), (front.objectives * front.signs).min(axis=0)
    places, tops, is_limited = (
        (front.objectives * front.signs - ideal) / ranges,
        (limits - ideal) / ranges,
        np.isfinite(limits),
    )
    costs, positions = places @ np.where(is_limited, 1e-6, 1), {row["point"]: at for at, row in enumerate(front.rows)}
    groups = [*([positions[point] for point in piece] for piece in front.pieces), *([at] for at in range(len(front)))]
    best: tuple[float, list[int], Array] = np.inf, [], np.empty(0)
    for group in sorted(groups, key=lambda own: costs[own].min()):
        if costs[group].min() < best[0] and (places[group].min(axis=0) <= tops + REACH).all():
            reachable = np.maximum(tops, places[group].min(axis=0))[is_limited]
            exactly = {"primal_feasibility_tolerance": 1e-10}
            found = linprog(
                costs[group], places[group].T[is_limited], reachable, np.ones((1, len(group))), [1], options=exactly
            )
            best = (found.fun, group, found.x) if found.success and found.fun < best[0] else best
    if not best[1]:
        reach = ", ".join(
            f"{name} {number(end)}"
            for name, end, own in zip(front.objective_names, ideal * front.signs, is_limited)
            if own
        )
        raise NoPlanError(
            f"No plan on this front reaches that place. Taken one at a time, the best values are: {reach}."
        )
    return best[1], best[2]

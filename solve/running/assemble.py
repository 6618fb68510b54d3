"""Turns what a method found into a `Front`."""

import platform
from collections.abc import Sequence
from functools import cache, partial
from importlib import metadata
from typing import Any

import numpy as np

from heuristics.ranking import representatives
from models.labels import index_label
from models.problem import Problem
from models.program.graph import Array
from models.uncertainty.expectations import expected_quantities, listed_in_scenarios
from solve.front import Front
from solve.options import plain
from solve.proof.verdict import point_gap
from solve.results.limits import Limits
from solve.results.outcomes import ScenarioResults, outcome_columns, outcome_values, with_stress
from solve.results.quantities import NamedExpressions, describe_quantities
from solve.results.record import FORMAT, Named
from solve.running.judging import judge
from solve.running.numerics import describe_numerics
from solve.search import Found, Search
from solve.search.points import Point, distinct_front

PACKAGES = ("paretoplan", "pyomo", "highspy", "pyscipopt", "casadi", "clarabel", "numpy", "scipy")
MOST_UNCHOSEN = 1000


def assemble(search: Search, found: Found, first_notes: Sequence[str]) -> Front:
    problem, names = search.problem, search.problem.objective_names
    points = final_points(search, found)
    objectives = np.array([point.objectives for point in points])
    ranges = search.scale.spread(objectives, search.ranges) if len(points) >= search.count else search.ranges
    places = {id(point): at for at, point in enumerate(points)}
    pieces = sorted(sorted(places[id(point)] for point in piece) for piece in found.pieces or ())
    verdict = judge(search, found, objectives, pieces, ranges)
    notes = [*first_notes, *found.notes, *verdict.notes, *search.tally.notes(excuse_time=found.is_anytime)]
    notes += describe_numerics(search, points)
    if search.clock.is_stopped:
        notes.append("The run was interrupted; this is what it had found.")
    rows, claimed = [], [point.status for point in points]
    statuses = search.evidence.final_statuses(claimed, objectives, search.known.objectives, ranges)
    for number, (point, status) in enumerate(zip(points, statuses), start=1):
        row = {"point": number, **dict(zip(names, (point.objectives * problem.signs + 0.0).tolist())), "status": status}
        if search.is_global:
            row["gap"] = point_gap(status, point.shortfall, ranges)
        rows.append(row | {name: value for name, value in point.columns.items() if name not in row})
    header = dict.fromkeys(name for row in rows for name in row)
    rows = [header | row for row in rows]
    limits, values, binding, dual_prices = Limits(problem.master), [], [], []
    expressions, named = NamedExpressions(problem), []
    for start in range(0, len(points), problem.evaluator.chunk):
        plans, own_values = _plans_and_values(search, points[start : start + problem.evaluator.chunk])
        values.append(own_values + 0.0)
        named.append(expressions.at(plans, own_values))
        prices = search.evidence.prices if problem.stages is None else None
        pricing = [partial(prices.dual_prices, point, ranges) for point in objectives[start:]] if prices else None
        own, places_by_plan = limits.binding(plans, start + 1, pricing)
        binding += own
        for price_of, own_places in zip(pricing or (), places_by_plan):
            dual_prices += price_of(own_places).tolist()

    def variables(position: int) -> dict[str, float]:
        plan = search.checker.unpack([points[position]])[0]
        return dict(zip((variable.name for variable in problem.variables), plan.tolist()))

    run = {
        "format": FORMAT,
        "model": problem.name,
        "method": found.method or search.options.method,
        "solver": search.job.solver and search.job.solver.name,
        "seed": search.options.seed,
        "fingerprint": problem.fingerprint,
        "options": {k: v for k, v in search.options.given.items() if k not in ("workers", "scheduler")},
        "objectives": {name: "maximize" if sign < 0 else "minimize" for name, sign in zip(names, problem.signs)},
        "complete": verdict.complete,
        "front_gap": verdict.front_gap,
        "blend_gap": verdict.blend_gap,
        "structure": _structure(search) if pieces else None,
        "ranges": dict(zip(names, ranges)),
        "interrupted": search.clock.is_stopped,
        "solves": {"total": search.tally.solves.total(), **dict(sorted(search.tally.solves.items()))},
        "notes": list(dict.fromkeys([*notes, *expressions.notes])),
        "details": {**found.details, **({} if verdict.band is None else {"band": verdict.band * problem.signs + 0.0})},
        "versions": versions(),
        "quantities": describe_quantities(problem),
        "limits": {row[1]: limits.meanings[row[1]] for row in binding},
        "purchases": problem.guide.purchases,
        "shared_costs": problem.guide.shared_costs,
        **_rule(problem),
        "data": problem.origin.description,
        **_uncertainty(search, found),
    }
    last = len(points), verdict.front_gap, *(objectives.min(axis=0) * problem.signs + 0.0).tolist()
    entries = [(name, index_label(index)) for name, index in problem.quantity_entries]
    return Front(
        plain(run),
        rows,
        entries,
        np.vstack(values),
        binding,
        model=problem.model,
        variables=None if problem.stages else variables,
        pieces=[[at + 1 for at in piece] for piece in pieces],
        worth=dual_prices,
        problem=problem,
        scenarios=scenario_results(problem, points, found) if problem.stages else None,
        named=Named(expressions.entries, np.vstack(named)),
        history=search.job.history.ending_with(search.clock.elapsed, *last) if search.job.history else [],
    )


def _plans_and_values(search: Search, points: list[Point]) -> tuple[Array, Array]:
    """The plans that the limits are read from, and the figures that are listed with each."""
    problem, plans = search.problem, search.checker.unpack(points)
    if search.job.simulation:
        return plans, np.array([point.quantities for point in points])
    if problem.stages is None:
        return plans, expected_quantities(problem, plans, search.options.seed)
    listed = [
        listed_in_scenarios(problem, plan, point.outcomes) for plan, point in zip(plans, points) if point.outcomes
    ]
    return np.array([plan for plan, _ in listed]), np.array([values for _, values in listed])


def _rule(problem: Problem) -> dict[str, Any]:
    if (rule := problem.guide.policy) is None:
        return {}
    never = problem.program.lower[problem.columns[rule.levels[0]][:, 0]]
    return {"rule": {"levels": rule.levels, "lead_times": rule.lead, "never": never}}


def _uncertainty(search: Search, found: Found) -> dict[str, Any]:
    problem, simulation = search.problem, search.job.simulation
    if (stages := problem.stages) is None:
        is_uncertain = problem.origin.uncertain or problem.origin.symbolic
        return {"recourse": simulation.following if simulation else []} if is_uncertain else {}
    first = stages.measures[stages.objectives[0]]
    form = "the L-shaped method" if search.job.decomposition else "the extensive form"
    scenarios = {
        "count": len(stages),
        "solved_by": "a heuristic, with a formula for the recourse" if problem.is_by_formula else form,
        "quantity": None if first.kind == "chance" else list(problem.staged.measures.quantities)[first.target][0],
    }
    return {
        "scenarios": scenarios,
        "recourse": problem.staged.recourse,
        "vss": None,
        "evpi": None,
        **found.values_of_knowing,
    }


def scenario_results(problem: Problem, points: list[Point], found: Found) -> ScenarioResults:
    table, outcomes = problem.staged.table, [point.outcomes for point in points if point.outcomes]
    scores = [point.stressed for point in points]
    results = ScenarioResults(
        table.names,
        table.probabilities,
        list(outcome_columns(problem, outcomes[0])),
        np.array([outcome_values(problem, each) for each in outcomes]),
        None if found.average is None else outcome_values(problem, found.average),
        table.rows if problem.origin.staging and problem.origin.staging.first_stage is None else None,
    )
    return (
        with_stress(results, found.fresh, range(1, len(points) + 1), scores) if found.fresh and any(scores) else results
    )


def _structure(search: Search) -> str | None:
    program = search.presolved.program
    assert program.convexity is not None
    kind = program.convexity.kind.replace("quadratic", "convex quadratic")
    return f"mixed-integer {kind}" if program.is_discrete else kind


def final_points(search: Search, found: Found, most: int = MOST_UNCHOSEN) -> list[Point]:
    points, known = list(found.points), search.known
    if found.pieces is not None:
        return sorted(points, key=lambda point: tuple(point.objectives))
    if not points:
        points = [known.points[at] for at in representatives(known.objectives, most)]
    noise = search.scale.twins(np.array([point.objectives for point in points]))
    twins = 1e-6 * search.ranges if search.job.solver and not search.is_global else 0.0
    return sorted(distinct_front(points, noise, twins), key=lambda point: tuple(point.objectives))


@cache
def versions() -> dict[str, str | None]:
    found: dict[str, str | None] = {"python": platform.python_version()}
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = None
    return found

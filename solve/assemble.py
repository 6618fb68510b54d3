"""Turns a search, finished or cut short, into a `Front`."""

import math
import platform
from importlib import metadata
from typing import Any

import numpy as np
import pyomo.environ as pyo

from heuristics.ranking import representatives
from models.graph import Array
from models.intervals import activity, implied_bounds
from models.labels import index_label
from models.problem import Problem
from solve.enclosure import zones_of
from solve.front import Front
from solve.limits import Limits
from solve.options import plain
from solve.points import Point, distinct_front
from solve.search import Search
from solve.solvers.curves import find_curves

FORMAT = 1
PACKAGES = ("paretoplan", "pyomo", "highspy", "pyscipopt", "casadi", "numpy", "scipy")
MOST_UNCHOSEN = 1000


def assemble(search: Search, interrupted: bool) -> Front:
    problem, names = search.problem, search.problem.objective_names
    points = _final_points(search)
    objectives = np.array([point.objectives for point in points])
    ranges = search.spread(objectives, search.ranges) if len(points) >= search.count else search.ranges
    gap = _front_gap(search, objectives, ranges)
    rows = []
    for number, point in enumerate(points, start=1):
        row = {
            "point": number,
            **dict(zip(names, (point.objectives * problem.signs + 0.0).tolist())),
            "status": point.status,
        }
        if search.is_global:
            row["gap"] = _point_gap(point, ranges)
        rows.append(row | {name: value for name, value in point.columns.items() if name not in row})
    header = dict.fromkeys(name for row in rows for name in row)
    rows = [header | row for row in rows]
    limits, values, binding = Limits(problem), [], []
    for start in range(0, len(points), problem.evaluator.chunk):
        plans = search.checker.unpack(points[start : start + problem.evaluator.chunk])
        values.append(problem.quantity_graph(plans) + 0.0)
        binding += limits.binding(plans, start + 1)

    def variables(position: int) -> dict[str, float]:
        plan = search.checker.unpack([points[position]])[0]
        return dict(zip((variable.name for variable in problem.variables), plan.tolist()))

    run = {
        "format": FORMAT,
        "model": problem.name,
        "method": search.options.method,
        "solver": search.solver and search.solver.name,
        "seed": search.options.seed,
        "fingerprint": problem.program.fingerprint,
        "options": {k: v for k, v in search.options.given.items() if k not in ("workers", "scheduler")},
        "objectives": {name: "maximize" if sign < 0 else "minimize" for name, sign in zip(names, problem.signs)},
        "complete": search.is_complete and gap == 0 and not search.is_contradicted,
        "front_gap": gap,
        "ranges": dict(zip(names, ranges)),
        "interrupted": interrupted,
        "solves": {"total": search.solves.total(), **dict(sorted(search.solves.items()))},
        "notes": _notes(search, interrupted),
        "details": search.details,
        "versions": versions(),
        "quantities": describe_quantities(problem),
        "limits": {row[1]: limits.meanings[row[1]] for row in binding},
        "data": problem.origin.description,
    }
    entries = [(name, index_label(index)) for name, index in problem.quantity_entries]
    return Front(plain(run), rows, entries, np.vstack(values), binding, model=problem.model, variables=variables)


def _final_points(search: Search) -> list[Point]:
    points, known = search.reported, search.known
    if not points:
        points = [known.points[at] for at in representatives(known.objectives, MOST_UNCHOSEN)]
    noise = 1e-15 * np.abs([point.objectives for point in points]).max(axis=0)
    noise += search.below_a_step(1e-9 * search.ranges)
    twins = 1e-6 * search.ranges if search.solver and not search.is_global else 0.0
    return sorted(distinct_front(points, noise, twins), key=lambda point: tuple(point.objectives))


def _front_gap(search: Search, objectives: Array, ranges: Array) -> float | None:
    if not search.is_global or search.options.polish:
        return None
    if dropped := search.cuts.drop_contradicted(search.known.objectives, ranges):
        search.notes.append(f"{dropped} of the solver's bounds contradicted a feasible plan, and were ignored.")
    elif search.is_complete and not search.is_contradicted:
        return 0.0
    zones = zones_of(objectives)
    gap = search.cuts.widths(zones, ranges).max()
    if not math.isfinite(gap):
        _add_interval_bounds(search)
        gap = search.cuts.widths(zones, ranges).max()
    return float(gap) if math.isfinite(gap) else None


def _add_interval_bounds(search: Search) -> None:
    """A crude bound on each objective, for when no solve ended in time to give a better one."""
    program, curves = search.program, find_curves(search.program)
    if curves is not None:
        lower, upper = implied_bounds(program, program.upper)
        least = activity(curves.chords(program)[: search.count], np.append(lower, 1), np.append(upper, 1))[0]
        # A convex sag that is −1 in the middle is nowhere below −2.
        least -= 2 * curves.uses[: search.count].multiply(curves.depth).maximum(0).sum(axis=1)
        for k in np.flatnonzero(np.isfinite(least)):
            search.cuts.add_plane(np.eye(search.count)[k], least[k])


def _point_gap(point: Point, ranges: Array) -> float | None:
    if point.status == "optimal":
        return 0.0
    if point.shortfall is None or not math.isfinite(point.shortfall[0]):
        return None
    return point.shortfall[0] / point.shortfall[1].span(ranges)


def _notes(search: Search, interrupted: bool) -> list[str]:
    notes = list(search.notes)
    for reason, count in search.failures.items():
        notes.append(
            f"{count:,} subproblem{'s' * (count > 1)} gave no answer ({reason}), so the front may lack a part."
        )
    if interrupted:
        notes.append("The run was interrupted; this is what it had found.")
    return list(dict.fromkeys(notes))


def describe_quantities(problem: Problem) -> dict[str, dict[str, Any]]:
    described = {}
    for component in problem.quantities:
        role = "breakdown" if component.name in problem.guide.breakdown else "derived"
        if component.ctype is pyo.Var and component.name not in problem.guide.reported:
            role = "decision"
        keys = []
        for each in component.index_set().subsets(expand_all_set_operators=False) if component.is_indexed() else ():
            width = each.dimen if isinstance(each.dimen, int) else 1
            name = (each.doc if problem.guide.decisions else None) or (
                each.local_name if each.parent_block() else "index"
            )
            keys += [name] * width
        keys = [
            f"{key}_{at + 1}" if keys.count(key) > 1 or key in ("value", "variable") else key
            for at, key in enumerate(keys)
        ]
        described[component.name] = {"role": role, "keys": keys, "meaning": component.doc or ""}
    return described


def versions() -> dict[str, str | None]:
    found: dict[str, str | None] = {"python": platform.python_version()}
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = None
    return found

"""Starts a run from plans and bounds that are already known, and keeps the user's own plan on the front."""

from dataclasses import replace

import numpy as np

from solve.methods.scalarising.benson import make_efficient
from solve.parallel.journal import trusted_entries
from solve.proof.pieces import is_matched
from solve.search import Ask, Chain, Found, Search
from solve.search.local_search import LocalSearch
from solve.search.points import Point, distinct_front
from solve.solvers.subproblem import Effort, Fixed, Reason, Subproblem

COMPLETING = Effort(relative_gap=1e-2, rounds=1)
"""A start needs no proof."""
FEW = 5
"""So many plans of a user's are each made efficient. More are an earlier front's, and stay as they are."""
NOISE = 1e-9
"""In ranges."""
PROVEN_BY = ("highs", "scip", "clarabel")
"""Only their bounds are taken over. Another solver's may depend on options that a journal does not show."""


def take_in_start(search: Search) -> None:
    start, checker = search.job.start, search.checker
    if len(start.plans) and search.job.simulation is None:
        plans = np.array(start.plans)
        points = checker.check_each(plans)
        search.known.merge(list(filter(None, points)))
        outside = plans[[point is None for point in points]]
        if len(outside) and search.problem.guide.repair:
            search.known.merge(checker.repair(outside[:, checker.evaluator.genes]))
        if search.curves.applies:
            search.curves.note(plans[np.isfinite(plans).all(axis=1)], filter(None, points), search.ranges)
    if (search.is_global or search.curves.applies) and search.program.is_discrete and search.job.decomposition is None:
        _take_in_values(search)
    if start.folder is not None and search.is_global:
        wanted = search.problem.fingerprint, search.options.require or (), PROVEN_BY, search.program.size
        for task, result in trusted_entries(start.folder, *wanted):
            search.absorb_bounds(task, replace(result, prices=None))


def _take_in_values(search: Search) -> None:
    """The Vars' own values are a plan. Where some are missing or off, a solve keeps the integers that have one."""
    program, values = search.program, search.problem.initial_plan()
    if len(values) != program.size or not (given := np.isfinite(values))[program.integer].any():
        return
    plan = program.snap(np.where(given, values, 0))
    if given.all() and (points := search.checker.check(plan[None])):
        search.known.merge(points)
        if search.curves.applies:
            search.curves.note([plan], points, search.ranges)
    elif search.curves.applies and (given | (program.lower == program.upper))[program.integer].all():
        search.run([LocalSearch(search, 1).follow(search.curves.of(plan))])
    elif search.is_global and not (given.all() and program.integer.all()):
        subproblem = search.subproblem(weights=1 / search.ranges, fixed=Fixed(plan, given), effort=COMPLETING)
        search.run([_completed(subproblem)])


def _completed(subproblem: Subproblem) -> Chain:
    yield Ask(subproblem, "start", excused=tuple(Reason))


def holding_own_plans(search: Search, found: Found) -> Found:
    """Each plan that must be kept is on the front, unless a point or a blend is as good."""
    if not (kept := search.job.start.kept) or search.job.simulation or not found.points:
        return found
    places, noise = {id(point): at for at, point in enumerate(found.points)}, NOISE * search.ranges
    images = np.array([point.objectives for point in found.points])
    pieces = [[places[id(point)] for point in piece] for piece in found.pieces or ()] if len(kept) > FEW else []
    own = search.checker.check(np.array(kept))
    missing = [each for each in own if not is_matched(each.objectives + noise, images, pieces)]
    added = distinct_front([_best_known(search, each) for each in missing], noise)
    if search.job.solver and len(added) <= FEW:
        improved = search.run([make_efficient(search, each) for each in added], total=len(added))
        added = distinct_front([*filter(None, improved), *added], noise)
    if not added:
        return found
    beaten = {id(point) for point in found.points if any((each.objectives <= point.objectives).all() for each in added)}
    points = [*added, *(point for point in found.points if id(point) not in beaten)]
    whole = found.pieces and [piece for piece in found.pieces if beaten.isdisjoint(map(id, piece))]
    return replace(found, points=points, pieces=whole, facets=None if beaten else found.facets)


def _best_known(search: Search, point: Point) -> Point:
    best = search.known.best(search.subproblem(weights=1 / search.ranges, upper=point.objectives))
    return replace(best if best and (best.objectives <= point.objectives).all() else point, columns={})

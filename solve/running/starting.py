"""Starts a run from plans and bounds that are already known, and keeps the user's own plan on the front."""

from dataclasses import replace

import numpy as np

from models.tables.files import Dialect
from solve.methods.scalarising.benson import make_efficient
from solve.parallel.journal import trusted_entries
from solve.results.given_plans import broken_in_scenarios, broken_rules, given_values, whole_plan, with_recourse
from solve.running.preparing import Prepared
from solve.search import Ask, Chain, Found, Search
from solve.search.local_search import LocalSearch
from solve.search.points import Point
from solve.solvers.subproblem import Effort, Fixed, Reason, Subproblem

COMPLETING = Effort(relative_gap=1e-2, rounds=1)
"""A start needs no proof."""
PROVEN_BY = ("highs", "scip", "clarabel")
"""Only their bounds are taken over. Another solver's may depend on options that a journal does not show."""


def with_own_plan(prepared: Prepared, dialect: Dialect) -> Prepared:
    problem = prepared.problem
    if prepared.options.start is None:
        return prepared
    plan = whole_plan(problem, given_values(problem, prepared.options.start, dialect))[0]
    if problem.stages is not None:
        first_stage, ([plan], outcomes) = plan, with_recourse(problem, plan)
        broken = broken_in_scenarios(problem, first_stage, outcomes, 0)
    else:
        excess = problem.program.score(plan[None]).excess[0]
        broken = [] if prepared.simulation else broken_rules(problem, plan, excess, 0)
    start = replace(prepared.start, plans=[plan] * bool(np.isfinite(plan).all()) + [*prepared.start.plans])
    if broken:
        note = f"The start plan is infeasible, so the front need not beat it. It breaks {broken[0]}."
        return prepared._replace(start=start, notes=[*prepared.notes, note])
    return prepared._replace(start=replace(start, kept=plan))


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


def holding_own_plan(search: Search, found: Found) -> Found:
    plan = search.job.start.kept
    if plan is None or search.job.simulation or not found.points:
        return found
    own, noise = search.checker.check(plan[None]), 1e-9 * search.ranges
    if not own or any((point.objectives <= own[0].objectives + noise).all() for point in found.points):
        return found
    best = _improved(search, own[0])
    beaten = {id(point) for point in found.points if (best.objectives <= point.objectives).all()}
    points = [best, *(point for point in found.points if id(point) not in beaten)]
    pieces = found.pieces and [piece for piece in found.pieces if beaten.isdisjoint(map(id, piece))]
    return replace(found, points=points, pieces=pieces, facets=None if beaten else found.facets)


def _improved(search: Search, point: Point) -> Point:
    best = search.known.best(search.subproblem(weights=1 / search.ranges, upper=point.objectives))
    best = replace(best if best and (best.objectives <= point.objectives).all() else point, columns={})
    return next(iter(search.run([make_efficient(search, best)], total=1)), best) if search.job.solver else best

"""Fronts from local solves alone: as the method `local`, and as the plans that a proof starts from."""

from dataclasses import replace

import numpy as np

from models.errors import InputError, NoPlanError
from solve.methods.evolutionary import metaheuristic
from solve.methods.scalarising import epsilon_constraint
from solve.methods.scalarising.payoff_table import extremes_of, finish_table
from solve.search import Found, Search
from solve.search.breaches import describe_miss
from solve.search.budget import Budget
from solve.search.cover import Cover
from solve.search.local_search import search_locally
from solve.search.points import Point
from solve.search.scale import Scale
from solve.search.tally import Tally
from solve.solvers.choice import LOCAL_SOLVER, Solver, suits_local_solves

PROOFS_SHARE = 0.4
"""Of a time limit, at least."""


def run(search: Search) -> Found:
    """For a model with integers. If no assignment gives a plan, `auto` goes on with NSGA-II."""
    if not search.curves.applies:
        raise InputError(
            "local is for a smooth model with both integers and continuous variables, which is not proven convex. "
            "Use --method auto."
        )
    search.absorb_inherited()
    search_locally(search, search.budget.points)
    if not search.known and search.job.is_automatic and search.dispatcher.has_time:
        job = replace(search.job, options=replace(search.options, method="nsga2"))
        found = metaheuristic.run(replace(search, job=job))
        return replace(found, notes=["No local solve found a plan, so NSGA-II searched.", *found.notes], method="nsga2")
    if not search.known:
        miss = describe_miss(search.problem, search.tally.nearest_miss)
        raise NoPlanError(f"No feasible plan was found in {len(search.curves):,} assignments of the integers.{miss}")
    cover = Cover(search)
    for point in extremes_of(search.known.points):
        cover.choose(replace(point))
    cover.fill_up(search.budget.points, -np.inf)
    points = cover.chosen.points
    return Found(points, finish_table(search, extremes_of(points)).details, is_anytime=True)


def before_proof(search: Search) -> list[Point]:
    """What `epsilon` gives with a local solver, on a continuous model that is not convex. The plans stay known."""
    job, program = search.job, search.presolved.program
    if program.is_discrete or not (job.solver and job.solver.given is None and suits_local_solves(program)):
        return []
    options = replace(job.options, points=job.options.points or search.budget.usual_points)
    job = replace(job, solver=Solver(LOCAL_SOLVER, False), options=options)
    scale = Scale(search.program, search.presolved, is_local=True)
    local = replace(search, job=job, scale=scale, budget=Budget(job), tally=Tally())
    kept_back = PROOFS_SHARE * search.clock.remaining if search.clock.is_limited else 0
    try:
        with search.schedule.giving_all_to(LOCAL_SOLVER), search.clock.reserving(kept_back):
            points = list(epsilon_constraint.run(local).points)
    except NoPlanError:
        return []
    finally:
        search.tally.solves += local.tally.solves
    search.scale.ranges = scale.ranges
    return [replace(point, status="feasible", shortfall=None, columns={}) for point in points]

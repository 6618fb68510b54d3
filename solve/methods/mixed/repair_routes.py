"""What a model that can repair its plans gains over the general search: plans that cost far less than a solve."""

from dataclasses import replace

from solve.decomposition import column_generation
from solve.methods.evolutionary.hybrid_nsga2 import evolve
from solve.methods.mixed.convex_hull_bound import bound_by_sums
from solve.search import Chain, Search
from solve.search.budget import TIMED_POINTS
from solve.search.cover import Cover
from solve.search.questions import Spoke
from solve.search.scale import NEGLIGIBLE
from solve.solvers.subproblem import Effort

SUMS_SHARE = 0.35
"""Of the time, at most, for the weighted sums."""
HULL_SLACK = 0.008
"""A sum's bound on a hard model ends about this far below its plan, so a facet that is nearer would gain nothing."""
EVOLUTION_SHARE = 0.15
"""Of all that is spent. NSGA-II keeps gaining a little for ever, but not in the few points that are reported."""
FIRST_EVOLUTION, LATER_EVOLUTION = 0.05, 0.02
"""Of the limit, for one run of it."""
CHOOSING_SHARE, CHOOSING_SECONDS = 0.03, 2.0
"""Of the limit, and at most: what is kept back for choosing among the thousands of plans that it finds."""
TIMED_EVALUATIONS, UNTIMED_EVALUATIONS = 100_000, 15_000
"""The most in one run. The second takes about half a second on a small model."""


def prepare(search: Search, cover: Cover) -> tuple[list[Effort], list[Spoke]]:
    """Adds first plans and bounds all along the front. Returns the efforts for its zones, and the spokes."""
    budget, gap, efforts = search.budget, search.options.gap, search.budget.efforts
    target = max(gap or 0, NEGLIGIBLE)
    if (budget.tries_harder or budget.rounds_relaxations) and column_generation.run(search, target):
        cover.swap_in_better_plans()
        cover.fill_up(min(budget.points, TIMED_POINTS), target / 4)
        # Only exact solves can add to their bounds.
        return [each for each in efforts if each.relax == "none"] or efforts[-1:], []
    # NSGA-II gains too little on a large model, unless the solves relax a recourse and so miss good plans.
    if not budget.tries_harder or (budget.rounds_relaxations and not search.program.following):
        return efforts, []
    if search.job.solver and search.job.solver.is_embedded and not budget.rounds_relaxations:
        # Branching on amounts takes most of a solve's time, and the repair makes them whole anyway.
        efforts = [replace(efforts[0], relax="part"), *efforts]
    with search.clock.reserving((1 - SUMS_SHARE) * search.clock.remaining if budget.is_timed else 0):
        bound_by_sums(search, efforts[0], max(target / 2, HULL_SLACK) if gap else 2 * HULL_SLACK)
    search.clock.reserved += min(CHOOSING_SHARE * search.clock.limit, CHOOSING_SECONDS)
    _evolve(search, FIRST_EVOLUTION)
    cover.swap_in_better_plans()
    cover.fill_up(min(budget.points, budget.usual_points), target)

    def evolve_again() -> Chain:
        _evolve(search, LATER_EVOLUTION)
        yield from ()

    return efforts, [Spoke(evolve_again, EVOLUTION_SHARE, EVOLUTION_SHARE)]


def _evolve(search: Search, share: float) -> None:
    evaluations = TIMED_EVALUATIONS if search.budget.is_timed else UNTIMED_EVALUATIONS
    evolve(search, min(share * search.clock.limit, search.clock.remaining), evaluations)

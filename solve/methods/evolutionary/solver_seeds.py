"""First plans from a solver, for a heuristic on a model where random plans are rarely feasible."""

import contextlib
from dataclasses import replace

import numpy as np

from heuristics.ranking import representatives
from models.errors import ParetoplanError
from models.problem import Problem
from models.program.graph import Array
from solve.methods.scalarising.payoff_table import optimise_each
from solve.methods.scalarising.weights import inner_weights
from solve.options import Options
from solve.proof.verdict import AUGMENTATION
from solve.search import Job, Search
from solve.search.solving import solve_once
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Effort

DRAWS = 200
RARE = 0.02
"""With this share of random plans feasible, a first population holds only one or two."""
RARE_AFTER_MENDING = 0.8
"""Where mending equalities often fails, it succeeds mostly in one corner, such as a Piecewise's last piece."""
SEEDS = 12
"""Enough to outline a front. The search fills it in."""
TIME_SHARE = 0.4
ROUGH = Effort(gap=1e-3, relative_gap=1e-3, rounds=2)
"""A start needs no proof."""


def is_tight(problem: Problem, seed: int) -> bool:
    evaluator, program = problem.evaluator, problem.program
    rng, whole = np.random.default_rng([seed, 4]), evaluator.whole_genes
    drawn = evaluator.drawn(min(DRAWS, evaluator.chunk), rng)
    share = (evaluator.score(evaluator.repair(np.where(whole, np.round(drawn), drawn), rng)).violation == 0).mean()
    is_mended = (
        program.is_linear
        and not problem.guide.repair
        and (program.ordered_sets or (program.row_lower == program.row_upper).any())
    )
    return bool(share <= (RARE_AFTER_MENDING if is_mended else RARE))


def solver_seeds(job: Job) -> Array:
    """Their genes. There are none if no solver takes the model, or if it finds nothing."""
    problem, given, genes = job.problem, job.options, job.problem.evaluator.genes
    options = Options("weighted", given.solver, given.solver_options, seed=given.seed, workers=given.workers)
    guided = problem.guide.repair is not None
    try:
        solver = choose_solver(options.solver, options.solver_options, problem.presolved.program, "", guided)
    except ParetoplanError:
        return np.empty((0, len(genes)))
    search = Search.open(replace(job, options=options, solver=solver))
    kept = (1 - TIME_SHARE) * job.clock.remaining if job.clock.is_limited else 0
    with job.clock.reserving(kept), contextlib.closing(search.dispatcher), contextlib.suppress(ParetoplanError):
        _outline(search)
    known = search.known
    if not known:
        return np.empty((0, len(genes)))
    return search.checker.unpack([known.points[at] for at in representatives(known.objectives, 2 * SEEDS)])[:, genes]


def _outline(search: Search) -> None:
    """Each objective's best plan, and then goal attainment along evenly spread directions."""
    effort = replace(ROUGH, relax="all") if search.budget.rounds_relaxations else ROUGH
    optimise_each(search, 1, effort, in_slices=True)
    if not search.known:
        return
    search.scale.fit(search.known.objectives)
    ideal, ranges = search.known.objectives.min(axis=0), search.ranges
    directions = np.vstack([1 - np.eye(search.count), inner_weights(search, SEEDS)]) + AUGMENTATION
    subproblems = [
        search.subproblem(weights=AUGMENTATION / ranges, goals=ideal, direction=each * ranges, effort=effort)
        for each in directions
    ]
    chains = (solve_once(search, each, zone=("seed", at)) for at, each in enumerate(subproblems))
    search.run(chains, stage="first plans", total=len(subproblems))

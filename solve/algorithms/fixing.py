"""Solves with integers fixed: some of them in a crossover or a partial start, and all in a slice or in polishing."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.reductions.integers import fix_integers
from solve.algorithms.backends import continuous_backend
from solve.solvers.subproblem import Backend, Fixed, Guarantee, Outcome, Subproblem

WHOLE = 1e-6
"""A relaxed integer this near to a plan's value agrees with it."""


def solve_fixed(
    program: Program,
    subproblem: Subproblem,
    fixed: Fixed,
    open_backend: Callable[[Program], Backend] | None = None,
    relaxation: Backend | None = None,
) -> Outcome:
    """With no `open_backend`, all integers are fixed, and what is left gets a local solve unless it is convex."""
    started, columns, work = time.monotonic(), fixed.columns, 0.0
    subproblem = replace(subproblem, fixed=None)
    if relaxation is not None and columns is not None and fixed.doubted is not None:
        relaxed = relaxation.solve(replace(subproblem.with_effort(relax="all", overtime=0.0), starts=()))
        columns, work = columns & ~_freed(program, fixed, columns & fixed.doubted, relaxed), relaxed.work
    restricted = fix_integers(program, fixed.plan, columns).program
    if (restricted.lower > restricted.upper).any():
        return Outcome("infeasible", work=work, guarantee=Guarantee.NONE)
    if (restricted.lower == restricted.upper).all():
        return Outcome("optimal", restricted.lower.copy(), work=work, guarantee=Guarantee.NONE)
    backend = open_backend(restricted) if open_backend else continuous_backend(restricted, program)
    outcome = backend.solve(subproblem.with_effort(seconds=subproblem.effort.seconds - (time.monotonic() - started)))
    proving_nothing = {"bound": -np.inf, "support": None, "prices": None, "basis": None, "guarantee": Guarantee.NONE}
    return replace(outcome, work=outcome.work + work, **proving_nothing)  # type: ignore[arg-type]


def _freed(program: Program, fixed: Fixed, doubted: Array, relaxed: Outcome) -> Array:
    """The doubted integers that the relaxation moves, and of the rest those that it could move most cheaply."""
    freed = np.zeros(program.size, bool)
    if relaxed.plan is not None:
        freed = doubted & (np.abs(relaxed.plan - fixed.plan) > WHOLE)
    if relaxed.reduced_costs is not None:
        kept = np.flatnonzero(doubted & ~freed & program.integer & (program.lower < program.upper))
        cheapest = kept[np.argsort(np.abs(relaxed.reduced_costs[kept]), kind="stable")]
        freed[cheapest[: int(fixed.core * len(kept))]] = True
    return freed

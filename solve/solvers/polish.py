"""Mends a plan that a solver's tolerance has left just outside the constraints."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import Array
from solve.solvers.choice import Solver, default_solver
from solve.solvers.milp import Engine, Milp
from solve.solvers.subproblem import Effort, Subproblem

MOST_CURVED_COLUMNS = 2000
"""Slopes are taken by differences, one evaluation for each."""
STEP = 1e-7
"""Of a difference, relative to the variable: near the square root of the floats' precision."""


def with_choices_of(program: Program, plan: Array) -> Program:
    """The continuous program that is left with a plan's integers fixed, and its ordered sets' zeros."""
    plan = program.snap(plan)
    lower, upper = (np.where(program.integer, plan, side) for side in (program.lower, program.upper))
    for ordered in program.ordered_sets:
        first = ordered.first_used(plan)
        unused = [*ordered.columns[:first], *ordered.columns[first + ordered.level :]]
        lower[unused], upper[unused] = np.maximum(lower[unused], 0), np.minimum(upper[unused], 0)
    fixed = replace(program, lower=lower, upper=upper, integer=np.zeros(program.size, bool), ordered_sets=[])
    return fixed.as_solved()


def solved_again(program: Program, plan: Array, subproblem: Subproblem) -> Array | None:
    """The best plan with the same choices, for a program that is then convex."""
    fixed = with_choices_of(program, plan)
    if not program.convexity or not (fixed.lower < fixed.upper).any() or (fixed.lower > fixed.upper).any():
        return None
    effort = Effort(seconds=subproblem.effort.seconds)
    vars(fixed)["convexity"] = program.convexity
    return (
        Solver(default_solver(fixed, "sandwich"), True)
        .backend(fixed)
        .solve(replace(subproblem, effort=effort, starts=(), cutoff=np.inf, excluded=()))
        .plan
    )


def nudged(program: Program, plan: Array, seconds: float) -> Array | None:
    """The nearest plan that meets the rows' tangents. The step is solved magnified, beyond a solver's tolerance."""
    fixed, count = with_choices_of(program, plan), program.objective_count
    plan, free = fixed.snap(plan), np.flatnonzero(fixed.lower < fixed.upper)
    rows, curved = program.graph(plan[None])[0, count:], free[program.graph.curved_inputs[free]]
    miss = np.maximum(program.row_lower - rows, rows - program.row_upper).max(initial=0)
    if not (0 < miss < np.inf and len(free) and len(curved) <= MOST_CURVED_COLUMNS):
        return None
    steps = STEP * (1 + np.abs(plan[curved])) * np.where(plan[curved] < fixed.upper[curved], 1, -1)
    moved = np.tile(plan, (len(curved), 1))
    moved[np.arange(len(curved)), curved] += steps
    bent = np.nan_to_num((program.graph(moved)[:, count:] - rows) / steps[:, None], posinf=0, neginf=0)
    columns = np.append(np.setdiff1d(free, curved), curved)
    slopes = sparse.hstack([program.row_matrix[:, np.setdiff1d(free, curved)], sparse.csr_array(bent.T)])
    room = np.append((fixed.upper - plan)[columns], (plan - fixed.lower)[columns]) / miss
    sides = ((limit - rows) / miss for limit in (program.row_lower, program.row_upper))
    ones, both_ways = np.ones(len(room)), sparse.hstack([slopes, -slopes], format="csr")
    values = (
        Engine({}, 1e-7).solve(Milp(ones, 0 * ones, room, ones == 0, both_ways, *sides), Effort(seconds=seconds)).values
    )
    if values is None:
        return None
    plan[columns] += miss * (values[: len(columns)] - values[len(columns) :])
    return plan

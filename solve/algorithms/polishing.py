"""Solution polishing: mends a plan that a solver's tolerance has left just outside the constraints."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import Array
from models.reductions.integers import fix_integers
from models.reductions.presolve import Presolved
from models.reductions.simplification import live_rows
from solve.algorithms.fixing import solve_fixed
from solve.solvers.choice import suits_local_solves
from solve.solvers.subproblem import Effort, Fixed, Subproblem

MOST_CURVED_COLUMNS = 2000
"""Slopes are taken by differences, one evaluation for each."""
STEP = 1e-7
"""Of a difference, relative to the variable: near the square root of the floats' precision."""


NUDGES = 3
"""Newton steps on curved rows. A nearly feasible plan needs one or two."""
MENDING_ITERATIONS = 200
"""Of a local solve from such a plan."""


def polished(original: Program, presolved: Presolved, plan: Array, subproblem: Subproblem) -> Array:
    """From a plan of the presolved program to one of the original that passes its check, if one is near."""
    program = presolved.program

    def holds(candidate: Array) -> bool:
        scores = original.score(original.snap(presolved.invert(candidate)))
        return not scores.violation[0] and bool(subproblem.admits(scores.objectives[0]))

    if np.isfinite(plan).all() and not holds(plan):
        # A rounded integer moves the plan far, and a passed limit on an objective is no row that a nudge could mend.
        is_near = not program.is_discrete and original.score(presolved.invert(plan)).violation[0]
        if program.convexity and not is_near:
            effort = Effort(seconds=subproblem.effort.seconds)
            again = replace(subproblem, effort=effort, starts=(), cutoff=np.inf, excluded=(), basis=None)
            plan = plan if (mended := solve_fixed(program, again, Fixed(plan)).plan) is None else mended
        for _ in range(NUDGES):
            if holds(plan) or (nearer := _nudged(program, plan, subproblem.effort.seconds)) is None:
                break
            plan = nearer
        if not holds(plan) and suits_local_solves(program):
            return _solved_again(original, presolved.invert(plan)[0], subproblem)
    return presolved.invert(plan)[0]


def _solved_again(original: Program, plan: Array, subproblem: Subproblem) -> Array:
    """By a local solve on the rows as the check reads them, since our scaling may be what let the plan through."""
    effort = Effort(seconds=subproblem.effort.seconds, iterations=MENDING_ITERATIONS)
    again = replace(subproblem, effort=effort, starts=(plan,), cutoff=np.inf, excluded=(), multipliers=None)
    return plan if (mended := solve_fixed(original, again, Fixed(plan)).plan) is None else mended


def _nudged(program: Program, plan: Array, seconds: float) -> Array | None:
    """The nearest plan that meets the rows' tangents. The step is solved magnified, beyond a solver's tolerance."""
    from solve.solvers.milp import Engine, Milp

    fixed, count = fix_integers(program, plan).program, program.objective_count
    plan, free = fixed.snap(plan), np.flatnonzero(fixed.lower < fixed.upper)
    rows, curved = program.graph(plan[None])[0, count:], free[program.graph.curved_inputs[free]]
    rows = np.where(live_rows(fixed), rows, 0)
    miss = np.maximum(fixed.row_lower - rows, rows - fixed.row_upper).max(initial=0)
    if not (0 < miss < np.inf and len(free) and len(curved) <= MOST_CURVED_COLUMNS):
        return None
    steps = STEP * (1 + np.abs(plan[curved])) * np.where(plan[curved] < fixed.upper[curved], 1, -1)
    moved = np.tile(plan, (len(curved), 1))
    moved[np.arange(len(curved)), curved] += steps
    bent = np.nan_to_num((program.graph(moved)[:, count:] - rows) / steps[:, None], posinf=0, neginf=0)
    columns = np.append(np.setdiff1d(free, curved), curved)
    slopes = sparse.hstack([program.row_matrix[:, np.setdiff1d(free, curved)], sparse.csr_array(bent.T)])
    room = np.append((fixed.upper - plan)[columns], (plan - fixed.lower)[columns]) / miss
    sides = ((limit - rows) / miss for limit in (fixed.row_lower, fixed.row_upper))
    ones, both_ways = np.ones(len(room)), sparse.hstack([slopes, -slopes], format="csr")
    values = Engine({}).solve(Milp(ones, 0 * ones, room, ones == 0, both_ways, *sides), Effort(seconds=seconds)).values
    if values is None:
        return None
    plan[columns] += miss * (values[: len(columns)] - values[len(columns) :])
    return plan

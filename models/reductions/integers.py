"""The programs beside one with integers: its relaxation, and its restrictions to given values of the integers."""

from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.reductions.reduction import Reduced


def relax_integers(program: Program) -> Reduced:
    return Reduced(replace(program, integer=np.zeros(program.size, bool), ordered_sets=[], given_steps=None))


def fix_integers(program: Program, plan: Array, columns: Array | None = None) -> Reduced:
    """Those that `columns` marks. Without it: all, and at zero what the plan leaves out of each ordered set.

    The rows of the disjuncts that this leaves unchosen lose their limits.
    """
    plan, fixed = program.snap(plan), program.integer if columns is None else program.integer & columns
    lower, upper = (np.where(fixed, plan, side) for side in (program.lower, program.upper))
    if len(program.switches):
        is_absent = program.absent_rows(np.where(fixed, plan, program.upper)[None])[0]
        low, high = np.where(is_absent, -np.inf, program.row_lower), np.where(is_absent, np.inf, program.row_upper)
        program = replace(program, row_lower=low, row_upper=high)
    if columns is not None:
        return Reduced(replace(program, lower=lower, upper=upper, given_steps=program.steps), keeps_bounds=False)
    for ordered in program.ordered_sets:
        first = ordered.first_used(plan)
        unused = [*ordered.columns[:first], *ordered.columns[first + ordered.level :]]
        lower[unused], upper[unused] = np.maximum(lower[unused], 0), np.minimum(upper[unused], 0)
    return Reduced(replace(relax_integers(program).program, lower=lower, upper=upper), keeps_bounds=False)

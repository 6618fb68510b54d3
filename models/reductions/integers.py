"""The continuous programs beside one with integers: its relaxation, and the slice of one integer assignment."""

from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.reductions.reduction import Reduced


def relax_integers(program: Program) -> Reduced:
    return Reduced(replace(program, integer=np.zeros(program.size, bool), ordered_sets=[], given_steps=None))


def fix_integers(program: Program, plan: Array) -> Reduced:
    """Also fixes at zero what the plan leaves out of each ordered set."""
    plan = program.snap(plan)
    lower, upper = (np.where(program.integer, plan, side) for side in (program.lower, program.upper))
    for ordered in program.ordered_sets:
        first = ordered.first_used(plan)
        unused = [*ordered.columns[:first], *ordered.columns[first + ordered.level :]]
        lower[unused], upper[unused] = np.maximum(lower[unused], 0), np.minimum(upper[unused], 0)
    return Reduced(replace(relax_integers(program).program, lower=lower, upper=upper), keeps_bounds=False)

"""A small program as interval methods need it: with no defined variables, and finite bounds on the others."""

from dataclasses import replace

import numpy as np

from models.program import Program
from models.reductions.reduction import Reduced
from models.reductions.substitution import substitute

MOST_VARIABLES = 12
"""Each further variable multiplies the boxes, so beyond this a budget of seconds proves nothing."""
MOST_OUTPUTS, MOST_NODES = 200, 5000
"""Beyond these, one round of boxes takes most of such a budget."""


def bounding_box(original: Program) -> Reduced | str:
    """Or the reason why boxes cannot cover it. A variable that nothing reads is fixed."""
    if max(original.size, len(original.row_lower)) > MOST_OUTPUTS or len(original.graph.nodes) > MOST_NODES:
        return "the model is too large"
    if len(original.undefined_rows):
        return "a row of a disjunct may be undefined"
    program = (reduced := substitute(original)).program
    used = program.graph.curved_inputs | np.isin(np.arange(program.size), program.graph.linear.indices)
    if (count := int((used & (program.lower < program.upper)).sum())) > MOST_VARIABLES:
        return f"it has {count} variables, and the limit is {MOST_VARIABLES}"
    lower, upper = (np.where(used, side, program.snap(np.zeros(program.size))) for side in program.sizes[:2])
    if not np.isfinite(upper - lower).all():
        return "some variable has no bounds"
    return replace(reduced, program=replace(program, lower=lower, upper=upper))

"""The chain of reductions that every program goes through on its way to a solver."""

from dataclasses import dataclass

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.program.sizes import Sizes
from models.reductions.big_m import HUGE, BigMs, find_big_ms, tighten_big_ms
from models.reductions.epigraph import epigraph
from models.reductions.reduction import Reduced
from models.reductions.scaling import column_scaling, scale_columns, scale_rows
from models.reductions.substitution import substitute


@dataclass(frozen=True, kw_only=True)
class Presolved(Reduced):
    indicators: BigMs
    """The rows whose M stays huge. No solver should be given them as they are."""
    origin: Array
    """Where the old variables' zero lies in the new ones."""


def presolve(program: Program) -> Presolved:
    reduced = Reduced(program).then(epigraph).then(substitute)
    (lower, upper, anchors, spans), scaling = reduced.program.sizes, column_scaling(reduced.program)
    sizes = Sizes(scaling.apply(lower), scaling.apply(upper), scaling.apply(anchors), spans / scaling.scales)
    reduced = reduced.then(scale_columns, scaling).then(tighten_big_ms, sizes).then(scale_rows, sizes)
    indicators, origin = find_big_ms(reduced.program, sizes.spans, HUGE), scaling.apply(np.zeros(len(spans)))
    return Presolved(reduced.program, reduced.postsolves, indicators=indicators, origin=origin)

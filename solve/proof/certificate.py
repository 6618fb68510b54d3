"""Proves how far any front of a small model can be from the true one, whatever method found it."""

from typing import NamedTuple

import numpy as np

from heuristics.ranking import gaps_to
from models.program import Program
from models.program.graph import Array
from models.reductions.reduction import Reduced
from solve.proof.paving import Paving
from solve.system.clock import Clock

USUAL_WORK = 2.5
"""Nominal seconds."""
FACTOR, MARGIN = 1.2, 0.004
"""The proof aims this far above the widest hole seen. Each halving of that distance costs several times more."""
SAMPLED = 400
"""Centres of the boxes that resist, scored in each round to find the holes."""


class Certificate(NamedTuple):
    lower_bounds: Array | None
    note: str | None = None


def aim(widest_hole: float) -> float:
    return max(widest_hole * FACTOR, widest_hole + MARGIN)


def feasible_objectives(program: Program, centres: Array) -> Array:
    scores = program.score(program.snap(centres[:: 1 + len(centres) // SAMPLED]))
    return scores.objectives[scores.violation == 0]


def certify(box: Reduced | str, points: Array, ranges: Array, most_boxes: int | None, clock: Clock) -> Certificate:
    if isinstance(box, str):
        return Certificate(None, f"Interval arithmetic cannot prove a gap here: {box}.")
    paving, hole = Paving(box.program, points, ranges), 0.0
    while (split := paving.split_widest(aim(hole))) is not None:
        hole = float(gaps_to(points, feasible_objectives(box.program, split[0]), ranges).max(initial=hole))
        is_spent = paving.work >= USUAL_WORK if most_boxes is None else paving.boxes >= most_boxes
        if is_spent or clock.remaining <= 0:
            break
    if paving.gap <= aim(hole) * FACTOR:
        return Certificate(paving.lower_bound_set)
    cause = (
        "near a pole or a jump, boxes cannot bound it"
        if split is None
        else f"it was stopped after {paving.boxes:,} boxes"
    )
    advice = (
        ""
        if split is None
        else " A larger --proof-boxes may narrow it."
        if clock.remaining > 0
        else " More time may narrow it."
    )
    seen = f" The true gap is at least {np.floor(hole * 1e4) / 1e2:g}%." * (hole >= 1e-4)
    return Certificate(paving.lower_bound_set, f"The gap's proof is loose: {cause}.{seen}{advice}")

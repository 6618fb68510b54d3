"""Guesses where each variable lies and how much it varies, so that nothing else depends on a model's units."""

from typing import NamedTuple

import numpy as np

from models.program.centres import centres
from models.program.entries import greatest, median_nearest_one, row_of_entries
from models.program.formulation import Formulation
from models.program.graph import Array
from models.program.intervals import ROUNDING, tightest_bounds

MOST_STEPS = 12
"""How many rows a size may travel through. Variables further away get theirs from their bounds."""
LARGEST_COUNT = 1e3
"""An integer's bound may be a mere stand-in for infinity, so its range counts for no more than this."""
CURVED_ROOM = 4
WIDER = 100
"""Times the spread of its nonlinear terms: the width of a variable, and the bounds beyond which it gets that width."""
PINNED = 1e-10
"""Rows that leave a variable less room than this fix it. What is left is rounding, and says nothing of its size."""
SECOND_OPINIONS = 2
"""Passes in which every row votes again, so that one stray right-hand side cannot set a size."""


class Sizes(NamedTuple):
    lower: Array
    upper: Array
    """The tightest bounds found."""
    anchors: Array
    """Within those, the value nearest zero, or nearest the centre of its nonlinear terms if that lies far away."""
    spans: Array
    """How far from its anchor a variable typically lies. 1 for an integer."""


def guess_sizes(program: Formulation) -> Sizes:
    """A row's right-hand side, or else its largest known term, says how large its other terms are."""
    lower, upper = tightest_bounds(program)
    anchors = np.where(lower <= upper, np.clip(0.0, lower, upper), program.snap(np.zeros(program.size)))
    centre, reach = centres(program.graph, anchors, lower < upper)
    centre = np.where(program.integer, np.round(centre), centre)
    anchors = np.where(lower <= upper, np.clip(centre, lower, upper), anchors)
    # A centre beyond the bounds is as far from the plans as they are from it.
    is_loose = upper - lower > PINNED * np.maximum(np.abs(anchors), 1)
    is_curved = program.graph.curved_inputs[: program.size] & is_loose
    reach = np.where(is_curved, np.fmin(reach + abs(centre - anchors), upper - lower), np.inf)
    matrix, count = program.row_matrix, len(program.row_lower)
    row, column, coefficient = row_of_entries(matrix), matrix.indices, np.abs(matrix.data)
    is_unknown = ~program.integer & (program.lower < program.upper)
    is_live = (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))[row]
    is_live &= ~program.nonlinear_outputs[program.objective_count + row]
    stated = program.upper - program.lower
    stated = np.where((reach > 0) & (WIDER * reach < stated), np.minimum(stated, CURVED_ROOM * reach), stated)
    widths = np.where(np.isfinite(stated) & (stated > 0), stated, np.nan)
    # In an inequality, a binary's coefficient may be a big-M, which says nothing of sizes.
    is_switch = program.binary[column] & (program.row_lower < program.row_upper)[row]
    sides = _right_hand_sides(program, anchors, is_switch)
    spans = np.where(is_unknown, np.nan, 1.0)
    # An integer's own span is one step, but what it is tied to may be as large as its range.
    counts = np.where(program.integer & np.isfinite(upper - lower), np.clip(upper - lower, 1, LARGEST_COUNT), 1)
    tells = is_live & (program.lower < program.upper)[column]

    room = np.where(is_loose, upper - lower, np.inf)

    def capped(found: Array) -> Array:
        """A vote is an upper estimate, and along rows of mixed coefficients such estimates feed on each other."""
        found = np.fmin(found, widths)
        return np.where(found > WIDER * room, room, found)

    def votes(asked: Array, telling: Array) -> Array:
        telling = telling & ~np.isnan(spans[column])
        size = np.maximum(sides, greatest(row[telling], (coefficient * (counts * spans)[column])[telling], count))
        heard = np.flatnonzero(is_live & asked[column] & (size[row] > 0))
        bounded = np.flatnonzero((np.bincount(column[heard], minlength=program.size) > 0) & ~np.isnan(widths))
        values = np.append(size[row[heard]] / coefficient[heard], widths[bounded])
        return np.fmin(median_nearest_one(np.append(column[heard], bounded), values, program.size), np.inf)

    def spread(telling: Array) -> None:
        for _ in range(MOST_STEPS):
            found = votes(np.isnan(spans), telling) if np.isnan(spans).any() else spans * np.inf
            if not (reached := np.isfinite(found)).any():
                return
            spans[reached] = capped(found)[reached]

    spread(tells & ~is_switch)
    spans[:] = np.where(np.isnan(spans), widths, spans)
    spread(tells & ~is_switch)
    for _ in range(SECOND_OPINIONS if is_unknown.any() else 0):
        found = votes(is_unknown, tells & ~is_switch)
        spans[:] = np.where(np.isfinite(found), capped(found), spans)
    spread(tells)
    return Sizes(lower, upper, anchors, np.nan_to_num(spans, nan=1.0))


def _right_hand_sides(program: Formulation, anchors: Array, is_switch: Array) -> Array:
    """From the anchors, and with the switches set so as to leave the least. Zero where only rounding is left."""
    matrix, count = program.row_matrix, len(program.row_lower)
    row, start = row_of_entries(matrix), matrix.data * np.where(is_switch, 0, anchors[matrix.indices])
    switched = [np.bincount(row, side(matrix.data, 0) * is_switch, count) for side in (np.maximum, np.minimum)]
    noise = 10 * ROUNDING * (np.bincount(row, np.abs(start), count) + switched[0] - switched[1])
    limits = np.array([program.row_lower, program.row_upper]) - np.bincount(row, start, count)
    rests = np.abs([limits, limits - switched[0], limits - switched[1]]).min(axis=0)
    return np.where(np.isfinite(rests) & (rests > noise), rests, 0).max(axis=0)

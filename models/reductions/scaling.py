"""Decides every scale: of variables, rows and objectives. They make a solver's absolute tolerances harmless.

Factors are powers of two, which lose no digit, or make coefficients whole. A well-scaled program stays as it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.checking import padded, stated_sizes
from models.program.entries import greatest, least, row_of_entries
from models.program.graph import Array
from models.program.intervals import activity
from models.program.sizes import Sizes
from models.program.steps import grid_step
from models.reductions.affine import rescaled
from models.reductions.big_m import LOOSE, BigMs, find_big_ms
from models.reductions.reduction import Postsolve, Reduced

EASY_VALUES = 2.0**-7, 2.0**17
"""Between these, a tolerance of 1e-7 is far above rounding and far below the values."""
EASY_COEFFICIENTS = 2.0**-7, 2.0**14
SCALED_VALUES = 1.0, 2.0**10
"""Where other values are brought."""
FAR_ANCHOR = 30
"""A variable that lies this many spans from zero is counted from its anchor, as SCIP's tolerances are relative."""
SHIFT_ERROR = 4e-16
"""Of the terms that a shift takes out of a row, unless whole: two roundings, and well within what the check allows."""
FINEST_GRID = 1e9
"""Steps in a row's largest coefficient. A solver cannot tell finer ones apart."""
TYPICAL_COEFFICIENT = 16
"""Of a scaled objective: well above a solver's dual tolerance."""
FINEST_TOLERANCE, USUAL_TOLERANCE = 1e-9, 1e-7
"""Of feasibility: the least that solvers honour, and their default."""


@dataclass(frozen=True)
class Scaling(Postsolve):
    """An old variable is offset + scale·new, and a new row is factor·old."""

    offsets: Array
    scales: Array
    row_factors: Array

    def apply(self, plan: Array) -> Array:
        return (plan - self.offsets) / self.scales

    def invert(self, plans: Array) -> Array:
        return self.offsets + self.scales * plans

    def invert_duals(self, on_rows: Array, on_columns: Array) -> tuple[Array, Array]:
        return on_rows * self.row_factors, on_columns / self.scales


def column_scaling(program: Program) -> Scaling:
    sizes = program.sizes
    is_far = (np.abs(sizes.anchors) > FAR_ANCHOR * sizes.spans) & ~program.in_ordered_sets
    offsets = np.where(
        is_far | (program.lower == program.upper) & (np.abs(sizes.anchors) > EASY_VALUES[1]), sizes.anchors, 0
    )
    is_easy = (EASY_VALUES[0] <= sizes.spans) & (sizes.spans <= EASY_VALUES[1])
    scales = np.where(is_easy, 1, _power_of_two(sizes.spans / np.clip(sizes.spans, *SCALED_VALUES)))
    if given := program.given_factors:
        scales = np.where(program.integer, scales, _overruled(scales, 1 / given.columns))
    return Scaling(offsets, scales, np.ones(1))


def scale_columns(program: Program, scaling: Scaling) -> Reduced:
    offsets, scales = scaling.offsets, scaling.scales
    if not offsets.any() and (scales == 1).all():
        return Reduced(program)
    lower, upper = scaling.apply(program.lower), scaling.apply(program.upper)
    scaled = replace(program, graph=rescaled(program.graph, offsets, scales), lower=lower, upper=upper)
    # A limit that the shift has rounded inwards would cut off the plans that lie on it.
    is_rounded = (program.row_lower < program.row_upper) & ~program.whole_outputs[program.objective_count :]
    terms = np.abs(program.row_matrix.data * offsets[program.row_matrix.indices])
    inexact = np.bincount(row_of_entries(program.row_matrix), terms * (terms != np.round(terms)), len(is_rounded))
    room = SHIFT_ERROR * is_rounded * inexact
    scaled = replace(scaled, row_lower=scaled.row_lower - room, row_upper=scaled.row_upper + room)
    return Reduced(scaled.with_constants_in_limits(), (scaling,))


def scale_rows(program: Program, sizes: Sizes) -> Reduced:
    factors = _row_factors(program, find_big_ms(program, sizes.spans, LOOSE), sizes.anchors + sizes.spans)
    if given := program.given_factors:
        factors = _overruled(factors, given.rows)
        program = replace(program, given_factors=None)
    if (factors == 1).all():
        return Reduced(program)
    outputs = sparse.diags_array(np.append(np.ones(program.objective_count), factors)) @ program.graph.outputs
    scaled = program.with_outputs(outputs, row_lower=program.row_lower * factors, row_upper=program.row_upper * factors)
    return Reduced(scaled, (Scaling(np.zeros(1), np.ones(1), factors),))


def plain_scaling(program: Program) -> Scaling:
    """The factors of the variables and of the rows, with no offsets, for programs that are much like this one."""
    sizes, scaling = program.sizes, replace(column_scaling(program), offsets=np.zeros(program.size))
    scaled = scale_columns(program, scaling).program
    spans = sizes.spans / scaling.scales
    factors = _row_factors(scaled, find_big_ms(scaled, spans, LOOSE), scaling.apply(sizes.anchors) + spans)
    return replace(scaling, row_factors=factors)


def _power_of_two(values: Array) -> Array:
    return 2.0 ** np.round(np.log2(values))


def _overruled(guessed: Array, given: Array) -> Array:
    given = padded(given, len(guessed))
    return np.where(np.isnan(given), guessed, _power_of_two(given))


def _row_factors(program: Program, big_ms: BigMs, typical_plan: Array) -> Array:
    """Brings a row's coefficients around 1. A row of integers gets whole coefficients where it can."""
    rest = big_ms.capped(program, np.zeros(len(big_ms))) if len(big_ms) else program
    terms, count = rest.graph.outputs[program.objective_count :], len(program.row_lower)
    nodes = np.abs(program.graph.slots(typical_plan[None])[program.graph.first_node :, 0])
    # A node far from 1 at one plan may be near it at others, so only its order of magnitude counts.
    nodes = np.where(np.isfinite(nodes) & ((nodes > EASY_VALUES[1]) | (nodes < EASY_VALUES[0])), nodes, 1)
    units = np.concatenate([program.lower < program.upper, [0], nodes])
    units[program.switches[:, 1]] = 0
    size = np.abs(terms.data) * units[terms.indices]
    # A small node only offsets a large coefficient, as in 6e10·exp(−26000/T).
    size = np.where(terms.indices > program.graph.inputs, np.maximum(size, np.minimum(np.abs(terms.data), 1)), size)
    row, size = row_of_entries(terms)[size > 0], size[size > 0]
    smallest, largest = least(row, size, count, 1.0), greatest(row, size, count, 1.0)
    # Very small terms hardly matter to a row, and must not inflate the others.
    middle = np.sqrt(np.maximum(smallest, largest * EASY_COEFFICIENTS[0] ** 2) * largest)
    is_hard = (largest < EASY_COEFFICIENTS[0]) | (middle > EASY_COEFFICIENTS[1])
    factors = np.where(is_hard, _power_of_two(1 / middle), 1)
    stated = stated_sizes(program, np.minimum(np.abs(typical_plan[: program.size]), 1))
    # A tiny limit on an inequality is often a zero with some room, and magnifying its row would stall a solver.
    factors = np.where(
        np.isfinite(stated) & (program.row_lower == program.row_upper),
        _power_of_two(1 / np.minimum(stated, 1)),
        factors,
    )
    for at in np.flatnonzero(is_hard & program.whole_outputs[program.objective_count :]):
        step = grid_step(terms.data[terms.indptr[at] : terms.indptr[at + 1]].tolist())
        if step * FINEST_GRID > largest[at]:
            factors[at] = 1 / step
    return factors


def magnitudes(program: Program) -> Array:
    """How large each linear output can get. Open-ended variables count as if they ended at 1,000."""
    reach = np.abs([program.lower, program.upper]).max(axis=0)
    return activity(abs(program.graph.linear), np.zeros(program.size), np.where(np.isfinite(reach), reach, 1e3))[1]


def objective_scales(program: Program, objectives: sparse.csr_array) -> tuple[Array, float]:
    """A factor for each objective, and a feasibility tolerance that cannot hide one step of any."""
    steps, sizes = program.steps.sizes, magnitudes(program)
    rows = slice(program.objective_count, None)
    limits = np.abs([program.row_lower, program.row_upper])
    whole_limits = np.where(np.isfinite(limits), limits, 0).max(axis=0)[program.whole_outputs[rows]]
    scales, largest = [], whole_limits.max(initial=1)
    for k, step in enumerate(steps):
        coefficients = np.abs(objectives[[k]].data)
        if step and sizes[k] / step < 1e11:
            scales.append(1 / step)
            largest = max(largest, sizes[k] / step)
        elif coefficients.size:
            typical = max(np.quantile(coefficients, 0.75), 1e-8 * coefficients.max())
            scales.append(float(_power_of_two(TYPICAL_COEFFICIENT / typical)))
        else:
            scales.append(1.0)
    if program.ordered_sets:
        # Their members weigh a Piecewise's break points, which multiply any error by their distance from zero.
        return np.array(scales), FINEST_TOLERANCE
    return np.array(scales), float(np.clip(0.05 / largest, FINEST_TOLERANCE, USUAL_TOLERANCE))

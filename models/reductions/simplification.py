"""Takes out what leaves an interior-point solver no interior, or no defined start.

That is fixed variables, rows that only restate or force bounds, and equalities written as two inequalities. With its
choices fixed, a flowsheet is full of them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.builder import Builder
from models.program.entries import greatest, least, row_of_entries, with_values
from models.program.graph import Array
from models.program.intervals import activity
from models.reductions.reduction import Reduced

PASSES = 20
"""A zero flow travels through one unit in each."""
TOUCHING, CROSSING = 1e-10, 1e-7
"""Relative. Limits that are this near, or that cross by no more than this, are one value."""


@dataclass(frozen=True, kw_only=True)
class Simplified(Reduced):
    """A row that was taken out has no limits. Crossed limits, on a row or a variable, show that no plan exists."""

    sources: Array
    """For each row, the old rows that gave its lower and its upper limit."""
    factors: Array
    """Each old row, as a multiple of the one that now holds its limits."""


def simplify(program: Program) -> Simplified:
    for _ in range(PASSES):
        before = (program.lower < program.upper).sum()
        program = _with_rows_as_bounds(_without_fixed(program))
        if (program.lower < program.upper).sum() == before or (program.lower > program.upper).any():
            break
    return _with_twins_merged(_without_fixed(program))


def live_rows(program: Program) -> Array:
    return np.isfinite(program.row_lower) | np.isfinite(program.row_upper)


def _without_fixed(program: Program) -> Program:
    """Fixed variables become numbers, and rows with no limits lose their terms."""
    graph, is_fixed = program.graph, program.lower == program.upper
    is_kept = np.append(np.ones(program.objective_count, bool), live_rows(program))
    if (is_fixed & graph.curved_inputs).any() or (program.nonlinear_outputs & ~is_kept).any():
        builder = Builder(program.size)
        numbers = {column: builder.number(program.lower[column]) for column in np.flatnonzero(is_fixed).tolist()}
        copy = builder.copier(graph, numbers)
        forms = [copy(graph.form(output)) if keep else {} for output, keep in enumerate(is_kept.tolist())]
        return replace(program, graph=builder.graph(forms)).with_constants_in_limits()
    outputs, row = graph.outputs, row_of_entries(graph.outputs)
    is_moved = np.pad(is_fixed, (0, outputs.shape[1] - program.size))[outputs.indices]
    if not (is_moved | ~is_kept[row]).any():
        return program.with_constants_in_limits()
    constants = (graph.linear @ np.where(is_fixed, program.lower, 0)) * is_kept
    added = sparse.csr_array((constants, (np.arange(len(is_kept)), np.full(len(is_kept), graph.inputs))), outputs.shape)
    rest = with_values(outputs, np.where(is_moved | ~is_kept[row], 0, outputs.data))
    return program.with_outputs(rest + added).with_constants_in_limits()


def _with_rows_as_bounds(program: Program) -> Program:
    """Of the linear rows: those with one variable, and those that can only be met with all of them at a bound."""
    matrix, size = program.row_matrix, program.size
    row, column, coefficient = row_of_entries(matrix), matrix.indices, matrix.data
    is_linear, terms = ~program.nonlinear_outputs[program.objective_count :], np.diff(matrix.indptr)
    lowest, highest = activity(matrix, program.lower, program.upper)
    is_low, is_high = is_linear & _touch(lowest, program.row_upper), is_linear & _touch(program.row_lower, highest)
    is_single = is_linear & (terms == 1)
    ends = np.sort([program.row_lower[row] / coefficient, program.row_upper[row] / coefficient], axis=0)
    forced = np.where(is_low[row] == (coefficient > 0), program.lower[column], program.upper[column])
    ends, tells = np.where((is_low | is_high)[row], forced, ends), (is_single | is_low | is_high)[row]
    lower = np.maximum(program.lower, greatest(column[tells], ends[0, tells], size, -np.inf))
    upper = np.minimum(program.upper, least(column[tells], ends[1, tells], size, np.inf))
    lower = np.where(program.integer, np.ceil(lower - CROSSING), lower)
    upper = np.where(program.integer, np.floor(upper + CROSSING), upper)
    is_one = _touch(lower, upper)
    lower[is_one] = upper[is_one] = np.clip(lower, program.lower, program.upper)[is_one]
    is_met = is_linear & (program.row_lower <= lowest) & (highest <= program.row_upper)
    is_out = is_single | is_low | is_high | is_met
    row_lower, row_upper = np.where(is_out, -np.inf, program.row_lower), np.where(is_out, np.inf, program.row_upper)
    is_broken = is_linear & ~is_out & ~((lowest <= program.row_upper) & (program.row_lower <= highest))
    row_lower[is_broken], row_upper[is_broken] = 1, -1
    return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _with_twins_merged(program: Program) -> Simplified:
    """Rows that are multiples of each other become the first of them."""
    rows, count = program.graph.outputs[program.objective_count :].sorted_indices(), len(program.row_lower)
    every, is_empty = np.arange(count), np.diff(rows.indptr) == 0
    pivots = np.ones(count)
    pivots[~is_empty] = rows.data[rows.indptr[:-1][~is_empty]]
    # Rows that agree at two random points are the same.
    samples = np.random.default_rng(0).uniform(1, 2, (rows.shape[1], 2))
    keys = with_values(rows, rows.data / pivots[row_of_entries(rows)]) @ samples
    stands_alone = is_empty | (program.row_lower > program.row_upper)
    keys[stands_alone, 0], keys[stands_alone, 1] = every[stands_alone], np.inf
    _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    first = firsts[groups.ravel()]
    factors = pivots / pivots[first]
    limits = np.array([program.row_lower, program.row_upper]) / factors
    low, high = np.where(factors > 0, limits, limits[::-1])
    lower, upper = greatest(first, low, count, -np.inf), least(first, high, count, np.inf)
    sources = np.array([every, every])
    for side, is_tightest in enumerate((low == lower[first], high == upper[first])):
        sources[side, first[is_tightest]] = every[is_tightest]
    is_one = _touch(lower, upper)
    lower[is_one] = upper[is_one]
    return Simplified(replace(program, row_lower=lower, row_upper=upper), sources=sources, factors=factors)


@np.errstate(invalid="ignore")
def _touch(lower: Array, upper: Array) -> Array:
    room = (upper - lower) / np.maximum(np.abs(lower), 1)
    return (room >= -CROSSING) & (room <= TOUCHING)

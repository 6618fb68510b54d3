"""Judges plans: with their integers fixed, against the size of the terms that then remain."""

from typing import NamedTuple

import numpy as np

from models.program.entries import greatest, least, row_of_entries, with_values
from models.program.formulation import Factors, Formulation
from models.program.graph import Array
from models.program.sizes import Sizes

FEASIBILITY_TOLERANCE = 1e-6
"""Ten times a solver's own, so that its plans pass."""
FLOAT_ERROR = 1e-15
"""Of all of a row's terms, big-Ms and offsets included: a few roundings."""
UNDEFINED_EXCESS = 1e12
TINY = 1e-4
"""On a row of this size, a tolerance meant for rows of size 1 would be a hundredth."""


class Scores(NamedTuple):
    """One row per plan. `excess` is positive where a constraint or a bound is broken."""

    objectives: Array
    excess: Array

    @property
    def violation(self) -> Array:
        return np.maximum(self.excess, 0).sum(axis=1)


def _limit_sizes(program: Formulation) -> Array:
    limits = np.abs([program.row_lower, program.row_upper])
    return np.where(np.isfinite(limits), limits, 0).max(axis=0)


def stated_sizes(program: Formulation, units: Array) -> Array:
    """Of the nonlinear rows whose limit and linear terms are all tiny, as in `h * oh == 1e-14`. Otherwise infinite."""
    linear = program.row_matrix
    sizes = greatest(row_of_entries(linear), np.abs(linear.data) * units[linear.indices], len(program.row_lower))
    sizes = np.maximum(sizes, _limit_sizes(program))
    return np.where(program.nonlinear_outputs[program.objective_count :] & (sizes > 0) & (sizes < TINY), sizes, np.inf)


def padded(factors: Array, count: int) -> Array:
    """A user's scaling factors, with none for what a reduction has added."""
    return np.pad(factors, (0, count - len(factors)), constant_values=np.nan)


def _within(sizes: Array, factors: Array) -> Array:
    """No larger than the user's scaling factors say."""
    return np.fmin(sizes, 1 / padded(factors, len(sizes)))


def _in_tiny_rows(program: Formulation, stated: Array) -> Array:
    """The factors of a tiny product are small too, wherever else they stand."""
    sizes = np.ones(program.size)
    for at in np.flatnonzero(np.isfinite(stated)).tolist():
        factors = [own for own in program.graph.nonlinear_inputs(program.objective_count + at) if own < program.size]
        np.minimum.at(sizes, factors, stated[at] ** (1 / max(len(factors), 1)))
    return np.where(program.integer, 1, sizes)


class Check:
    def __init__(self, program: Formulation, sizes: Sizes) -> None:
        self._program, count = program, len(program.row_lower)
        terms = program.graph.outputs[program.objective_count :]
        others = terms.shape[1] - program.size
        self._anchors = np.append(sizes.anchors, np.zeros(others))
        given = program.given_factors or Factors(np.empty(0), np.empty(0))
        self.column_floor = _within(np.minimum(sizes.spans, 1), given.columns)
        stated = stated_sizes(program, self.column_floor)
        self.column_floor = np.minimum(self.column_floor, _in_tiny_rows(program, stated))
        is_exact = np.append(program.integer | (program.lower == program.upper), np.zeros(others, bool))[terms.indices]
        self._loose = with_values(terms, np.where(is_exact, 0, np.abs(terms.data)))
        self._all = with_values(terms, np.abs(terms.data))
        row, units = row_of_entries(terms), np.append(self.column_floor, np.ones(others))[terms.indices]
        is_whole = np.diff(self._loose.indptr) == 0
        counted = ~is_exact | is_whole[row]
        steps = row[counted], (np.abs(terms.data) * units)[counted], count, 1.0
        floor = np.where(is_whole, least(*steps), np.clip(1, least(*steps), greatest(*steps)))
        self.row_floor = _within(np.minimum(floor, stated), given.rows)
        """A row's least size: 1 or its coefficient nearest to 1, and for a row of integers its least coefficient."""
        limit = _limit_sizes(program)
        limit[program.switches[:, 0]] = 0
        self.row_scale = np.maximum(self.row_floor, np.where(is_whole, limit * FEASIBILITY_TOLERANCE, limit))
        """The unit of `excess`. It only ranks infeasible plans."""

    def score(self, inputs: Array) -> Scores:
        program = self._program
        slots = program.graph.slots(inputs)
        outputs, plans = (program.graph.outputs @ slots).T, inputs[:, : program.size]
        objectives, rows = outputs[:, : program.objective_count], outputs[:, program.objective_count :]
        with np.errstate(invalid="ignore"):
            beyond = np.maximum(program.row_lower - rows, rows - program.row_upper)
            allowed = FEASIBILITY_TOLERANCE * self.row_floor
            over = beyond - allowed
            if len(doubtful := np.flatnonzero((over > 0).any(axis=1))):
                over[doubtful] = beyond[doubtful] - np.fmax(allowed, self._allowance(slots[:, doubtful]))
            outside = np.maximum(program.lower - plans, plans - program.upper) - FLOAT_ERROR * np.abs(plans)
        if len(program.switches):
            over[program.absent_rows(plans)] = -FEASIBILITY_TOLERANCE
        parts = [over / self.row_scale, outside / self.column_floor - FEASIBILITY_TOLERANCE]
        for level, columns in program.ordered_sets:
            size = np.abs(plans[:, columns]) / self.column_floor[list(columns)]
            used = size if level == 1 or len(columns) == 1 else size[:, 1:] + size[:, :-1]
            parts.append((size.sum(axis=1) - used.max(axis=1) - FEASIBILITY_TOLERANCE)[:, None])
        excess = np.hstack(parts)
        undefined = ~np.isfinite(outputs).all(axis=1)
        if undefined.any():
            excess[undefined] = np.nan_to_num(excess[undefined], nan=UNDEFINED_EXCESS, posinf=UNDEFINED_EXCESS)
            excess[undefined & ~np.isfinite(objectives).all(axis=1), -1] = UNDEFINED_EXCESS
        return Scores(objectives, excess)

    def _allowance(self, slots: Array) -> Array:
        """Terms count from their variables' anchors, so an offset such as a time stamp buys no tolerance."""
        remaining = self._loose @ np.abs(slots - self._anchors[:, None])
        return (FEASIBILITY_TOLERANCE * remaining + FLOAT_ERROR * (self._all @ np.abs(slots))).T

"""Bounds that follow from a program's linear rows."""

import numpy as np
from scipy import sparse

from models.program.entries import greatest, with_values
from models.program.graph import Array
from models.program.statement import Statement

PASSES = 6
"""Bounds travel one row a pass. Longer chains are rare, and cost a pass over the matrix each."""
ROUNDING = 1e-14
"""Of a row's terms together: what summing them may lose, and so what a derived bound must give away."""


def activity(matrix: sparse.csr_array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each row over a box."""
    matrix = matrix.tocsr()
    positive, negative = (
        with_values(matrix, np.maximum(matrix.data, 0)),
        with_values(matrix, np.minimum(matrix.data, 0)),
    )
    return positive @ lower + negative @ upper, positive @ upper + negative @ lower


class _OneSided:
    """The linear rows, each as Σ coefficient·x ≤ limit. `objective_limits` adds the objectives."""

    def __init__(self, program: Statement, objective_limits: Array | None = None) -> None:
        count = program.objective_count
        tops = (
            np.full(count, np.inf) if objective_limits is None else objective_limits - program.graph.constants[:count]
        )
        limits = np.concatenate([tops, program.row_upper, np.full(count, np.inf), -program.row_lower])
        matrix = program.graph.linear[:, : program.size]
        kept = np.flatnonzero(np.isfinite(limits) & ~np.tile(program.nonlinear_outputs, 2))
        both = sparse.vstack([matrix, -matrix], format="csr")[kept].tocoo()
        self.row, self.column, self.coefficient, self._limits = both.row, both.col, both.data, limits[kept]

    def room(self, values: Array) -> tuple[Array, Array]:
        """For each entry: the limit less the row's other terms at these values (NaN if infinite), and its rounding."""
        terms, row, count = self.coefficient * values, self.row, len(self._limits)
        open_ended = ~np.isfinite(terms)
        terms[open_ended] = 0
        room = (self._limits - np.bincount(row, terms, count))[row] + terms
        room[np.bincount(row, open_ended, count)[row] != open_ended] = np.nan
        return room, ROUNDING * np.bincount(row, np.abs(terms), count)[row]


def implied_bounds(program: Statement, upper: Array) -> tuple[Array, Array]:
    """The variables' bounds, with infinite ones replaced where the linear rows allow it."""
    return _propagated(program, _OneSided(program), upper, only_open=True)


def tightest_bounds(program: Statement, objective_limits: Array | None = None) -> tuple[Array, Array]:
    """As `implied_bounds`, but finite ones are tightened too. With limits, only for the plans within them."""
    return _propagated(program, _OneSided(program, objective_limits), program.upper, only_open=False)


def _propagated(program: Statement, rows: _OneSided, upper: Array, only_open: bool) -> tuple[Array, Array]:
    lower, upper, column, rising = program.lower.copy(), upper.copy(), rows.column, rows.coefficient > 0
    for _ in range(PASSES):
        room, rounding = rows.room(np.where(rising, lower[column], upper[column]))
        bound = (room if only_open else room + rounding) / rows.coefficient
        before = np.concatenate([lower, upper])
        for side, chosen, tighten in ((upper, rising, np.minimum), (lower, ~rising, np.maximum)):
            chosen = chosen & np.isfinite(bound) & (~np.isfinite(side[column]) if only_open else True)
            tighten.at(side, column[chosen], bound[chosen])
        if np.array_equal(before, np.concatenate([lower, upper])):
            break
    whole = program.integer
    return np.where(whole, np.ceil(lower - 1e-9), lower), np.where(whole, np.floor(upper + 1e-9), upper)


def useful_upper(program: Statement, lower: Array, upper: Array) -> Array:
    """A variable that improves no objective need never exceed the value at which it meets its rows alone."""
    rows, count = _OneSided(program), program.objective_count
    linear = program.graph.linear[:, : program.size].tocoo()
    barred = program.graph.curved_inputs[: program.size] | program.in_ordered_sets
    barred[linear.col[np.where(linear.row < count, linear.data < 0, program.nonlinear_outputs[linear.row])]] = True
    room, rounding = rows.room(np.where(rows.coefficient > 0, upper[rows.column], lower[rows.column]))
    helps = rows.coefficient < 0
    needed = np.nan_to_num(((room - rounding) / rows.coefficient)[helps], nan=np.inf, posinf=np.inf)
    enough = np.maximum(greatest(rows.column[helps], needed, program.size, -np.inf), lower)
    enough = np.where(program.integer, np.ceil(enough), enough)
    return np.where(barred | ~np.isfinite(enough), upper, np.minimum(upper, enough))

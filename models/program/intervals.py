"""Bounds that follow from a program's linear rows."""

import numpy as np
from scipy import sparse

from models.program.graph import Array
from models.program.statement import Statement

PASSES = 6


def activity(matrix: sparse.csr_array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each row over a box."""
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    positive.eliminate_zeros()
    negative.eliminate_zeros()
    return positive @ lower + negative @ upper, positive @ upper + negative @ lower


def implied_bounds(program: Statement, upper: Array) -> tuple[Array, Array]:
    """The variables' bounds, with infinite ones replaced where the linear rows allow it."""
    lower, upper = program.lower.copy(), upper.copy()
    rows = np.flatnonzero(~program.nonlinear_outputs[program.objective_count :])
    matrix = program.graph.linear[rows + program.objective_count][:, : program.size]
    limits = np.concatenate([program.row_upper[rows], -program.row_lower[rows]])
    both = sparse.vstack([matrix, -matrix]).tocoo()
    row, column, coefficient = both.row, both.col, both.data
    for _ in range(PASSES):
        if np.isfinite(lower).all() and np.isfinite(upper).all():
            break
        least = coefficient * np.where(coefficient > 0, lower[column], upper[column])
        open_ended = ~np.isfinite(least)
        least[open_ended] = 0
        rest = np.bincount(row, least, len(limits))[row] - least
        usable = np.bincount(row, open_ended, len(limits))[row] == open_ended
        bound = (limits[row] - rest) / coefficient
        for side, sign, tighten in ((upper, 1, np.minimum), (lower, -1, np.maximum)):
            chosen = usable & (sign * coefficient > 0) & ~np.isfinite(side[column])
            tighten.at(side, column[chosen], bound[chosen])
    whole = program.integer
    return np.where(whole, np.ceil(lower - 1e-9), lower), np.where(whole, np.floor(upper + 1e-9), upper)

"""Big-M rows, and the reduction that tightens their coefficients.

Such a row is rest(x) ≤ limit + Σ M·off, where each `off` is a binary or one minus it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import greatest, least, row_of_entries, with_values
from models.program.graph import Array
from models.program.intervals import ROUNDING, activity, useful_upper
from models.program.sizes import Sizes
from models.reductions.reduction import Reduced

LOOSE = 1e3
"""From this multiple of a row's other terms, an M is worth tightening."""
HUGE = 1e5
"""Beyond this multiple, a solver's tolerance on a binary opens the row noticeably, and its bounds become unsafe."""
HEADROOM = 1.01
"""Keeps a tightened row off the plans at its edge, which would otherwise carry its rounding."""


@dataclass(frozen=True)
class BigMs:
    rows: Array
    signs: Array
    """−1 for a row that was written with ≥."""
    switches: sparse.csr_array
    """The binaries' coefficients in the ≤ form. Where one is positive, the row holds when the binary is 1."""
    limits: Array
    references: Array
    """The size of each row's other terms."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def largest(self) -> Array:
        return greatest(row_of_entries(self.switches), np.abs(self.switches.data), len(self))

    def needed(self, program: Program, lower: Array, upper: Array) -> Array:
        """The least M that switches each row off within these bounds, for the plans that can be efficient."""
        upper = useful_upper(program, lower, upper)
        rest = (program.row_matrix[self.rows] - sparse.diags_array(self.signs) @ self.switches).tocsr()
        reach = activity(sparse.diags_array(self.signs) @ rest, lower, upper)[1]
        needed = np.maximum(reach - self.limits + ROUNDING * np.abs(reach), 0) * HEADROOM
        return np.where(program.nonlinear_outputs[program.objective_count + self.rows], np.inf, needed)

    def capped(self, program: Program, caps: Array) -> Program:
        """The program with no M above its row's cap. A cap of zero leaves the rows always on."""
        switches, outputs, at = self.switches, program.graph.outputs, self.rows + program.objective_count
        row = row_of_entries(switches)
        values = np.sign(switches.data) * np.minimum(np.abs(switches.data), caps[row])
        limits = self.signs * (self.limits + np.bincount(row, np.maximum(values, 0), len(self)))
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        row_upper[self.rows[self.signs > 0]], row_lower[self.rows[self.signs < 0]] = (
            limits[self.signs > 0],
            limits[self.signs < 0],
        )
        old, new = (
            sparse.csr_array((self.signs[row] * data, (at[row], switches.indices)), shape=outputs.shape)
            for data in (switches.data, values)
        )
        return program.with_outputs((outputs - old) + new, row_lower=row_lower, row_upper=row_upper)


def find_big_ms(program: Program, spans: Array, ratio: float) -> BigMs:
    """The inequalities in which a binary's coefficient is over `ratio` times the other terms."""
    matrix, count = program.row_matrix, len(program.row_lower)
    row, column = row_of_entries(matrix), matrix.indices
    signs = np.isfinite(program.row_upper) * 1.0 - np.isfinite(program.row_lower)
    coefficient, is_binary = signs[row] * matrix.data, program.binary[column]
    is_other = ~is_binary & (program.lower < program.upper)[column]
    widths = np.where(program.integer, np.fmin(program.upper - program.lower, LOOSE), spans)
    references = greatest(row[is_other], np.abs(coefficient * widths[column])[is_other], count)
    curved = program.graph.nonlinear[program.objective_count :]
    references = np.maximum(references, greatest(row_of_entries(curved), np.abs(curved.data), count))
    references = np.where(references > 0, references, least(row[is_binary], np.abs(coefficient[is_binary]), count))
    is_big = is_binary & (np.abs(coefficient) > LOOSE * references[row])
    limits = np.where(signs > 0, program.row_upper, -program.row_lower)
    limits = limits - np.bincount(row, is_big * np.maximum(coefficient, 0), count)
    # A knapsack row can have large coefficients too, but it is far from its limit with all of them on.
    is_switched = np.abs(limits) < least(row[is_big], np.abs(coefficient[is_big]), count) / 2
    rows = np.flatnonzero(is_switched & (greatest(row, is_big * np.abs(coefficient), count) > ratio * references))
    return BigMs(rows, signs[rows], with_values(matrix, is_big * coefficient)[rows], limits[rows], references[rows])


def tighten_big_ms(program: Program, sizes: Sizes) -> Reduced:
    if not len(loose := find_big_ms(program, sizes.spans, LOOSE)):
        return Reduced(program)
    return Reduced(loose.capped(program, loose.needed(program, sizes.lower, sizes.upper)))

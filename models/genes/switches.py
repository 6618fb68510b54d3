"""Rows of the form amount ≤ M·binary, as in a fixed charge. Random plans rarely meet many of them at once."""

import numpy as np

from models.program import Program
from models.program.graph import Array


class Switches:
    def __init__(self, program: Program) -> None:
        self._upper, count = program.upper, program.objective_count
        matrix = program.row_matrix
        is_binary = program.integer & (program.lower == 0) & (program.upper == 1)
        sides = np.where(np.isinf(program.row_lower), program.row_upper == 0, 0)
        sides = sides - np.where(np.isinf(program.row_upper), program.row_lower == 0, 0)
        found = []
        for row in np.flatnonzero((np.diff(matrix.indptr) == 2) & (sides != 0) & ~program.nonlinear_outputs[count:]):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            (low, binary), (high, amount) = sorted(zip(sides[row] * matrix.data[entries], matrix.indices[entries]))
            if low < 0 < high and is_binary[binary] and not is_binary[amount] and program.lower[amount] == 0:
                found.append((amount, binary))
        self.amounts, self._binaries = np.array(found, int).reshape(-1, 2).T

    def upper_bounds(self, plans: Array, rng: np.random.Generator) -> Array:
        """Each plan's bounds, with zero for what it has switched off. A few plans switch on what they use instead."""
        used = (plans[:, self.amounts] > 0) & (rng.random((len(plans), 1)) < 0.2)
        which, switch = np.nonzero(used)
        plans[which, self._binaries[switch]] = 1
        upper = np.tile(self._upper, (len(plans), 1))
        which, switch = np.nonzero(plans[:, self._binaries] == 0)
        upper[which, self.amounts[switch]] = 0
        return upper

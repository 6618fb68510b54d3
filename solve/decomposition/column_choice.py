"""The program that takes one column for each block, and gets furthest from some goals within the linking rows."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program.graph import Array
from solve.solvers.milp import Milp

BREACH_COST = 100.0
"""In ranges, for breaking a linking row by its whole size. The relaxed program then always has a solution."""


class ColumnChoice(NamedTuple):
    owners: Array
    """Each column's block. Every block has one."""
    effects: Array
    """Columns by rows. The objectives' rows come first, with their goals as upper limits."""
    lower: Array
    upper: Array
    sizes: Array
    objective_rows: int

    def program(self, columns: Array, is_whole: bool, may_breach: bool) -> Milp:
        """Variables: the columns, the distance, each row's breach both ways. Rows: objectives, linking rows, blocks."""
        owners, effects, lower, upper, sizes, count = self
        blocks, links = owners.max() + 1, len(sizes) - count
        # Counting from each block's first column keeps the numbers as small as the differences.
        firsts = effects[np.unique(owners, return_index=True)[1]]
        breaches = np.vstack([np.zeros((count, 2 * links)), np.hstack([np.eye(links), -np.eye(links)])])
        distance = -1.0 * (np.arange(count + links) < count)[:, None]
        top = np.hstack([((effects[columns] - firsts[owners[columns]]) / sizes).T, distance, breaches])
        one_each = sparse.csr_array(
            (np.ones(len(columns)), (owners[columns], np.arange(len(columns)))), (blocks, top.shape[1])
        )

        def by_column(on_columns: float, on_distance: float, on_breaches: float) -> Array:
            return np.repeat([on_columns, on_distance, on_breaches], [len(columns), 1, 2 * links]).astype(float)

        return Milp(
            by_column(0, 1, BREACH_COST),
            by_column(0, -np.inf, 0),
            by_column(1, np.inf, np.inf if may_breach else 0),
            by_column(is_whole, 0, 0) > 0,
            sparse.vstack([sparse.csr_array(top), one_each], format="csr"),
            np.append((lower - firsts.sum(axis=0)) / sizes, np.ones(blocks)),
            np.append((upper - firsts.sum(axis=0)) / sizes, np.ones(blocks)),
        )

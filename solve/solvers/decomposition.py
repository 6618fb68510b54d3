"""A Lagrangian bound: prices the few long rows that tie a model together, and solves each remaining block alone."""

import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from models.program.graph import Array
from solve.solvers.milp import Engine, Milp, Result
from solve.solvers.subproblem import Effort

LEAST_BLOCKS = 8
BLOCK_NODES = 300


def find_blocks(matrix: sparse.csr_array, first_row: int) -> tuple[Array, Array] | None:
    """The block of each row (−1 if it links blocks) and of each column. Rows before `first_row` always link."""
    lengths, (rows, columns) = np.diff(matrix.indptr), matrix.shape
    longest = lengths[first_row:].max(initial=0)
    while longest > 1:
        inner = (lengths <= longest) & (np.arange(rows) >= first_row)
        if (~inner).sum() > first_row + rows // 20:
            break
        pattern = sparse.diags_array(inner * 1.0) @ abs(matrix)
        pattern.eliminate_zeros()
        labels = connected_components(sparse.block_array([[None, pattern], [pattern.T, None]]), directed=False)[1]
        if np.bincount(labels[rows:]).max() * LEAST_BLOCKS <= columns:
            return np.where(inner, labels[:rows], -1), labels[rows:]
        longest = lengths[lengths < 0.9 * longest].max(initial=0)
    return None


def solve_blocks(engine: Engine, milp: Milp, blocks: tuple[Array, Array], relaxed: Result, effort: Effort) -> Result:
    """`relaxed` is the LP's solution. Its duals are the prices, and it stands in for blocks that time does not reach.

    The plan is whole, but may break the linking rows.
    """
    assert relaxed.duals is not None and relaxed.values is not None
    deadline, (of_row, of_column) = time.monotonic() + effort.seconds, blocks
    limits = np.where(relaxed.duals > 0, milp.row_lower, milp.row_upper)
    prices = np.where((of_row < 0) & np.isfinite(limits), relaxed.duals, 0)
    cost, values, bound = milp.cost - prices @ milp.matrix, relaxed.values.copy(), relaxed.bound
    row_order, column_order = np.argsort(of_row, kind="stable"), np.argsort(of_column, kind="stable")
    matrix = milp.matrix[row_order][:, column_order]
    fractional = milp.integer & (np.abs(values - np.round(values)) > 1e-6)
    labels = np.unique(of_column[fractional])
    row_ends, column_ends = (np.searchsorted(np.sort(of), [labels, labels + 1]).T for of in (of_row, of_column))
    for (top, bottom), (left, right) in zip(row_ends, column_ends):
        if (left_over := deadline - time.monotonic()) <= 0:
            break
        rows, columns = row_order[top:bottom], column_order[left:right]
        own = (cost[columns], milp.lower[columns], milp.upper[columns], milp.integer[columns])
        block = Milp(*own, matrix[top:bottom, left:right], milp.row_lower[rows], milp.row_upper[rows])
        share = replace(effort, gap=effort.gap / len(labels), relative_gap=0, nodes=BLOCK_NODES, seconds=left_over)
        result = engine.solve(block, replace(share, style="lean"))
        if math.isfinite(result.bound):
            bound += max(0, result.bound - cost[columns] @ values[columns])
        if result.values is not None:
            values[columns] = result.values
    return Result("feasible", values, bound, prices)

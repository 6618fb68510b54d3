"""Lagrangian relaxation (Geoffrion, 1974): prices the few rows that link a model's blocks, and solves each alone."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from models.program.entries import greatest, least, row_of_entries
from models.program.graph import Array
from solve.solvers.highs import MatrixForm
from solve.solvers.milp import Engine, Milp, Result
from solve.solvers.subproblem import Effort, Outcome

LEAST_BLOCKS = 4
MOST_LINKS = 0.05
"""Of the rows. With more of them priced, the blocks would say little of the whole."""
BLOCK_NODES = 200
TIME_SHARES = 3
"""Even shares of the time left that a block with a recourse may take, since each could use it all. Without one, a few
hard blocks hold most of the gap and the others need little, so none is cut short."""
STUBBORN = 8
"""A block that ends this many times further from its bound than its share gets four times the nodes."""
SMALL_LEAD, FEW_AMOUNTS = 20, 5
"""First-stage integers, and amounts among them, up to which a block with a recourse is solved as it is."""
SMALL_BLOCK = 30
"""Integers. In a larger block, branching on amounts takes most of the time, and hardly moves the bound."""


def find_blocks(matrix: sparse.csr_array, first_row: int, last_row: int | None = None) -> tuple[Array, Array] | None:
    """The block of each row (−1 if it links blocks) and of each column.

    Rows before `first_row` always link, and those from `last_row` on never do. Of the others, the longest are tried.
    """
    (rows, columns), row_of = matrix.shape, row_of_entries(matrix)
    lengths = np.where(np.arange(rows) < (last_row or rows), np.diff(matrix.indptr), 0)
    longest = lengths[first_row:].max(initial=0)
    while longest > 1:
        inner = (lengths <= longest) & (np.arange(rows) >= first_row)
        pattern = sparse.diags_array(inner * 1.0) @ abs(matrix)
        pattern.eliminate_zeros()
        labels = connected_components(sparse.block_array([[None, pattern], [pattern.T, None]]), directed=False)[1][
            rows:
        ]
        if np.bincount(labels).max() * LEAST_BLOCKS <= columns:
            # A long row that stays within one block links nothing.
            low, high = (end(row_of, labels[matrix.indices], rows) for end in (least, greatest))
            of_row = np.where((low == high) & (np.arange(rows) >= first_row), low, -1).astype(int)
            links = (of_row < 0) & (np.diff(matrix.indptr) > 0)
            return (of_row, labels) if links[first_row:].sum() <= MOST_LINKS * rows else None
        longest = lengths[lengths < 0.9 * longest].max(initial=0)
    return None


def lagrangian_bound(form: MatrixForm) -> Outcome | None:
    """None if the model does not fall into blocks."""
    highs, subproblem, factor, whole = (
        form.highs,
        form.subproblem,
        form.scaled.factor,
        form.program.integer[form.highs.free],
    )
    # An envelope's first tangents must do. Finer ones near the LP's plan slow every block, whose plan lies elsewhere.
    milp, first = form.milp(whole), len(form.limited)
    if (blocks := find_blocks(milp.matrix, first, first + len(highs.live_rows))) is None:
        return None
    if (relaxed := form.solve(replace(milp, integer=np.zeros_like(milp.integer)))).status != "optimal":
        return None
    if given := {row: price for row, price in subproblem.prices if row in highs.live_rows}:
        prices = np.zeros(len(milp.row_lower))
        prices[first + np.searchsorted(highs.live_rows, list(given))] = list(given.values())
        relaxed = _at_prices(highs.engine, milp, prices * factor * (blocks[0] < 0), form.deadline) or relaxed
    effort = replace(subproblem.effort, gap=subproblem.effort.gap * factor, seconds=form.deadline - time.monotonic())
    start = np.pad(subproblem.starts[-1][highs.free], (0, len(milp.cost) - len(whole))) if subproblem.starts else None
    solve, shares = _solve_block, math.inf
    if form.program.following:
        # Only a small block can afford to keep its recourse whole.
        leading, of_column = (
            np.pad(form.program.leading[highs.free], (0, len(milp.cost) - len(whole)), constant_values=True),
            blocks[1],
        )
        is_small = np.bincount(of_column, milp.integer & leading)[of_column] <= SMALL_LEAD
        solve, shares, milp = _bound_block, TIME_SHARES, replace(milp, integer=milp.integer & (leading | is_small))
    result = _solve_blocks(partial(solve, highs.engine), milp, blocks, relaxed, effort, shares, start)
    return replace(form.outcome(result), status="feasible", bound=max(form.bound, form.scaled.invert(result.bound)))


def _at_prices(engine: Engine, milp: Milp, prices: Array, deadline: float) -> Result | None:
    """The LP's solution when the priced rows are charged for, and no longer held. Its duals include those prices."""
    limits = np.where(prices > 0, milp.row_lower, milp.row_upper)
    prices = np.where(np.isfinite(limits), prices, 0)
    is_priced = prices != 0
    freed = replace(
        milp,
        cost=milp.cost - prices @ milp.matrix,
        integer=np.zeros_like(milp.integer),
        row_lower=np.where(is_priced, -np.inf, milp.row_lower),
        row_upper=np.where(is_priced, np.inf, milp.row_upper),
    )
    result = engine.solve(freed, Effort(seconds=deadline - time.monotonic()))
    if result.status != "optimal" or result.duals is None:
        return None
    return result._replace(bound=result.bound + prices[is_priced] @ limits[is_priced], duals=result.duals + prices)


def _solve_blocks(
    solve: Callable[[Milp, Effort, Array | None], Result],
    milp: Milp,
    blocks: tuple[Array, Array],
    relaxed: Result,
    effort: Effort,
    shares: float,
    start: Array | None,
) -> Result:
    """`relaxed` is the LP's solution. Its duals are the prices, and it stands in for blocks that time does not reach.

    The plan is whole, but may break the linking rows. So may `start`, of which only the integers are read.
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
    for done, ((top, bottom), (left, right)) in enumerate(zip(row_ends, column_ends)):
        if (left_over := (deadline - time.monotonic()) * min(shares / (len(labels) - done), 1)) <= 0:
            break
        rows, columns = row_order[top:bottom], column_order[left:right]
        own = (cost[columns], milp.lower[columns], milp.upper[columns], milp.integer[columns])
        block = Milp(*own, matrix[top:bottom, left:right], milp.row_lower[rows], milp.row_upper[rows])
        result = solve(
            block,
            Effort(effort.gap / len(labels), nodes=BLOCK_NODES, style="lean", seconds=left_over),
            None if start is None else start[columns],
        )
        if math.isfinite(result.bound):
            bound += max(0, result.bound - cost[columns] @ values[columns])
        if result.values is not None:
            values[columns] = result.values
    return Result("feasible", values, bound, prices)


def _solve_block(engine: Engine, block: Milp, effort: Effort, start: Array | None) -> Result:
    """A large block is bounded with only its binaries and its total amount whole. The amounts are then made whole."""
    if block.integer.sum() <= SMALL_BLOCK or not _amounts(block).any():
        return engine.solve(block, effort)
    deadline = time.monotonic() + effort.seconds
    block, loose, known = _loosened(engine, block, effort, start)

    def insisting(milp: Milp, found: Result) -> Result:
        if found.values is None or milp.cost @ found.values - found.bound <= STUBBORN * effort.gap:
            return found
        harder = replace(
            effort, gap=STUBBORN / 2 * effort.gap, nodes=4 * BLOCK_NODES, seconds=deadline - time.monotonic()
        )
        again = engine.solve(milp, harder, found.values)
        return found if again.values is None else again._replace(bound=max(found.bound, again.bound))

    rough = insisting(loose, engine.solve(loose, effort, known))
    if rough.values is None:
        return rough
    rounding = replace(effort, nodes=BLOCK_NODES // 10, style="brisk", seconds=deadline - time.monotonic())
    if known is None or block.cost @ (known - rough.values) > effort.gap:
        whole = _completed(engine, block, rough.values, np.append(loose.integer[:-1], False), rounding)
        known = min((each for each in (known, whole) if each is not None), key=block.cost.dot, default=None)
    if known is None:
        known = engine.solve(block, replace(effort, seconds=deadline - time.monotonic())).values
    best = rough if known is None else insisting(block, rough._replace(values=known))
    assert best.values is not None
    return best._replace(values=best.values[:-1])


def _bound_block(engine: Engine, block: Milp, effort: Effort, start: Array | None) -> Result:
    """With a recourse, heuristic pricing finds a block's plan, so all the nodes go to its bound."""
    whole, loose, known = _loosened(engine, block, effort, start)
    result = engine.solve(
        loose if _amounts(block).sum() > FEW_AMOUNTS else whole, replace(effort, nodes=4 * BLOCK_NODES), known
    )
    return result if result.values is None else result._replace(values=result.values[:-1])


def _amounts(block: Milp) -> Array:
    return block.integer & (block.upper - block.lower > 1)


def _loosened(engine: Engine, block: Milp, effort: Effort, start: Array | None) -> tuple[Milp, Milp, Array | None]:
    """The block with its total, the same with only its binaries and that total whole, and the start as its plan."""
    whole = _with_total(block, amounts := _amounts(block))
    known = (
        None
        if start is None
        else _completed(engine, whole, np.append(start, start[amounts].sum()), whole.integer, effort)
    )
    return whole, replace(whole, integer=whole.integer & ~np.append(amounts, False)), known


def _completed(engine: Engine, block: Milp, values: Array, kept: Array, effort: Effort) -> Array | None:
    lower, upper = (np.where(kept, np.round(values), side) for side in (block.lower, block.upper))
    return engine.solve(replace(block, lower=lower, upper=upper, integer=block.integer & ~kept), effort).values


def _with_total(block: Milp, amounts: Array) -> Milp:
    """Adds the sum of the amounts as a last integer. Without it, a fraction just moves on from one to the next."""
    return Milp(
        np.append(block.cost, 0),
        np.append(block.lower, block.lower[amounts].sum()),
        np.append(block.upper, block.upper[amounts].sum()),
        np.append(block.integer, True),
        sparse.block_array(
            [[block.matrix, None], [sparse.csr_array([amounts * 1.0]), sparse.csr_array([[-1.0]])]], format="csr"
        ),
        np.append(block.row_lower, 0),
        np.append(block.row_upper, 0),
    )

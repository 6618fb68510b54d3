"""Feasibility-based bound tightening: intervals go forward through the graph, and back through each row's sum."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from models.program.arithmetic import OPERATIONS, Interval, power
from models.program.entries import greatest, with_values
from models.program.graph import Array, Graph

if TYPE_CHECKING:
    from models.program.program import Program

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


def slot_bounds(graph: Graph, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each slot over a box of the variables."""
    low, high = np.full((2, graph.outputs.shape[1]), [[-np.inf], [np.inf]])
    low[: len(lower)], high[: len(upper)], low[graph.inputs], high[graph.inputs] = lower, upper, 1, 1
    with np.errstate(all="ignore"):
        for operation, targets, operands in graph.layers:
            ends = _layer_bounds(operation, operands, low, high)
            low[targets], high[targets] = np.fmax(ends[0], -np.inf), np.fmin(ends[1], np.inf)
    return low, high


def _layer_bounds(operation: str, operands: Any, low: Array, high: Array) -> Any:
    if operation == "linear":
        return activity(operands, low, high)
    if operation == "constant_power":
        ends, exponents = np.empty((2, len(operands[0]))), operands[1].ravel()
        for exponent in np.unique(exponents).tolist():
            bases = operands[0][exponents == exponent]
            ends[:, exponents == exponent] = power(Interval(low[bases], high[bases]), exponent)
        return ends
    parts = [Interval(low[slots], high[slots]) for slots in operands]
    value = OPERATIONS[operation](*parts)[0]
    return np.where(operands[0] == operands[1], power(parts[0], 2), value) if operation == "multiply" else value


class _OneSided:
    """The rows, each as Σ coefficient·slot ≤ limit. `objective_limits` adds the objectives."""

    def __init__(self, program: "Program", objective_limits: Array | None = None) -> None:
        self._graph, absent = program.graph, np.full(program.objective_count, np.inf)
        tops = absent if objective_limits is None else objective_limits
        limits = np.concatenate([tops, program.row_upper, absent, -program.row_lower])
        kept, outputs = np.flatnonzero(np.isfinite(limits)), program.graph.outputs
        both = sparse.vstack([outputs, -outputs], format="csr")[kept].tocoo()
        self._row, self._slot, self._coefficient, self._limits = both.row, both.col, both.data, limits[kept]
        self._is_variable, self._has_nodes = both.col < program.size, bool((both.col > program.graph.inputs).any())
        self.column, self.coefficient = both.col[self._is_variable], both.data[self._is_variable]

    def room(self, lower: Array, upper: Array, at_least: bool) -> tuple[Array, Array]:
        """By variable's entry: the limit less the row's other terms at their least or most (NaN if infinite).

        Also returns what that sum may have lost to rounding.
        """
        graph = self._graph if self._has_nodes else Graph(self._graph.inputs, [], self._graph.outputs)
        (low, high), row, count = slot_bounds(graph, lower, upper), self._row, len(self._limits)
        terms = self._coefficient * np.where((self._coefficient > 0) == at_least, low[self._slot], high[self._slot])
        open_ended = ~np.isfinite(terms)
        terms[open_ended] = 0
        room = (self._limits - np.bincount(row, terms, count))[row] + terms
        room[np.bincount(row, open_ended, count)[row] != open_ended] = np.nan
        return room[self._is_variable], ROUNDING * np.bincount(row, np.abs(terms), count)[row[self._is_variable]]


def implied_bounds(program: "Program", upper: Array) -> tuple[Array, Array]:
    """The variables' bounds, with infinite ones replaced where the rows allow it."""
    return _propagated(program, _OneSided(program), upper, only_open=True)


def tightest_bounds(program: "Program", objective_limits: Array | None = None) -> tuple[Array, Array]:
    """As `implied_bounds`, but finite ones are tightened too. With limits, only for the plans within them."""
    return _propagated(program, _OneSided(program, objective_limits), program.upper, only_open=False)


def _propagated(program: "Program", rows: _OneSided, upper: Array, only_open: bool) -> tuple[Array, Array]:
    lower, upper, column, rising = program.lower.copy(), upper.copy(), rows.column, rows.coefficient > 0
    for _ in range(PASSES):
        room, rounding = rows.room(lower, upper, at_least=True)
        bound = (room if only_open else room + rounding) / rows.coefficient
        before = np.concatenate([lower, upper])
        for side, chosen, tighten in ((upper, rising, np.minimum), (lower, ~rising, np.maximum)):
            chosen = chosen & np.isfinite(bound) & (~np.isfinite(side[column]) if only_open else True)
            tighten.at(side, column[chosen], bound[chosen])
        if np.array_equal(before, np.concatenate([lower, upper])):
            break
    whole = program.integer
    return np.where(whole, np.ceil(lower - 1e-9), lower), np.where(whole, np.floor(upper + 1e-9), upper)


def useful_upper(program: "Program", lower: Array, upper: Array) -> Array:
    """A variable that improves no objective need never exceed the value at which it meets its rows alone."""
    rows, count = _OneSided(program), program.objective_count
    linear = program.graph.linear[:, : program.size].tocoo()
    barred = program.graph.curved_inputs[: program.size] | program.in_ordered_sets
    barred[linear.col[np.where(linear.row < count, linear.data < 0, program.nonlinear_outputs[linear.row])]] = True
    room, rounding = rows.room(lower, upper, at_least=False)
    helps = rows.coefficient < 0
    needed = np.nan_to_num(((room - rounding) / rows.coefficient)[helps], nan=np.inf, posinf=np.inf)
    enough = np.maximum(greatest(rows.column[helps], needed, program.size, -np.inf), lower)
    enough = np.where(program.integer, np.ceil(enough), enough)
    return np.where(barred | ~np.isfinite(enough), upper, np.minimum(upper, enough))


def least_objectives(program: "Program") -> Array:
    """A crude lower bound on each objective."""
    ends = slot_bounds(program.graph, program.sizes.lower, program.sizes.upper)
    return activity(program.graph.outputs[: program.objective_count], *ends)[0]

"""Feasibility-based bound tightening: intervals go forward through the graph, and back from the rows' limits."""

from typing import Any

import numpy as np
from scipy import sparse

from models.program.arithmetic import OPERATIONS, Interval, power
from models.program.entries import greatest, row_of_entries, with_values
from models.program.formulation import Formulation
from models.program.graph import JUMPS, Array, Graph

PASSES = 6
"""Bounds travel one row a pass. Longer chains are rare, and cost a pass over the matrix each."""
ROUNDING = 1e-14
"""Of a row's terms together: what summing them may lose, and so what a derived bound must give away."""
INVERSES = {"exp": np.log, "log": np.exp, "sqrt": np.square}
INVERSE_ERROR = 1e-12
"""What a function and its inverse may lose together."""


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
    low, high = _box(graph, lower, upper)
    _forward(graph, low, high)
    return low, high


def _box(graph: Graph, lower: Array, upper: Array) -> tuple[Array, Array]:
    low, high = np.full((2, graph.outputs.shape[1]), [[-np.inf], [np.inf]])
    low[: len(lower)], high[: len(upper)], low[graph.inputs], high[graph.inputs] = lower, upper, 1, 1
    return low, high


@np.errstate(all="ignore")
def _forward(graph: Graph, low: Array, high: Array) -> None:
    for operation, targets, operands in graph.layers:
        ends = _layer_bounds(operation, operands, low, high)
        low[targets], high[targets] = np.fmax(ends[0], low[targets]), np.fmin(ends[1], high[targets])


@np.errstate(all="ignore")
def _backward(graph: Graph, low: Array, high: Array) -> None:
    """Through the functions of one argument that can be inverted. Sums go back as rows do."""
    for operation, targets, operands in reversed(graph.layers):
        least, most = low[targets], high[targets]
        if operation in INVERSES:
            least, most = INVERSES[operation](least), INVERSES[operation](most)
        elif operation in ("abs", "multiply", "constant_power"):
            exponents = {"abs": 1, "multiply": 2}.get(operation) or operands[1].ravel()
            is_even = operands[0] == operands[-1] if operation != "constant_power" else exponents % 2 == 0
            most = np.where(is_even & (exponents > 0), most ** (1 / exponents), np.inf)
            least = -most
        else:
            continue
        np.fmax.at(low, operands[0], least - INVERSE_ERROR * (1 + np.abs(least)))
        np.fmin.at(high, operands[0], most + INVERSE_ERROR * (1 + np.abs(most)))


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

    def __init__(self, program: Formulation, objective_limits: Array | None = None) -> None:
        graph, absent = program.graph, np.full(program.objective_count, np.inf)
        tops = absent if objective_limits is None else objective_limits
        limits = np.concatenate([tops, program.row_upper, absent, -program.row_lower])
        kept = np.flatnonzero(np.isfinite(limits))
        both, self._limits = sparse.vstack([graph.outputs, -graph.outputs], format="csr")[kept], limits[kept]
        self.has_nodes = bool((both.indices > graph.inputs).any())
        # A branch that is not taken may be undefined, so nothing follows from its functions' domains.
        self.goes_back = self.has_nodes and not any(operation in JUMPS for operation, _, _ in graph.layers)
        for operation, targets, operands in graph.layers if self.goes_back else ():
            if operation == "linear":
                sums = operands - sparse.eye_array(operands.shape[1], format="csr")[targets]
                both = sparse.vstack([both, sums, -sums], format="csr")
                self._limits = np.append(self._limits, np.zeros(2 * len(targets)))
        self._row, self.slot, self.coefficient = row_of_entries(both), both.indices, both.data

    def room(self, values: Array) -> tuple[Array, Array]:
        """For each entry: the limit less the row's other terms at these values (NaN if infinite), and its rounding."""
        terms, row, count = self.coefficient * values, self._row, len(self._limits)
        open_ended = ~np.isfinite(terms)
        terms[open_ended] = 0
        room = (self._limits - np.bincount(row, terms, count))[row] + terms
        room[np.bincount(row, open_ended, count)[row] != open_ended] = np.nan
        return room, ROUNDING * np.bincount(row, np.abs(terms), count)[row]


def implied_bounds(program: Formulation, upper: Array) -> tuple[Array, Array]:
    """The variables' bounds, with infinite ones replaced where the rows allow it."""
    return _propagated(program, _OneSided(program), upper, only_open=True)


def tightest_bounds(program: Formulation, objective_limits: Array | None = None) -> tuple[Array, Array]:
    """As `implied_bounds`, but finite ones are tightened too. With limits, only for the plans within them."""
    return _propagated(program, _OneSided(program, objective_limits), program.upper, only_open=False)


def _propagated(program: Formulation, rows: _OneSided, upper: Array, only_open: bool) -> tuple[Array, Array]:
    graph, slot, rising = program.graph, rows.slot, rows.coefficient > 0
    low, high = _box(graph, program.lower, upper)
    for _ in range(PASSES):
        before = np.concatenate([low, high])
        if rows.has_nodes:
            _forward(graph, low, high)
        room, rounding = rows.room(np.where(rising, low[slot], high[slot]))
        bound = (room if only_open else room + rounding) / rows.coefficient
        for side, chosen, tighten in ((high, rising, np.minimum), (low, ~rising, np.maximum)):
            chosen = chosen & np.isfinite(bound) & (slot != graph.inputs)
            tighten.at(side, slot[chosen], bound[chosen])
        if rows.goes_back:
            _backward(graph, low, high)
        for side, earlier in zip((low, high), np.split(before, 2)) if only_open else ():
            np.copyto(side[: program.size], earlier[: program.size], where=np.isfinite(earlier[: program.size]))
        if np.array_equal(before, np.concatenate([low, high])):
            break
    whole, lower, upper = program.integer, low[: program.size], high[: program.size]
    return np.where(whole, np.ceil(lower - 1e-9), lower), np.where(whole, np.floor(upper + 1e-9), upper)


def useful_upper(program: Formulation, lower: Array, upper: Array) -> Array:
    """A variable that improves no objective need never exceed the value at which it meets its rows alone."""
    rows, count = _OneSided(program), program.objective_count
    linear = program.graph.linear[:, : program.size].tocoo()
    barred = program.graph.curved_inputs[: program.size] | program.in_ordered_sets
    barred[linear.col[np.where(linear.row < count, linear.data < 0, program.nonlinear_outputs[linear.row])]] = True
    low, high = slot_bounds(program.graph, lower, upper)
    room, rounding = rows.room(np.where(rows.coefficient > 0, high[rows.slot], low[rows.slot]))
    helps = (rows.coefficient < 0) & (rows.slot < program.size)
    needed = np.nan_to_num(((room - rounding) / rows.coefficient)[helps], nan=np.inf, posinf=np.inf)
    enough = np.maximum(greatest(rows.slot[helps], needed, program.size, -np.inf), lower)
    enough = np.where(program.integer, np.ceil(enough), enough)
    return np.where(barred | ~np.isfinite(enough), upper, np.minimum(upper, enough))

"""A file's matrix in a program's terms. Indicators and semi-continuous variables become rows on binaries."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.files.matrix import Matrix
from models.program import Program, SpecialOrderedSet
from models.program.entries import widened
from models.program.graph import Array, Graph, Node, stack_rows
from models.program.intervals import activity


class Compiled(NamedTuple):
    program: Program
    """With no objective."""
    columns: list[str]
    """The file's own come first."""
    rows: list[str]
    outputs: Graph
    """Every row of the file, objectives included, over the program's variables."""


def with_outputs(program: Program, graph: Graph, objective_count: int, lower: Array, upper: Array) -> Program:
    """Without the products that these outputs do not use, which would make a linear model look curved."""
    first, outputs = graph.first_node, graph.outputs
    outputs.eliminate_zeros()
    used = np.unique(outputs.indices[outputs.indices >= first])
    if len(used) < len(graph.nodes):
        outputs = outputs[:, np.append(np.arange(first), used)]
    outputs.sort_indices()
    graph = Graph(graph.inputs, [graph.nodes[slot - first] for slot in used.tolist()], outputs)
    return Program(
        graph, objective_count, program.lower, program.upper, program.integer, lower, upper, program.ordered_sets
    )


def compiled(matrix: Matrix) -> Compiled:
    lower, upper, semis = matrix.lower.copy(), matrix.upper.copy(), matrix.semicontinuous
    lower[semis], upper[semis] = np.minimum(lower[semis], 0), np.maximum(upper[semis], 0)
    lower = np.where(matrix.integer, np.ceil(lower - 1e-9), lower) + 0.0
    upper = np.where(matrix.integer, np.floor(upper + 1e-9), upper)
    is_plain = np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper) | (matrix.row_lower >= matrix.row_upper)
    is_plain[[each.row for each in matrix.indicators]] = False
    plain, switched = np.flatnonzero(is_plain), _Switched(matrix)
    limits = matrix.row_lower[plain], matrix.row_upper[plain]
    if semis or matrix.indicators:
        graph = _graph(matrix, len(lower))
        graph = Graph(graph.inputs, graph.nodes, graph.outputs[plain])
        switched.add_rows(Program(graph, 0, lower, upper, matrix.integer, *limits).implied_bounds)
    graph, more = _graph(matrix, len(switched.columns)), switched.helpers
    rows = graph.outputs[plain]
    rows = sparse.vstack([rows, stack_rows(switched.terms, rows.shape[1])], format="csr") if switched.terms else rows
    program = Program(
        Graph(graph.inputs, graph.nodes, rows),
        0,
        np.append(lower, np.zeros(len(more))),
        np.append(upper, [1 if is_binary else np.inf for is_binary in more]),
        np.append(matrix.integer, np.array(more, bool)),
        np.append(limits[0], [low for low, _ in switched.limits]),
        np.append(limits[1], [high for _, high in switched.limits]),
        [SpecialOrderedSet(*each) for each in (*matrix.ordered_sets, *switched.ordered_sets) if each[1]],
    )
    return Compiled(program, switched.columns, [*np.array(matrix.rows, object)[plain].tolist(), *switched.rows], graph)


def _graph(matrix: Matrix, inputs: int) -> Graph:
    pairs: dict[tuple[int, int], int] = {}
    entries = [(row, inputs, value) for row, value in matrix.constants.items()]
    for row, first, second, value in matrix.products:
        entries.append(
            (row, inputs + 1 + pairs.setdefault((min(first, second), max(first, second)), len(pairs)), value)
        )
    nodes = [Node("constant_power", (a,), (2.0,)) if a == b else Node("multiply", (a, b)) for a, b in pairs]
    outputs = widened(matrix.terms, inputs + 1 + len(nodes))
    if entries:
        rows, slots, values = zip(*entries)
        outputs = outputs + sparse.csr_array((values, (rows, slots)), shape=outputs.shape)
    return Graph(inputs, nodes, outputs)


class _Switched:
    """Rows that hold only where a binary has some value: by a big-M if bounds give one, and otherwise by an SOS1."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.columns, self._taken = matrix, list(matrix.columns), set[str]()
        self.helpers: list[bool] = []
        """For each added variable, whether it is binary. The others are slacks."""
        self.rows: list[str] = []
        self.terms: list[dict[int, float]] = []
        self.limits: list[tuple[float, float]] = []
        self.ordered_sets: list[tuple[int, tuple[int, ...]]] = []

    def _helper(self, name: str, is_binary: bool) -> int:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        self.columns.append(name)
        self.helpers.append(is_binary)
        return len(self.columns) - 1

    def _row(self, name: str, terms: dict[int, float], low: float, high: float) -> None:
        self.rows.append(name)
        self.terms.append(terms)
        self.limits.append((low, high))

    def add_rows(self, bounds: tuple[Array, Array]) -> None:
        matrix, self._taken = self._matrix, set(self.columns)
        least, most = activity(matrix.terms, *bounds)
        for row, column, value, _ in matrix.indicators:
            own = slice(*matrix.terms.indptr[row : row + 2])
            terms = dict(zip(matrix.terms.indices[own].tolist(), matrix.terms.data[own].tolist()))
            limits = matrix.row_lower[row], matrix.row_upper[row]
            self._switch(matrix.rows[row], terms, limits, (least[row], most[row]), column, value)
        for column in matrix.semicontinuous:
            limits, name = (matrix.lower[column], matrix.upper[column]), matrix.columns[column]
            if not limits[0] <= 0 <= limits[1]:
                is_on, reach = self._helper(f"{name}_is_on", True), (bounds[0][column], bounds[1][column])
                for value, own_limits in enumerate([(0.0, 0.0), limits]):
                    self._switch(f"{name}_semicontinuous", {column: 1.0}, own_limits, reach, is_on, value)

    def _switch(
        self,
        name: str,
        terms: dict[int, float],
        limits: tuple[float, float],
        reach: tuple[float, float],
        binary: int,
        value: int,
    ) -> None:
        """`reach` holds the least and the greatest that the terms can come to."""
        for sign, limit, furthest in zip((-1, 1), limits, reach):
            if sign * limit == np.inf or (big_m := sign * (furthest - limit)) <= 0:
                continue
            own = {column: sign * coefficient for column, coefficient in terms.items()}
            if np.isfinite(big_m):
                own[binary] = own.get(binary, 0) + (big_m if value else -big_m)
                self._row(name, own, -np.inf, sign * limit + big_m * value)
                continue
            slack, holds = self._helper(f"{name}_slack", False), binary
            if not value:
                holds = self._helper(f"{name}_holds", True)
                self._row(name, {binary: 1.0, holds: 1.0}, 1, 1)
            self._row(name, own | {slack: -1.0}, -np.inf, sign * limit)
            self.ordered_sets.append((1, (slack, holds)))

"""A template's outputs in many scenarios at once: one structure, and an array of numbers wherever they differ."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from models.program.builder import Builder
from models.program.graph import OPERATIONS, Array, Form, Graph, Node

ARRAY_COST = 8
"""A pass with arrays takes as long as this many with numbers. So much is risked on scenarios that may disagree."""


@dataclass(frozen=True)
class Family:
    graph: Graph
    """Its coefficients count the columns of `coefficients` from 1, and a node's numbers may be arrays."""
    coefficients: Array
    """Scenarios by entries."""

    @classmethod
    def of(cls, graph: Graph, coefficients: Array | None = None) -> "Family":
        own = graph.outputs
        counted = sparse.csr_array((np.arange(own.nnz) + 1, own.indices, own.indptr), own.shape)
        return cls(Graph(graph.inputs, graph.nodes, counted), own.data[None] if coefficients is None else coefficients)


class _Disagreement(Exception):
    """The scenarios that its argument marks fold a constant in another way than the rest."""


def _agreed(marks: Any) -> bool:
    if np.any(marks) != np.all(marks):
        raise _Disagreement(marks)
    return bool(np.all(marks))


class _Numbers:
    """An array that can be part of a node."""

    def __init__(self, values: Array) -> None:
        self.values, self._key = values.tolist(), values.tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Numbers) and self._key == other._key


class _ArrayBuilder(Builder):
    holds = staticmethod(_agreed)

    def folded(self, operation: str, constants: list[Any]) -> Any:
        return OPERATIONS[operation](*constants) * 1.0

    def kept(self, number: Any) -> Any:
        return _Numbers(number) if np.ndim(number) else float(number)

    def scaled(self, form: Form, factor: Any) -> Form:
        return {slot: coefficient * factor for slot, coefficient in form.items()} if np.any(factor) else {}


def families(template: Graph, size: int, values: Array) -> Iterator[tuple[Array, Family]]:
    """Its inputs after the first `size` take `values`. Scenarios that agree on the structure come together."""
    pending, tries = [np.arange(len(values))], len(values) // ARRAY_COST
    while pending:
        if len(group := pending.pop()) > 1 and (tries := tries - 1) < 0:
            pending += list(group[:, None])
            continue
        try:
            yield group, _family(template, size, values[group])
        except _Disagreement as error:
            pending += [group[error.args[0]], group[~error.args[0]]]


def _family(template: Graph, size: int, values: Array) -> Family:
    builder, numbers = (_ArrayBuilder(size), list(values.T)) if len(values) > 1 else (Builder(size), values[0].tolist())
    copy = builder.copier(template, {size + at: builder.number(own) for at, own in enumerate(numbers)})
    with np.errstate(all="ignore"):
        forms = [copy(template.form(output)) for output in range(template.outputs.shape[0])]
    coefficients = np.empty((sum(map(len, forms)), len(values)))
    for at, number in enumerate(number for form in forms for number in form.values()):
        coefficients[at] = number
    slots, ends = np.array([slot for form in forms for slot in form], int), np.cumsum([0, *map(len, forms)])
    outputs = sparse.csr_array((np.ones(len(slots)), slots, ends), (len(forms), size + 1 + len(builder.nodes)))
    return Family.of(Graph(size, builder.nodes, outputs), coefficients.T)


def joined(parts: Iterable[tuple[Family, int, Array, Array]], size: int) -> Graph:
    """Each part is a member of a family, some of its outputs, and its variables' columns. Equal nodes are shared."""
    nodes: dict[Node, int] = {}
    blocks, selected = [], dict[tuple[int, bytes], tuple[Any, list[int], Family]]()
    for family, member, outputs, columns in parts:
        graph, key = family.graph, (id(family), outputs.tobytes())
        if key not in selected:
            own = graph.outputs[outputs]
            selected[key] = own, graph.reached(own.indices[own.indices >= graph.first_node].tolist()), family
        own, reached, _ = selected[key]
        slots = np.append(columns, np.full(len(graph.nodes) + 1, size))
        places = slots.tolist() if reached else []
        for slot in reached:
            operation, arguments, numbers = graph.nodes[slot - graph.first_node]
            numbers = tuple([each.values[member] if isinstance(each, _Numbers) else each for each in numbers])
            node = Node(operation, tuple([places[each] for each in arguments]), numbers)
            places[slot] = nodes.setdefault(node, size + 1 + len(nodes))
        slots[reached] = [places[slot] for slot in reached]
        blocks.append((family.coefficients[member, own.data - 1], slots[own.indices], np.diff(own.indptr)))
    data, indices, lengths = map(np.concatenate, zip(*blocks))
    matrix = sparse.csr_array((data, indices, np.append(0, lengths.cumsum())), (len(lengths), size + 1 + len(nodes)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Graph(size, list(nodes), matrix).pruned()


def taken(graph: Graph, outputs: Array) -> Graph:
    """With these outputs alone, and the nodes that they need."""
    return Graph(graph.inputs, graph.nodes, graph.outputs[outputs]).pruned()

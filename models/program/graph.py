"""Expressions as a flat graph that NumPy evaluates for a whole population at once."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Form: TypeAlias = dict[int, float]
"""A weighted sum of slots."""

FUNCTIONS: tuple[str, ...] = ("sqrt", "exp", "log", "log10", "floor", "ceil", "sin", "cos", "tan", "sinh", "cosh")
FUNCTIONS += ("tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh")
"""Named alike in NumPy, Pyomo and CasADi."""
OPERATIONS: dict[str, Callable[..., Any]] = {
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "abs": np.abs,
    **{name: getattr(np, name) for name in FUNCTIONS},
    "min": np.minimum,
    "max": np.maximum,
    "less": np.less,
    "less_equal": np.less_equal,
    "equal": np.equal,
    "if": np.where,
}
JUMPS = frozenset(("floor", "ceil", "less", "less_equal", "equal", "if"))


class Node(NamedTuple):
    """`linear` sums its arguments times `numbers`; `constant_power` raises its argument to `numbers[0]`."""

    operation: str
    arguments: tuple[int, ...]
    numbers: tuple[float, ...] = ()


def stack_rows(rows: Sequence[Mapping[int, float]], width: int) -> sparse.csr_array:
    pointers = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter((column for row in rows for column in row), np.int32, pointers[-1])
    values = np.fromiter((value for row in rows for value in row.values()), float, pointers[-1])
    matrix = sparse.csr_array((values, columns, pointers.astype(np.int32)), shape=(len(rows), width))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


@dataclass(frozen=True)
class Graph:
    """Slots hold the inputs, then the number 1, then the nodes. Each output is a weighted sum of slots."""

    inputs: int
    nodes: list[Node]
    outputs: sparse.csr_array

    @property
    def first_node(self) -> int:
        return self.inputs + 1

    @cached_property
    def linear(self) -> sparse.csr_array:
        return self.outputs[:, : self.inputs]

    @cached_property
    def constants(self) -> Array:
        return self.outputs[:, [self.inputs]].toarray().ravel()

    @cached_property
    def nonlinear(self) -> sparse.csr_array:
        """Outputs by nodes."""
        return self.outputs[:, self.first_node :]

    @cached_property
    def curved_inputs(self) -> Array:
        """Marks the inputs that some node reads."""
        marks = np.zeros(self.inputs, bool)
        marks[[slot for node in self.nodes for slot in node.arguments if slot < self.inputs]] = True
        return marks

    @cached_property
    def layers(self) -> list[tuple[str, Array, Any]]:
        # Nodes of equal depth and operation run as one NumPy call, so the calls do not grow with the model.
        depth = [0] * self.first_node
        groups: dict[tuple[int, str], list[int]] = defaultdict(list)
        for position, node in enumerate(self.nodes):
            depth.append(1 + max((depth[argument] for argument in node.arguments), default=0))
            groups[depth[-1], node.operation].append(position)
        steps = []
        for (_, operation), positions in sorted(groups.items()):
            nodes = [self.nodes[position] for position in positions]
            operands: Any
            if operation == "linear":
                operands = stack_rows([dict(zip(node.arguments, node.numbers)) for node in nodes], len(depth))
            else:
                operands = list(np.array([node.arguments for node in nodes]).T)
            if operation == "constant_power":
                operands.append(np.array([node.numbers for node in nodes]))
            steps.append((operation, np.array(positions) + self.first_node, operands))
        return steps

    def __call__(self, inputs: Array) -> Array:
        """The outputs for each row of `inputs`. Undefined values come back as NaN or infinity."""
        return (self.outputs @ self.slots(inputs)).T

    def slots(self, inputs: Array) -> Array:
        """Slots by rows of `inputs`."""
        slots = np.empty((self.first_node + len(self.nodes), len(inputs)))
        slots[: self.inputs] = inputs.T
        slots[self.inputs] = 1.0
        with np.errstate(all="ignore"):
            for operation, targets, operands in self.layers:
                if operation == "linear":
                    slots[targets] = operands @ slots
                elif operation == "constant_power":
                    slots[targets] = slots[operands[0]] ** operands[1]
                else:
                    slots[targets] = OPERATIONS[operation](*(slots[operand] for operand in operands))
        return slots

    def translate(
        self,
        inputs: Sequence[Any],
        operations: Mapping[str, Callable[..., Any]],
        total: Callable[[Any], Any] = sum,
        raised: Callable[[Any, float], Any] = pow,
    ) -> list[Any]:
        """The outputs in another library's symbols."""
        slots = [*inputs, 1.0]
        for operation, arguments, numbers in self.nodes:
            if operation == "linear":
                slots.append(total(number * slots[slot] for slot, number in zip(arguments, numbers)))
            elif operation == "constant_power":
                slots.append(raised(slots[arguments[0]], numbers[0]))
            else:
                slots.append(operations[operation](*(slots[slot] for slot in arguments)))
        pointers, columns, values = (part.tolist() for part in self._parts)
        return [
            total(values[entry] * slots[columns[entry]] for entry in range(start, end))
            for start, end in zip(pointers, pointers[1:])
        ]

    @property
    def _parts(self) -> tuple[Array, Array, Array]:
        return self.outputs.indptr, self.outputs.indices, self.outputs.data

    def degrees(self, marked: Array) -> Array:
        """For each output: 0 if it is free of the marked inputs, 1 if it is affine in them, otherwise 2."""
        degree = [*marked.astype(int).tolist(), 0]
        for operation, arguments, _ in self.nodes:
            found = [degree[argument] for argument in arguments]
            if operation == "linear":
                degree.append(max(found, default=0))
            elif operation == "multiply" or (operation == "divide" and not found[1]):
                degree.append(min(sum(found), 2))
            else:
                degree.append(2 if any(found) else 0)
        pointers, columns, _ = self._parts
        pattern = sparse.csr_array((np.array(degree)[columns], columns, pointers), shape=self.outputs.shape)
        return pattern.max(axis=1).toarray().ravel()

    def pruned(self) -> "Graph":
        """Without the nodes that no output needs."""
        first, needed = self.first_node, np.zeros(self.outputs.shape[1], bool)
        needed[:first] = needed[self.outputs.indices] = True
        marks = needed.tolist() if self.nodes else []
        for slot in reversed(range(first, len(marks))):
            for argument in self.nodes[slot - first].arguments if marks[slot] else ():
                marks[argument] = True
        if all(marks):
            return self
        places = (np.cumsum(marks) - 1).tolist()
        kept = [
            Node(operation, tuple([places[slot] for slot in arguments]), numbers)
            for (operation, arguments, numbers), is_needed in zip(self.nodes, marks[first:])
            if is_needed
        ]
        return Graph(self.inputs, kept, self.outputs[:, np.flatnonzero(marks)])

    def form(self, output: int) -> Form:
        pointers, columns, values = self._parts
        entries = slice(pointers[output], pointers[output + 1])
        return dict(zip(columns[entries].tolist(), values[entries].tolist()))

    def affine(self, slot: int) -> Form | None:
        """A slot as a sum of the inputs and the number 1, if it is one."""
        if slot < self.first_node:
            return {slot: 1.0}
        operation, arguments, numbers = self.nodes[slot - self.first_node]
        is_affine = operation == "linear" and max(arguments, default=0) < self.first_node
        return dict(zip(arguments, numbers)) if is_affine else None

    def reached(self, slots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """The nodes among these slots and all that they read, in order. The walk stops at `known` ones."""
        pending = [slot for slot in slots if slot >= self.first_node and slot not in known]
        seen = set(pending)
        while pending:
            for slot in self.nodes[pending.pop() - self.first_node].arguments:
                if slot >= self.first_node and slot not in seen and slot not in known:
                    seen.add(slot)
                    pending.append(slot)
        return sorted(seen)

    def nonlinear_inputs(self, output: int) -> set[int]:
        """The inputs that reach one output through a node."""
        nodes = (self.nodes[slot - self.first_node] for slot in self.reached(self.form(output)))
        return {slot for node in nodes for slot in node.arguments if slot < self.inputs}

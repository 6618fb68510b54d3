"""Builds a `Graph` from operations on weighted sums, folding constants and sharing repeated subexpressions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from models.program.entries import widened
from models.program.graph import OPERATIONS, Form, Graph, Node, stack_rows


class Builder:
    def __init__(self, inputs: int, nodes: Sequence[Node] = ()) -> None:
        self._one = inputs
        self._nodes: dict[Node, int] = {node: slot for slot, node in enumerate(nodes, inputs + 1)}

    @property
    def nodes(self) -> list[Node]:
        return list(self._nodes)

    def number(self, value: float) -> Form:
        return {self._one: value}

    def constant(self, form: Form) -> float | None:
        if not form:
            return 0.0
        return form.get(self._one) if len(form) == 1 else None

    def take_constant(self, form: Form) -> float:
        return form.pop(self._one, 0.0)

    def graph(self, forms: Sequence[Form], after: Graph | None = None) -> Graph:
        """A graph with these outputs, and only the nodes that they need. The outputs of `after` come first."""
        outputs = stack_rows(forms, self._one + 1 + len(self._nodes))
        if after is not None:
            outputs = sparse.vstack([widened(after.outputs, outputs.shape[1]), outputs], format="csr")
        return Graph(self._one, self.nodes, outputs).pruned()

    def apply(self, operation: str, *arguments: Form) -> Form:
        constants = [self.constant(argument) for argument in arguments]
        if all(each is not None for each in constants):
            with np.errstate(all="ignore"):
                return {self._one: self.folded(operation, constants)}
        first, last = constants[0], constants[-1]
        if operation == "multiply" and first is not None:
            return self.scaled(arguments[1], first)
        if operation == "multiply" and last is not None:
            return self.scaled(arguments[0], last)
        if operation == "divide" and last is not None and self.holds(last != 0):
            return self.scaled(arguments[0], 1 / last)
        if operation == "if" and first is not None:
            return arguments[1 if self.holds(first != 0) else 2]
        if operation == "power" and last is not None:
            if self.holds(last == 0) or self.holds(last == 1):
                return arguments[0] if self.holds(last == 1) else {self._one: 1.0}
            return {self._intern(Node("constant_power", (self._slot(arguments[0]),), (self.kept(last),))): 1.0}
        return {self._intern(Node(operation, tuple(map(self._slot, arguments)))): 1.0}

    # What is done with a number. Where it is an array, one for each scenario, a subclass does it.

    holds: Callable[[Any], bool] = staticmethod(bool)

    def folded(self, operation: str, constants: list[Any]) -> float:
        return float(OPERATIONS[operation](*constants))

    def kept(self, number: float) -> float:
        return float(number)

    def scaled(self, form: Form, factor: float) -> Form:
        return {slot: coefficient * factor for slot, coefficient in form.items()} if factor else {}

    def _slot(self, form: Form) -> int:
        slots = sorted(slot for slot, coefficient in form.items() if self.holds(coefficient != 0))
        if len(slots) == 1 and self.holds(form[slots[0]] == 1):
            return slots[0]
        return self._intern(Node("linear", tuple(slots), tuple([self.kept(form[slot]) for slot in slots])))

    def _intern(self, node: Node) -> int:
        return self._nodes.setdefault(node, self._one + 1 + len(self._nodes))

    def copier(self, graph: Graph, replaced: Mapping[int, Form]) -> Callable[[Form], Form]:
        """Restates sums of another graph's slots here. Its inputs keep their positions, unless they are replaced."""
        copies = {graph.inputs: self.number(1.0)}

        def summed(terms: Iterable[tuple[int, float]]) -> Form:
            total: Form = {}
            for slot, factor in terms:
                for new, number in (copies[slot] if slot in copies else replaced.get(slot, {slot: 1.0})).items():
                    total[new] = total.get(new, 0.0) + factor * number
            return total

        def copied(operation: str, arguments: tuple[int, ...], numbers: tuple[float, ...]) -> Form:
            if operation == "linear":
                return summed(zip(arguments, numbers))
            operands = [*(summed([(slot, 1.0)]) for slot in arguments), *map(self.number, numbers)]
            return self.apply(operation.removeprefix("constant_"), *operands)

        def copy(form: Form) -> Form:
            for slot in graph.reached(form, copies):
                copies[slot] = replaced[slot] if slot in replaced else copied(*graph.nodes[slot - graph.first_node])
            return summed(form.items())

        return copy

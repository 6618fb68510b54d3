"""A graph over shifted and scaled variables. Factors move out of products and powers, which then stay near 1."""

import math

from scipy import sparse

from models.program.entries import widened
from models.program.graph import Array, Graph, Node, stack_rows

Term = tuple[int, float]
"""A new slot, and the factor that makes it the old one."""


def rescaled(graph: Graph, offsets: Array, scales: Array) -> Graph:
    one, shifts, factors = graph.inputs, offsets.tolist(), scales.tolist()
    nodes: dict[Node, int] = {}
    terms: list[Term] = []

    def added(node: Node) -> int:
        return nodes.setdefault(node, graph.first_node + len(nodes))

    def summed(parts: list[tuple[int, float]], normalise: bool) -> Term:
        form = {one: 0.0}
        for slot, number in parts:
            new, factor = terms[slot - one - 1] if slot > one else (slot, factors[slot] if slot < one else 1.0)
            form[new] = form.get(new, 0.0) + number * factor
            form[one] += number * shifts[slot] if slot < one else 0
        kept = sorted(each for each in form.items() if each[1])
        size = 2.0 ** round(math.log2(max(abs(number) for _, number in kept))) if kept and normalise else 1.0
        if len(kept) == 1 and kept[0][1] == size:
            return kept[0][0], size
        return added(Node("linear", tuple(slot for slot, _ in kept), tuple(n / size for _, n in kept))), size

    def argument(slot: int, normalise: bool) -> Term:
        inner = graph.nodes[slot - one - 1] if slot > one else None
        is_sum = inner is not None and inner.operation == "linear"
        return summed(list(zip(inner.arguments, inner.numbers)) if inner and is_sum else [(slot, 1.0)], normalise)

    for operation, arguments, numbers in graph.nodes:
        if operation == "linear":
            terms.append(summed(list(zip(arguments, numbers)), True))
            continue
        powers = {"multiply": (1, 1), "divide": (1, -1), "abs": (1,), "sqrt": (0.5,), "constant_power": numbers}.get(
            operation
        )
        slots, sizes = zip(*(argument(slot, powers is not None) for slot in arguments))
        factor = math.prod(size**power for size, power in zip(sizes, powers or ()))
        terms.append((added(Node(operation, slots, numbers)), factor))
    width = graph.first_node + len(nodes)
    moved = stack_rows([{slot: factor} for slot, factor in terms], width)
    constants = sparse.csr_array((graph.constants + graph.linear @ offsets)[:, None])
    straight = sparse.hstack([graph.linear @ sparse.diags_array(scales), constants], format="csr")
    return Graph(one, list(nodes), (widened(straight, width) + graph.nonlinear @ moved).sorted_indices())

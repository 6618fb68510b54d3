"""Replaces `abs`, `max` and `min` by a new variable and two rows, wherever nothing gains from its being wrong."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program.definitions import AnyStatement, constants_into_limits
from models.program.graph import Array, Graph, Node, stack_rows
from models.program.statement import Statement

DOWN, UP = 1, 2
"""Some objective or row prefers the slot lower, or higher."""
BOTH = DOWN | UP
LIFTED = {"abs": DOWN, "max": DOWN, "min": UP}
RISING = {"max", "min", "exp", "log", "log10", "sqrt"}


def _pressures(program: Statement) -> list[int]:
    graph, count = program.graph, program.objective_count
    downwards = np.append(np.ones(count, bool), np.isfinite(program.row_upper))
    upwards = np.append(np.zeros(count, bool), np.isfinite(program.row_lower))
    terms, marks = graph.outputs.tocoo(), np.zeros(graph.outputs.shape[1], int)
    for pressed, if_positive in ((downwards, DOWN), (upwards, UP)):
        sides = np.where(terms.data > 0, if_positive, BOTH - if_positive)
        np.bitwise_or.at(marks, terms.col, sides * pressed[terms.row])
    pressures = marks.tolist()
    for slot, (operation, arguments, numbers) in reversed(list(enumerate(graph.nodes, graph.first_node))):
        own, first = pressures[slot], arguments[0] - graph.first_node if arguments else -1
        is_power_of_abs = operation == "constant_power" and numbers[0] > 0 and first >= 0
        is_power_of_abs = is_power_of_abs and graph.nodes[first].operation == "abs"
        for at, argument in enumerate(arguments if own else ()):
            if operation == "linear":
                pressures[argument] |= own if numbers[at] > 0 or own == BOTH else BOTH - own
            else:
                pressures[argument] |= own if operation in RISING or is_power_of_abs else BOTH
    return pressures


def lift(program: AnyStatement) -> tuple[AnyStatement, Array]:
    """The new variables follow the old ones. Also returns the slot of the old graph that each stands for."""
    graph = program.graph
    if not any(node.operation in LIFTED for node in graph.nodes) or graph.inputs > program.size:
        return program, np.zeros(0, int)
    pressures, nodes = _pressures(program), dict(enumerate(graph.nodes, graph.first_node))
    lifted = [slot for slot, node in nodes.items() if LIFTED.get(node.operation) == pressures[slot]]
    if not lifted:
        return program, np.zeros(0, int)

    def terms_of(slot: int) -> dict[int, float]:
        node = nodes.get(slot)
        return dict(zip(node.arguments, node.numbers)) if node and node.operation == "linear" else {slot: 1.0}

    rows = []
    for slot in lifted:
        operation, arguments, _ = nodes[slot]
        sign = -1.0 if operation == "min" else 1.0
        sides = (
            [(arguments[0], 1.0), (arguments[0], -1.0)] if operation == "abs" else [(each, sign) for each in arguments]
        )
        rows += [{slot: -sign} | {term: side * n for term, n in terms_of(each).items()} for each, side in sides]
    outputs = sparse.vstack([graph.outputs, stack_rows(rows, graph.outputs.shape[1])], format="csr")
    is_abs, padding = np.array([nodes[slot].operation == "abs" for slot in lifted]), np.full(len(lifted), np.inf)
    wider = replace(
        program,
        graph=_with_inputs_for(graph, outputs, lifted),
        lower=np.append(program.lower, np.where(is_abs, 0, -padding)),
        upper=np.append(program.upper, padding),
        integer=np.append(program.integer, np.zeros(len(lifted), bool)),
        row_lower=np.append(program.row_lower, np.full(len(rows), -np.inf)),
        row_upper=np.append(program.row_upper, np.zeros(len(rows))),
    )
    return constants_into_limits(wider), np.array(lifted)


def _with_inputs_for(graph: Graph, outputs: sparse.csr_array, lifted: list[int]) -> Graph:
    """Turns these slots into inputs, and drops the nodes that only they needed."""
    needed, is_lifted = np.zeros((2, outputs.shape[1]), bool)
    needed[outputs.indices] = is_lifted[lifted] = True
    for slot in reversed(range(graph.first_node, len(needed))):
        if needed[slot] and not is_lifted[slot]:
            needed[list(graph.nodes[slot - graph.first_node].arguments)] = True
    kept = [slot for slot in range(graph.first_node, len(needed)) if needed[slot] and not is_lifted[slot]]
    order = [*range(graph.inputs), *lifted, graph.inputs, *kept]
    places = {slot: place for place, slot in enumerate(order)}
    old_nodes = (graph.nodes[slot - graph.first_node] for slot in kept)
    nodes = [Node(operation, tuple(places[s] for s in slots), numbers) for operation, slots, numbers in old_nodes]
    return Graph(graph.inputs + len(lifted), nodes, outputs[:, order].sorted_indices())

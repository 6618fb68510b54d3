"""The epigraph form: a new variable and two rows for each `abs`, `max` and `min` in a convex position."""

from dataclasses import dataclass, replace

import numpy as np

from models.program import Program
from models.program.builder import Builder
from models.program.graph import Array, Graph
from models.reductions.reduction import Postsolve, Reduced

DOWN, UP = 1, 2
"""Some objective or row prefers the slot lower, or higher."""
BOTH = DOWN | UP
LIFTED = {"abs": DOWN, "max": DOWN, "min": UP}
RISING = {"max", "min", "exp", "log", "log10", "sqrt"}


def _pressures(program: Program) -> list[int]:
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


@dataclass(frozen=True)
class _Epigraph(Postsolve):
    graph: Graph
    slots: list[int]
    """Those that the new variables stand for."""
    rows: int

    def apply(self, plan: Array) -> Array:
        return np.append(plan, self.graph.slots(plan[None])[self.slots, 0])

    def invert(self, plans: Array) -> Array:
        return plans[:, : self.graph.inputs]

    def invert_duals(self, on_rows: Array, on_columns: Array) -> tuple[Array, Array]:
        return on_rows[..., : self.rows], on_columns[..., : self.graph.inputs]


def epigraph(program: Program) -> Reduced:
    graph, nodes = program.graph, dict(enumerate(program.graph.nodes, program.graph.first_node))
    pressures = _pressures(program) if any(node.operation in LIFTED for node in graph.nodes) else []
    lifted = [slot for slot in nodes if pressures and LIFTED.get(nodes[slot].operation) == pressures[slot]]
    if not lifted:
        return Reduced(program)
    builder = Builder(program.size + len(lifted))
    copy = builder.copier(graph, {slot: {column: 1.0} for column, slot in enumerate(lifted, program.size)})
    forms = [graph.form(output) for output in range(graph.outputs.shape[0])]
    for slot in lifted:
        operation, arguments, _ = nodes[slot]
        sign = -1.0 if operation == "min" else 1.0
        sides = (1.0, -1.0) if operation == "abs" else (sign, sign)
        forms += [{slot: -sign, argument: side} for argument, side in zip((arguments[0], arguments[-1]), sides)]
    is_abs, padding = np.array([nodes[slot].operation == "abs" for slot in lifted]), np.full(len(lifted), np.inf)
    wider = replace(
        program,
        graph=builder.graph([copy(form) for form in forms]),
        lower=np.append(program.lower, np.where(is_abs, 0, -padding)),
        upper=np.append(program.upper, padding),
        integer=np.append(program.integer, np.zeros(len(lifted), bool)),
        row_lower=np.append(program.row_lower, np.full(2 * len(lifted), -np.inf)),
        row_upper=np.append(program.row_upper, np.zeros(2 * len(lifted))),
        given_steps=program.steps,
    )
    return Reduced(wider.with_constants_in_limits(), (_Epigraph(graph, lifted, len(program.row_lower)),))

"""Where the big-M form of a disjunction may lack plans that the disjunction has."""

import numpy as np

from models.program.checking import FEASIBILITY_TOLERANCE
from models.program.formulation import Formulation
from models.program.graph import Array, Node
from models.program.intervals import activity, slot_bounds

UNDERFLOW = 1e-200
"""Outward rounding moves a zero by less."""


def undefined_rows(program: Formulation) -> Array:
    """Rows of disjuncts that may be undefined within the bounds. A solver takes that for a rule, chosen or not."""
    graph, rows = program.graph, np.unique(program.switches[:, 0])
    if not (len(rows) and graph.nodes):
        return rows[:0]
    low, high = slot_bounds(graph, program.lower, program.upper)
    marks = np.zeros(len(low), bool)
    for slot, node in enumerate(graph.nodes, graph.first_node):
        marks[slot] = marks[list(node.arguments)].any() or _leaves_domain(node, low, high)
    return rows[abs(graph.outputs[program.objective_count + rows]) @ marks > 0]


def trusted_rows(program: Formulation) -> Array:
    """Rows of disjuncts whose M is not shown to switch them off within the bounds. Only a user gives such an M."""
    rows, first = np.unique(program.switches[:, 0], return_index=True)
    if not len(rows):
        return rows
    terms, switches = program.graph.outputs[program.objective_count + rows], program.switches[:, 1]
    lower = program.lower.copy()
    lower[switches] = program.upper[switches]
    least, most = activity(terms, *slot_bounds(program.graph, lower, program.upper))
    room = np.abs(terms[np.arange(len(rows)), switches[first]]) * (1 + FEASIBILITY_TOLERANCE) + FEASIBILITY_TOLERANCE
    return rows[(least + room < program.row_lower[rows]) | (most - room > program.row_upper[rows])]


def _leaves_domain(node: Node, low: Array, high: Array) -> bool:
    operation, arguments, numbers = node
    if operation == "linear":
        return False
    at = arguments[-1 if operation == "divide" else 0]
    if operation in ("log", "log10", "power"):
        return bool(low[at] <= UNDERFLOW)
    exponent = {"sqrt": 0.5, "divide": -1.0}.get(operation, numbers[0] if operation == "constant_power" else 1.0)
    has_pole = exponent < 0 and low[at] <= UNDERFLOW and high[at] >= -UNDERFLOW
    return bool(has_pole or (exponent % 1 and low[at] < -UNDERFLOW))

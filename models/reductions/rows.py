"""Adds to a program: the limits that a run requires, a paper's valid inequalities, or further variables."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.builder import Builder
from models.program.graph import Array, Graph
from models.reductions.reduction import Reduced


def add_rows(program: Program, rows: Program) -> Reduced:
    """`rows` has the same variables, and no objective."""
    if not len(rows.row_lower):
        return Reduced(program)
    builder = Builder(program.size, program.graph.nodes)
    copy = builder.copier(rows.graph, {})
    graph = builder.graph([copy(rows.graph.form(row)) for row in range(len(rows.row_lower))], after=program.graph)
    lower, upper = np.append(program.row_lower, rows.row_lower), np.append(program.row_upper, rows.row_upper)
    return Reduced(replace(program, graph=graph, row_lower=lower, row_upper=upper))


def add_variables(program: Program, lower: Array, upper: Array, integer: Array) -> Program:
    """They come after the others, and are in no output yet."""
    graph, count = program.graph, len(lower)

    def moved(slots: Array) -> Array:
        return slots + count * (slots >= graph.inputs)

    nodes = [node._replace(arguments=tuple(moved(np.array(node.arguments)).tolist())) for node in graph.nodes]
    shape = graph.outputs.shape[0], graph.outputs.shape[1] + count
    outputs = sparse.csr_array((graph.outputs.data, moved(graph.outputs.indices), graph.outputs.indptr), shape=shape)
    return replace(
        program,
        graph=Graph(graph.inputs + count, nodes, outputs),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, integer),
    )

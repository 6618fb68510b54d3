"""Brings programs that were built one by one into line, and linear ones into one template."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program import Program, SpecialOrderedSet
from models.program.entries import row_of_entries, widened
from models.program.graph import Array, Graph, Node


def moved_graph(graph: Graph, columns: Array, size: int) -> Graph:
    """With its variables in these columns, out of `size`."""
    if size == graph.inputs and (columns == np.arange(size)).all():
        return graph
    slots = np.append(columns, size + np.arange(len(graph.nodes) + 1))
    places = slots.tolist()
    nodes = [Node(name, tuple([places[each] for each in own]), numbers) for name, own, numbers in graph.nodes]
    outputs, shape = graph.outputs, (graph.outputs.shape[0], size + 1 + len(nodes))
    return Graph(
        size, nodes, sparse.csr_array((outputs.data, slots[outputs.indices], outputs.indptr), shape).sorted_indices()
    )


def aligned(program: Program, columns: Array, rows: Array, shape: tuple[int, int]) -> Program:
    """With its variables and rows at these places. Those that it lacks are fixed at zero, and free."""
    (row_count, size), count = shape, program.objective_count
    graph, outputs = moved_graph(program.graph, columns, size), np.append(np.arange(count), count + rows)
    spread = sparse.csr_array(
        (np.ones(len(outputs)), (outputs, np.arange(len(outputs)))), (count + row_count, len(outputs))
    )

    def placed(values: Array, places: Array, length: int, absent: float) -> Array:
        whole = np.full(length, absent, values.dtype)
        whole[places] = values
        return whole

    return Program(
        replace(graph, outputs=(spread @ graph.outputs).sorted_indices()),
        count,
        placed(program.lower, columns, size, 0),
        placed(program.upper, columns, size, 0),
        placed(program.integer, columns, size, 0),
        row_lower=placed(program.row_lower, rows, row_count, -np.inf),
        row_upper=placed(program.row_upper, rows, row_count, np.inf),
        ordered_sets=[
            SpecialOrderedSet(level, tuple(columns[list(own)].tolist())) for level, own in program.ordered_sets
        ],
    )


def with_common_limits(programs: Sequence[Program]) -> tuple[list[Program], Array]:
    """All get the same bounds and row limits, and what differs goes into the constants of rows.

    Also returns each row's source: an old row, or after those a variable whose bound it holds.
    """
    first = programs[0]
    count, rows = first.objective_count, len(first.row_lower)
    lower = np.array([np.append(each.row_lower, each.lower) for each in programs])
    upper = np.array([np.append(each.row_upper, each.upper) for each in programs])
    differs = (lower != lower[0]).any(axis=0) | (upper != upper[0]).any(axis=0)
    is_row = np.arange(lower.shape[1]) < rows
    is_equality = is_row & ((lower == upper) | (np.isinf(lower) & np.isinf(upper))).all(axis=0)
    has_lower, has_upper = (differs & np.isfinite(side).any(axis=0) for side in (lower, upper))
    # A row keeps its place for its upper side if it has one. Every other side that differs gets a row at the end.
    lowers = np.flatnonzero(has_lower & ~is_equality & (has_upper | ~is_row))
    uppers = np.flatnonzero(has_upper & ~is_row)
    sources = np.concatenate([np.arange(rows), lowers, uppers])
    takes_upper = np.concatenate([has_upper[:rows], np.zeros(len(lowers), bool), np.ones(len(uppers), bool)])
    shifts = np.where(differs[sources], np.where(takes_upper, upper[:, sources], lower[:, sources]), 0)
    common = {
        "lower": lower.min(axis=0)[rows:],
        "upper": upper.max(axis=0)[rows:],
        "integer": np.any([each.integer for each in programs], axis=0),
        "row_lower": np.where(
            differs[sources], np.where(takes_upper & ~is_equality[sources], -np.inf, 0), lower[0, sources]
        ),
        "row_upper": np.where(differs[sources], np.where(takes_upper, 0, np.inf), upper[0, sources]),
    }

    def restated(program: Program, own: Array) -> Program:
        outputs, is_live = program.graph.outputs, np.isfinite(own)
        every = sparse.vstack(
            [outputs, widened(sparse.eye_array(program.size, format="csr"), outputs.shape[1])], format="csr"
        )
        taken = (
            sparse.diags_array(np.append(np.ones(count), is_live)) @ every[np.append(np.arange(count), count + sources)]
        )
        at = np.flatnonzero(is_live)
        moved = sparse.csr_array((own[at], (count + at, np.full(len(at), program.size))), taken.shape)
        return program.with_outputs(taken - moved, **common)

    return [restated(*each) for each in zip(programs, shifts)], sources


def as_template(programs: Sequence[Program]) -> tuple[Program, Array]:
    """Of linear programs with common limits: each entry that differs becomes a parameter. Also returns their values."""
    size, matrices = programs[0].size, [each.graph.outputs for each in programs]
    keys = [row_of_entries(each) * (size + 1) + each.indices for each in matrices]
    entries = np.unique(np.concatenate(keys))
    numbers = np.zeros((len(programs), len(entries)))
    for own, places, matrix in zip(numbers, keys, matrices):
        own[np.searchsorted(entries, places)] = matrix.data
    (rows, columns), varies = np.divmod(entries, size + 1), (numbers != numbers[0]).any(axis=0)
    inputs, is_product = size + int(varies.sum()), varies & (columns < size)
    parameters = size + np.cumsum(varies) - 1
    nodes = [Node("multiply", pair) for pair in zip(parameters[is_product].tolist(), columns[is_product].tolist())]
    plain = np.where(varies, parameters, np.where(columns < size, columns, inputs))
    slots = np.where(is_product, inputs + np.cumsum(is_product), plain)
    outputs = sparse.csr_array(
        (np.where(varies, 1, numbers[0]), (rows, slots)), (matrices[0].shape[0], inputs + 1 + len(nodes))
    )
    return replace(programs[0], graph=Graph(inputs, nodes, outputs)), numbers[:, varies]


def merged(programs: Sequence[Program]) -> tuple[list[Program], Array, Array]:
    """Templates, their parameters' values, and each row's source as `with_common_limits` gives it."""
    programs, sources = with_common_limits(programs)
    if not all(each.is_linear and each.ordered_sets == programs[0].ordered_sets for each in programs):
        return programs, np.empty((len(programs), 0)), sources
    template, values = as_template(programs)
    return [template], values, sources

"""Guesses where a program's nonlinear terms live, such as near the sites in a sum of squared distances."""

import numpy as np
from scipy import sparse

from models.program.entries import greatest, least, row_of_entries
from models.program.graph import Array, Graph, stack_rows

FAR = 1e3
"""A centre this many spreads from a variable's anchor replaces it. Squaring then loses six digits."""
NATURAL_REACH = 30.0
"""Of the argument of an exponential or a wave. Beyond it they overflow, vanish or repeat."""
NATURAL = ("exp", "sinh", "cosh", "tanh", "sin", "cos")
RESOLVED = 1e-13
"""Of a centre. A smaller spread is rounding."""
ROUNDED = 1e-15
"""Of the largest number in a system of equations: what solving it may lose."""


def centres(graph: Graph, anchors: Array, is_free: Array) -> tuple[Array, Array]:
    """By variable: a better anchor, and how far from it the terms vary (infinite where they do not say).

    The centre is the least-squares point at which every linear argument of a nonlinear function is zero.
    """
    size, reads = len(anchors), dict[int, bool]()
    for operation, arguments, _ in graph.nodes:
        for slot in arguments if operation != "linear" else ():
            reads[slot] = reads.get(slot, False) or operation in NATURAL
    forms = {slot: form for slot in reads if (form := graph.affine(slot)) is not None}
    if not forms or graph.inputs > size:
        return anchors, np.full(size, np.inf)
    whole = stack_rows(list(forms.values()), graph.first_node)
    matrix, values = (whole[:, :size] @ sparse.diags_array(is_free * 1.0)).tocsr(), whole @ np.append(anchors, 1)
    matrix.eliminate_zeros()
    is_natural = np.array([reads[slot] for slot in forms])[row_of_entries(matrix)]
    reach = least(matrix.indices[is_natural], NATURAL_REACH / np.abs(matrix.data[is_natural]), size, np.inf)
    shifts, spreads = _least_squares(matrix, values) if values.any() else np.zeros((2, size))
    is_spread = spreads > RESOLVED * np.abs(anchors + shifts)
    # Where all its distances are from one place and nothing else pulls at it, a variable's own unit must do.
    units = least(matrix.indices, 1 / np.abs(matrix.data), size, np.inf)
    spreads = np.minimum(np.where(is_spread, spreads, np.where(_only_in_distances(graph), units, np.inf)), reach)
    is_far = np.abs(shifts) > FAR * np.where(np.isfinite(spreads), spreads, 1)
    return anchors + shifts * is_far, spreads


def _only_in_distances(graph: Graph) -> Array:
    """The variables that no output reads except through squares of linear expressions."""
    marks = np.bincount(graph.linear.indices, minlength=graph.first_node) == 0
    for operation, arguments, numbers in graph.nodes:
        is_square = (operation == "constant_power" and numbers[0] % 2 == 0) or arguments[:1] == arguments[1:]
        for slot in () if operation == "linear" or is_square else arguments:
            marks[list(graph.affine(slot) or ())] = False
    return marks[: graph.inputs]


def _least_squares(matrix: sparse.csr_array, values: Array) -> tuple[Array, Array]:
    """The x that brings matrix·x + values nearest to zero, and its typical miss, whatever the units."""
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import lsqr

    units = greatest(matrix.indices, np.abs(matrix.data), matrix.shape[1], 1.0)
    matrix = (matrix @ sparse.diags_array(1 / units)).tocsr()
    sizes = greatest(row_of_entries(matrix), np.abs(matrix.data), len(values), np.inf)
    matrix, values, shifts = (sparse.diags_array(1 / sizes) @ matrix).tocsr(), values / sizes, np.zeros(len(units))
    # The second solve recovers the digits that the first lost to the distance.
    for _ in range(2):
        shifts -= lsqr(matrix, values + matrix @ shifts, atol=1e-12, btol=1e-12, iter_lim=200)[0]
    # A row that can be met exactly still misses by the rounding of all the rows that it is linked with.
    count, labels = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    own, by_row = labels[: len(values)], np.abs(values + matrix @ shifts)
    misses = abs(matrix).T @ (by_row * (by_row > ROUNDED * greatest(own, np.abs(values), count)[own]))
    return shifts / units, misses / np.maximum(matrix.multiply(matrix).sum(axis=0), 1e-300) / units

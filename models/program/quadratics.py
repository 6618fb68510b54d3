"""The quadratic part of each output, as a matrix, and a proof of its curvature."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from models.program.graph import Array, Graph, stack_rows

LARGEST_BLOCK = 4000
"""Variables that products tie together. Their eigenvalues take about ten seconds."""
FLAT = 1e-12
"""Of the largest eigenvalue. A covariance of low rank has negative ones of this size, from rounding alone."""


@dataclass(frozen=True)
class Products:
    """The nodes that multiply two linear expressions. Each side is a row over the inputs, then the number 1."""

    nodes: Array
    left: sparse.csr_array
    right: sparse.csr_array

    @classmethod
    def of(cls, graph: Graph) -> "Products":
        nodes, lefts, rights = [], [], []
        for position, (operation, arguments, numbers) in enumerate(graph.nodes):
            if operation == "multiply" or (operation, numbers) == ("constant_power", (2.0,)):
                left, right = graph.affine(arguments[0]), graph.affine(arguments[-1])
                if left is not None and right is not None:
                    nodes.append(position)
                    lefts.append(left)
                    rights.append(right)
        return cls(np.array(nodes, int), stack_rows(lefts, graph.first_node), stack_rows(rights, graph.first_node))

    def matrix(self, coefficients: sparse.csr_array) -> sparse.csr_array:
        """The symmetric Q with Σ coefficient·product = (x, 1)ᵀ Q (x, 1). `coefficients` is one row over `nodes`."""
        used = coefficients.indices
        half = self.left[used].T @ sparse.diags_array(coefficients.data / 2) @ self.right[used]
        return (half + half.T).tocsr()


def square_root(matrix: sparse.csr_array) -> sparse.csr_array | None:
    """An F with FᵀF equal to this symmetric matrix, or None if it is not shown to be positive semidefinite."""
    used = np.unique(matrix.indices[matrix.data != 0])
    inner = matrix[used][:, used]
    diagonal = inner.diagonal()
    if (diagonal <= 0).any():
        return None
    labels = connected_components(inner, directed=False)[1] if len(used) else used
    sizes = np.bincount(labels)
    alone = np.flatnonzero(sizes[labels] == 1)
    parts = [
        sparse.csr_array((np.sqrt(diagonal[alone]), (range(len(alone)), used[alone])), (len(alone), matrix.shape[1]))
    ]
    for label in np.flatnonzero(sizes > 1):
        if len(members := np.flatnonzero(labels == label)) > LARGEST_BLOCK:
            return None
        # With ones on the diagonal, the test does not depend on the variables' units.
        units = np.sqrt(diagonal[members])
        values, vectors = np.linalg.eigh(inner[members][:, members].toarray() / np.outer(units, units))
        if values[0] < -FLAT * values[-1]:
            return None
        kept = values > FLAT * values[-1]
        block = sparse.coo_array((vectors[:, kept] * np.sqrt(values[kept])).T * units)
        parts.append(
            sparse.csr_array((block.data, (block.row, used[members][block.col])), (block.shape[0], matrix.shape[1]))
        )
    return sparse.vstack(parts, format="csr")

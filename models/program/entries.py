"""Works on the entries of a sparse matrix, by row or by column."""

import numpy as np
from scipy import sparse

from models.program.graph import Array


def greatest(groups: Array, values: Array, count: int, empty: float = 0.0) -> Array:
    found = np.full(count, -np.inf)
    np.maximum.at(found, groups, values)
    return np.where(found == -np.inf, empty, found)


def least(groups: Array, values: Array, count: int, empty: float = 0.0) -> Array:
    return -greatest(groups, -values, count, -empty)


def median_nearest_one(groups: Array, values: Array, count: int) -> Array:
    """Of positive values: any number between the two middle ones is a median. NaN for an empty group."""
    # The logarithm of a float stays within ±750, so one sort orders by group and then by value.
    ordered = values[np.argsort(groups * 1500.0 + np.log(values))]
    sizes = np.bincount(groups, minlength=count)
    filled, starts, found = sizes > 0, np.cumsum(sizes) - sizes, np.full(count, np.nan)
    found[filled] = np.clip(1, ordered[(starts + (sizes - 1) // 2)[filled]], ordered[(starts + sizes // 2)[filled]])
    return found


def with_values(matrix: sparse.csr_array, values: Array) -> sparse.csr_array:
    """A copy with these entries, less the zeros. It shares no array, as SciPy's `maximum` did before 1.16."""
    copy = sparse.csr_array((values.astype(float), matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    copy.eliminate_zeros()
    return copy


def row_of_entries(matrix: sparse.csr_array) -> Array:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))

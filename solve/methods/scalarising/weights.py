"""Weights that are spread over the whole front."""

import numpy as np

from heuristics.ranking import simplex_lattice
from models.program.graph import Array
from solve.search import Search

MANY = 6
"""Objectives. From here, a few dozen points already have thousands of zones."""
CONCENTRATION = 0.3
"""Of the draws. Below 1 they favour a few objectives at a time; even combinations would all aim at the centre."""


def inner_weights(search: Search, count: int) -> Array:
    """About `count` weights with the corners, which are left out. A lattice for many objectives has little else."""
    if search.count >= MANY:
        return search.rng.dirichlet(np.full(search.count, CONCENTRATION), max(count - search.count, count // 2))
    lattice = simplex_lattice(search.count, count)
    return lattice[lattice.max(axis=1) < 1]

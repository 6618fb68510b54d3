"""A step that the models' repairs share."""

import numpy as np

from models.program.graph import Array


def shed(spare: Array, weights: Array, excess: Array, rng: np.random.Generator) -> Array:
    """Whole amounts, at most `spare`, whose weight covers each plan's `excess`. Arrays are plans by items.

    The cut is proportional, with the remainder drawn at random, so a small excess touches few items.
    """
    excess = np.maximum(excess, 0).reshape(-1, 1)
    total = (spare * weights).sum(axis=1, keepdims=True)
    cut = np.floor(spare * np.minimum(1, excess / np.maximum(total, 1e-300)))
    missing = excess - (cut * weights).sum(axis=1, keepdims=True)
    order = np.argsort(rng.random(spare.shape), axis=1)
    offered = np.take_along_axis((cut < spare) * weights, order, axis=1)
    taken = np.empty(spare.shape)
    np.put_along_axis(taken, order, (offered > 0) & (offered.cumsum(axis=1) - offered < missing - 1e-9), axis=1)
    return cut + taken

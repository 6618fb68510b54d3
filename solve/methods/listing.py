"""Scores every plan of a small integer model. With many objectives that beats any number of solves."""

import math
from collections.abc import Iterator

import moocore
import numpy as np

from models.program.graph import Array
from solve.search import Search
from solve.search.points import Point

MOST_PLANS = 2**14
"""With many objectives most plans are non-dominated, and more than this take seconds to compare and write."""


def list_plans(search: Search) -> list[Point] | None:
    """The non-dominated plans, or None if there are too many plans, or continuous decisions."""
    conditioned = search.program.conditioned
    program = conditioned.program
    free = np.flatnonzero(program.lower < program.upper)
    lower, upper = program.sizes.lower[free], program.sizes.upper[free]
    counts = upper - lower + 1
    if not program.integer[free].all() or (counts < 1).any() or math.prod(counts.tolist()) > MOST_PLANS:
        return None

    def batches() -> Iterator[Array]:
        total, chunk = int(counts.prod()), search.problem.evaluator.chunk
        for start in range(0, total, chunk):
            numbers = np.arange(start, min(start + chunk, total))
            plans = np.tile(program.lower, (len(numbers), 1))
            plans[:, free] = lower + numbers[:, None] // (np.cumprod(counts) / counts) % counts
            yield conditioned.outward(plans)

    points = [point for plans in batches() for point in search.checker.check(plans)]
    best = moocore.is_nondominated([point.objectives for point in points]) if points else []
    return [point for point, is_best in zip(points, best) if is_best]

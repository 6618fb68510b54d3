"""Complete enumeration: scores every plan of a small integer model. With many objectives that beats any solves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import moocore
import numpy as np

from models.program.graph import Array
from solve.methods.scalarising.payoff_table import extremes_of, finish_table
from solve.search import Found, Search
from solve.search.points import Point

FROM_OBJECTIVES = 5
"""From this many, scoring a small model's plans is faster than solving for each zone."""
MOST_PLANS = 2**14
"""With many objectives most plans are non-dominated, and more than this take seconds to compare and write."""


def run(search: Search) -> Found | None:
    """None if the model does not suit."""
    if search.count < FROM_OBJECTIVES or not (points := _non_dominated(search)):
        return None
    search.known.take_front(points)
    for point in points:
        point.status = search.evidence.enumerated_status(point.objectives, np.empty((0, search.count)))
    return replace(finish_table(search, extremes_of(points)).found(points), is_exhaustive=True)


def _non_dominated(search: Search) -> list[Point] | None:
    """The non-dominated plans, or None if there are too many plans, or continuous decisions."""
    presolved = search.presolved
    program = presolved.program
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
            yield presolved.invert(plans)

    points = [point for plans in batches() for point in search.checker.check(plans)]
    best = moocore.is_nondominated([point.objectives for point in points]) if points else []
    return [point for point, is_best in zip(points, best) if is_best]

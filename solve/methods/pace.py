"""How far the methods that blend plans go: to a target gap, and on to the exact front while that is cheap."""

from dataclasses import dataclass

import numpy as np

from solve.methods.policy import MOST_VALUES, POINTS, usual_points
from solve.search import Search

EXACT = 1e-9
"""In ranges. A vertex that stands out less than this cannot be told from a solver's rounding."""
USUAL_GAP = 0.02
"""Of the blends, for each objective after the first. It is about what the usual number of points adds to the gap."""
FINEST_CURVED_GAP = 1e-3
"""A curved front has no last vertex, and this is below what a plot shows."""
CHEAP_SECONDS = 1.5
"""Nominal. So much work goes unnoticed beside starting Python, so it is spent on going beyond the usual gap."""
MOST_POINTS = 1000
SHARE_FOR_BLENDS = 1 / 3
"""Of --gap. The rest is left to the spacing of the points, which costs no solve."""


@dataclass
class Pace:
    target: float
    """The blend gap that must be reached."""
    finest: float
    """The gap to go on to, while the work and the points allow."""
    most_work: float
    most_points: float
    work: float = 0.0

    def goal(self, points: int) -> float:
        return self.finest if self.work < self.most_work and points < self.most_points else self.target

    @classmethod
    def exact(cls) -> "Pace":
        return cls(EXACT, EXACT, np.inf, np.inf)

    @classmethod
    def of(cls, search: Search) -> "Pace":
        options = search.options
        finest = EXACT if search.program.solved.is_linear else FINEST_CURVED_GAP
        most_points = float(np.clip(MOST_VALUES // len(search.problem.quantity_entries), POINTS, MOST_POINTS))
        if options.gap is not None:
            target = max(options.gap * SHARE_FOR_BLENDS, finest / 100, EXACT)
            return cls(target, target, 0, most_points)
        target = USUAL_GAP * (search.count - 1) * min(1, usual_points(search) / (options.points or 1))
        return cls(target, min(finest, target), np.inf if search.clock.is_limited else CHEAP_SECONDS, most_points)

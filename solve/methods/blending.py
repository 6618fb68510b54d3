"""The last steps of the methods that blend plans: which points to report, and what is proven of each."""

import numpy as np

from models.program.graph import Array
from solve.methods.pace import Pace
from solve.methods.policy import usual_points
from solve.search import Found, Search
from solve.search.points import Point
from solve.search.spacing import plans_at, subdivided, thinned
from solve.search.staircase import Stretch

USUAL_SPACING = 0.03
"""The gap that the usual number of points leaves on a straight front."""
SPARE = 0.98
"""Of what --gap leaves for spacing, so that rounding cannot carry the gap over it."""
FINEST_SPACING = 1e-5


def points_on_stretches(
    search: Search, stretches: list[Stretch], origin: Array, ranges: Array, adds_blends: bool
) -> tuple[list[Point], list[list[Point]]]:
    """For two objectives. Without `adds_blends`, the vertices alone."""
    options, count = search.options, sum(len(places) for _, places in stretches)
    if not adds_blends:
        return plans_at(search, stretches)
    if options.gap is not None:
        places = origin + ranges * np.vstack([own for _, own in stretches])
        widths = search.evidence.cuts.segment_widths(places[:-1], places[1:], ranges) if count > 1 else np.zeros(1)
        left = max(options.gap - min(widths.max(), options.gap / 2), FINEST_SPACING)
        spaced = subdivided(stretches, 0, SPARE * left)
        if options.points is None or sum(len(own) for _, own in spaced) <= options.points:
            return plans_at(search, spaced)
    if options.points is not None:
        return plans_at(search, thinned(stretches, options.points))
    if count > 2 * (most := int(Pace.of(search).most_points)):
        return plans_at(search, thinned(stretches, most))
    return plans_at(search, subdivided(stretches, usual_points(search), USUAL_SPACING))


def with_statuses(search: Search, found: Found) -> Found:
    """A point's own gap is how far all its objectives could improve at once."""
    objectives = np.array([point.objectives for point in found.points])
    ranges, evidence = search.scale.spread(objectives, search.ranges), search.evidence
    along_ranges = search.subproblem(goals=np.zeros(search.count), direction=ranges)
    widths = evidence.cuts.widths(objectives, ranges).tolist()
    for point, status, width in zip(found.points, evidence.statuses_by_cuts(objectives, ranges), widths):
        point.status, point.shortfall = point.status if point.status == "optimal" else status, (width, along_ranges)
    return found

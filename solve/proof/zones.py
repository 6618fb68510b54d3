"""The plans that no point covers lie in zones {z < u}, one for each local upper bound u."""

import contextlib
from collections.abc import Callable

import numpy as np

from models.program.graph import Array

FAR = 1e150
"""Stands for infinity in a zone's corner, so that a zero weight cancels it."""
MOST_COMPARISONS = 2e8
"""In one split, which then takes under a second. Zones grow as the points to the power of half the objectives."""
MOST_ZONES = 200_000


class TooManyZones(Exception):
    """The zones cannot be split by a further point in reasonable time."""


def split_zones(zones: Array, point: Array) -> tuple[Array, Array]:
    """Which zones outlive a new point, and the zones that replace the others (Klamroth, Lacour and Vanderpooten)."""
    below = point < zones
    hit = np.asarray(below.all(axis=1))
    if len(zones) > MOST_ZONES or float(hit.sum() * len(point)) ** 2 > MOST_COMPARISONS:
        raise TooManyZones
    children = []
    for k in range(len(point) if hit.any() else 0):
        lowered = zones[hit]
        lowered[:, k] = point[k]
        touching = zones[(zones[:, k] == point[k]) & (below.sum(axis=1) == len(point) - 1)]
        inside = (lowered[:, None] <= np.vstack([lowered, touching])).all(axis=2)
        children.append(lowered[inside.sum(axis=1) == 1])
    return ~hit, np.vstack(children) if children else zones[:0]


def zones_of(points: Array, may_go_on: Callable[[Array], bool] = lambda zones: True) -> Array:
    """If it stops early, these are the zones of the first points alone, which hold the others' zones."""
    zones = np.full((1, points.shape[1]), FAR)
    with contextlib.suppress(TooManyZones):
        for point in points:
            kept, children = split_zones(zones, point)
            zones = np.vstack([zones[kept], children])
            if not may_go_on(zones):
                break
    return zones

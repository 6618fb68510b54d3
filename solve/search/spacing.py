"""For two objectives: where on the stretches of a front to report points, and the blends that give them."""

import itertools

import numpy as np

from models.program.graph import Array
from solve.search.points import Point
from solve.search.search import Search
from solve.search.staircase import Stretch

LENGTH_SHARE = 0.1
"""Of a segment's length, as a floor on its need for points. A flat tail adds nothing to the gap, but should be seen."""
CANDIDATES = 40
"""For each point to choose."""
BISECTIONS = 25


def subdivided(stretches: list[Stretch], count: int, gap: float) -> list[Stretch]:
    """Every vertex stays. Blends are added until there are `count` points, and no blend is over `gap` from one."""
    steps = [np.abs(np.diff(places, axis=0)) for _, places in stretches]
    across, down = np.vstack(steps).T
    sags = across * down / np.maximum(across + down, 1e-300)
    parts = np.maximum(np.ceil(sags / gap), 1).astype(int)
    needs = np.maximum(sags, LENGTH_SHARE * (across + down))
    for _ in range(count - len(stretches) - parts.sum() if len(parts) and needs.max() > 1e-5 else 0):
        parts[(needs / parts).argmax()] += 1
    finer = []
    for (curve, places), own in zip(stretches, np.split(parts, np.cumsum([len(each) for each in steps])[:-1])):
        between = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(places, places[1:], own)]
        finer.append(Stretch(curve, np.vstack([*between, places[-1:]])))
    return finer


def thinned(stretches: list[Stretch], count: int) -> list[Stretch]:
    """At most `count` places, both ends among them, that leave the least gap to the rest."""
    if count >= 2 * sum(len(places) for _, places in stretches):
        return subdivided(stretches, count, np.inf)
    fine = subdivided(stretches, CANDIDATES * count, np.inf)
    places = np.vstack([own for _, own in fine])
    x, y = places[:, 0], -places[:, 1]

    def walk(gap: float) -> list[int]:
        """Each point covers what follows until that is `gap` lower, and what goes before from `gap` to its left."""
        chosen = [0]
        while len(chosen) <= count and (first := np.searchsorted(y, y[chosen[-1]] + gap, "right")) < len(x):
            chosen.append(int(np.searchsorted(x, x[first] + gap, "right")) - 1)
        return list(dict.fromkeys([*chosen, len(x) - 1]))

    low, high = 0.0, float(np.ptp(places, axis=0).max())
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(walk(middle)) <= count else (middle, high)
    kept = np.isin(np.arange(len(x)), walk(high)[:count])
    while kept.sum() < min(count, len(x)):
        kept[np.abs(places[:, None] - places[kept]).sum(axis=2).min(axis=1).argmax()] = True
    marks = np.split(kept, np.cumsum([len(own) for _, own in fine])[:-1])
    return [Stretch(curve, own[mark]) for (curve, own), mark in zip(fine, marks) if mark.any()]


def plans_at(search: Search, stretches: list[Stretch]) -> tuple[list[Point], list[list[Point]]]:
    """The checked points at these places, and the segments between them."""
    points: list[Point] = []
    segments: list[list[Point]] = []
    for curve, places in stretches:
        own = [point for point in _points_on(search, curve.points, curve.places[:, 0], places[:, 0]) if point]
        points += own
        segments += map(list, itertools.pairwise(own))
    return points, segments


def _points_on(search: Search, vertices: list[Point], xs: Array, wanted: Array) -> list[Point | None]:
    position = np.interp(wanted, xs, np.arange(len(xs)))
    before, share = np.floor(position).astype(int), position % 1
    found: list[Point | None] = [vertices[at] for at in before]
    for at in np.unique(before[share > 0]):
        own = np.flatnonzero((before == at) & (share > 0))
        blends = search.checker.blend(vertices[at : at + 2], np.column_stack([1 - share[own], share[own]]))
        for place, blend in zip(own, blends):
            found[place] = blend
    return found

"""For two objectives: where on a front to report points, and the convex combinations that give them."""

import itertools

import numpy as np

from heuristics.ranking import farthest_first
from models.program.graph import Array
from solve.methods.convex.lower_envelope import Stretch
from solve.search.points import Point
from solve.search.search import Search

LENGTH_SHARE = 0.1
"""Of a segment's length, as a floor on its need for points. A flat tail adds nothing to the gap, but should be seen."""
CANDIDATES = 40
"""For each point to choose."""
BISECTIONS = 25
"""Of the gap that a number of points can reach: to below the gap of a proof."""
USUAL_SPACING = 0.03
"""The gap that the usual number of points leaves on a straight front."""
SPARE = 0.98
"""Of what --gap leaves for spacing, so that rounding cannot carry the gap over it."""
FINEST_SPACING = 1e-5
"""Finer would take over 50,000 points."""


def points_on_stretches(
    search: Search, stretches: list[Stretch], origin: Array, ranges: Array
) -> tuple[list[Point], list[list[Point]]]:
    """The checked points to report, and the segments between them."""
    options, count = search.options, sum(len(images) for _, images in stretches)
    if search.budget.wants_vertices:
        return _plans_at(search, stretches)
    if options.gap is not None:
        images = origin + ranges * np.vstack([own for _, own in stretches])
        widths = search.evidence.cuts.segment_widths(images[:-1], images[1:], ranges) if count > 1 else np.zeros(1)
        left = max(options.gap - min(widths.max(), options.gap / 2), FINEST_SPACING)
        spaced = _subdivided(stretches, 0, SPARE * left)
        if options.points is None or sum(len(own) for _, own in spaced) <= options.points:
            return _plans_at(search, spaced)
    if options.points is not None:
        return _plans_at(search, _thinned(stretches, options.points))
    if count > 2 * (most := search.budget.writable_points()):
        return _plans_at(search, _thinned(stretches, most))
    return _plans_at(search, _subdivided(stretches, search.budget.usual_points, USUAL_SPACING))


def _subdivided(stretches: list[Stretch], count: int, gap: float) -> list[Stretch]:
    """Every vertex stays. Points are added until there are `count`, and no image is over `gap` from one."""
    steps = [np.abs(np.diff(images, axis=0)) for _, images in stretches]
    across, down = np.vstack(steps).T
    sags = across * down / np.maximum(across + down, 1e-300)
    parts = np.maximum(np.ceil(sags / gap), 1).astype(int)
    needs = np.maximum(sags, LENGTH_SHARE * (across + down))
    for _ in range(count - len(stretches) - parts.sum() if len(parts) and needs.max() > FINEST_SPACING else 0):
        parts[(needs / parts).argmax()] += 1
    finer = []
    for (curve, images), own in zip(stretches, np.split(parts, np.cumsum([len(each) for each in steps])[:-1])):
        between = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(images, images[1:], own)]
        finer.append(Stretch(curve, np.vstack([*between, images[-1:]])))
    return finer


def _thinned(stretches: list[Stretch], count: int) -> list[Stretch]:
    """At most `count` images, both ends among them, that leave the least gap to the rest."""
    if count >= 2 * sum(len(images) for _, images in stretches):
        return _subdivided(stretches, count, np.inf)
    fine = _subdivided(stretches, CANDIDATES * count, np.inf)
    images = np.vstack([own for _, own in fine])
    kept = _best_cover(images, count)
    kept += [at for at, _ in itertools.islice(farthest_first(images, images[kept]), count - len(kept))]
    marks = np.split(np.isin(np.arange(len(images)), kept), np.cumsum([len(own) for _, own in fine])[:-1])
    return [Stretch(curve, own[mark]) for (curve, own), mark in zip(fine, marks) if mark.any()]


def _plans_at(search: Search, stretches: list[Stretch]) -> tuple[list[Point], list[list[Point]]]:
    points: list[Point] = []
    segments: list[list[Point]] = []
    for curve, images in stretches:
        own = [point for point in _points_on(search, curve.points, curve.images[:, 0], images[:, 0]) if point]
        points += own
        segments += map(list, itertools.pairwise(own))
    return points, segments


def _points_on(search: Search, vertices: list[Point], xs: Array, wanted: Array) -> list[Point | None]:
    position = np.interp(wanted, xs, np.arange(len(xs)))
    before, share = np.floor(position).astype(int), position % 1
    found: list[Point | None] = [vertices[at] for at in before]
    for at in np.unique(before[share > 0]):
        own = np.flatnonzero((before == at) & (share > 0))
        combinations = search.checker.combine(vertices[at : at + 2], np.column_stack([1 - share[own], share[own]]))
        for index, combination in zip(own, combinations):
            found[index] = combination
    return found


def _best_cover(images: Array, count: int) -> list[int]:
    """By bisection on the gap."""
    x, y = images[:, 0], -images[:, 1]

    def walk(gap: float) -> list[int]:
        """Each point covers what follows until that is `gap` lower, and what goes before from `gap` to its left."""
        chosen = [0]
        while len(chosen) <= count and (first := np.searchsorted(y, y[chosen[-1]] + gap, "right")) < len(x):
            chosen.append(int(np.searchsorted(x, x[first] + gap, "right")) - 1)
        return list(dict.fromkeys([*chosen, len(x) - 1]))

    low, high = 0.0, float(np.ptp(images, axis=0).max())
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(walk(middle)) <= count else (middle, high)
    return walk(high)[:count]

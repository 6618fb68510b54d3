"""For two objectives: the lower envelope of many convex curves, as stretches of them with jumps and gaps between.

Coordinates are shares of the ranges. Each curve is the front of one slice problem, and goes on level to the right.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.program.graph import Array
from solve.search.points import Point

INWARD = 8e-7
"""How far a dominated end moves along its stretch: within the gap of a proof, and beyond a solver's tolerance."""
MOST_INWARD = 3e-5
"""In the other objective, where a stretch is almost level or upright."""


@dataclass(eq=False)
class Curve:
    points: list[Point]
    images: Array
    """Of the points: rising in the first objective, and falling in the second."""
    tolerance: float
    """How far the assignment's true front may lie below it."""
    assignment: bytes = b""

    def height(self, x: Array) -> Array:
        return np.interp(x, *self.images.T)

    def reaches(self, corner: Array) -> bool:
        return bool(self.images[0, 0] <= corner[0] and self.height(corner[:1]) <= corner[1])

    def least(self, weights: Array, corner: Array) -> float:
        """The least weighted sum among its images that are no worse than the corner."""
        if not self.reaches(corner):
            return np.inf
        xs, ys = self.images.T
        entry = min(np.interp(-corner[1], -ys, xs), corner[0])
        inside = np.array([entry, corner[0], *xs[(entry < xs) & (xs < corner[0])]])
        return float((weights[0] * inside + weights[1] * self.height(inside)).min())


class Stretch(NamedTuple):
    curve: Curve
    images: Array


class LowerEnvelope:
    def __init__(self, tie: float) -> None:
        """Differences within `tie` are rounding."""
        self._tie = tie
        self._starts: Array = np.empty(0)
        self._owners: list[Curve] = []

    def add(self, curve: Curve, rougher: Curve | None = None) -> None:
        """`rougher` is an earlier curve of the same assignment, which lies nowhere below this one."""
        self._owners = [curve if own is rougher else own for own in self._owners]
        if not self._owners:
            self._starts, self._owners = curve.images[:1, 0], [curve]
            return
        limits = [*self._starts[1:], np.inf]
        bends = [
            own.images[slice(*np.searchsorted(own.images[:, 0], ends)), 0]
            for own, *ends in zip(self._owners, self._starts, limits)
        ]
        xs = np.unique(np.concatenate([self._starts, curve.images[:, 0], *bends]))
        ends, owner = np.append(xs[1:], xs[-1] + 1), np.searchsorted(self._starts, xs, "right") - 1
        old, firsts = np.full((2, len(xs)), np.inf), np.searchsorted(xs, [*self._starts, np.inf])
        for own, first, after in zip(self._owners, firsts, firsts[1:]):
            old[:, first:after] = own.height(xs[first:after]), own.height(ends[first:after])
        left, right = np.where(xs >= curve.images[0, 0], old - [curve.height(xs), curve.height(ends)], -np.inf)
        new, wins = len(self._owners), np.maximum(left, right) > self._tie
        crossing = np.flatnonzero(wins & (np.minimum(left, right) < -self._tie))
        first_owners, second_owners = np.where(wins, new, owner), np.where(right[crossing] > 0, new, owner[crossing])
        first_owners[crossing] = np.where(left[crossing] > 0, new, owner[crossing])
        meetings = xs[crossing] + (ends - xs)[crossing] * left[crossing] / (left[crossing] - right[crossing])
        starts, owners = np.insert(xs, crossing + 1, meetings), np.insert(first_owners, crossing + 1, second_owners)
        curves = [*self._owners, curve]
        runs = [(starts[at], curves[owners[at]]) for at in np.flatnonzero(np.diff(owners, prepend=-1))]
        runs = [run for at, run in enumerate(runs) if not at or run[1] is not runs[at - 1][1]]
        self._starts, self._owners = np.array([x for x, _ in runs]), [own for _, own in runs]

    def stretches(self) -> list[Stretch]:
        """What no other part dominates, from left to right. An end that is dominated or repeated moves inward."""
        found: list[Stretch] = []
        limits = [*self._starts[1:].tolist(), np.inf]
        for curve, start, limit in zip(self._owners, self._starts.tolist(), limits):
            if limit - start <= self._tie:
                continue
            xs = curve.images[:, 0]
            start = max(start, xs[0])
            end = min(limit, xs[-1])
            xs = np.array(
                [start, *xs[(start + self._tie < xs) & (xs < end - self._tie)], *[end] * bool(end > start + self._tie)]
            )
            images = np.column_stack([xs, curve.height(xs)])
            if found and images[0, 1] >= found[-1].images[-1, 1] - self._tie:
                images = _moved_inward(images, 1)
            elif found and found[-1].images[-1, 0] >= start - self._tie:
                before = found.pop()
                shortened = _moved_inward(before.images[::-1], 0)[::-1]
                found += [Stretch(before.curve, shortened)] * bool(len(shortened))
            found += [Stretch(curve, images)] * bool(len(images))
        return found


def _moved_inward(images: Array, objective: int) -> Array:
    """Moves the first image towards the next, to gain in this objective. One that has no next is dropped."""
    if len(images) < 2:
        return images[:0]
    step = np.abs(images[1] - images[0])
    share = min(INWARD / max(step[objective], 1e-300), MOST_INWARD / step.max())
    return np.vstack([images[0] + share * (images[1] - images[0]), images[1:]]) if share < 0.9 else images[1:]

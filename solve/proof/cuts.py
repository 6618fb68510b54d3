"""The solvers' dual bounds, as regions of objective space that hold no plan.

Every bound rules out a set {z: A·z < b} with A ≥ 0. A zone {z < u} is at most ε wide if u − ε·ranges lies in one.
"""

import itertools
import math

import numpy as np

from models.program.graph import Array
from solve.proof.zones import FAR
from solve.solvers.subproblem import Subproblem

HALVINGS = 24
"""Enough to find where two cuts meet on a segment, to within the gap of a proof."""
TOLERATED_BREACH = 1e-5
"""In ranges: what a plan may gain from the tolerance of its check."""


class Cuts:
    def __init__(self) -> None:
        self._cuts: list[Array] = []
        """Each holds rows of weights and then a limit."""
        self._stacked: tuple[tuple[int, int], Array, Array] = (0, 0), np.empty(0), np.empty(0)

    def __len__(self) -> int:
        return len(self._cuts)

    def add_hyperplane(self, weights: Array, level: float) -> None:
        if math.isfinite(level):
            self._cuts.append(np.append(weights, level)[None])

    @property
    def hyperplanes(self) -> Array | None:
        """The cuts that hold everywhere, as rows of weights and a level."""
        return np.vstack(single) if (single := [cut for cut in self._cuts if len(cut) == 1]) else None

    def add_bound(self, subproblem: Subproblem, bound: float) -> None:
        if bound == -math.inf or (subproblem.weights < 0).any():
            return
        unit, goals = np.eye(len(subproblem.weights)), np.where(np.isfinite(subproblem.goals), subproblem.goals, 0)
        rows = [np.append(unit[k], limit) for k, limit in enumerate(subproblem.upper) if math.isfinite(limit)]
        penalised = np.flatnonzero((subproblem.penalties > 0) & np.isfinite(subproblem.goals))
        if math.isfinite(bound) and len(penalised) > 6:
            return
        # The subproblem's objective is the greatest of these linear pieces.
        choices = [[0 * unit[k], subproblem.penalties[k] * unit[k]] for k in penalised]
        choices.append([unit[k] / subproblem.direction[k] for k in np.flatnonzero(subproblem.aimed)] or [0 * unit[0]])
        for pieces in itertools.product(*choices) if math.isfinite(bound) else ():
            slope = np.sum(pieces, axis=0)
            if (slope + subproblem.weights).any():
                rows.append(np.append(slope + subproblem.weights, bound + slope @ goals))
            elif bound <= 0:
                return
        if rows:
            self._cuts.append(np.array(rows))

    def _depths(self, corners: Array, ranges: Array, first: int) -> Array:
        """By corner and cut: how far the corner must move to get inside."""
        if self._stacked[0] != (first, len(self._cuts)):
            own = self._cuts[first:]
            self._stacked = (first, len(self._cuts)), np.vstack(own), np.cumsum([0, *map(len, own[:-1])])
        _, rows, starts = self._stacked
        depth = (corners @ rows[:, :-1].T - rows[:, -1]) / (rows[:, :-1] @ ranges)
        return depth if len(rows) == len(starts) else np.maximum.reduceat(depth, starts, axis=1)

    def widths(self, zones: Array, ranges: Array, first: int = 0) -> Array:
        """A proven upper bound on each zone's width, from the cuts numbered `first` and later."""
        if first >= len(self._cuts) or not len(zones):
            return np.full(len(zones), np.inf)
        blocks = np.array_split(zones, math.ceil(len(zones) / 256))
        widths = np.concatenate([self._depths(block, ranges, first).min(axis=1) for block in blocks])
        return np.where(widths > math.sqrt(FAR), np.inf, np.maximum(widths, 0))

    def depths(self, corners: Array, ranges: Array) -> Array:
        """As `widths`, but negative for a corner that lies inside a cut."""
        if not self._cuts or not len(corners):
            return np.full(len(corners), np.inf)
        blocks = np.array_split(corners, math.ceil(len(corners) / 256))
        return np.concatenate([self._depths(block, ranges, 0).min(axis=1) for block in blocks])

    def segment_widths(self, starts: Array, ends: Array, ranges: Array) -> Array:
        """For each segment, a bound on the width of the zone below any of its images.

        A cut's depth is convex along a segment, so its ends bound it. Halving lets different cuts serve its parts.
        """
        owners, widths = np.arange(len(starts)), np.zeros(len(starts))
        if not self._cuts:
            return widths + np.inf
        for halving in range(HALVINGS + 1):
            upper, lower = np.empty((2, len(owners)))
            for block in np.array_split(np.arange(len(owners)), math.ceil(len(owners) / 256)):
                first, second = self._depths(starts[block], ranges, 0), self._depths(ends[block], ranges, 0)
                upper[block] = np.maximum(first, second).min(axis=1)
                lower[block] = np.maximum(first.min(axis=1), second.min(axis=1))
            is_loose = (upper > 1.01 * np.maximum(lower, widths[owners]) + 1e-8) & (halving < HALVINGS)
            np.maximum.at(widths, owners, np.where(is_loose, lower, upper))
            if not is_loose.any():
                break
            middles = (starts + ends)[is_loose] / 2
            starts, ends = np.vstack([starts[is_loose], middles]), np.vstack([middles, ends[is_loose]])
            owners = np.tile(owners[is_loose], 2)
        return widths

    def _breaches(self, points: Array, ranges: Array) -> Array:
        """By cut: how far inside it the deepest of these feasible points lies, beyond the floats' rounding."""
        if not self._cuts or not len(points):
            return np.zeros(len(self._cuts))
        blocks = np.array_split(points + 4e-15 * np.abs(points), math.ceil(len(points) / 256))
        return -np.min([self._depths(block, ranges, 0).min(axis=0) for block in blocks], axis=0)

    def deepest_breach(self, points: Array, ranges: Array) -> float:
        return float(self._breaches(points, ranges).max(initial=0))

    def drop_contradicted(self, points: Array, ranges: Array) -> int:
        """Drops each cut that rules out a plan known to be feasible. Returns how many there were."""
        sound = self._breaches(points, ranges) < TOLERATED_BREACH
        self._cuts = list(itertools.compress(self._cuts, sound))
        self._stacked = (0, 0), np.empty(0), np.empty(0)
        return int((~sound).sum())

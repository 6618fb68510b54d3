"""The boxes between the best known points, where the front may still gain most."""

from typing import NamedTuple

import numpy as np

from heuristics.ranking import representatives
from models.program.graph import Array
from solve.proof.zones import FAR, TooManyZones, split_zones
from solve.search.points import Point
from solve.search.scale import NEGLIGIBLE
from solve.search.search import Search

MOST_BOXES = 1500
"""With more, they are drawn between fewer points. Choosing one would otherwise take as long as solving it."""
MARGIN = 0.02
"""In ranges, added to each side: a box that is flat still has room beyond its points."""
END_SIZE = 0.03
"""Of the box at an end, whose true size nobody knows. That of a box whose sides are a sixth of the front."""
END_TILT = 0.005
"""The weight on the objectives that matter least at an end."""
CELL = 0.02
"""In ranges. A box that has moved less is still the same one, so that tiny gains do not keep it first."""
LIMIT_SHARES = 0.3, 0.95
"""Of a side: where a limit may cut a box."""
WEIGHT_CELLS, MOST_ROOM = 4, 0.25
"""Drawn weights take turns by quarters. Their side is the proven room below their best point, up to this."""


class Box(NamedTuple):
    key: bytes
    points: list[Point]
    """Those that span it."""
    weights: Array
    """Across it, in ranges."""
    upper: Array
    depth: float
    """Of the weighted sum, from its points to its best corner."""


class Boxes:
    """One for each zone between points, and one at each end. That is solved beyond its best value, and along it."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._seen: dict[int, Point] = {}
        self._restart()

    def _restart(self) -> None:
        self._zones = np.full((1, self._search.count), FAR)
        self._corners, self._spanning = self._zones, [list[Point]()]

    def widest(self, asker: str) -> Box | None:
        """Each asker has its own turns."""
        search, count, ranges = self._search, self._search.count, self.ranges
        self._catch_up()
        known, units = search.known.objectives, np.eye(count, dtype=bool)
        ends = [search.known.points[np.lexsort((known @ (1 / ranges), column))[0]] for column in known.T]
        table = np.array([point.objectives for point in ends])
        sides = np.maximum(np.minimum(self._zones, known.max(axis=0)) - self._corners, 0) / ranges
        volumes = (sides + MARGIN).prod(axis=1) ** (2 / count) * [len(each) > 1 for each in self._spanning]
        zones = np.vstack([self._zones, np.where(units, table, FAR)])
        widths = search.evidence.cuts.widths(zones, ranges)
        least_sides = np.append(sides.min(axis=1), np.zeros(count)) + MARGIN
        sizes = np.append(volumes, np.full(count, END_SIZE)) * np.minimum(widths / least_sides, 1)
        sizes[widths <= NEGLIGIBLE] = 0
        # An end's plan may be dominated however well its own objective is proven.
        is_unproven = search.evidence.cuts.depths(table - ~units * MARGIN * ranges, ranges) > 0
        sizes[-count:] = np.maximum(sizes[-count:], END_SIZE / 2 * is_unproven)
        cells = np.round(zones / 2 ** np.round(np.log2(CELL * ranges)))
        keys = [asker.encode() + cell.tobytes() for cell in cells]
        # Where the known points are only a corner of the front, no box between them has the weights that lead on.
        drawn = search.rng.dirichlet(np.full(count, 2.0))
        best = search.known.points[int((known @ (drawn / ranges)).argmin())]
        room = search.evidence.cuts.widths(best.objectives[None], ranges)[0]
        keys.append(asker.encode() + np.round(drawn * WEIGHT_CELLS).tobytes())
        if (
            at := search.schedule.widest(keys, np.append(sizes, min(room, MOST_ROOM) ** 2 * (room > NEGLIGIBLE)))
        ) is None:
            return None
        if at == len(sizes):
            return Box(keys[at], [best], drawn, np.full(count, np.inf), END_SIZE)
        if at < len(sides):
            return self._between(keys[at], at, sides[at])
        k = at - len(sides)
        is_along = is_unproven[k] and (widths[at] <= NEGLIGIBLE or search.schedule.visits(keys[at]) % 2 == 1)
        weights = np.where(units[k] != is_along, 1, END_TILT)
        upper = np.where(units[k] & is_along, table[k] + search.scale.rounding, np.inf)
        return Box(keys[at], [ends[k]], weights / weights.sum(), upper, END_SIZE)

    @property
    def zones(self) -> Array:
        self._catch_up()
        return self._zones

    @property
    def ranges(self) -> Array:
        return self._search.scale.likely_ranges(self._search.known.objectives)

    def _between(self, key: bytes, at: int, sides: Array) -> Box:
        """A box that comes up again is cut by a limit on each objective in turn, to reach behind the convex hull."""
        count, turn, points = len(sides), self._search.schedule.visits(key), self._spanning[at]
        weights, upper = 1 / np.maximum(sides, 1e-2 * sides.max() + 1e-9), np.full(count, np.inf)
        depth = 1 / weights.sum()
        if turn:
            k, share = turn % count, self._search.rng.uniform(*LIMIT_SHARES)
            upper[k], weights[k] = self._corners[at, k] + share * sides[k] * self.ranges[k], 0.1 * weights[k]
        return Box(key, points, weights / weights.sum(), upper, float(depth))

    def _catch_up(self) -> None:
        known = self._search.known
        new = [at for at, point in enumerate(known.points) if id(point) not in self._seen]
        self._seen = {id(point): point for point in known.points}
        most = MOST_BOXES // known.objectives.shape[1] ** 2
        if len(new) > most or not self._split(new):
            while True:
                self._restart()
                if self._split(representatives(known.objectives, most).tolist()):
                    return
                most //= 2

    def _split(self, places: list[int]) -> bool:
        """By these known points. False if that gives too many boxes."""
        known, zones, kept = self._search.known, self._zones, np.arange(len(self._zones))
        try:
            for at in places:
                outlives, children = split_zones(zones, known.objectives[at])
                zones, kept = np.vstack([zones[outlives], children]), kept[outlives[: len(kept)]]
                if len(zones) > MOST_BOXES:
                    return False
        except TooManyZones:
            return False
        corners, spanning = list(self._corners[kept]), [self._spanning[at] for at in kept]
        for zone in zones[len(kept) :]:
            own = np.flatnonzero((known.objectives <= zone).all(axis=1) & (known.objectives == zone).any(axis=1))
            corners.append(known.objectives[own].min(axis=0, initial=FAR))
            spanning.append([known.points[at] for at in own])
        self._zones, self._corners, self._spanning = zones, np.array(corners), spanning
        return True

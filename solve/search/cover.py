"""The points chosen for a front, the zones that they leave, and how wide each is proven to be."""

from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.proof.zones import FAR, TooManyZones, split_zones
from solve.search.budget import TIMED_POINTS
from solve.search.points import Archive, Point, distinct_front
from solve.search.scale import NEGLIGIBLE, OVERHANG
from solve.search.search import Search

SHALLOW = 0.12
"""Of a zone's width. A plan that lies less deep inside would cost a point, and leave the zone almost as wide."""
SECONDS_A_VALUE = 2e-5
"""For judging and writing a plan. The time that a run keeps back covers only the usual number of them."""


class Cover:
    def __init__(self, search: Search) -> None:
        self._search, self._cuts = search, search.evidence.cuts
        self.chosen = Archive(search.count)
        self.zones = np.full((1, search.count), FAR)
        self._widths = np.full(1, np.inf)
        self._cuts_seen, self._paid_for = 0, TIMED_POINTS
        self.is_crowded = False
        """There are too many zones to go on."""

    def __len__(self) -> int:
        return len(self.chosen)

    @property
    def widths(self) -> Array:
        if self._cuts_seen < len(self._cuts):
            self._widths = np.minimum(self._widths, self._cuts.widths(self.zones, self._search.ranges, self._cuts_seen))
            self._cuts_seen = len(self._cuts)
        return self._widths

    def choose(self, point: Point) -> None:
        if not self.chosen.add(point):
            return
        search, widths, ranges = self._search, self.widths, self._search.ranges
        if len(self) > self._paid_for:
            self._paid_for += 1
            search.clock.reserved += SECONDS_A_VALUE * len(search.problem.quantity_entries)
        try:
            kept, children = split_zones(self.zones, point.objectives)
        except TooManyZones:
            self.is_crowded = True
            return
        self.zones = np.vstack([self.zones[kept], children])
        self._widths = np.append(widths[kept], self._cuts.widths(children, ranges))
        if len(self) >= search.count:
            search.scale.fit(self.chosen.objectives, keep=True)
            if (search.ranges != ranges).any():
                self._widths = self._cuts.widths(self.zones, search.ranges)

    def drop_near_dominated(self) -> bool:
        """Such a point will not be reported, so it must not stretch the ranges. Returns whether there was one."""
        search = self._search
        kept = distinct_front(self.chosen.points, search.scale.twins(self.chosen.objectives))
        if len(kept) == len(self) or len(kept) < search.count:
            return False
        self.chosen.take_front(kept)
        search.scale.fit(self.chosen.objectives, keep=True)
        self._widths = self._cuts.widths(self.zones, search.ranges)
        return True

    def depths(self, zone: Array) -> Array:
        """How far inside a zone each known plan lies. The zone is at least that wide."""
        return ((zone - self._search.known.objectives) / self._search.ranges).min(axis=1)

    def swap_in_better_plans(self) -> None:
        """Replaces each unproven point by the known plan that dominates it most."""
        known = self._search.known
        unproven = self.chosen.objectives[[point.status == "feasible" for point in self.chosen.points]]
        ahead = (unproven[:, None] - known.objectives) / self._search.ranges
        gains = np.where(ahead.min(axis=2) >= 0, ahead.sum(axis=2), 0)
        for at in np.unique(gains.argmax(axis=1)[gains.max(axis=1) > NEGLIGIBLE]):
            self.choose(replace(known.points[at]))

    def narrow(self, count: int, target: float, share: float = 1.0) -> None:
        """Adds the deepest known plan of each zone that is wider than `target`, and than `share` of the widest."""
        spent: set[bytes] = set()
        while len(self) < count and not self.is_crowded:
            widths = self.widths
            wide = np.flatnonzero((widths > target) & (widths >= share * min(widths.max(), 1)))
            order = wide[np.argsort(-widths[wide], kind="stable")].tolist()
            if (at := next((at for at in order if self.zones[at].tobytes() not in spent), None)) is None:
                return
            spent.add(self.zones[at].tobytes())
            if (depths := self.depths(self.zones[at])).max() > SHALLOW * min(widths[at], 1):
                self.choose(replace(self._search.known.points[int(depths.argmax())]))

    def fill_up(self, count: int, target: float) -> None:
        """Adds the known plans that dominate the largest box of any zone, while some zone is wider than `target`."""
        search, known = self._search, self._search.known
        beyond = known.objectives.max(axis=0) + OVERHANG * search.ranges
        while len(self) < count and self.widths.max() > target and not self.is_crowded:
            sides = (np.minimum(self.zones, beyond)[:, None] - known.objectives) / search.ranges
            volumes = np.where(sides > NEGLIGIBLE, sides, 0).prod(axis=2).max(axis=0)
            if not volumes.any():
                break
            self.choose(replace(known.points[int(volumes.argmax())]))

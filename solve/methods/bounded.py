"""An anytime front with a proven gap, for linear, mixed-integer and globally solved nonlinear models.

It always works on the widest zone between the reported points and the dual bounds. A Pascoletti-Serafini solve
along the diagonal of the zone's box gives its next point, and a bound. Once there are enough points, solves along
the ranges measure the widest zones exactly.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.errors import InputError
from models.graph import Array
from solve.enclosure import FAR, split_zones
from solve.methods.asking import NODES, full_effort, is_large, restore, with_starts
from solve.methods.payoff import payoff_table
from solve.points import Archive, Point, distinct_front
from solve.search import Ask, Chain, Search
from solve.solvers.choice import advice_for_proofs
from solve.solvers.subproblem import Effort, Subproblem

POINTS = 20
"""For two objectives; each further one adds half as many."""
TIMED_POINTS = 100
MOST_VALUES = 500_000
"""Of all reported plans together, unless the user asks for more points."""
NEGLIGIBLE = 1e-6
LOCATING_GAP = 0.1
"""As a share of the zone's width."""
WINDOW = 4


def run(search: Search) -> None:
    if not search.is_global:
        raise InputError(f"bounded needs a solver that proves bounds. {advice_for_proofs(search.program)}")
    options, clock = search.options, search.clock
    most = options.points or POINTS * search.count // 2
    if options.points is None and options.gap is not None:
        most = 100_000
    elif options.points is None and clock.is_limited:
        most = int(np.clip(MOST_VALUES // len(search.problem.quantity_entries), POINTS, TIMED_POINTS))
    payoff = payoff_table(
        search, min(most, TIMED_POINTS), replace(full_effort(search), gap=1e-3 if is_large(search) else 1e-9)
    )
    for earlier in search.journal.inherited() if clock.is_limited else ():
        search.absorb(*earlier)
    if not payoff.is_single_point:
        _Refinement(search, payoff.extremes, most).run()


def _efforts(search: Search) -> list[Effort]:
    """From cheap to dear. A zone moves up only while its bound is what keeps the gap wide."""
    gap = min(5e-3, (search.options.gap or 1) / 10)
    exact = [Effort(gap, nodes=NODES // 20, rounds=1), Effort(gap / 10, nodes=10 * NODES)]
    if not search.program.is_discrete and search.program.is_linear:
        return [Effort(1e-9)]
    if is_large(search):
        return [Effort(gap, relax="all"), Effort(gap, nodes=NODES // 20, rounds=1, relax="part")]
    is_wanted = search.clock.is_limited or search.options.gap is not None
    return exact if search.program.is_linear or is_wanted else exact[:1]


class _Refinement:
    def __init__(self, search: Search, extremes: list[Point], most: int) -> None:
        self.search, self.most, self.efforts = search, most, _efforts(search)
        self.target = max(search.options.gap or 0, NEGLIGIBLE)
        # Where even the extremes could not be proven efficient, trying to for each point would waste the time.
        self.proves = all(point.status == "optimal" for point in extremes)
        self.is_rough = is_large(search) and search.options.points is None
        self.chosen = Archive(search.count)
        self.zones = np.full((1, search.count), FAR)
        self.widths = np.full(1, np.inf)
        self.cuts_seen = 0
        self.measured: Counter[bytes] = Counter()
        self.busy: set[bytes] = set()
        self.gains: dict[bytes, float] = {}
        for point in distinct_front(extremes, 1e-9 * search.ranges)[:most]:
            self._choose(point)

    def run(self) -> None:
        search = self.search
        window = search.pool.size + 1 if search.clock.is_limited else WINDOW
        search.run(self._chains(tighten=False), window)
        search.run(self._chains(tighten=True), window)
        self._use_known_plans()
        self._update_widths()
        if search.options.gap is not None and self.widths.max() > self.target:
            search.notes.append(
                f"The run ended before it could prove the gap of {search.options.gap:g} that was asked for."
            )

    def _choose(self, point: Point) -> None:
        search = self.search
        if not self.chosen.add(point):
            return
        search.reported = self.chosen.points
        self._update_widths()
        kept, children = split_zones(self.zones, point.objectives)
        self.zones = np.vstack([self.zones[kept], children])
        self.widths = np.append(self.widths[kept], search.cuts.widths(children, search.ranges))
        ranges = search.spread(self.chosen.objectives, search.ranges)
        if len(self.chosen) >= search.count and (ranges != search.ranges).any():
            search.ranges, self.widths = ranges, search.cuts.widths(self.zones, ranges)

    def _update_widths(self) -> None:
        cuts = self.search.cuts
        self.widths = np.minimum(self.widths, cuts.widths(self.zones, self.search.ranges, self.cuts_seen))
        self.cuts_seen = len(cuts)

    def _diagonal(self, at: int) -> Subproblem:
        """Through the box spanned by the points that define a zone, scaled so that its shortest side is a range."""
        zone, points, ranges = self.zones[at], self.chosen.objectives, self.search.ranges
        corner = points[(points <= zone).all(axis=1)].min(axis=0)
        sides = np.maximum((zone - corner) / ranges, np.clip(self.widths[at], NEGLIGIBLE, 1))
        direction = np.where(zone < FAR, np.minimum(sides / sides.min(), 1e3), 1) * ranges
        return self.search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=direction)

    def _depths(self, at: int) -> Array:
        """How far inside a zone each known plan lies. The zone is at least that wide."""
        return ((self.zones[at] - self.search.known.objectives) / self.search.ranges).min(axis=1)

    def _next_point(self, at: int) -> Point:
        """The deepest plan lies at one end of a bent zone, so one nearer the bend covers more."""
        known, depths = self.search.known, self._depths(at)
        values = np.where(
            depths >= min(depths.max(), depths.max() / 3), self._diagonal(at).value(known.objectives), np.inf
        )
        return replace(known.points[int(values.argmin())])

    def _chains(self, tighten: bool) -> Iterator[Chain | None]:
        while True:
            self._update_widths()
            widest = self.widths.max()
            done = self.search.clock.elapsed / self.search.clock.limit if self.search.clock.is_limited else 0
            share = max(done, len(self.chosen) / self.most, self.target / max(widest, self.target))
            self.search.progress(f"{len(self.chosen):,} points, gap {widest:.3g}", min(share, 1))
            if tighten and not self.proves:
                self._swap_in_better_plans()
            yield self._tighten_next() if tighten else self._populate_next()

    def _populate_next(self) -> Chain | None:
        """Takes the zone that promises most: by its proven width, or once it is solved by the plan found there."""
        # Points from rounded relaxations leave room for the better ones that come later.
        if len(self.chosen) >= (min(self.most, POINTS) if self.is_rough else self.most):
            return None
        keys = [zone.tobytes() for zone in self.zones]
        promise = np.minimum(self.widths, [self.gains.get(key, np.inf) for key in keys])
        for at in np.argsort(-promise, kind="stable").tolist():
            if self.widths[at] <= self.target or promise[at] <= max(NEGLIGIBLE, min(promise.max(), 1) / 3):
                continue
            if keys[at] in self.busy:
                continue
            if keys[at] not in self.gains:
                return self._locate(at)
            if promise[at] >= 0.6 * min(promise.max(), 1) or not self.busy:
                self.gains[keys[at]] = 0
                return self._report(self._next_point(at))
        return None

    def _tighten_next(self) -> Chain | None:
        # With time to use, narrower zones are worth improving even when the widest cannot be.
        widest, is_timed = self.widths.max(), self.search.clock.is_limited
        for at in np.argsort(-self.widths, kind="stable").tolist():
            key, width = self.zones[at].tobytes(), self.widths[at]
            if width <= self.target or width < (0.5 if is_timed else 0.8) * min(widest, 1):
                break
            if key in self.busy:
                continue
            depth = self._depths(at).max()
            if depth < 0.8 * width and self.measured[key] < len(self.efforts):
                return self._measure(at)
            if len(self.chosen) < self.most and depth > max(NEGLIGIBLE, width / 10):
                return self._report(self._next_point(at))
            if width == widest and not is_timed:
                break
        return None

    def _solve(self, zone: Array, subproblem: Subproblem, effort: Effort) -> Chain:
        search = self.search
        self.busy.add(zone.tobytes())
        missing = min(self.most, TIMED_POINTS // 2) - len(self.chosen)
        yield Ask(with_starts(search, replace(subproblem, effort=effort)), max(missing, 4 * search.pool.size))
        self.busy.remove(zone.tobytes())

    def _locate(self, at: int) -> Chain:
        zone, diagonal, effort = self.zones[at], self._diagonal(at), self.efforts[0]
        stretch = (diagonal.direction / self.search.ranges).max()
        gap = max(effort.gap, LOCATING_GAP * min(self.widths[at], 1)) / stretch
        yield from self._solve(zone, diagonal, replace(effort, gap=gap))
        self.gains[zone.tobytes()] = ((zone - self.search.known.objectives) / self.search.ranges).min(axis=1).max()

    def _measure(self, at: int) -> Chain:
        zone, search = self.zones[at], self.search
        effort = self.efforts[self.measured[zone.tobytes()]]
        self.measured[zone.tobytes()] += 1
        along_ranges = search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=search.ranges)
        yield from self._solve(zone, along_ranges, effort)

    def _report(self, point: Point) -> Chain:
        self._choose(point)
        if self.proves:
            parts = 4 * max(min(self.most, TIMED_POINTS) - len(self.chosen), 4)
            better = yield from restore(self.search, point, parts)
            if (better.objectives == point.objectives).all():
                point.status, point.shortfall = better.status, better.shortfall
            else:
                self.chosen.discard(point)
                self._choose(better)

    def _swap_in_better_plans(self) -> None:
        known = self.search.known
        ahead = (self.chosen.objectives[:, None] - known.objectives) / self.search.ranges
        gains = np.where(ahead.min(axis=2) >= 0, ahead.sum(axis=2), 0)
        for at in np.unique(gains.argmax(axis=1)[gains.max(axis=1) > NEGLIGIBLE]):
            self._choose(replace(known.points[at]))

    def _use_known_plans(self) -> None:
        """If time ran out first, the best of the plans left over are added."""
        search = self.search
        if not self.proves:
            self._swap_in_better_plans()
        while len(self.chosen) < min(self.most, POINTS) and search.clock.remaining <= 0:
            depths = [self._depths(at).max() for at in range(len(self.zones))]
            if max(depths) <= NEGLIGIBLE:
                break
            self._choose(self._next_point(int(np.argmax(depths))))

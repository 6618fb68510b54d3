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
from solve.methods.breeding import breed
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
BREEDING_SHARE = 0.08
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
    is_wanted = search.clock.is_limited or search.options.gap is not None
    if is_large(search):
        return [Effort(gap, relax="all"), replace(exact[0], relax="part"), *exact[:is_wanted]]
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
        self.lp_seconds = 1e-6
        self.measured: Counter[bytes] = Counter()
        self.busy: set[bytes] = set()
        self.gains: dict[bytes, float] = {}
        for point in distinct_front(extremes, 1e-9 * search.ranges)[:most]:
            self._choose(point)

    def run(self) -> None:
        search, clock = self.search, self.search.clock
        window = search.pool.size + 1 if clock.is_limited else WINDOW
        breeds = clock.is_limited and search.problem.guide.repair is not None and not is_large(search)
        share = BREEDING_SHARE * clock.remaining if breeds else 0
        breed(search, share)
        # Solves get what time and how many points the second breeding does not need.
        wanted, clock.reserved = self.most, clock.reserved + share
        if breeds and search.options.points is None and search.options.gap is None:
            self.most //= 2
        search.run(self._chains(tighten=False), window)
        search.run(self._chains(tighten=True), window)
        if self.proves and clock.is_limited:
            search.run((self._prove(point) for point in list(self.chosen.points) if point.status == "feasible"), window)
        clock.reserved -= share
        breed(search, min(0.8 * share, clock.remaining))
        self._swap_in_better_plans()
        self._fill_up(min(wanted, TIMED_POINTS) if breeds else min(wanted, POINTS) * (clock.remaining <= 0))
        self._update_widths()
        # An anytime method is meant to be cut off, and its gap says what that cost.
        for reason in [reason for reason in search.failures if "time" in reason.lower().split()]:
            del search.failures[reason]
        if search.options.gap is not None and self.widths.max() > self.target:
            asked = f"the gap of {search.options.gap:g} that was asked for"
            search.notes.append(f"The run ended before it could prove {asked}.")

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
            if tighten and (self.search.clock.is_limited or not self.proves):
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
        began, parts = search.clock.elapsed, float(max(missing, 4 * search.pool.size))
        if search.clock.is_limited:
            # Anything dearer than the LP needs several times the LP's time.
            parts = min(parts, max(1, search.clock.remaining * search.pool.size / (6 * self.lp_seconds)))
        yield Ask(with_starts(search, replace(subproblem, effort=effort)), parts)
        if effort.relax == "all":
            self.lp_seconds = (self.lp_seconds + search.clock.elapsed - began) / 2
        self.busy.remove(zone.tobytes())

    def _locate(self, at: int) -> Chain:
        zone, diagonal, effort = self.zones[at], self._diagonal(at), self.efforts[0]
        stretch = (diagonal.direction / self.search.ranges).max()
        gap = max(effort.gap, LOCATING_GAP * min(self.widths[at], 1)) / stretch
        if effort.relax == "all" and self.search.count == 2:
            # An LP's front is convex, so a weighted sum reaches the zone too, and needs no dense row.
            diagonal = self.search.subproblem(weights=(zone < FAR) / diagonal.direction)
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
        # Against the clock, coverage comes first and proofs last.
        if self.proves and not self.search.clock.is_limited:
            yield from self._prove(point)

    def _prove(self, point: Point) -> Chain:
        better = yield from restore(self.search, point, 4 * self.search.pool.size)
        if (better.objectives == point.objectives).all():
            point.status, point.shortfall = better.status, better.shortfall
        else:
            self.chosen.discard(point)
            self._choose(better)

    def _swap_in_better_plans(self) -> None:
        known = self.search.known
        unproven = self.chosen.objectives[[point.status == "feasible" for point in self.chosen.points]]
        ahead = (unproven[:, None] - known.objectives) / self.search.ranges
        gains = np.where(ahead.min(axis=2) >= 0, ahead.sum(axis=2), 0)
        for at in np.unique(gains.argmax(axis=1)[gains.max(axis=1) > NEGLIGIBLE]):
            self._choose(replace(known.points[at]))

    def _fill_up(self, count: int) -> None:
        """Adds the known plans that dominate the largest box of any zone."""
        known, is_open = self.search.known, self.search.options.gap is None
        beyond = known.objectives.max(axis=0) + 0.1 * self.search.ranges
        while len(self.chosen) < count and (is_open or self.widths.max() > self.target):
            sides = (np.minimum(self.zones, beyond)[:, None] - known.objectives) / self.search.ranges
            volumes = np.where(sides > NEGLIGIBLE, sides, 0).prod(axis=2).max(axis=0)
            if not volumes.any():
                break
            self._choose(replace(known.points[int(volumes.argmax())]))

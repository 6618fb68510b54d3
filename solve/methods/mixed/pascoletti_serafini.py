"""`bounded`: Pascoletti-Serafini solves (1984) in the widest search zone, after Dächert and Teichert (2020).

It suits any model that a solver can bound, and can be stopped at any time. A solve along the diagonal of a zone's box
gives its next point, and a bound. Once there are enough points, solves along the ranges measure the widest zones
exactly. A zone gets more effort only while its bound is what keeps the gap wide.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from solve.methods.mixed import repair_routes
from solve.methods.scalarising import reference_directions
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.payoff_table import SAME_END, final_table, payoff_table
from solve.methods.scalarising.weights import MANY
from solve.proof.zones import FAR
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.budget import EXACT, TIMED_POINTS
from solve.search.cover import Cover
from solve.search.exploring import spokes
from solve.search.points import Point, distinct_front
from solve.search.scale import NEGLIGIBLE
from solve.search.starts import with_starts
from solve.solvers.choice import advice_for_proofs
from solve.solvers.subproblem import Effort, Reason, Subproblem

WINDOW = 4
"""Solves in flight. It is fixed, so results do not depend on the workers; more would mostly solve stale zones."""
TIGHTENED_SHARE, TIMED_TIGHTENED_SHARE = 0.8, 0.5
"""Zones narrower than this share of the widest are left alone. With time to use, more are worth improving."""
LOCATING_GAP = 0.1
"""As a share of the zone's width: a point this near the best splits the zone almost as well."""
WORTH_REPORTING = 0.6
"""Share of the best promise at which a zone's plan is taken without waiting for the solves in flight."""
WELL_MEASURED = 0.8
"""Once a known plan lies this share of a zone's width inside it, a better bound could gain little."""
DEEP_ENOUGH = 3
"""A zone's next point may be this many times shallower than its deepest plan."""
MOST_STRETCH = 1e3
"""Of a diagonal's longest side to its shortest. More would strain the solver's tolerances."""


def run(search: Search, first: Sequence[Point] = ()) -> Found:
    """The front holds the `first` points, unless it holds better ones."""
    if not search.is_global:
        raise InputError(f"bounded needs a solver that proves bounds. {advice_for_proofs(search.presolved.program)}")
    budget, effort = search.budget, search.budget.full_effort
    search.absorb_inherited()
    # An end that would not come up again gets one long solve.
    in_slices = search.schedule.may_close or budget.is_timed or bool(first)
    payoff = payoff_table(search, effort if budget.rounds_relaxations else replace(effort, gap=EXACT), in_slices)
    if payoff.is_single_point:
        return payoff.found()
    if search.count >= MANY:
        wanted = search.options.points or max(min(budget.points, TIMED_POINTS), budget.usual_points)
        with search.beside(spokes(search) * search.schedule.may_close):
            return reference_directions.run(search, payoff, wanted)
    cover = Cover(search)
    for point in distinct_front(payoff.extremes, 1e-9 * search.ranges)[: budget.points]:
        cover.choose(point)
    inner = [point for point in first if (point.objectives > payoff.ideal + SAME_END * search.ranges).all()]
    for point in inner[: budget.points - len(cover)]:
        cover.choose(point)
    if search.curves.is_searched and not budget.is_timed:
        cover.fill_up(min(budget.points, budget.usual_points), search.options.gap or -np.inf)
    efforts, helpers = (
        repair_routes.prepare(search, cover) if search.problem.guide.repair else (budget.efforts, spokes(search))
    )
    with search.beside(helpers):
        _Refinement(search, cover, efforts, payoff.extremes).run(inner)
    cover.swap_in_better_plans()
    if search.options.gap is not None:
        cover.narrow(_most_points(search), search.options.gap)
    if budget.is_timed or search.clock.is_stopped:
        cover.fill_up(min(budget.points, TIMED_POINTS), search.options.gap or -np.inf)
    points = cover.chosen.points
    return Found(points, final_table(search, payoff, points) if in_slices else payoff.details, is_anytime=True)


def _most_points(search: Search) -> int:
    """That known plans may add, at no solve each."""
    return min(search.budget.points, search.options.points or search.budget.writable_points())


class _Refinement:
    def __init__(self, search: Search, cover: Cover, efforts: list[Effort], extremes: list[Point]) -> None:
        self.search, self.budget, self.cover = search, search.budget, cover
        self.efforts, self.extremes = efforts, extremes
        self.target = max(search.options.gap or 0, NEGLIGIBLE)
        self.closed: Counter[bytes] = Counter()
        """How many of the efforts each zone has been measured with."""
        self.gains: dict[bytes, float] = {}
        self.busy: set[bytes] = set()

    @property
    def _has_spare_plans(self) -> bool:
        """Others than its own solves find them, so those are better spent on measuring the zones."""
        search = self.search
        return search.schedule.is_hard or search.curves.is_searched or search.problem.guide.repair is not None

    def run(self, unproven: list[Point]) -> None:
        search, cover = self.search, self.cover
        if not self.budget.is_timed:
            search.run(map(self._prove, unproven), WINDOW)
        search.run(self._chains(), WINDOW)
        if cover.drop_near_dominated():
            search.run(self._chains(), WINDOW)
        if self.budget.is_timed:
            search.run(map(self._prove, [point for point in cover.chosen.points if point.status == "feasible"]), WINDOW)

    def _chains(self) -> Iterator[Chain | None]:
        """Points come first, and their proof second."""
        search, cover, first = self.search, self.cover, self.search.options.points or self.budget.usual_points
        while not cover.is_crowded:
            if search.schedule.is_hard:
                cover.swap_in_better_plans()
            widest = cover.widths.max()
            share = max(len(cover) / self.budget.points, self.target / max(widest, self.target))
            search.progress("narrowing the gap", min(share, 1))
            is_short = len(cover) < (first if self._has_spare_plans else self.budget.points)
            # Bounds this wide cannot tell where a point is missing, and with no limit nothing would end the search.
            is_short &= self.budget.tries_harder or widest < 1 or not search.curves.is_searched
            chain = self._populate_next() if is_short else None
            yield chain or (None if is_short and search.schedule.method.flying else self._tighten_next())

    def _populate_next(self) -> Chain | None:
        """Takes the zone that promises most: by its proven width, or once it is solved by the plan found there."""
        keys, widths, schedule = [zone.tobytes() for zone in self.cover.zones], self.cover.widths, self.search.schedule
        promise = np.minimum(widths, [self.gains.get(key, np.inf) for key in keys])
        best = min(promise.max(), 1)
        for at in np.argsort(-promise, kind="stable").tolist():
            if widths[at] <= self.target or promise[at] <= NEGLIGIBLE or keys[at] in self.busy:
                continue
            if keys[at] not in self.gains:
                return self._locate(at)
            if promise[at] >= WORTH_REPORTING * best or not schedule.method.flying:
                self.gains[keys[at]] = 0
                return self._report(self._next_point(at))
        return None

    def _tighten_next(self) -> Chain | None:
        """Takes the widest zone that a better bound or a further point can narrow."""
        cover, is_timed, schedule = self.cover, self.budget.is_timed, self.search.schedule
        share = TIMED_TIGHTENED_SHARE if is_timed and self.search.options.gap is None else TIGHTENED_SHARE
        if self.search.options.gap is not None and self._has_spare_plans:
            cover.narrow(_most_points(self.search), self.target, share)
        cover.swap_in_better_plans()
        keys, widths = [zone.tobytes() for zone in cover.zones], cover.widths
        widest, promises = widths.max(), widths
        if is_timed and schedule.may_close:
            promises = schedule.promises([(key, "none") for key in keys], np.minimum(widths, 1))
        for at in np.argsort(-promises, kind="stable").tolist():
            if widths[at] <= self.target or widths[at] < share * min(widest, 1) or keys[at] in self.busy:
                continue
            depth = cover.depths(cover.zones[at]).max()
            if depth < WELL_MEASURED * widths[at] and self.closed[keys[at]] < len(self.efforts):
                return self._measure(cover.zones[at])
            if len(cover) < self.budget.points and depth > NEGLIGIBLE:
                return self._report(self._next_point(at))
            if widths[at] == widest and not is_timed:
                break
        return None

    def _diagonal(self, at: int) -> Subproblem:
        """Through the box spanned by the points that define a zone, scaled so that its shortest side is a range."""
        zone, points, ranges = self.cover.zones[at], self.cover.chosen.objectives, self.search.ranges
        corner = np.vstack([points[(points <= zone).all(axis=1)], np.minimum(zone, points.max(axis=0))]).min(axis=0)
        sides = np.maximum((zone - corner) / ranges, np.clip(self.cover.widths[at], NEGLIGIBLE, 1))
        direction = np.where(zone < FAR, np.minimum(sides / sides.min(), MOST_STRETCH), 1) * ranges
        return self.search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=direction)

    def _next_point(self, at: int) -> Point:
        """The deepest plan lies at one end of a bent zone, so one nearer the bend covers more."""
        known, depths = self.search.known, self.cover.depths(self.cover.zones[at])
        is_deep = depths >= min(depths.max(), depths.max() / DEEP_ENOUGH)
        values = np.where(is_deep, self._diagonal(at).value(known.objectives), np.inf)
        return replace(known.points[int(values.argmin())])

    def _locate(self, at: int) -> Chain:
        zone, diagonal, effort = self.cover.zones[at], self._diagonal(at), self.efforts[0]
        stretch = (diagonal.direction / self.search.ranges).max()
        gap = max(effort.gap, LOCATING_GAP * min(self.cover.widths[at], 1)) / stretch
        yield from self._solve(zone.tobytes(), diagonal, replace(effort, gap=gap), "locate")
        self.gains[zone.tobytes()] = self.cover.depths(zone).max()

    def _measure(self, zone: Array) -> Chain:
        """With the next effort. The last one comes up again for as long as it is cut short.

        So does any on a large model under a limit, where the next would need longer still.
        """
        key, search = zone.tobytes(), self.search
        along_ranges = search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=search.ranges)
        effort, is_last = self.efforts[self.closed[key]], self.closed[key] == len(self.efforts) - 1
        answer: Answer = yield from self._solve(key, along_ranges, effort, effort.relax)
        comes_again = answer.is_cut_short and search.schedule.comes_again((key, effort.relax))
        stays = is_last or (self.budget.rounds_relaxations and self.budget.is_timed)
        self.closed[key] += not (stays and comes_again and len(self.efforts) > 1)

    def _solve(self, key: bytes, subproblem: Subproblem, effort: Effort, kind: str) -> Chain:
        """Each kind of solve has its own turns, so that it begins with a first slice."""
        request = with_starts(self.search, replace(subproblem, effort=effort))
        self.busy.add(key)
        answer = yield Ask(request, (key, kind), excused=(Reason.NODES,))
        self.busy.remove(key)
        return answer

    def _report(self, point: Point) -> Chain:
        self.cover.choose(point)
        if not self.budget.is_timed:
            yield from self._prove(point)

    def _prove(self, point: Point) -> Chain:
        # Where even the extremes could not be proven efficient, trying to for each point would waste the time.
        if not all(each.status == "optimal" for each in self.extremes):
            return
        zone = ("efficient", point.objectives.tobytes()) if self.search.schedule.may_close else None
        better = yield from make_efficient(self.search, point, zone=zone)
        if (better.objectives == point.objectives).all():
            point.status, point.shortfall = better.status, better.shortfall
        else:
            self.cover.chosen.discard(point)
            self.cover.choose(better)

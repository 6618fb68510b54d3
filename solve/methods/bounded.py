"""An anytime front with a proven gap, for linear, mixed-integer and globally solved nonlinear models.

It always works on the widest zone between the reported points and the dual bounds. A Pascoletti-Serafini solve
along the diagonal of the zone's box gives its next point, and a bound. Once there are enough points, solves along
the ranges measure the widest zones exactly. `policy` says how much effort each step gets.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from solve.methods import columns
from solve.methods.asking import restore, with_starts
from solve.methods.breeding import breed
from solve.methods.payoff import payoff_table
from solve.methods.policy import LAST_BREEDING_USE, SOLVES_KEPT_FOR, TIMED_POINTS, Policy, policy_for, usual_points
from solve.methods.scatter import MANY, scatter
from solve.proof.zones import FAR
from solve.search import Ask, Chain, Found, Search
from solve.search.cover import NEGLIGIBLE, Cover
from solve.search.parts import Parts
from solve.search.points import Point, distinct_front
from solve.solvers.choice import advice_for_proofs
from solve.solvers.subproblem import Effort, Subproblem

LOCATING_GAP = 0.1
"""As a share of the zone's width: a point this near the best splits the zone almost as well."""
WORTH_LOCATING = 3
"""A zone that promises this many times less than the best one waits, as the points may run out first."""
WORTH_REPORTING = 0.6
"""Share of the best promise at which a zone's plan is taken without waiting for the solves in flight."""
WELL_MEASURED = 0.8
"""Once a known plan lies this share of a zone's width inside it, a better bound could gain little."""
WORTH_ADDING = 10
"""A plan this many times shallower than its zone's width would not narrow the gap."""
DEEP_ENOUGH = 3
"""A zone's next point may be this many times shallower than its deepest plan."""
MOST_STRETCH = 1e3
"""Of a diagonal's longest side to its shortest. More would strain the solver's tolerances."""


def run(search: Search) -> Found:
    if not search.is_global:
        raise InputError(f"bounded needs a solver that proves bounds. {advice_for_proofs(search.program.solved)}")
    policy = policy_for(search)
    payoff = payoff_table(search, min(policy.wanted, TIMED_POINTS), policy.extreme_effort)
    search.absorb_inherited()
    if payoff.is_single_point:
        return payoff.found()
    if search.count >= MANY:
        return scatter(
            search, payoff, search.options.points or max(min(policy.wanted, TIMED_POINTS), usual_points(search))
        )
    parts = columns.parts_for(search) if policy.uses_columns else None
    if parts is not None:
        policy = _with_columns(search, policy, parts)
    cover = _Refinement(search, policy, payoff.extremes, parts).run()
    return Found(cover.chosen.points, payoff.details, is_anytime=True)


def _with_columns(search: Search, policy: Policy, parts: Parts) -> Policy:
    """Leaves plans and bounds all along the front, so that only exact solves can add to them."""
    with search.clock.reserving(policy.combining_seconds(search)):
        columns.generate(search, parts, policy.column_gap, policy.window)
    columns.combine(search, parts, policy.combined)
    return policy.after_columns()


class _Refinement:
    def __init__(self, search: Search, policy: Policy, extremes: list[Point], parts: Parts | None) -> None:
        self.search, self.policy, self.cover = search, policy, Cover(search)
        # Where even the extremes could not be proven efficient, trying to for each point would waste the time.
        self.proves = all(point.status == "optimal" for point in extremes)
        self.measured: Counter[bytes] = Counter()
        self.busy: set[bytes] = set()
        self.exhausted: set[bytes] = set()
        self.gains: dict[bytes, float] = {}
        for point in distinct_front(extremes, 1e-9 * search.ranges)[: policy.wanted]:
            self.cover.choose(point)
        if parts is not None:
            self.cover.swap_in_better_plans()
            self.cover.spread_evenly(min(policy.points, TIMED_POINTS), policy.target / 4)

    def run(self) -> Cover:
        search, policy, cover = self.search, self.policy, self.cover
        breeding = policy.breeding_share and policy.breeding_share * search.clock.remaining
        breed(search, breeding)
        with search.clock.reserving(breeding):
            search.run(self._chains(self._populate_next), policy.window)
            search.run(self._chains(self._tighten_next), policy.window)
            if cover.drop_near_dominated():
                search.run(self._chains(self._tighten_next), policy.window)
            if self.proves and policy.proves_last:
                unproven = [point for point in cover.chosen.points if point.status == "feasible"]
                search.run(map(self._prove, unproven), policy.window)
        breed(search, min(LAST_BREEDING_USE * breeding, search.clock.remaining))
        cover.swap_in_better_plans()
        cover.fill_up(policy.filled_to(search), -np.inf if search.options.gap is None else policy.target)
        return cover

    def _chains(self, next_chain: Callable[[], Chain | None]) -> Iterator[Chain | None]:
        search, policy, cover = self.search, self.policy, self.cover
        while not cover.is_crowded:
            widest, time_used = cover.widths.max(), search.clock.elapsed / search.clock.limit
            share = max(time_used, len(cover) / policy.points, policy.target / max(widest, policy.target))
            search.progress(f"{len(cover):,} points, gap {widest:.3g}", min(share, 1))
            yield next_chain()

    def _populate_next(self) -> Chain | None:
        """Takes the zone that promises most: by its proven width, or once it is solved by the plan found there."""
        if len(self.cover) >= self.policy.first_points:
            return None
        keys, widths = [zone.tobytes() for zone in self.cover.zones], self.cover.widths
        promise = np.minimum(widths, [self.gains.get(key, np.inf) for key in keys])
        best = min(promise.max(), 1)
        for at in np.argsort(-promise, kind="stable").tolist():
            is_done = widths[at] <= self.policy.target
            if is_done or promise[at] <= max(NEGLIGIBLE, best / WORTH_LOCATING) or keys[at] in self.busy:
                continue
            if keys[at] not in self.gains:
                return self._locate(at)
            if promise[at] >= WORTH_REPORTING * best or not self.busy:
                self.gains[keys[at]] = 0
                return self._report(self._next_point(at))
        return None

    def _tighten_next(self) -> Chain | None:
        """Takes the widest zone that a better bound or a further point can narrow."""
        policy, cover = self.policy, self.cover
        if policy.proves_last or not self.proves:
            cover.swap_in_better_plans()
        widest = cover.widths.max()
        for at in np.argsort(-cover.widths, kind="stable").tolist():
            key, width = cover.zones[at].tobytes(), cover.widths[at]
            if width <= policy.target or width < policy.tightened_share * min(widest, 1):
                break
            if key in self.busy:
                continue
            depth = cover.depths(cover.zones[at]).max()
            if depth < WELL_MEASURED * width and key not in self.exhausted:
                return self._measure(cover.zones[at])
            if len(cover) < policy.points and depth > max(NEGLIGIBLE, width / WORTH_ADDING):
                return self._report(self._next_point(at))
            if width == widest and policy.ends_at_widest:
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
        zone, diagonal, effort = self.cover.zones[at], self._diagonal(at), self.policy.efforts[0]
        stretch = (diagonal.direction / self.search.ranges).max()
        gap = max(effort.gap, LOCATING_GAP * min(self.cover.widths[at], 1)) / stretch
        if effort.relax == "all" and self.search.count == 2:
            # An LP's front is convex, so a weighted sum reaches the zone too, and needs no dense row.
            diagonal = self.search.subproblem(weights=(zone < FAR) / diagonal.direction)
        yield from self._solve(zone, diagonal, replace(effort, gap=gap))
        self.gains[zone.tobytes()] = self.cover.depths(zone).max()

    def _measure(self, zone: Array) -> Chain:
        key = zone.tobytes()
        effort = self.policy.effort(self.measured[key])
        self.measured[key] += 1
        along_ranges = self.search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=self.search.ranges)
        answer = yield from self._solve(zone, along_ranges, effort)
        if self.policy.has_tried_enough(self.measured[key], answer):
            self.exhausted.add(key)

    def _solve(self, zone: Array, subproblem: Subproblem, effort: Effort) -> Chain:
        search, began = self.search, self.search.clock.elapsed
        self.busy.add(zone.tobytes())
        answer = yield Ask(
            with_starts(search, replace(subproblem, effort=effort)), self.policy.parts(search, len(self.cover))
        )
        self.policy.note_time(effort, search.clock.elapsed - began)
        self.busy.remove(zone.tobytes())
        return answer

    def _report(self, point: Point) -> Chain:
        self.cover.choose(point)
        if self.proves and not self.policy.proves_last:
            yield from self._prove(point)

    def _prove(self, point: Point) -> Chain:
        better = yield from restore(self.search, point, SOLVES_KEPT_FOR * self.search.dispatcher.size)
        if (better.objectives == point.objectives).all():
            point.status, point.shortfall = better.status, better.shortfall
        else:
            self.cover.chosen.discard(point)
            self.cover.choose(better)

"""`bounded`: Pascoletti-Serafini solves (1984) in the widest search zone, after Dächert and Teichert (2020).

It suits any model that a solver can bound, and can be stopped at any time. A solve along the diagonal of a zone's box
gives its next point, and a bound. Once there are enough points, solves along the ranges measure the widest zones
exactly. A zone gets more effort only while its bound is what keeps the gap wide.

Where plans can be repaired and a gap is asked for, points cost far less than solves. Weighted sums then give the
first bounds and blends give the points, so that only the zones that stay wide need solves of their own.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from heuristics.ranking import representatives
from models.errors import InputError
from models.program.graph import Array
from solve.decomposition import column_generation
from solve.methods.evolutionary.hybrid_nsga2 import evolve
from solve.methods.evolutionary.path_relinking import relink
from solve.methods.mixed.convex_hull_bound import bound_by_sums
from solve.methods.scalarising import reference_directions
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.payoff_table import payoff_table
from solve.methods.scalarising.reference_directions import MANY
from solve.proof.zones import FAR
from solve.search import Ask, Chain, Found, Search
from solve.search.budget import EXACT, POINTS, TIMED_POINTS
from solve.search.cover import NEGLIGIBLE, Cover
from solve.search.points import Point, distinct_front
from solve.search.solving import with_starts
from solve.solvers.choice import advice_for_proofs
from solve.solvers.subproblem import Effort, Reason, Subproblem

WINDOW = 4
"""Solves in flight. It is fixed, so results do not depend on the workers; more would mostly solve stale zones."""
EVOLUTION_SHARE = 0.08
"""Of the time, for each of two runs of NSGA-II."""
LAST_EVOLUTION_USE = 0.8
"""Of its share. The rest goes to choosing among the plans that it found."""
SOLVES_KEPT_FOR = 4
"""Each worker keeps time for at least this many more solves."""
MOST_DOUBLINGS = 8
"""Of a zone's nodes. A solve that has not closed by then is not held up by its limit."""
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
EXTREME_NODES = 300
"""Where a gap is to be reached in time. They bring an extreme well within any gap that can then be proven."""
BINARY_NODES = 300
"""With the amounts relaxed, these take less time than the usual first try."""
SUMS_SHARE = 0.35
"""Of the time, at most, for the weighted sums."""
HULL_SLACK = 0.008
"""A sum's bound on a hard model ends about this far below its plan, so a facet that is nearer would gain nothing."""
FIRST_BLENDED, BLENDS = 150, 50
"""Zones, and blends near each: about two seconds of scoring on a small model."""
NEW_BLENDS = 200
"""Near a zone that a solve has just found plans for."""
MOST_STRETCH = 1e3
"""Of a diagonal's longest side to its shortest. More would strain the solver's tolerances."""


def run(search: Search) -> Found:
    if not search.is_global:
        raise InputError(f"bounded needs a solver that proves bounds. {advice_for_proofs(search.presolved.program)}")
    budget, effort = search.budget, search.budget.full_effort
    plotted = min(budget.points, TIMED_POINTS)
    effort = effort if budget.is_rough else replace(effort, gap=EXACT)
    if effort.nodes and budget.is_timed and search.options.gap is not None:
        # One worker would prove an extreme's last digits while the others wait.
        effort = replace(effort, nodes=EXTREME_NODES, rounds=2)
    payoff = payoff_table(search, plotted, effort)
    search.absorb_inherited()
    if payoff.is_single_point:
        return payoff.found()
    if search.count >= MANY:
        return reference_directions.run(search, payoff, search.options.points or max(plotted, budget.usual_points))
    return Found(_Refinement(search, payoff.extremes).run().chosen.points, payoff.details, is_anytime=True)


class _Refinement:
    def __init__(self, search: Search, extremes: list[Point]) -> None:
        self.search, self.budget, budget, options = search, search.budget, search.budget, search.options
        self.target, self.efforts = max(options.gap or 0, NEGLIGIBLE), budget.efforts
        self.window = search.dispatcher.size + 1 if budget.is_timed else WINDOW
        uses_columns = budget.is_timed or budget.is_rough or options.gap is not None
        has_columns = uses_columns and column_generation.run(search, self.target, self.window)
        # A search on a large model gains too little, unless the solves relax a recourse and so miss good plans.
        is_worth_evolving = not has_columns and (not budget.is_rough or bool(search.program.following))
        self.evolves = budget.is_timed and search.problem.guide.repair is not None and is_worth_evolving
        self.blends = options.gap is not None and search.problem.guide.repair is not None and is_worth_evolving
        self.points = (
            budget.points // 2 if self.evolves and (options.points, options.gap) == (None, None) else budget.points
        )
        """The most that solves may choose."""
        self.points = min(self.points, options.points or budget.writable_points()) if self.blends else self.points
        self.first_points = min(self.points, POINTS) if budget.is_rough and options.points is None else self.points
        """The most before the zones are measured. Rounded relaxations leave room for the better points that follow."""
        # Where even the extremes could not be proven efficient, trying to for each point would waste the time.
        self.proves = all(point.status == "optimal" for point in extremes)
        self.measured: Counter[bytes] = Counter()
        self.busy: set[bytes] = set()
        self.exhausted: set[bytes] = set()
        self.gains: dict[bytes, float] = {}
        self.cover = Cover(search)
        for point in distinct_front(extremes, 1e-9 * search.ranges)[: budget.points]:
            self.cover.choose(point)
        if self.blends and search.job.solver and search.job.solver.is_embedded:
            # Branching on amounts takes most of a solve's time, and the repair makes them whole anyway.
            self.efforts = [replace(self.efforts[0], relax="part", nodes=BINARY_NODES), *self.efforts]
        if has_columns:
            # They leave plans and bounds all along the front, so only exact solves can add to them.
            self.first_points = 0
            self.efforts = [each for each in self.efforts if each.relax == "none"] or self.efforts[-1:]
            self.cover.swap_in_better_plans()
            self.cover.fill_up(min(self.points, TIMED_POINTS), self.target / 4)

    def run(self) -> Cover:
        search, cover = self.search, self.cover
        evolution = EVOLUTION_SHARE * search.clock.remaining if self.evolves else 0
        if self.blends:
            with search.clock.reserving((1 - SUMS_SHARE) * search.clock.remaining if self.budget.is_timed else 0):
                bound_by_sums(search, self.efforts[0], max(self.target / 2, HULL_SLACK), self.window)
            relink(search, search.known.objectives[representatives(search.known.objectives, FIRST_BLENDED)], BLENDS)
            self.first_points = 0
        evolve(search, evolution)
        evolution *= not self.blends
        with search.clock.reserving(evolution):
            search.run(self._chains(self._populate_next), self.window)
            search.run(self._chains(self._tighten_next), self.window)
            if cover.drop_near_dominated():
                search.run(self._chains(self._tighten_next), self.window)
            if self.proves and self.budget.is_timed:
                unproven = [point for point in cover.chosen.points if point.status == "feasible"]
                search.run(map(self._prove, unproven), self.window)
        evolve(search, min(LAST_EVOLUTION_USE * evolution, search.clock.remaining))
        cover.swap_in_better_plans()
        if self.blends:
            cover.narrow(self.points, self.target)
        if self.budget.is_timed or search.clock.is_stopped:
            cover.fill_up(min(self.budget.points, TIMED_POINTS), -np.inf if search.options.gap is None else self.target)
        return cover

    def _chains(self, next_chain: Callable[[], Chain | None]) -> Iterator[Chain | None]:
        search, cover = self.search, self.cover
        while not cover.is_crowded:
            widest, time_used = cover.widths.max(), search.clock.elapsed / search.clock.limit
            share = max(time_used, len(cover) / self.points, self.target / max(widest, self.target))
            search.progress(f"{len(cover):,} points, gap {widest:.3g}", min(share, 1))
            yield next_chain()

    def _populate_next(self) -> Chain | None:
        """Takes the zone that promises most: by its proven width, or once it is solved by the plan found there."""
        if len(self.cover) >= self.first_points:
            return None
        keys, widths = [zone.tobytes() for zone in self.cover.zones], self.cover.widths
        promise = np.minimum(widths, [self.gains.get(key, np.inf) for key in keys])
        best = min(promise.max(), 1)
        for at in np.argsort(-promise, kind="stable").tolist():
            is_done = widths[at] <= self.target
            if is_done or promise[at] <= NEGLIGIBLE or keys[at] in self.busy:
                continue
            if keys[at] not in self.gains:
                return self._locate(at)
            if promise[at] >= WORTH_REPORTING * best or not self.busy:
                self.gains[keys[at]] = 0
                return self._report(self._next_point(at))
        return None

    def _tighten_next(self) -> Chain | None:
        """Takes the widest zone that a better bound or a further point can narrow."""
        cover, is_timed = self.cover, self.budget.is_timed
        share = TIMED_TIGHTENED_SHARE if is_timed and not self.blends else TIGHTENED_SHARE
        if self.blends:
            cover.narrow(self.points, self.target, share)
        elif is_timed or not self.proves:
            cover.swap_in_better_plans()
        widest = cover.widths.max()
        for at in np.argsort(-cover.widths, kind="stable").tolist():
            key, width = cover.zones[at].tobytes(), cover.widths[at]
            if width <= self.target or width < share * min(widest, 1):
                break
            if key in self.busy:
                continue
            depth = cover.depths(cover.zones[at]).max()
            if depth < WELL_MEASURED * width and key not in self.exhausted:
                return self._measure(cover.zones[at])
            if len(cover) < self.points and depth > NEGLIGIBLE:
                return self._report(self._next_point(at))
            if width == widest and not is_timed:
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
        yield from self._solve(zone, diagonal, replace(effort, gap=gap))
        self.gains[zone.tobytes()] = self.cover.depths(zone).max()

    def _measure(self, zone: Array) -> Chain:
        key = zone.tobytes()
        effort = self.efforts[min(self.measured[key], len(self.efforts) - 1)]
        # Beyond the list, each try doubles the nodes of the last.
        effort = replace(
            effort, nodes=effort.nodes and effort.nodes * 2 ** max(self.measured[key] + 1 - len(self.efforts), 0)
        )
        self.measured[key] += 1
        along_ranges = self.search.subproblem(goals=np.where(zone < FAR, zone, np.inf), direction=self.search.ranges)
        answer = yield from self._solve(zone, along_ranges, effort)
        if self.blends and answer.found:
            relink(self.search, np.array([answer.found[-1].objectives]), NEW_BLENDS)
        may_go_on = self.budget.is_timed and (answer.status == "feasible" or answer.reason is Reason.TIME)
        if self.measured[key] >= len(self.efforts) + MOST_DOUBLINGS * may_go_on:
            self.exhausted.add(key)

    def _solve(self, zone: Array, subproblem: Subproblem, effort: Effort) -> Chain:
        search = self.search
        self.busy.add(zone.tobytes())
        sharers = max(min(self.points, TIMED_POINTS // 2) - len(self.cover), SOLVES_KEPT_FOR * search.dispatcher.size)
        answer = yield Ask(with_starts(search, replace(subproblem, effort=effort)), sharers)
        self.busy.remove(zone.tobytes())
        return answer

    def _report(self, point: Point) -> Chain:
        self.cover.choose(point)
        if self.proves and not self.budget.is_timed:
            yield from self._prove(point)

    def _prove(self, point: Point) -> Chain:
        better = yield from make_efficient(self.search, point, SOLVES_KEPT_FOR * self.search.dispatcher.size)
        if (better.objectives == point.objectives).all():
            point.status, point.shortfall = better.status, better.shortfall
        else:
            self.cover.chosen.discard(point)
            self.cover.choose(better)

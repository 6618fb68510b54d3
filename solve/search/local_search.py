"""Plans of a non-convex model with integers, from local solves with the integers fixed.

Each assignment has a curve, and the front is their lower envelope. The next solve is on the curve whose local optima
leave the most room below the known plans, unless a new assignment promises more.
"""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from models.errors import UnboundedError, abridged
from models.program.graph import Array
from solve.proof.zones import FAR
from solve.search.boxes import Boxes
from solve.search.curves import FIRST_PROMISE, Curve
from solve.search.proposals import propose
from solve.search.questions import Answer, Ask, Chain
from solve.search.search import Search
from solve.search.starts import own_values, random_starts
from solve.solvers.choice import LOCAL_SOLVER
from solve.solvers.subproblem import Effort, Fixed, Reason, Subproblem

LANES = 2
ITERATIONS, FIRST_ITERATIONS = 500, 1000
"""A solve that needs more is lost, and another assignment is the better bet. The second is for a first plan."""
TILT = 1e-4
"""The weight on every objective, which keeps a solve away from weakly dominated plans."""
PATIENCE = 3
"""Proposals that miss, after which a further one promises half as much."""
AFTER_A_TIE, AFTER_A_MISS, AFTER_A_FAILURE = 0.7, 0.5, 0.15
"""What is left of the trust in a curve."""
FURTHER_START = 0.045
"""In ranges: what a second start promises. That is about the room between the usual number of points."""
NEAR_THE_FRONT = 0.05
"""In ranges. A curve whose first plan is this far behind keeps half of its trust."""
GAIN = 0.2
"""Of the least promise: what a plan must gain to count."""
CLOSING_SHARE, UNTIMED_WORK = 0.12, 20.0
"""In this last share of a limit, or else after so many nominal seconds, only the known curves are filled in."""


def search_locally(search: Search, points: int, share: float = 1.0, tries: float = math.inf) -> None:
    """Until nothing promises more than the room between so many points, or for this share of the time left.

    With no plan, it gives up after so many `tries` of new assignments.
    """
    local, clock = LocalSearch(search, points), search.clock
    deadline, last_try = clock.elapsed + share * clock.remaining, search.curves.misses + tries

    def next_chain() -> Chain | None:
        if clock.elapsed > deadline or (not search.known and search.curves.misses >= last_try):
            return None
        search.progress("local solves", None)
        if search.known:
            search.scale.fit(search.known.objectives)
        return local.next_chain()

    search.run(iter(next_chain, object()), LANES)


class LocalSearch:
    def __init__(self, search: Search, points: int) -> None:
        self._search, self._curves, self._boxes = search, search.curves, Boxes(search)
        self._least_promise = 0.5 / points
        self._varies = ~search.presolved.program.whole_outputs[: search.count]
        self._successes: Counter[str] = Counter()
        self._most_work = search.budget.work + UNTIMED_WORK

    @property
    def _is_closing(self) -> bool:
        search, clock = self._search, self._search.clock
        is_late = (
            clock.remaining < CLOSING_SHARE * clock.limit if clock.is_limited else search.budget.work > self._most_work
        )
        return is_late and bool(search.known)

    def next_chain(self) -> Chain | None:
        (curves := self._curves).is_searched = True
        of_proposal = 0 if curves.is_exhausted or self._is_closing else FIRST_PROMISE / (1 + curves.misses / PATIENCE)
        while curve := max((each for each in curves if not each.is_busy), key=lambda each: each.promise, default=None):
            if curve.promise < max(of_proposal, self._least_promise):
                break
            # Room only shrinks, so a curve that keeps its promise is the best.
            before, curve.promise = curve.promise, min(curve.promise, self._promise(curve))
            if curve.promise == before:
                return self.follow(curve)
        return self._try_another() if of_proposal >= self._least_promise else None

    def _try_another(self) -> Chain:
        curve = yield from propose(self._search, self._boxes)
        if curve is not None and not (curve.tried or curve.is_busy):
            yield from self.follow(curve)

    def _promise(self, curve: Curve) -> float:
        return max(self._of_going_on(curve), self._of_a_start(curve))

    def _of_going_on(self, curve: Curve) -> float:
        """From its own plans."""
        return curve.trust * min(float(self._room(curve).max()), FIRST_PROMISE) if curve.own and curve.tried else 0.0

    def _of_a_start(self, curve: Curve) -> float:
        """From another plan, which may lead to a first basin or a better one."""
        if not curve.tried:
            return FIRST_PROMISE * (bool(curve.own) or not self._is_closing)
        return curve.nearness * FURTHER_START / len(curve.tried) * (not self._is_closing)

    def _room(self, curve: Curve) -> Array:
        zones, ranges = self._boxes.zones, self._boxes.ranges
        least = np.where(self._varies, curve.least, curve.own.objectives[0])
        by_cuts = (cuts.widths(zones, ranges) for cuts in (curve.cuts, self._search.evidence.cuts))
        return np.minimum.reduce([((zones - least) / ranges).min(axis=1), *by_cuts])

    def follow(self, curve: Curve) -> Chain:
        """One solve on it."""
        search, is_fresh = self._search, not curve.own or self._of_a_start(curve) > self._of_going_on(curve)
        before, ranges = search.known.objectives, self._boxes.ranges if search.known else search.ranges
        subproblem, end = self._next_subproblem(curve, ranges, is_fresh)
        kind, multipliers, own = "its own", None, curve.own.best(subproblem)
        if own is None or (is_fresh and curve.tried):
            kind, plan = self._further_start(curve, subproblem)
        else:
            plan, multipliers = own.packed, own.multipliers
        curve.tried += [kind] * is_fresh
        curve.is_busy = True
        effort = Effort(solver=LOCAL_SOLVER, iterations=ITERATIONS if search.known else FIRST_ITERATIONS)
        request = replace(subproblem, starts=(plan,), multipliers=multipliers, fixed=Fixed(curve.plan), effort=effort)
        try:
            answer: Answer = yield Ask(request, excused=tuple(Reason))
        finally:
            curve.is_busy = False
        if answer.status == "unbounded":
            names = abridged(itertools.compress(search.problem.objective_names, end if end.any() else self._varies))
            raise UnboundedError(f"The model is unbounded: {names} can be improved without end. Is a limit missing?")
        if answer.point is not None:
            self._successes[kind] += 1
            found = (curve.own.best(subproblem) or answer.point).objectives
            curve.cuts.add_bound(subproblem, float(subproblem.value(found)))
            curve.least[end] = found[end]
            ahead = ((before - answer.point.objectives) / ranges).max(axis=1).min(initial=np.inf)
            self._judge(curve, float(ahead), is_fresh)
        elif not is_fresh:
            curve.trust *= AFTER_A_FAILURE
        curve.promise = self._promise(curve)

    def _judge(self, curve: Curve, ahead: float, is_fresh: bool) -> None:
        """`ahead` is by how much its new plan beats the known ones."""
        nearness, is_first = 1 / (1 + max(-ahead, 0) / NEAR_THE_FRONT), not curve.is_judged
        curve.nearness, curve.is_judged = nearness if is_first else max(curve.nearness, nearness), True
        if ahead > (gain := GAIN * self._least_promise):
            self._curves.misses *= curve.has_gained
            curve.trust, curve.has_gained = 1.0, True
        elif is_first:
            curve.trust = nearness
        elif not is_fresh:
            curve.trust *= AFTER_A_MISS if ahead < -gain or not curve.has_gained else AFTER_A_TIE

    def _next_subproblem(self, curve: Curve, ranges: Array, is_fresh: bool) -> tuple[Subproblem, Array]:
        """From a fresh start a sum, then each end, and then the zone with the most room. Also marks that end."""
        search, varies, end = self._search, self._varies, np.zeros(self._search.count, bool)
        blank = replace(search.subproblem(weights=TILT * varies / ranges), ranges=ranges)
        if is_fresh:
            weights = np.ones(search.count) if curve.weights is None else curve.weights
            weights = search.rng.dirichlet(np.ones(search.count)) if curve.own and curve.tried else weights
            end = varies & (varies.sum() == 1)
            return replace(blank, weights=np.where(end, 1, weights) * varies / ranges), end
        if len(unsolved := np.flatnonzero(varies & np.isinf(curve.least))):
            behind = curve.own.objectives.min(axis=0) - search.known.objectives.min(axis=0)
            end[unsolved[(behind / ranges)[unsolved].argmin()]] = True
            return replace(blank, weights=blank.weights + end / ranges), end
        zone = self._boxes.zones[int(self._room(curve).argmax())]
        return replace(blank, goals=np.where(zone < FAR, zone, np.inf), direction=ranges), end

    def _further_start(self, curve: Curve, subproblem: Subproblem) -> tuple[str, Array]:
        """Of the kinds that it has not tried, the one that has succeeded most. Then known and random plans in turn."""
        search = self._search
        starts = {"the user's": own_values(search)}
        if curve.parent is not None:
            starts["its parent's"] = curve.parent.packed
        starts["a solver's" if curve.weights is None else "the proposal's"] = curve.plan
        if untried := [kind for kind in starts if kind not in curve.tried]:
            return (kind := max(untried, key=lambda each: self._successes[each])), starts[kind]
        if search.known and curve.tried[-1] != "a known one":
            return "a known one", search.known.points[search.rng.integers(len(search.known))].packed
        return "a random one", next(random_starts(search, subproblem, 1))

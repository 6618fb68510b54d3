"""The dual variant of Benson's algorithm (Ehrgott, Löhne and Shao, 2012), in rounds of weighted sums.

Each solve gives a point, which widens the inner approximation, and a supporting hyperplane, which narrows the outer
one. The next weights are those of the inner facets that lie furthest from the outer approximation, as in the sandwich
algorithms of Rennen, van Dam and den Hertog (2011). When no facet does, the points are the vertices.
"""

import numpy as np

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.methods.scalarising.payoff_table import Payoff, find_bests, finish_table, runs_away
from solve.proof.hull import Hull, is_among, least_levels, neighbourly_order
from solve.proof.verdict import PROOF_GAP
from solve.search import Ask, Chain, Search
from solve.search.budget import EXACT
from solve.search.points import Point, distinct_front
from solve.search.questions import Sums
from solve.solvers.subproblem import Effort, Reason

LANES = 2
"""Dear solves come in multiples of this, to keep two cores busy. It is fixed, so no result depends on the workers."""
SWEEP_SECONDS = 0.1
"""Nominal work in one sweep: enough to hide its trip to a worker, and little to lose on Ctrl-C."""
WORTH_SOLVING = 4
"""A facet this many times nearer than the furthest one waits for a later round."""
TIE_WEIGHT = 1e-5
"""On the other objectives, for a solver that cannot break ties. Its tolerance would swallow less."""
TIE_LOSS = 1e-7
"""In ranges: what an extreme may give up to be efficient."""
MOST_SIMPLICES = 300_000
"""Of a hull, which then takes about a second and cannot be interrupted."""
SIDE_STEP = 0.4
"""Of the way to the next solved weights. On a round front, two solves there leave three equal parts."""
MOST_BASES = 64
WINDOW = 16


class DualBenson:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.points: list[Point] = []
        self.is_settled = False
        """No facet is left to solve."""
        self._asked, self._bounds = np.empty((0, search.count)), np.empty(0)
        self._estimates = np.empty(0)
        """The bounds, or the sums' own values where a bound falls short. More solves would not mend that."""
        self._failed = np.empty((0, search.count))
        self._bases: list[tuple[Array, Array]] = []
        self._work_per_sum, self._widest = np.inf, np.inf

    def extremes(self) -> Payoff:
        search, count = self.search, self.search.count
        search.progress("payoff table", None)
        ones = [Sweep((unit / search.ranges)[None], search.ranges, ties=1 / search.ranges) for unit in np.eye(count)]
        best = [sums.points[0] if sums.points else None for sums in self._solve(ones, excused=tuple(Reason))]
        if len(best) < count or None in best or any(runs_away(search, point, k) for k, point in enumerate(best)):
            # The general route explains a model that is infeasible or unbounded, or makes do with what is known.
            best = [answer.point for answer in find_bests(search, Effort(EXACT))]
            hyperplanes = search.evidence.cuts.hyperplanes
            if hyperplanes is not None:
                self._asked, self._bounds = hyperplanes[:, :-1], hyperplanes[:, -1]
                self._estimates = (self._asked @ search.known.objectives.T).min(axis=1)
        extremes = [point for point in best if point]
        search.scale.fit(np.array([point.objectives for point in extremes]))
        unproven = [k for k in range(count) if extremes[k].status != "optimal"]
        tilted = [
            Sweep((np.maximum(np.eye(count)[k], TIE_WEIGHT) / search.ranges)[None], search.ranges) for k in unproven
        ]
        for k, sums in zip(unproven, self._solve(tilted, excused=tuple(Reason))):
            point = sums.points[0] if sums.points else None
            if point and point.objectives[k] <= extremes[k].objectives[k] + TIE_LOSS * search.ranges[k]:
                extremes[k] = point
        table = np.array([point.objectives for point in extremes])
        for point, status in zip(extremes, search.evidence.statuses_by_cuts(table, search.scale.spread(table))):
            point.status = point.status if point.status == "optimal" else status
        payoff = finish_table(search, extremes)
        self.origin, self.ranges, self.points = payoff.ideal, search.ranges, list(extremes)
        self._rounding = search.scale.rounding_shares(self.origin)
        return payoff

    def images(self, points: list[Point]) -> Array:
        return (np.array([point.objectives for point in points]) - self.origin) / self.ranges

    def hull_of(self, points: list[Point]) -> Hull:
        return Hull(self.images(points), float(self._rounding.max()))

    def run(self) -> Hull:
        """Returns the hull of `points`, which are then its vertices."""
        search = self.search
        noise = EXACT + self._rounding
        self.points = distinct_front(self.points, noise * self.ranges)
        while True:
            hull = self.hull_of(self.points)
            weights, levels = self._furthest_facets(hull, float(noise.max()))
            if not len(weights) or not search.dispatcher.has_time or hull.size > MOST_SIMPLICES:
                break
            for sums in self._solve(self._sweeps(weights, levels)):
                self._take(sums, hull, float(noise.max()))
        kept = distinct_front([self.points[at] for at in hull.vertices], noise * self.ranges)
        if len(kept) == len(self.points):
            return hull
        self.points = kept
        return self.hull_of(kept)

    def _in_shares(self, weights: Array) -> tuple[Array, Array]:
        size = weights @ self.ranges
        return weights * self.ranges / size[:, None], size

    def _furthest_facets(self, hull: Hull, noise: float) -> tuple[Array, Array]:
        budget = self.search.budget
        goal = max(budget.goal(len(self.points)), noise)
        asked, size = self._in_shares(self._asked)
        is_open = ~is_among(hull.weights, np.vstack([asked, self._in_shares(self._failed)[0]]))
        weights, levels = hull.weights[is_open], hull.levels[is_open]
        self.is_settled = not len(weights) and self._are_proven(hull, asked, size)
        self.search.progress("weighted sums", 1 - len(weights) / len(hull.weights))
        if not len(weights) or (budget.target <= EXACT and self._work_per_sum < SWEEP_SECONDS / 10):
            return weights, levels - noise
        proven = np.isfinite(self._estimates)
        hyperplane_levels = (self._estimates - self._asked @ self.origin) / size
        errors = np.minimum(levels - least_levels(weights, asked[proven], hyperplane_levels[proven], 2.0), 1e3)
        order, self._widest = np.argsort(-errors, kind="stable"), float(errors.max())
        self.is_settled = errors.max() <= noise and self._are_proven(hull, asked, size)
        count = int((errors > max(goal, errors.max() / WORTH_SOLVING)).sum())
        if errors.max() <= budget.target:
            count = int(min(count, budget.spare_solves(len(self.points), self._work_per_sum)))
        if count % LANES and self._work_per_sum > SWEEP_SECONDS and len(self.origin) == 2:
            # A second worker would idle, so the furthest facet is tried on either side of its own weights.
            halves = self._either_side(weights[order[0]], asked)
            return np.vstack([halves, weights[order[1:count]]]), np.full(count + 1, -np.inf)
        return weights[order[:count]], levels[order[:count]] - noise

    def _are_proven(self, hull: Hull, asked: Array, size: Array) -> bool:
        """Whether each solved sum ended with a bound that meets the hull."""
        levels = (self._bounds - self._asked @ self.origin) / size
        reached = np.concatenate(
            [(hull.points @ block.T).min(axis=0) for block in np.array_split(asked, 1 + len(asked) // 500)]
        )
        return not len(self._failed) and bool((reached - levels <= PROOF_GAP).all())

    def _either_side(self, weights: Array, asked: Array) -> Array:
        first = weights[0]
        below, above = asked[asked[:, 0] < first, 0].max(initial=0), asked[asked[:, 0] > first, 0].min(initial=1)
        shares = first + (np.array([below, above]) - first) * SIDE_STEP
        return np.column_stack([shares, 1 - shares])

    def _sweeps(self, weights: Array, levels: Array) -> list[Sweep]:
        count = int(
            np.clip(np.ceil(len(weights) * self._work_per_sum / SWEEP_SECONDS / LANES) * LANES, 1, len(weights))
        )
        sweeps = []
        for own in np.array_split(neighbourly_order(weights), count):
            distances = [np.abs(self._in_shares(ended[None])[0] - weights[own[0]]).sum() for ended, _ in self._bases]
            basis = self._bases[int(np.argmin(distances))][1] if distances else None
            in_units = weights[own] / self.ranges
            sweeps.append(
                Sweep(
                    in_units,
                    self.ranges,
                    levels[own] + in_units @ self.origin,
                    basis=basis,
                    gap=self.search.budget.sum_gap(self._widest),
                )
            )
        return sweeps

    def _solve(self, sweeps: list[Sweep], excused: tuple[Reason, ...] = ()) -> list[Sums]:
        def solve(sweep: Sweep) -> Chain:
            sums: Sums = yield Ask(sweep, excused=excused)
            values = np.array(
                [own @ point.objectives if point else -np.inf for own, point in zip(sums.weights, sums.points)]
            )
            is_short = sums.bounds < values - max(PROOF_GAP, 2 * sweep.gap) * (sums.weights @ self.search.ranges)
            self._estimates = np.append(self._estimates, np.where(is_short, values, sums.bounds))
            self._asked, self._bounds = np.vstack([self._asked, sums.weights]), np.append(self._bounds, sums.bounds)
            if not sums.is_finished and not excused:
                self._failed = np.vstack([self._failed, sweep.weights])
            if sums.basis is not None:
                self._bases = [*self._bases[-MOST_BASES:], (sums.weights[-1], sums.basis)]
            return sums

        answers: list[Sums] = self.search.run(map(solve, sweeps), WINDOW)
        work, solved = sum(sums.work for sums in answers), sum(len(sums.points) for sums in answers)
        self._work_per_sum = max(work / solved, 1e-6) if solved else self._work_per_sum
        return answers

    def _take(self, sums: Sums, hull: Hull, noise: float) -> None:
        """Keeps the points that lie outside the hull, once each."""
        found = [point for point in sums.points if point]
        if found:
            images = self.images(found)
            is_new = ((images @ hull.weights.T - hull.levels).min(axis=1) < -noise) & ~is_among(
                images, self.images(self.points)
            )
            self.points += [point for point, keep in zip(found, is_new) if keep]

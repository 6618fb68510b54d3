"""`complete`: every non-dominated point of a discrete problem, after Tamby and Vanderpooten (2021).

Whatever the known points do not dominate lies in search zones {z < u}. One solve for each zone minimises the first
objective under the zone's other limits: it proves the zone empty, or finds a point that splits it.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.errors import abridged
from models.program.graph import Array
from models.reductions.scaling import FINEST_TOLERANCE, magnitudes
from solve.methods.discrete.pareto_local_search import Neighbours
from solve.methods.scalarising.payoff_table import extremes_of, find_bests, finish_table
from solve.methods.scalarising.reference_directions import MANY, inner_weights
from solve.proof.zones import FAR, TooManyZones, split_zones
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.points import Point
from solve.solvers.subproblem import Effort, Subproblem

WINDOW = 12
SEEDS = 10
ATTEMPTS = 2
RESOLUTION = 1e-6
"""Of an objective whose coefficients lie on no grid, as a share of its range."""
MOST_EXPLORED = 20_000
MOST_AUTOMATIC_ZONES = 12_000
"""Each takes a solve, so `auto` would run for an hour beyond this."""
WRITING_SECONDS = 1e-4, 1.5e-6, 2e-9
"""What writing costs for each point, each value of a plan, and each comparison of two points' values."""


class FrontTooLarge(Exception):
    """Holds the cause. `bounded` takes over."""


def run(search: Search) -> Found:
    if search.job.is_automatic and search.count >= MANY:
        raise FrontTooLarge(f"With {search.count} objectives")
    answers = find_bests(search, search.count + 1, Effort(style="lean"))
    ideal = np.array([each.bound / each.subproblem.weights.max(initial=1e-300) for each in answers])
    try:
        return _ZoneSearch(search, ideal).run()
    except TooManyZones:
        raise FrontTooLarge(f"With {len(search.known):,} points found and no end in sight") from None


class _ZoneSearch:
    """Works in whole steps from one known point, so that rounding can neither merge nor separate two points."""

    def __init__(self, search: Search, bounds: Array) -> None:
        self.search, self.count = search, search.count
        sizes = np.array(search.presolved.program.steps.sizes)
        self.on_grid = (sizes > 0) & (
            magnitudes(search.presolved.program)[: self.count] * FINEST_TOLERANCE < 10 * sizes
        )
        self.steps = np.where(self.on_grid, sizes, RESOLUTION * search.ranges)
        self.origin = search.known.objectives[0]
        # An objective without a grid does least harm as the one that is minimised.
        self.primary = int(self.on_grid.argmin())
        self.ideal = (bounds - self.origin) / self.steps - 0.01
        self.zones = np.full((1, self.count), FAR)
        self.open: dict[bytes, Array] = {self.zones[0].tobytes(): self.zones[0]}
        self.waiting: list[bytes] = []
        self.proofs = np.empty((0, self.count))
        """Corners of boxes that are proven empty."""
        self.neighbours = Neighbours(search.presolved.program)
        self.explored = self.closed = 0
        self.is_seeding = False
        self._reserved = search.clock.reserved

    def run(self) -> Found:
        search = self.search
        # Local search could use up a time limit, so it then waits for starts all over the front.
        self.is_seeding = search.dispatcher.journal.began_timed
        self._add(list(search.known.points))
        search.run(map(self._seed, inner_weights(search, SEEDS)), WINDOW)
        if self.is_seeding:
            self.is_seeding = False
            self._add(list(search.known.points))
        search.run(self._chains(), WINDOW)
        undecided = [zone for zone in self.open.values() if not self._is_proven_empty(zone)]
        points, corners = list(search.known.points), np.array(undecided).reshape(-1, self.count)
        for point in points:
            point.status = search.evidence.enumerated_status(self._in_steps(point.objectives), corners)
        extremes = extremes_of(points)
        found = finish_table(search, extremes).found(
            points, steps=dict(zip(search.problem.objective_names, self.steps))
        )
        notes, is_exact = list(found.notes), bool(self.on_grid.all())
        if undecided:
            notes.append("The front is not complete: some regions were left undecided.")
        if not is_exact:
            names = abridged(itertools.compress(search.problem.objective_names, ~self.on_grid))
            notes.append(
                f"The steps of {names} are too fine for a solver, so points closer than {RESOLUTION:g} of a range "
                "may be missing. Round the coefficients for a proof."
            )
        return replace(found, notes=notes, is_exhaustive=is_exact and not undecided)

    def _in_steps(self, objectives: Array) -> Array:
        steps = (objectives - self.origin) / self.steps
        return np.where(self.on_grid, np.round(steps), steps) + 0.0

    def _whole(self, corner: Array) -> Array:
        return np.where(self.on_grid, np.floor(corner), corner)

    def _add(self, found: list[Point]) -> None:
        """Splits the zones by these points, and by all that local search finds from them."""
        search, queue, new = self.search, deque(found), list(found)
        if self.is_seeding:
            return
        while queue and self.explored < MOST_EXPLORED and search.dispatcher.has_time:
            point = queue.popleft()
            if (search.known.objectives == point.objectives).all(axis=1).any():
                better = self._explore(point)
                queue += better
                new += better
                self._stay_within_means()
        alive = set(map(id, search.known.points))
        for point in (each for each in new if id(each) in alive):
            if not search.dispatcher.has_time:
                # The zones that it would split stay open, so nothing is claimed of them.
                return
            kept, children = split_zones(self.zones, self._in_steps(point.objectives))
            for zone in self.zones[~kept]:
                self.open.pop(zone.tobytes(), None)
            self.zones = np.vstack([self.zones[kept], children])
            for zone in children:
                self.open[zone.tobytes()] = zone
                self.waiting.append(zone.tobytes())
            self._stay_within_means()

    def _explore(self, point: Point) -> list[Point]:
        search, presolved = self.search, self.search.presolved
        self.explored += 1
        plan = presolved.apply(search.checker.unpack([point])[0])
        plans = self.neighbours.improvements(plan, search.known.objectives)
        return search.known.extend(search.checker.check(presolved.invert(plans))) if len(plans) else []

    def _stay_within_means(self) -> None:
        search, points = self.search, len(self.search.known)
        zones = max(len(self.zones), points * (self.count - 1))
        # At half time with most zones still open, spread points are worth more than a corner of the front.
        is_far_behind = 0 < search.clock.remaining < search.clock.elapsed and self.closed < zones / 3 and self.count > 2
        if search.job.is_automatic and (zones > MOST_AUTOMATIC_ZONES or is_far_behind):
            raise TooManyZones
        sizes = 1, len(search.problem.quantity_entries), points * self.count
        search.clock.reserved = self._reserved + points * float(np.dot(WRITING_SECONDS, sizes))

    def _seed(self, weights: Array) -> Chain:
        """A few quick weighted sums give local search its starts, and the workers separate zones."""
        search = self.search
        subproblem = search.subproblem(
            weights=(weights + 0.01) / search.ranges, effort=Effort(1e-4, nodes=200, style="lean")
        )
        answer: Answer = yield Ask(subproblem, 4 * SEEDS)
        self._add(answer.found)

    def _is_proven_empty(self, zone: Array) -> bool:
        return bool((zone - 0.5 <= self.ideal).any() or (zone <= self.proofs).all(axis=1).any())

    def _chains(self) -> Iterator[Chain | None]:
        """In random order: a new point often splits the next zone too, which would waste another worker's solve."""
        while True:
            yield self._decide(self.waiting.pop(self.search.rng.integers(len(self.waiting)))) if self.waiting else None

    def _subproblem(self, zone: Array) -> Subproblem:
        limits = np.where(zone < FAR, self.origin + (zone - np.where(self.on_grid, 1, 0.5)) * self.steps, np.inf)
        limits += 1e-3 * self.steps
        unit = np.eye(self.count)[self.primary]
        step = self.steps[self.primary]
        return self.search.subproblem(
            weights=unit / step,
            upper=np.where(unit, np.inf, limits),
            cutoff=limits[self.primary] / step + 0.25 * self.on_grid[self.primary],
            effort=Effort(gap=0.25, style="lean"),
        )

    def _decide(self, key: bytes) -> Chain:
        def wanted() -> bool:
            if key in self.open and self._is_proven_empty(self.open[key]):
                del self.open[key]
            return key in self.open

        for _ in range(ATTEMPTS):
            if not wanted():
                return
            zone = self.open[key]
            answer: Answer = yield Ask(self._subproblem(zone), 1, wanted)
            proof = zone.copy()
            if answer.status != "infeasible" or math.isinf(answer.bound):
                proof[self.primary] = min(
                    answer.bound - self.origin[self.primary] / self.steps[self.primary] + 0.5, FAR
                )
            self.proofs = np.vstack([self.proofs, proof])
            if np.isfinite(proof).all():
                # No plan lies between two steps, so this rules out more than the solver's bound alone.
                corner = np.where(proof < FAR, self.origin + (self._whole(proof) - ~self.on_grid) * self.steps, np.inf)
                self.search.evidence.cuts.add_bound(self.search.subproblem(upper=corner), math.inf)
            self._add(answer.found)
            self.closed += 1
            self.search.progress(
                f"{len(self.search.known):,} points", self.closed / (self.closed + len(self.open) + 1e-9)
            )

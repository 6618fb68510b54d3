"""`complete`: every non-dominated point of a discrete problem, after Tamby and Vanderpooten (2021).

Whatever the known points do not dominate lies in search zones {z < u}. One solve for each zone minimises the first
objective under the zone's other limits: it proves the zone empty, or finds a point that splits it.
"""

import heapq
import itertools
import math
import time
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.errors import abridged
from models.program.graph import Array
from models.reductions.scaling import FINEST_TOLERANCE, magnitudes
from solve.methods.discrete.pareto_local_search import Neighbours
from solve.methods.scalarising.payoff_table import extremes_of, find_bests, finish_table
from solve.methods.scalarising.weights import inner_weights
from solve.proof.zones import FAR, TooManyZones, split_zones
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.budget import writing_seconds
from solve.search.exploring import spokes
from solve.search.points import Point
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort, Subproblem

WINDOW = 12
SEEDS, SEED_GAP = 10, 1e-4
"""Weighted sums that give local search its starts, and the workers separate zones."""
ATTEMPTS = 2
"""Of a zone whose solves end without deciding it."""
LIMIT_ROOM = 1e-3
"""In steps, so that rounding cannot cut off a plan that meets a limit exactly."""
GRACE = 0.2
"""Seconds for splitting the zones by the last points, once the time is up."""
RESOLUTION = 1e-6
"""Of an objective whose coefficients lie on no grid, as a share of its range."""
MOST_EXPLORED, EXPLORED_AT_ONCE = 20_000, 30
"""Plans whose neighbours are tried: in all, and before the workers are looked after again."""
MOST_AUTOMATIC_ZONES = 12_000
"""Each takes a solve, so `auto` would run for an hour beyond this."""


def run(search: Search) -> Found | None:
    """None if the front has too many points to find."""
    earlier = [each for each in search.absorb_inherited() if isinstance(each, Answer)]
    bests = find_bests(search, Effort(), in_slices=True)
    return _ZoneSearch(search).run(earlier + bests)


class _ZoneSearch:
    """Works in whole steps from one known point, so that rounding can neither merge nor separate two points."""

    def __init__(self, search: Search) -> None:
        self.search, self.count = search, search.count
        sizes = np.array(search.presolved.program.steps.sizes)
        self.on_grid = (sizes > 0) & (
            magnitudes(search.presolved.program)[: self.count] * FINEST_TOLERANCE < 10 * sizes
        )
        self.steps = np.where(self.on_grid, sizes, RESOLUTION * search.ranges)
        self.origin = search.known.objectives[0]
        # An objective without a grid does least harm as the one that is minimised.
        self.primary = int(self.on_grid.argmin())
        self.zones = np.full((1, self.count), FAR)
        self.open: dict[bytes, Array] = {self.zones[0].tobytes(): self.zones[0]}
        self.waiting: list[tuple[float, bytes]] = []
        """A heap, with the most promising zone first."""
        self.attempts: Counter[bytes] = Counter()
        self.proofs = np.empty((0, self.count))
        """Corners of boxes that are proven empty."""
        self.neighbours = Neighbours(search.presolved.program)
        self.unexplored, self.unsplit = deque(search.known.points), list(search.known.points)
        self.unrecorded: list[Point] = []
        """Local search found them, so no answer in the journal holds them."""
        self.explored = self.closed = 0
        self.is_crowded = False
        self._reserved = search.clock.reserved

    def run(self, earlier: list[Answer]) -> Found | None:
        search = self.search
        for answer in earlier:
            self._learn(answer)
        with search.beside(spokes(search, lambda point: self._add([point]))):
            search.run(map(self._seed, inner_weights(search, SEEDS)), WINDOW)
            search.run(self._chains(), WINDOW)
        self._split()
        if self.is_crowded:
            search.clock.reserved = self._reserved
            return None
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
        return replace(found, notes=notes, is_exhaustive=is_exact and not undecided, is_anytime=True)

    def _in_steps(self, objectives: Array) -> Array:
        steps = (objectives - self.origin) / self.steps
        return np.where(self.on_grid, np.round(steps), steps) + 0.0

    def _whole(self, corner: Array) -> Array:
        return np.where(self.on_grid, np.floor(corner), corner)

    def _add(self, found: list[Point]) -> None:
        """Local search goes on from these points. Once it has ended, they and its finds split the zones."""
        search = self.search
        self.unexplored += found
        self.unsplit += found
        for _ in range(EXPLORED_AT_ONCE):
            if self.unexplored and self.explored < MOST_EXPLORED and search.dispatcher.has_time:
                self._explore(self.unexplored.popleft())
        if self.explored >= MOST_EXPLORED:
            self.unexplored.clear()
        if not self.unexplored and search.dispatcher.has_time:
            self._split()
        points, problem, clock = len(search.known), search.problem, search.clock
        clock.reserved = (
            self._reserved + writing_seconds(problem, clock.limit, points) - writing_seconds(problem, clock.limit)
        )
        zones = max(len(self.zones), points * (self.count - 1))
        self.is_crowded |= search.job.is_automatic and zones > MOST_AUTOMATIC_ZONES

    def _explore(self, point: Point) -> None:
        search, presolved = self.search, self.search.presolved
        if not (search.known.objectives == point.objectives).all(axis=1).any():
            return
        self.explored += 1
        plan = presolved.apply(search.checker.unpack([point])[0])
        if len(plans := self.neighbours.improvements(plan, search.known.objectives)):
            better = search.known.extend(search.checker.check(presolved.invert(plans)))
            self.unexplored += better
            self.unsplit += better
            self.unrecorded += better

    def _split(self) -> None:
        """Zones that a point has not split stay open, so nothing is claimed of them."""
        search, new, deadline = self.search, list[Array](), self.search.clock.deadline(GRACE)
        alive, points, self.unsplit = set(map(id, search.known.points)), self.unsplit, []
        if unrecorded := [point for point in self.unrecorded if id(point) in alive]:
            search.dispatcher.journal.record_plans(search.checker.unpack(unrecorded), self.count)
        self.unrecorded = []
        for point in (each for each in points if id(each) in alive):
            if time.monotonic() > deadline or self.is_crowded:
                return
            try:
                kept, children = split_zones(self.zones, self._in_steps(point.objectives))
            except TooManyZones:
                self.is_crowded = True
                return
            for zone in self.zones[~kept]:
                self.open.pop(zone.tobytes(), None)
            self.zones = np.vstack([self.zones[kept], children])
            self.open |= {zone.tobytes(): zone for zone in children}
            self.is_crowded = search.job.is_automatic and len(self.zones) > MOST_AUTOMATIC_ZONES
            new += list(children)
        self._wait([zone for zone in new if zone.tobytes() in self.open])

    def _wait(self, zones: list[Array]) -> None:
        """A zone's size is that of the box between the points that define it."""
        points = self._in_steps(self.search.known.objectives)
        ranges = np.ptp(points, axis=0) + 1
        for zone in zones:
            corner = points[(points <= zone).all(axis=1)].min(axis=0, initial=FAR)
            size = np.clip((zone - corner) / ranges, 1 / ranges, 1).prod()
            promise = self.search.schedule.promises([zone.tobytes()], np.array([size]))[0]
            heapq.heappush(self.waiting, (-float(promise), zone.tobytes()))

    def _seed(self, weights: Array) -> Chain:
        search = self.search
        subproblem = search.subproblem(weights=(weights + 0.01) / search.ranges, effort=Effort(SEED_GAP))
        answer: Answer = yield Ask(with_starts(search, subproblem), weights.tobytes())
        self._add(answer.found)

    def _is_proven_empty(self, zone: Array) -> bool:
        return bool((zone <= self.proofs).all(axis=1).any())

    def _is_open(self, key: bytes) -> bool:
        if key in self.open and self._is_proven_empty(self.open[key]):
            del self.open[key]
        return key in self.open

    def _chains(self) -> Iterator[Chain | None]:
        while not self.is_crowded:
            if self.unexplored or self.unsplit:
                yield self._search_locally()
            elif not self.waiting:
                yield None
            elif self._is_open(key := heapq.heappop(self.waiting)[1]):
                yield self._decide(key)

    def _search_locally(self) -> Chain:
        self._add([])
        yield from ()

    def _subproblem(self, zone: Array) -> Subproblem:
        limits = np.where(zone < FAR, self.origin + (zone - np.where(self.on_grid, 1, 0.5)) * self.steps, np.inf)
        limits += LIMIT_ROOM * self.steps
        unit = np.eye(self.count)[self.primary]
        step = self.steps[self.primary]
        return self.search.subproblem(
            weights=unit / step,
            upper=np.where(unit, np.inf, limits),
            cutoff=limits[self.primary] / step + 0.25 * self.on_grid[self.primary],
            effort=Effort(gap=0.25),
        )

    def _decide(self, key: bytes) -> Chain:
        zone = self.open[key]
        answer: Answer = yield Ask(self._subproblem(zone), key, lambda: self._is_open(key))
        self._learn(answer, zone)
        self._add(answer.found)
        self.attempts[key] += not answer.is_cut_short
        if self._is_open(key) and self.attempts[key] < ATTEMPTS:
            self._wait([zone])
        self.closed += 1
        self.search.progress("listing the front", self.closed / (self.closed + len(self.open) + 1e-9))

    def _learn(self, answer: Answer, zone: Array | None = None) -> None:
        """The box that a solve of one objective proves empty. Without its zone, that is read from its limits."""
        subproblem, weights = answer.subproblem, answer.subproblem.weights
        is_plain = np.count_nonzero(weights) == 1 and not (subproblem.excluded or np.isfinite(subproblem.goals).any())
        if not is_plain or answer.bound == -math.inf or weights.min() < 0:
            return
        k, limits = int(weights.argmax()), (subproblem.upper - self.origin) / self.steps
        proof = (
            np.minimum(limits + np.where(self.on_grid, 1 - LIMIT_ROOM / 2, 0.5), FAR) if zone is None else zone.copy()
        )
        if zone is None or answer.status != "infeasible" or math.isinf(answer.bound):
            # Half a step covers a bound's error. A cutoff that no plan passes has none.
            is_cutoff = answer.status == "infeasible" and self.on_grid[k]
            level = (answer.bound / weights[k] - self.origin[k]) / self.steps[k] + (0.75 if is_cutoff else 0.49)
            proof[k] = min(level, proof[k] if zone is None else FAR)
        self.proofs = np.vstack([self.proofs, proof])
        # No plan lies between two steps, so this rules out more than the solver's bound alone.
        corner = np.where(proof < FAR, self.origin + (self._whole(proof) - ~self.on_grid) * self.steps, np.inf)
        self.search.evidence.cuts.add_bound(self.search.subproblem(upper=corner), math.inf)

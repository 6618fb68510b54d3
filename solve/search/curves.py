"""Every assignment of the integers that was met, and what local solves have shown of its curve. None of it is proof."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from models.program import Program
from models.program.graph import Array
from solve.proof.cuts import Cuts
from solve.search.points import Archive, Point
from solve.search.scale import LOCAL_NOISE

FIRST_PROMISE = 0.3
"""In ranges: what an untried assignment may gain. The lesser plans of a solve promise ever less."""
MOST_VALUES = 2e7
"""Of the untried assignments' plans: 160 MB."""
BETTER_BASIN = 1e-4
"""In ranges. A plan so far beyond its curve's local optima shows that they were poor ones."""


@dataclass(eq=False)
class Curve:
    plan: Array
    """The first that had this assignment."""
    own: Archive
    least: Array
    """Of each objective, or −∞ until it was solved for."""
    promise: float
    """At least what a further solve may gain, in ranges, times the trust."""
    cuts: Cuts = field(default_factory=Cuts)
    trust: float = 1.0
    """It falls with each solve that gains nothing."""
    weights: Array | None = None
    parent: Point | None = None
    """If it was proposed: in which direction, and from which plan."""
    tried: list[str] = field(default_factory=list)
    """The kinds of its fresh starts."""
    nearness: float = 1.0
    """Less for a curve whose plans all lie behind the front."""
    is_judged: bool = False
    has_gained: bool = False
    is_busy: bool = False


class Curves:
    def __init__(self, program: Program, applies: bool) -> None:
        self._program, self.applies = program, applies
        self._curves: dict[bytes, Curve] = {}
        self.is_searched = False
        """Local solves are among the run's."""
        self.work: defaultdict[str, float] = defaultdict(float)
        """By the way of proposing assignments."""
        self.held = 0.0
        """The share of a plan's integers that outer approximation leaves as they are."""
        self.misses = 0
        """Proposals since one led to a better plan."""
        self.is_exhausted = False
        """The linear rows allow no other assignment."""

    def __iter__(self) -> Iterator[Curve]:
        return iter(self._curves.values())

    def __len__(self) -> int:
        return len(self._curves)

    def of(self, plan: Array, promise: float = FIRST_PROMISE) -> Curve:
        plan, count = self._program.snap(plan), self._program.objective_count
        if (key := self._key(plan)) not in self._curves:
            self._curves[key] = Curve(plan, Archive(count), np.full(count, -np.inf), promise)
        return self._curves[key]

    def note(self, plans: Iterable[Array], points: Iterable[Point], ranges: Array) -> None:
        """A solve's plans from the best down, and those that passed their check. A broken one may still be mended."""
        for rank, plan in enumerate(plans):
            if len(self) * len(plan) < MOST_VALUES or not rank:
                self.of(plan, FIRST_PROMISE / (1 + rank) ** 2)
        for point in points:
            if (curve := self._curves.get(self._key(point.packed))) is None or not curve.own.add(point):
                continue
            is_beyond = point.objectives < curve.least - BETTER_BASIN * ranges
            curve.least[is_beyond] = -np.inf
            is_better = curve.cuts.drop_contradicted((point.objectives + BETTER_BASIN * ranges)[None], ranges)
            if is_better or is_beyond.any():
                curve.trust, curve.promise = 1.0, FIRST_PROMISE

    def noise(self, ranges: Array) -> Array | float:
        """A local solve ends just inside a bound. A poor plan right on it must not pass for an end of the front."""
        return LOCAL_NOISE * ranges if self.is_searched else 0.0

    def _key(self, plan: Array) -> bytes:
        return plan[self._program.integer].tobytes()

"""The integer choices found so far, each with its own front, and the staircase that they make."""

import itertools

import numpy as np

from models.program.graph import Array
from solve.methods.pace import EXACT, Pace
from solve.methods.squeezing import TIE_WEIGHT
from solve.search import Ask, Chain, Search
from solve.search.points import Point
from solve.search.questions import Sums
from solve.search.staircase import Curve, Staircase, Stretch
from solve.solvers.subproblem import Reason, Sweep

TIE = 2e-8
"""In ranges. Two choices that reach the same value differ by up to this, through a solver's tolerance."""


class Slices:
    def __init__(self, search: Search, pace: Pace, origin: Array, ranges: Array) -> None:
        self._search, self._pace, self._origin, self._ranges = search, pace, origin, ranges
        self.noise = float(search.scale.rounding_shares(origin).max())
        self._curves: dict[bytes, Curve] = {}
        self._bases: list[tuple[Array, Array]] = []
        self._seeds: dict[bytes, Point] = {}
        self._tried: dict[bytes, float] = {}
        self._staircase: Staircase | None = None
        self._stretches: list[Stretch] | None = None
        self._outline: Array | None = None

    def __len__(self) -> int:
        return len(self._curves)

    def stretches(self) -> list[Stretch]:
        if self._staircase is None:
            self._staircase = Staircase(TIE + self.noise)
            for curve in self._curves.values():
                self._staircase.add(curve)
        self._stretches = self._stretches or self._staircase.stretches()
        return self._stretches

    def outline(self) -> Array:
        """The stretches, with a corner between each two."""
        if self._outline is None:
            parts = [places for _, places in self.stretches()]
            corners = [np.maximum(before[-1:], after[:1]) for before, after in itertools.pairwise(parts)]
            self._outline = np.vstack([*itertools.chain(*zip(parts, corners)), parts[-1]])
        return self._outline

    def rougher_than(self, tolerance: float) -> list[Point]:
        """A plan of each choice on the staircase whose front has not been traced this finely."""
        points = {curve.choice: self._seeds[curve.choice] for curve, _ in self.stretches()}
        return [point for choice, point in points.items() if self._tried.get(choice, np.inf) > tolerance]

    def reaching(self, corner: Array, tolerance: float) -> list[Curve]:
        """The fronts known to this tolerance that have a place no worse than the corner."""
        return [each for each in self._curves.values() if each.tolerance <= tolerance and each.reaches(corner)]

    def hold(self, points: list[Point]) -> None:
        """Keeps these points, in case no time is left to trace their choices."""
        for point in points:
            self._store(self._choice_of(point), [point], np.inf)

    def trace(self, point: Point, tolerance: float) -> Chain:
        search, choice, ranges = self._search, self._choice_of(point), self._ranges
        if self._tried.get(choice, np.inf) <= tolerance:
            return
        self._tried[choice] = tolerance
        ends = np.eye(2) if search.program.solved.is_linear else np.maximum(np.eye(2), TIE_WEIGHT)
        plan = search.checker.unpack([point])[0]
        sums: Sums = yield Ask(
            Sweep(
                ends / ranges,
                ranges,
                ties=1 / ranges,
                choice=plan,
                tolerance=tolerance,
                ceiling=self._ceiling(tolerance),
                basis=self._basis_near(point),
            ),
            excused=tuple(Reason),
        )
        self._pace.work += sums.work
        self._bases += [] if sums.basis is None else [(point.objectives, sums.basis)]
        self._store(choice, [*filter(None, sums.points), point], tolerance if sums.is_finished else np.inf)

    def _basis_near(self, point: Point) -> Array | None:
        """Another choice's LP has the same shape, and usually much the same solution."""
        distances = [np.abs((place - point.objectives) / self._ranges).sum() for place, _ in self._bases]
        return self._bases[int(np.argmin(distances))][1] if distances else None

    def _ceiling(self, tolerance: float) -> Array:
        """Just above the staircase, which may be made of this very choice's rougher front."""
        return self._origin + (self.outline() + [0, TIE + self.noise + tolerance]) * self._ranges

    def _choice_of(self, point: Point) -> bytes:
        """A Piecewise's ordered set makes its choice by which members are not zero."""
        program, plan = self._search.program, self._search.checker.unpack([point])[0]
        starts = [each.first_used(plan) for each in program.ordered_sets]
        choice = plan[program.integer].tobytes() + bytes(str(starts), "ascii")
        self._seeds.setdefault(choice, point)
        return choice

    def _store(self, choice: bytes, points: list[Point], tolerance: float) -> None:
        points = sorted(
            [*points, *(self._curves[choice].points if choice in self._curves else ())],
            key=lambda point: tuple(point.objectives),
        )
        places = (np.array([point.objectives for point in points]) - self._origin) / self._ranges
        kept = _bends(places, EXACT + self.noise)
        curve = Curve([points[at] for at in kept], places[kept], tolerance, choice)
        if self._staircase is not None:
            self._staircase.add(curve, self._curves.get(choice))
        self._curves[choice], self._stretches, self._outline = curve, None, None


def _bends(places: Array, tolerance: float) -> list[int]:
    """The vertices of the falling part of the lower hull, by Andrew's monotone chain."""
    kept: list[int] = []
    rows = places.tolist()
    for at, (x, y) in enumerate(rows):
        if kept and y >= rows[kept[-1]][1] - tolerance:
            continue
        while kept and x <= rows[kept[-1]][0] + tolerance:
            kept.pop()
        while len(kept) > 1:
            (first_x, first_y), (middle_x, middle_y) = rows[kept[-2]], rows[kept[-1]]
            across, down = x - first_x, first_y - y
            if (down * (first_x - middle_x) + across * (first_y - middle_y)) / (across + down) > tolerance:
                break
            kept.pop()
        kept.append(at)
    return kept

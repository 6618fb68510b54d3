"""Slice problems (Belotti, Soylu and Wiecek, 2013): the convex front of each integer assignment found so far.

Their lower envelope is the best known front.
"""

import itertools

import numpy as np

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.methods.convex.dual_benson import TIE_WEIGHT
from solve.methods.convex.lower_envelope import Curve, LowerEnvelope, Stretch
from solve.proof.hull import lower_hull
from solve.search import Ask, Chain, Search
from solve.search.budget import EXACT
from solve.search.points import Point
from solve.search.questions import Sums
from solve.solvers.subproblem import Fixed, Reason

TIE = 2e-8
"""In ranges. Two assignments that reach the same value differ by up to this, through a solver's tolerance."""


class Slices:
    def __init__(self, search: Search, origin: Array, ranges: Array) -> None:
        self._search, self._origin, self._ranges = search, origin, ranges
        self.noise = float(search.scale.rounding_shares(origin).max())
        self._curves: dict[bytes, Curve] = {}
        self._bases: list[tuple[Array, Array]] = []
        self._seeds: dict[bytes, Point] = {}
        self._tried: dict[bytes, float] = {}
        self._envelope: LowerEnvelope | None = None
        self._stretches: list[Stretch] | None = None
        self._outline: Array | None = None

    def __len__(self) -> int:
        return len(self._curves)

    def __contains__(self, point: Point) -> bool:
        return self._assignment_of(point) in self._curves

    def stretches(self) -> list[Stretch]:
        if self._envelope is None:
            self._envelope = LowerEnvelope(TIE + self.noise)
            for curve in self._curves.values():
                self._envelope.add(curve)
        self._stretches = self._stretches or self._envelope.stretches()
        return self._stretches

    def outline(self) -> Array:
        """The stretches, with a corner between each two."""
        if self._outline is None:
            parts = [images for _, images in self.stretches()]
            corners = [np.maximum(before[-1:], after[:1]) for before, after in itertools.pairwise(parts)]
            self._outline = np.vstack([*itertools.chain(*zip(parts, corners)), parts[-1]])
        return self._outline

    def holds(self, images: Array) -> bool:
        """Whether no better plan has moved the outline away from these images."""
        return not (self.outline()[:, None] < images - TIE - self.noise).all(axis=2).any()

    def rougher_than(self, tolerance: float) -> list[Point]:
        """A plan of each assignment on the envelope whose front has not been traced this finely."""
        points = {curve.assignment: self._seeds[curve.assignment] for curve, _ in self.stretches()}
        return [point for assignment, point in points.items() if self._tried.get(assignment, np.inf) > tolerance]

    def reaching(self, corner: Array, tolerance: float) -> list[Curve]:
        """The fronts known to this tolerance that have an image no worse than the corner."""
        return [each for each in self._curves.values() if each.tolerance <= tolerance and each.reaches(corner)]

    def hold(self, points: list[Point]) -> None:
        """Keeps these points, in case no time is left to trace their assignments."""
        for point in points:
            self._store(self._assignment_of(point), [point], np.inf)

    def trace(self, point: Point, tolerance: float) -> Chain:
        search, assignment, ranges = self._search, self._assignment_of(point), self._ranges
        if self._tried.get(assignment, np.inf) <= tolerance:
            return
        self._tried[assignment] = tolerance
        ends = np.eye(2) if search.presolved.program.is_linear else np.maximum(np.eye(2), TIE_WEIGHT)
        plan = search.checker.unpack([point])[0]
        sums: Sums = yield Ask(
            Sweep(
                ends / ranges,
                ranges,
                ties=1 / ranges,
                fixed=Fixed(plan),
                tolerance=tolerance,
                ceiling=self._ceiling(tolerance),
                basis=self._basis_near(point),
            ),
            excused=tuple(Reason),
        )
        self._bases += [] if sums.basis is None else [(point.objectives, sums.basis)]
        self._store(assignment, [*filter(None, sums.points), point], tolerance if sums.is_finished else np.inf)

    def _basis_near(self, point: Point) -> Array | None:
        """Another assignment's LP has the same shape, and usually much the same solution."""
        distances = [np.abs((image - point.objectives) / self._ranges).sum() for image, _ in self._bases]
        return self._bases[int(np.argmin(distances))][1] if distances else None

    def _ceiling(self, tolerance: float) -> Array:
        """Just above the envelope, which may be made of this very assignment's rougher front."""
        return self._origin + (self.outline() + [0, TIE + self.noise + tolerance]) * self._ranges

    def _assignment_of(self, point: Point) -> bytes:
        """A Piecewise's ordered set makes its assignment by which members are not zero."""
        program, plan = self._search.program, self._search.checker.unpack([point])[0]
        starts = [each.first_used(plan) for each in program.ordered_sets]
        assignment = plan[program.integer].tobytes() + bytes(str(starts), "ascii")
        self._seeds.setdefault(assignment, point)
        return assignment

    def _store(self, assignment: bytes, points: list[Point], tolerance: float) -> None:
        points = sorted(
            [*points, *(self._curves[assignment].points if assignment in self._curves else ())],
            key=lambda point: tuple(point.objectives),
        )
        images = (np.array([point.objectives for point in points]) - self._origin) / self._ranges
        kept = _vertices(images, EXACT + self.noise)
        curve = Curve([points[at] for at in kept], images[kept], tolerance, assignment)
        if self._envelope is not None:
            self._envelope.add(curve, self._curves.get(assignment))
        self._curves[assignment], self._stretches, self._outline = curve, None, None


def _vertices(images: Array, tolerance: float) -> list[int]:
    """Of the falling part of the lower hull."""
    xs, ys = images.T
    last = int((ys <= ys.min() + tolerance).argmax())
    first = min(int(np.where(xs <= xs[0] + tolerance, ys, np.inf).argmin()), last)
    return [first + at for at in lower_hull(images[first : last + 1], tolerance)]

"""Checked plans, and the set of the best ones known."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import moocore
import numpy as np

from models.program.graph import Array
from models.stages.two_stage import Outcomes
from solve.solvers.subproblem import Subproblem


@dataclass(eq=False)
class Point:
    objectives: Array
    """Minimised, and recomputed from the plan."""
    packed: Array
    status: str = "feasible"
    shortfall: tuple[float, Subproblem] | None = None
    """How far the subproblem that gave this plan ended from its bound."""
    columns: dict[str, Any] = field(default_factory=dict)
    basis: Array | None = None
    multipliers: Array | None = None
    quantities: Array | None = None
    """From a simulation: the expectations of the figures that its plan lists."""
    outcomes: Outcomes | None = None
    stressed: Any = None
    """Its objectives on fresh scenarios, and then its share of feasible ones."""


class Archive:
    """Mutually non-dominated points. Of equal ones, the first stays."""

    def __init__(self, objective_count: int) -> None:
        self.points: list[Point] = []
        self.objectives = np.empty((0, objective_count))

    def __len__(self) -> int:
        return len(self.points)

    def add(self, point: Point, noise: Array | float = 0.0) -> bool:
        """A lead of no more than `noise` does not count."""
        if (self.objectives <= point.objectives + noise).all(axis=1).any():
            return False
        kept = np.asarray((self.objectives < point.objectives - noise).any(axis=1))
        if not kept.all():
            self.points = [each for each, keep in zip(self.points, kept.tolist()) if keep]
        self.points.append(point)
        self.objectives = np.vstack([self.objectives[kept], point.objectives])
        return True

    def extend(self, points: Iterable[Point], noise: Array | float = 0.0) -> list[Point]:
        """Returns the points that were new."""
        return [point for point in points if self.add(point, noise)]

    def merge(self, points: list[Point]) -> None:
        """As `extend`, for many points at once."""
        if points:
            objectives = np.vstack([self.objectives, [point.objectives for point in points]])
            kept = moocore.is_nondominated(objectives)
            self.points, self.objectives = list(itertools.compress([*self.points, *points], kept)), objectives[kept]

    def take_front(self, points: list[Point]) -> None:
        """Replaces the archive by points that are known to be mutually non-dominated."""
        self.points = list(points)
        self.objectives = np.array([point.objectives for point in points]).reshape(-1, self.objectives.shape[1])

    def discard(self, point: Point) -> None:
        if point in self.points:
            self.objectives = np.delete(self.objectives, self.points.index(point), axis=0)
            self.points.remove(point)

    def best(self, subproblem: Subproblem) -> Point | None:
        admitted = np.flatnonzero(subproblem.admits(self.objectives))
        return self.points[admitted[subproblem.value(self.objectives[admitted]).argmin()]] if len(admitted) else None


def distinct_front(points: list[Point], noise: Array, twins: Array | float = 0.0) -> list[Point]:
    """The points that no other matches or beats, to within `noise`, nor equals to within `twins`."""
    if not points:
        return []
    points = sorted(points, key=lambda point: point.status == "feasible")
    objectives = np.array([point.objectives for point in points])
    columns, kept = np.ascontiguousarray(objectives.T), np.ones(len(points), bool)
    reach = np.maximum(noise, twins)
    # From the back, so that of two equals the proven or else the earlier one stays.
    for row in reversed(range(len(points))):
        kept[row] = False
        rivals = kept & (columns <= (objectives[row] + 2 * reach)[:, None]).all(axis=0)
        behind = objectives[row] - objectives[rivals]
        kept[row] = not ((behind >= -noise).all(axis=1) | (np.abs(behind) <= twins).all(axis=1)).any()
    return [point for point, keep in zip(points, kept) if keep]

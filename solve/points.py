"""Checked plans, and the set of the best ones known."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.evaluator import Evaluator
from models.graph import Array
from solve.solvers.subproblem import Subproblem

ROUNDINGS = 8


@dataclass(eq=False)
class Point:
    objectives: Array
    """Minimised, and recomputed from the plan."""
    packed: Array
    status: str = "feasible"
    shortfall: tuple[float, Subproblem] | None = None
    """How far the subproblem that gave this plan ended from its bound."""
    columns: dict[str, Any] = field(default_factory=dict)


class Checker:
    """Turns what a solver returns into plans that meet the original constraints."""

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        self.evaluator, self.program = evaluator, evaluator.program
        self.rng = np.random.default_rng([seed, 2])
        # Auxiliary variables are most of a large plan, and can be worked out again.
        self._packs = evaluator.guide.complete is not None

    def pack_genes(self, genes: Array) -> Array:
        return genes if self._packs else self.evaluator.expand(genes)

    def unpack(self, points: list[Point]) -> Array:
        packed = np.array([point.packed for point in points])
        return self.evaluator.expand(packed) if self._packs else packed

    def check(self, plans: Array) -> list[Point]:
        plans = self.program.snap(plans)
        if self._packs:
            return self.check_genes(plans[:, self.evaluator.genes])
        return _feasible(plans, *self.program.score(plans))

    def check_genes(self, genes: Array) -> list[Point]:
        if self._packs:
            return _feasible(genes, *self.evaluator.score(genes))
        return self.check(self.evaluator.expand(genes))

    def repair(self, genes: Array) -> list[Point]:
        whole = np.where(self.evaluator.whole_genes, np.round(genes), genes)
        return self.check_genes(self.evaluator.repair(np.clip(whole, *self.evaluator.gene_bounds), self.rng))

    def round_and_repair(self, plan: Array) -> list[Point]:
        """The nearest whole plan and some random roundings, each repaired."""
        genes, whole = plan[self.evaluator.genes], self.evaluator.whole_genes
        tries = ROUNDINGS if (np.abs(genes - np.round(genes))[whole] > 1e-5).any() else 1
        nudges = self.rng.uniform(-0.499, 0.499, (tries, len(genes))) * np.linspace(0, 1, tries)[:, None]
        return self.repair(genes + whole * nudges)


def _feasible(packed: Array, objectives: Array, excess: Array) -> list[Point]:
    return [Point(objectives[row].copy(), packed[row].copy()) for row in np.flatnonzero((excess <= 0).all(axis=1))]


class Archive:
    """Mutually non-dominated points. Of equal ones, the first stays."""

    def __init__(self, objective_count: int) -> None:
        self.points: list[Point] = []
        self.objectives = np.empty((0, objective_count))

    def __len__(self) -> int:
        return len(self.points)

    def add(self, point: Point) -> bool:
        if (self.objectives <= point.objectives).all(axis=1).any():
            return False
        kept = np.asarray((self.objectives < point.objectives).any(axis=1))
        if not kept.all():
            self.points = [each for each, keep in zip(self.points, kept.tolist()) if keep]
        self.points.append(point)
        self.objectives = np.vstack([self.objectives[kept], point.objectives])
        return True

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
    kept = np.ones(len(points), bool)
    # From the back, so that of two equals the proven or else the earlier one stays.
    for row in reversed(range(len(points))):
        kept[row] = False
        behind = objectives[row] - objectives[kept]
        kept[row] = not ((behind >= -noise).all(axis=1) | (np.abs(behind) <= twins).all(axis=1)).any()
    return [point for point, keep in zip(points, kept) if keep]

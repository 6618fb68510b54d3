"""Turns what a solver returns into plans that meet the original constraints."""

import numpy as np

from models.genes.evaluator import Evaluator
from models.program.graph import Array
from solve.search.points import Point

ROUNDINGS = 8
"""Random roundings of one relaxed plan. Scoring them together costs hardly more than scoring one."""


class Checker:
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

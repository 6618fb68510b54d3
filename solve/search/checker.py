"""Turns what a solver returns into plans that meet the original constraints."""

import numpy as np

from models.errors import StaleHooksError
from models.genes.evaluator import Evaluator
from models.program import UNDEFINED_EXCESS
from models.program.graph import Array
from solve.search.points import Point

ROUNDINGS = 8
"""Random roundings of one relaxed plan. Scoring them together costs hardly more than scoring one."""
LEANINGS = np.linspace(-0.499, 0.499, ROUNDINGS)
CLEARLY = 1e-3
"""An excess that no solver's tolerance explains."""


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
        return list(filter(None, self.check_each(plans)))

    def check_each(self, plans: Array) -> list[Point | None]:
        points: list[Point | None] = []
        for start in range(0, len(plans), self.evaluator.chunk):
            some = self.evaluator.tightened(self.program.snap(plans[start : start + self.evaluator.chunk]))
            points += self._completed(some) if self._packs else _judged(some, *self.program.score(some))
        return points

    def _completed(self, plans: Array) -> list[Point | None]:
        """A plan that is feasible as it stands, but not as `complete` has it, shows that to hold another equation."""
        program, genes = self.program, plans[:, self.evaluator.genes]
        objectives, excess = self.evaluator.score(genes)
        missed = (excess[:, : len(program.row_lower)] > CLEARLY) & (program.row_lower == program.row_upper)
        is_suspect = missed.any(axis=1) & (excess.max(axis=1) < UNDEFINED_EXCESS)
        if len(suspects := np.flatnonzero(is_suspect | self.evaluator.guide.is_on_trial)):
            own = program.score(plans[suspects])
            for at in suspects[(own.violation == 0) & is_suspect[suspects]]:
                raise StaleHooksError(int(missed[at].argmax()))
            is_worsened = (objectives[suspects] - own.objectives > CLEARLY * np.abs(own.objectives)).any(axis=1)
            if self.evaluator.guide.is_on_trial and (is_worsened & (own.violation == 0)).any():
                raise StaleHooksError(None)
        return _judged(genes, objectives, excess)

    def combine(self, points: list[Point], shares: Array) -> list[Point | None]:
        """One checked plan for each row of shares."""
        return self.check_each(shares @ self.unpack(points))

    def check_genes(self, genes: Array) -> list[Point]:
        if not len(genes):
            return []
        if self._packs:
            return list(filter(None, _judged(genes, *self.evaluator.score(genes))))
        return self.check(self.evaluator.expand(genes))

    def repair(self, genes: Array) -> list[Point]:
        whole = np.where(self.evaluator.whole_genes, np.round(genes), genes)
        return self.check_genes(self.evaluator.repair(np.clip(whole, *self.evaluator.gene_bounds), self.rng))

    def round_and_repair(self, plan: Array) -> list[Point]:
        """The nearest whole plan and some random roundings, each repaired."""
        genes, whole = plan[self.evaluator.genes], self.evaluator.whole_genes
        tries = ROUNDINGS if (np.abs(genes - np.round(genes))[whole] > 1e-5).any() else 1
        nudges = self.rng.uniform(-0.499, 0.499, (tries, len(genes))) * np.linspace(0, 1, tries)[:, None]
        # A limit such as a least fill rate may hold only if most values are rounded the same way.
        return self.repair(genes + whole * nudges) or self.repair(genes + whole * LEANINGS[:, None])


def _judged(packed: Array, objectives: Array, excess: Array) -> list[Point | None]:
    is_feasible = np.asarray((excess <= 0).all(axis=1))
    return [
        Point(objectives[row].copy(), packed[row].copy()) if is_feasible[row] else None for row in range(len(packed))
    ]

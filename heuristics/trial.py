"""One run of an algorithm: its random numbers, its budget, and the best plans that it has scored."""

import math
import time
from collections.abc import Callable

import moocore
import numpy as np

from heuristics.ranking import Population, representatives
from heuristics.retreat import retreat
from heuristics.settings import Settings
from models.genes.evaluator import Evaluator
from models.genes.guide import Repair
from models.program import Scores
from models.program.graph import Array

ARCHIVE_SIZE = 2000
ARCHIVE_NUMBERS = 10_000_000
UNDEFINED = 1e100


class Trial:
    def __init__(
        self,
        evaluator: Evaluator,
        settings: Settings,
        seed: int,
        evaluations: float,
        seconds: float = math.inf,
        score: Callable[[Array], Scores] | None = None,
        repair: Repair | None = None,
        on_progress: Callable[[float], None] = lambda share: None,
        seeds: Array | None = None,
        is_stopped: Callable[[], bool] = lambda: False,
        retreats: bool = False,
    ) -> None:
        """With `retreats`, infeasible plans are drawn back towards the feasible ones that are known."""
        self._retreats, self.feasible_count = retreats and settings.repair, 0
        self.evaluator, self.settings, self.rng = evaluator, settings, np.random.default_rng(seed)
        self.lower, self.upper = evaluator.gene_bounds
        self.whole = evaluator.whole_genes
        self.budget, self.seconds, self.evaluations = evaluations, seconds, 0
        self._score, self._repair, self._on_progress = score or evaluator.score, repair, on_progress
        self._seeds = np.empty((0, len(self.lower))) if seeds is None else seeds
        self._is_stopped = is_stopped
        self._started = time.monotonic()
        self._feasible: list[Population] = []
        self._waiting = 0
        self._capacity = int(np.clip(ARCHIVE_NUMBERS // max(len(self.lower), 1), 200, ARCHIVE_SIZE))
        self.nearest_miss: tuple[float, Array] | None = None
        """The violation and excesses of the least infeasible plan."""

    @property
    def progress(self) -> float:
        return min(1.0, max(self.evaluations / self.budget, (time.monotonic() - self._started) / self.seconds))

    @property
    def running(self) -> bool:
        return self.progress < 1 and not self._is_stopped()

    def affordable(self, count: int) -> int:
        return int(max(1, min(count, self.budget - self.evaluations)))

    def uniform(self, count: int) -> Array:
        return self.evaluator.drawn(count, self.rng)

    def first_population(self, count: int) -> Population:
        shares = self.rng.random((count, 1)) if self.settings.sampling == "scaled" else 1
        drawn = self.lower + shares * (self.uniform(count) - self.lower)
        return self.evaluate(drawn)

    def snap(self, genes: Array) -> Array:
        return np.clip(np.where(self.whole, np.round(genes), genes), self.lower, self.upper)

    def evaluate(self, genes: Array) -> Population:
        """Rounds, repairs and scores as many of the plans as the budget allows. The seeds replace the first."""
        genes = self._mended(genes[: self.affordable(len(genes))])
        scores = self._score(genes)
        if self._retreats and (is_outside := scores.violation > 0).any() and (known := self.archive()) is not None:
            genes[is_outside] = retreat(self.evaluator, genes[is_outside], known, self.rng)
            scores = self._score(genes)
        objectives = np.where(np.isfinite(scores.objectives), scores.objectives, UNDEFINED)
        scored = Population(genes, objectives, scores.violation)
        self.evaluations += len(genes)
        self._record(scored, scores.excess)
        self._on_progress(self.progress)
        if not self.settings.penalty_power:
            return scored
        scales = np.ones(scores.excess.shape[1])
        row_scale = self.evaluator.program.row_scale[: len(scales)]
        scales[: len(row_scale)] = row_scale
        penalty = (np.clip(scores.excess * scales, 0, 1e9) ** self.settings.penalty_power).sum(axis=1)
        return Population(genes, objectives + penalty[:, None], np.zeros(len(genes)))

    def _mended(self, genes: Array) -> Array:
        seeds, self._seeds = self._seeds[: len(genes)], self._seeds[:0]
        genes = self.snap(np.vstack([seeds, genes[: len(genes) - len(seeds)]]))
        if self.settings.repair:
            genes = self.evaluator.repair(genes, self.rng, self._repair)
        if self._retreats:
            # They are feasible as they are, and a repair might spoil them.
            genes[: len(seeds)] = seeds
        return genes

    def _record(self, scored: Population, excess: Array) -> None:
        feasible = scored.violation == 0
        self.feasible_count += int(feasible.sum())
        if feasible.any():
            self._feasible.append(scored.take(feasible))
            self._waiting += scored.size
            if self._waiting > self._capacity:
                self.archive()
        elif self.nearest_miss is None or scored.violation.min() < self.nearest_miss[0]:
            self.nearest_miss = scored.violation.min(), excess[scored.violation.argmin()]

    def best_objectives(self) -> Array:
        """Those of `archive`, which unlike this changes what is kept."""
        if not self._feasible:
            return np.empty(0)
        scored = np.vstack([each.objectives for each in self._feasible])
        return scored[moocore.is_nondominated(scored)]

    def archive(self) -> Population | None:
        """The feasible, non-dominated plans scored so far."""
        if not self._feasible:
            return None
        found = Population(*map(np.concatenate, zip(*self._feasible)))
        found = found.take(moocore.is_nondominated(found.objectives))
        if found.size > 2 * self._capacity:
            found = found.take(representatives(found.objectives, self._capacity // 2))
        self._feasible, self._waiting = [found], 0
        return found

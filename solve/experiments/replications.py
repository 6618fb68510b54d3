"""Many runs of heuristics, spread over the workers."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np

from heuristics.ranking import representatives
from models.errors import NoPlanError
from models.genes.evaluator import Evaluator
from models.program import Scores
from models.program.graph import Array
from models.uncertainty.simulation import Simulation
from solve.experiments.metrics import error_ratio
from solve.methods.evolutionary.metaheuristic import POINTS, Recipe, with_solver_seeds
from solve.parallel.pool import Pool
from solve.parallel.station import Lost
from solve.running.preparing import Prepared
from solve.search import Job, Progress
from solve.system.clock import Clock
from solve.system.cores import core_count
from solve.system.progress import shown_progress


class Replication(NamedTuple):
    objectives: Array
    seconds: float
    error_ratio: float = math.nan
    genes: Array | None = None
    last: Array | None = None
    """The front of the last population, where `objectives` is that of the whole run."""

    @property
    def at_the_end(self) -> "Replication":
        return self if self.last is None else self._replace(objectives=self.last)


@dataclass
class _Replicator:
    evaluator: Evaluator
    score: Callable[[Array], Scores] | None
    recipes: Sequence[Recipe]
    points: int
    seconds: float

    def __call__(self, number: int, _: object) -> tuple[Replication, Array]:
        """Also returns the genes of the last front."""
        started, recipe = time.perf_counter(), self.recipes[number]
        trial = recipe.trial(self.evaluator, self.seconds, score=self.score)
        last, archive = recipe.run(trial), trial.archive()
        front = (
            last.take(np.arange(0))
            if archive is None
            else archive.take(representatives(archive.objectives, self.points))
        )
        seconds = time.perf_counter() - started
        # A penalty hides which plans are infeasible.
        scores = (self.score or self.evaluator.score)(last.genes)
        kept = np.flatnonzero(scores.violation == 0)
        kept = kept[moocore.is_nondominated(scores.objectives[kept])] if len(kept) else kept
        errors = error_ratio(last._replace(objectives=scores.objectives, violation=scores.violation))
        return Replication(front.objectives, seconds, errors, front.genes, scores.objectives[kept]), last.genes[kept]


def replicate(
    prepared: Prepared,
    recipes: Sequence[Recipe],
    progress: Progress | bool | None,
    on_result: Callable[[int, Replication], None] = lambda number, run: None,
) -> list[Replication]:
    """The time limit applies to each run. A run that finds no feasible plan has an empty front."""
    options, simulation = prepared.options, prepared.simulation
    recipes, notes = with_solver_seeds(recipes, Job(prepared.problem, options, Clock(), simulation=simulation))
    prepared.notes.extend(note for note in notes if note not in prepared.notes)
    score = simulation.for_search() if simulation else None
    context = _Replicator(
        prepared.problem.evaluator, score, recipes, options.points or POINTS, options.time_limit or math.inf
    )
    workers = core_count() if options.workers is None else options.workers
    pool = Pool(context, min(workers, len(recipes)), Clock(), options.scheduler)
    done: list[Replication] = []
    with closing(pool), shown_progress(progress) as report:
        for ticket in [pool.submit(number) for number in range(len(recipes))]:
            if report:
                report("runs", len(done) / len(recipes))
            if isinstance(result := ticket.result(), Lost):
                raise NoPlanError(f"A run of {recipes[len(done)].method} failed: {result.message}.")
            run = _on_fresh_samples(simulation, *result) if simulation else result[0]
            on_result(len(done), run)
            done.append(run)
    return done


def _on_fresh_samples(simulation: Simulation, run: Replication, last_genes: Array) -> Replication:
    if run.genes is None or not len(run.genes):
        return run
    scores, count = simulation.estimate(np.vstack([run.genes, last_genes])).scores, len(run.genes)
    holds = scores.violation == 0
    return run._replace(
        objectives=scores.objectives[:count][holds[:count]], last=scores.objectives[count:][holds[count:]]
    )

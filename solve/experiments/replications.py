"""Many runs of heuristics, spread over the workers."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heuristics.ranking import representatives
from models.errors import NoPlanError
from models.genes.evaluator import Evaluator
from models.program import Scores
from models.program.graph import Array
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


@dataclass
class _Replicator:
    evaluator: Evaluator
    score: Callable[[Array], Scores] | None
    recipes: Sequence[Recipe]
    points: int
    seconds: float

    def __call__(self, number: int, _: object) -> Replication:
        started, recipe = time.perf_counter(), self.recipes[number]
        trial = recipe.trial(self.evaluator, self.seconds, score=self.score)
        last, archive = recipe.run(trial), trial.archive()
        front = (
            last.take(np.arange(0))
            if archive is None
            else archive.take(representatives(archive.objectives, self.points))
        )
        return Replication(front.objectives, time.perf_counter() - started, error_ratio(last), front.genes)


def replicate(prepared: Prepared, recipes: Sequence[Recipe], progress: Progress | bool | None) -> list[Replication]:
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
            if simulation and len(result.genes):
                scores = simulation.estimate(result.genes).scores
                result = result._replace(objectives=scores.objectives[scores.violation == 0])
            done.append(result)
    return done

"""SPEA2 (Zitzler, Laumanns and Thiele). Spreads three or more objectives more evenly than NSGA-II."""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.genetic import GeneticSettings, evolve, tournament
from heuristics.ranking import Population, spans
from heuristics.settings import setting
from heuristics.trial import Trial
from models.program.graph import Array


@dataclass(frozen=True)
class Spea2Settings(GeneticSettings):
    archive: int = setting(0, high=5000)
    """0 makes it as large as the population."""


def raw_fitness(population: Population) -> Array:
    """The summed strength of a plan's dominators. Strength is how many plans one dominates."""
    no_worse = np.ones((population.size, population.size), bool)
    for column in population.objectives.T:
        no_worse &= column[:, None] <= column
    beats, violation = no_worse & ~no_worse.T, population.violation
    if violation.any():
        beats = np.where((violation[:, None] == 0) & (violation == 0), beats, violation[:, None] < violation)
    return beats.sum(axis=1, dtype=np.float32) @ beats


def truncate(distances: Array, count: int) -> Array:
    """Removes the plan nearest to another, with ties decided by the next nearest, until `count` are left."""
    distances = distances.copy()
    kept = np.ones(len(distances), bool)
    neighbour = distances.argmin(axis=1)
    nearest = distances[np.arange(len(distances)), neighbour]
    for _ in range(len(distances) - count):
        tied = np.flatnonzero(nearest == nearest.min())
        rows = np.sort(distances[tied], axis=1).tolist()
        removed = tied[rows.index(min(rows))]
        kept[removed] = False
        distances[:, removed] = nearest[removed] = np.inf
        neighbour[removed] = -1
        for orphan in np.flatnonzero(neighbour == removed).tolist():
            neighbour[orphan] = closest = distances[orphan].argmin()
            nearest[orphan] = distances[orphan, closest]
    return np.flatnonzero(kept)


def survive(population: Population, count: int) -> tuple[Population, Array]:
    raw = raw_fitness(population)
    best = np.flatnonzero(raw == 0)
    squared = np.zeros((population.size, population.size))
    for column in (population.objectives / spans(population.objectives[best])).T:
        squared += (column[:, None] - column) ** 2
    np.fill_diagonal(squared, np.inf)
    kth = min(math.isqrt(population.size), population.size) - 1
    fitness = raw + 1 / (np.sqrt(np.partition(squared, kth, axis=1)[:, kth]) + 2)
    kept = best[truncate(squared[best][:, best], count)] if len(best) > count else np.argsort(fitness)[:count]
    kept = kept[np.argsort(fitness[kept], kind="stable")]
    return population.take(kept), raw[kept]


def run(trial: Trial, settings: Spea2Settings) -> Population:
    return evolve(trial, settings, survive, tournament, settings.archive)

"""NRGA (Al Jadaan, Rajamani and Rao), as mousavi2016 uses it: NSGA-II with a ranked roulette for the tournament."""

import numpy as np

from heuristics.genetic import GeneticSettings, evolve
from heuristics.nsga2 import survive
from heuristics.ranking import Population
from heuristics.trial import Trial
from models.program.graph import Array


def roulette(ranks: Array, count: int, rng: np.random.Generator) -> Array:
    """Eqs. 22 and 23: a front is drawn, and then one of its plans, each in proportion to its place from the last."""
    _, starts, front, sizes = np.unique(ranks, return_index=True, return_inverse=True, return_counts=True)
    place = np.arange(len(ranks)) - starts[front]
    of_front = 2 * (len(sizes) - front) / (len(sizes) * (len(sizes) + 1))
    within_front = 2 * (sizes[front] - place) / (sizes[front] * (sizes[front] + 1))
    return rng.choice(len(ranks), count, p=of_front * within_front)


def run(trial: Trial, settings: GeneticSettings) -> Population:
    return evolve(trial, settings, survive, roulette)

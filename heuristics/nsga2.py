"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan), with constrained tournaments. A sound first choice."""

import numpy as np

from heuristics.genetic import GeneticSettings, evolve, tournament
from heuristics.ranking import Population, crowding, fronts
from heuristics.trial import Trial
from models.program.graph import Array


def survive(population: Population, count: int) -> tuple[Population, Array]:
    ranks = fronts(population)
    order = np.lexsort((-crowding(population.objectives, ranks), ranks))[:count]
    return population.take(order), ranks[order]


def run(trial: Trial, settings: GeneticSettings) -> Population:
    return evolve(trial, settings, survive, tournament)

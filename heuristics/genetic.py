"""The loop that the genetic algorithms share. They differ in who survives and who mates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heuristics.operators import CROSSOVERS, MUTATIONS
from heuristics.ranking import Population
from heuristics.settings import Settings, setting
from heuristics.trial import Trial
from models.program.graph import Array

Survival = Callable[[Population, int], tuple[Population, Array]]
"""The survivors, best first, and the rank of each."""
Selection = Callable[[Array, int, np.random.Generator], Array]


@dataclass(frozen=True)
class GeneticSettings(Settings):
    population: int = setting(100, 4, 5000, levels=(50, 60, 80))
    generations: int = setting(0, levels=(100, 200, 300))
    """0 leaves the end to the budget of evaluations or time."""
    crossover_rate: float = setting(0.9, high=1, levels=(0.9, 0.8, 0.7))
    mutation_rate: float = setting(1.0, high=1, levels=(0.1, 0.2, 0.3))
    """The share of children that go through mutation."""
    crossover: str = setting("simulated_binary", choices=tuple(CROSSOVERS))
    mutation: str = setting("polynomial", choices=tuple(MUTATIONS))
    crossover_index: float = setting(15.0)
    mutation_index: float = setting(20.0)

    @property
    def evaluations(self) -> int | None:
        return self.population * (self.generations + 1) if self.generations else None


def tournament(ranks: Array, count: int, rng: np.random.Generator) -> Array:
    """Binary tournaments. The population is sorted best first, so the lower position wins."""
    return rng.integers(0, len(ranks), (2, count)).min(axis=0)


def evolve(
    trial: Trial, settings: GeneticSettings, survive: Survival, select: Selection, survivors: int = 0
) -> Population:
    size, rng = settings.population, trial.rng
    population, ranks = survive(trial.first_population(size), survivors or size)
    while trial.running:
        pairs = (size + 1) // 2
        first, second = population.genes[select(ranks, 2 * pairs, rng).reshape(2, pairs)]
        crossed = rng.random((pairs, 1)) < settings.crossover_rate
        children = CROSSOVERS[settings.crossover](trial, first, second, settings.crossover_index)
        genes = np.concatenate([np.where(crossed, child, parent) for child, parent in zip(children, (first, second))])
        mutated = MUTATIONS[settings.mutation](trial, genes, settings.mutation_index)
        genes = np.where(rng.random((len(genes), 1)) < settings.mutation_rate, mutated, genes)
        population, ranks = survive(population.join(trial.evaluate(genes[:size])), survivors or size)
    return population

"""Multi-objective particle swarm, as in mousavi2016 (Eqs. 24 to 26): falling inertia, and leaders from an archive."""

from dataclasses import dataclass

import numpy as np

from heuristics.genetic import tournament
from heuristics.nsga2 import survive
from heuristics.operators import polynomial
from heuristics.ranking import Population, dominates
from heuristics.settings import Settings, setting
from heuristics.trial import Trial


@dataclass(frozen=True)
class SwarmSettings(Settings):
    cognitive: float = setting(1.5, high=10, levels=(1.5, 2.0, 2.5))
    social: float = setting(1.5, high=10, levels=(1.5, 2.0, 2.5))
    population: int = setting(50, 2, 5000, levels=(50, 80, 100))
    generations: int = setting(0, levels=(100, 300, 500))
    first_inertia: float = setting(0.7, high=2)
    last_inertia: float = setting(0.2, high=2)
    mutation_rate: float = setting(0.7, high=1)

    @property
    def evaluations(self) -> int | None:
        return self.population * (self.generations + 1) if self.generations else None


def run(trial: Trial, settings: SwarmSettings) -> Population:
    rng, fastest = trial.rng, (trial.upper - trial.lower) / 2
    swarm = own_best = trial.first_population(settings.population)
    archive, ranks = survive(swarm, settings.population)
    velocity = np.zeros(swarm.genes.shape)
    while trial.running:
        leaders = archive.genes[tournament(ranks[ranks == ranks[0]], swarm.size, rng)]
        inertia = settings.first_inertia + trial.progress * (settings.last_inertia - settings.first_inertia)
        own_pull, shared_pull = rng.random((2, *velocity.shape))
        velocity = inertia * velocity + settings.cognitive * own_pull * (own_best.genes - swarm.genes)
        velocity = np.clip(velocity + settings.social * shared_pull * (leaders - swarm.genes), -fastest, fastest)
        moved = swarm.genes + velocity
        velocity[(moved < trial.lower) | (moved > trial.upper)] = 0
        moved = np.where(rng.random((swarm.size, 1)) < settings.mutation_rate, polynomial(trial, moved, 20), moved)
        swarm = trial.evaluate(moved)
        archive, ranks = survive(archive.join(swarm), settings.population)
        if swarm.size < own_best.size:
            break
        keep = dominates(own_best, swarm) | (~dominates(swarm, own_best) & (rng.random(swarm.size) < 0.5))
        own_best = own_best.join(swarm).take(np.arange(swarm.size) + swarm.size * ~keep)
    return archive

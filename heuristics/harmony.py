"""Harmony search on a goal program, as in taleizadeh2009. Without goals, it sweeps them across the front."""

from dataclasses import dataclass

import numpy as np

from heuristics.ranking import Population, simplex_lattice, spans
from heuristics.settings import Settings, setting
from heuristics.trial import Trial
from models.program.graph import Array

AUGMENTATION = 1e-3


@dataclass(frozen=True)
class HarmonySettings(Settings):
    memory_size: int = setting(10, 1, 1000, levels=(10, 20, 30))
    memory_rate: float = setting(0.99, high=1, levels=(0.93, 0.95, 0.99))
    pitch_rate: float = setting(0.2, high=1, levels=(0.3, 0.7, 0.9))
    improvisations: int = setting(0, levels=(100, 500, 1000))
    """For each goal program. 0 leaves the end to the budget of evaluations or time."""
    bandwidth: float = setting(0.1, high=1)
    """The largest pitch adjustment, as a share of a gene's range."""
    last_bandwidth: float = setting(0.002, high=1)
    programs: int = setting(24, 1, 1000)
    """How many goal programs a sweep runs side by side."""

    @property
    def evaluations(self) -> int | None:
        return self.programs * (self.memory_size + self.improvisations) if self.improvisations else None


@dataclass(frozen=True)
class GoalProgram:
    goals: Array
    weights: Array
    normalise: bool


def run(trial: Trial, settings: HarmonySettings, program: GoalProgram | None = None) -> Population:
    """Each program has its own memory. The result holds each memory's best harmony."""
    rng, size = trial.rng, settings.memory_size
    shares = simplex_lattice(trial.evaluator.program.objective_count, settings.programs)
    count = 1 if program else len(shares)
    first = trial.first_population(count * size)
    memory = first.take(np.arange(count * size).reshape(count, size) % first.size)
    every, best = np.arange(count), first
    least, scale = first.objectives.min(axis=0), spans(first.objectives)

    def cost(objectives: Array) -> Array:
        """By program and harmony."""
        if program:
            shortfall = np.maximum(objectives - program.goals, 0) / (scale if program.normalise else 1)
            return shortfall @ program.weights + 1e-9 * (objectives / scale).sum(axis=-1)
        scaled = (objectives - least) / scale
        return (scaled - (1 - shares[:, None]) * (1 + 9 * (shares[:, None] == 0))).max(
            axis=-1
        ) + AUGMENTATION * scaled.sum(axis=-1)

    def order(objectives: Array, violation: Array) -> Array:
        values = cost(objectives)
        return np.lexsort((values, np.broadcast_to(violation, values.shape)), axis=-1)

    while True:
        ranking = order(memory.objectives, memory.violation)
        best = Population(*(part[every, ranking[:, 0]] for part in memory))
        if not trial.running:
            return best
        feasible = best.objectives[best.violation == 0]
        if len(feasible) and not program:
            least, scale = feasible.min(axis=0), np.where(np.ptp(feasible, axis=0) > 0, spans(feasible), scale)
        shape = count, len(trial.lower)
        recalled = memory.genes[every[:, None], rng.integers(0, size, shape), np.arange(shape[1])]
        share = settings.bandwidth ** (1 - trial.progress) * settings.last_bandwidth**trial.progress
        width = np.maximum(share * (trial.upper - trial.lower), 1.5 * trial.whole)
        pitched = recalled + (rng.random(shape) < settings.pitch_rate) * rng.uniform(-1, 1, shape) * width
        new = trial.evaluate(np.where(rng.random(shape) < settings.memory_rate, pitched, trial.uniform(count)))
        # Each memory is offered whichever new harmony suits its program best.
        offered = new.take(order(new.objectives[None], new.violation)[:, 0])
        worst = Population(*(part[every, ranking[:, -1]] for part in memory))
        rivals = (
            np.stack([worst.objectives, offered.objectives], axis=1),
            np.stack([worst.violation, offered.violation], axis=1),
        )
        is_new = (memory.objectives != offered.objectives[:, None]).any(axis=2).all(axis=1)
        wins = (order(*rivals)[:, 0] == 1) & is_new
        for part, fresh in zip(memory, offered):
            part[every[wins], ranking[wins, -1]] = fresh[wins]

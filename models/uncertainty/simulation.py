"""Scores plans under uncertain parameters, by running the model's own expressions on many scenarios."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.errors import abridged
from models.genes.evaluator import LARGEST_BATCH
from models.problem import Problem
from models.program import UNDEFINED_EXCESS, Scores
from models.program.graph import Array
from models.uncertainty.requirements import Requirements, limited_figures
from models.uncertainty.runners import Runner, comparable, listed_figures, rebuilt_problem, runners
from models.uncertainty.scenarios import Scenarios

SAMPLES = 96
REBUILT_SAMPLES = 32
FRESH_BATCHES = 8
SHORTEST_BUILD = 1e-3
"""Seconds. A coarse clock can show none at all."""
MOST_CORNERS = 32
MOST_SWEEPS = 4
FRESH_NUMBERS = 300_000_000
"""The work that final scoring may take."""
CAUTION = 1.5
"""A search favours plans that its own sample flatters, so it holds constraints to a slightly higher level."""


class Estimate(NamedTuple):
    scores: Scores
    standard_errors: Array


class Simulator:
    """Every plan meets the same scenarios, so comparisons between plans are free of sampling noise."""

    def __init__(self, runner: Runner, scenarios: Scenarios, width: int, caution: float) -> None:
        self._runner, self._scenarios, self._caution = runner, scenarios, caution
        self._chunk = max(1, LARGEST_BATCH // (width * len(scenarios.flat)))

    def __call__(self, genes: Array) -> Scores:
        objectives, excess = [], []
        for start in range(0, len(genes), self._chunk):
            scores = self._runner(genes[start : start + self._chunk])
            objectives.append(self._scenarios.expectation(scores.objectives))
            excess.append(self._scenarios.excess_at_level(scores.excess, self._caution))
        return _defined(np.vstack(objectives), np.vstack(excess))


class Simulation:
    def __init__(
        self,
        problem: Problem,
        level: float,
        samples: int | None,
        seed: int,
        seconds: float = math.inf,
        alpha_level: float = 0.0,
    ) -> None:
        """`seconds` is the time left for the whole run, which limits how often the model can be rebuilt."""
        self._requirements, self._limited = Requirements(problem), limited_figures(problem)
        problem = problem.varied(required=()) if problem.origin.required else problem
        self.problem, self.level, self._alpha_level = problem, level, alpha_level
        self._listed = listed_figures(problem)
        self._rebuilds = problem.uncertain_parameters is None
        self._uncertain = list(problem.origin.uncertain.values())
        # A rare failure must show up in the sample.
        tail = 1 / (1 - level) if not all(each.is_fuzzy for each in self._uncertain) else 0
        usual = max(REBUILT_SAMPLES, 3 * tail) if self._rebuilds else max(SAMPLES, 9 * tail)
        self.samples, self._batches = samples or round(usual), FRESH_BATCHES
        self.is_hurried = False
        if self._rebuilds and math.isfinite(seconds):
            started = time.perf_counter()
            rebuilt_problem(problem, [each.mean for each in self._uncertain])
            affordable = 0.4 * seconds / max(time.perf_counter() - started, SHORTEST_BUILD)
            self.is_hurried = affordable < 2 * self.samples * (1 + self._batches)
            if self.is_hurried:
                self._batches, self.samples = 2, int(np.clip(affordable / 4, 2, self.samples))
        self._width = sum(problem.program.graph.outputs.shape)
        self._search_rng, self._fresh_rng = np.random.default_rng([seed, 1]).spawn(2)
        self._leanings = self._find_leanings()

    def notes(self, cause: str, is_fallback: bool) -> list[str]:
        hurried = f"Each scenario rebuilds the model, so the time limit allowed samples of only {self.samples}."
        note = f"Objectives are expected values from simulation, because {cause}. Each constraint holds at level"
        return [
            *[hurried] * self.is_hurried,
            f"{note} {self.level:g}.{' No exact method applies, so a heuristic was used.' * is_fallback}",
            *[f"They leave out values with a membership below {self._alpha_level:g}."] * bool(self._alpha_level),
            *[f"These follow the uncertain parameters: {abridged(self.following)}."] * bool(self.following),
        ]

    def for_search(self) -> Callable[[Array], Scores]:
        scenarios = self._drawn(self.samples, self._search_rng)
        requirements = self._requirements
        simulator = Simulator(self._runner(scenarios.flat), scenarios, self._width, CAUTION)
        return lambda genes: requirements.applied(simulator(genes))

    def estimate(self, genes: Array, listed: list[Array] | None = None) -> Estimate:
        """Scores on fresh scenarios, in independent batches whose spread gives the standard error.

        To `listed`, each batch adds its expectations of the figures that plans list.
        """
        batches = [self._fresh_batch(genes, listed) for _ in range(self._batches)]
        objectives, count = np.array([batch.objectives for batch in batches]), len(self.problem.objectives)
        excess = np.mean(comparable([batch.excess for batch in batches]), axis=0)
        scores = self._requirements.applied(Scores(objectives.mean(axis=0), excess))
        return Estimate(scores, objectives.std(axis=0, ddof=1)[:, :count] / self._batches**0.5)

    def estimate_with_quantities(self, genes: Array) -> tuple[Estimate, Array]:
        """Also the expectation of each figure that a plan lists. What does not vary keeps its last digit."""
        estimate, usual = (
            self.estimate(genes, listed := list[Array]()),
            self.problem.quantity_graph(self.problem.evaluator.expand(genes)),
        )
        expected = np.mean(listed, axis=0)
        return estimate, np.where(np.isclose(expected, usual, rtol=1e-12, atol=0), usual, expected)

    @property
    def following(self) -> list[str]:
        """The variables that may take other values in each scenario."""
        problem, evaluator = self.problem, self.problem.evaluator
        if problem.guide.complete is None:
            return problem.names.columns.components_of(np.array(problem.origin.following, int))
        is_read = self._rebuilds or evaluator.completion.read & {name for name, _ in problem.origin.uncertain}
        names = (
            problem.guide.recourse
            if problem.guide.recourse and not self._rebuilds
            else [name for name in problem.columns if name in evaluator.auxiliary]
        )
        return list(names) if is_read else []

    @cached_property
    def _is_linear(self) -> bool:
        """Mirrored corners are then exact."""
        program, evaluator = self.problem.uncertain_program, self.problem.evaluator
        degrees = program.graph.degrees(np.arange(program.graph.inputs) >= program.size)
        read = evaluator.completion.read & {name for name, _ in self.problem.origin.uncertain}
        return (
            self._limited is None
            and degrees[: program.objective_count].max() <= 1
            and evaluator.guide.complete is not None
            and not read
        )

    def _fresh_batch(self, genes: Array, listed: list[Array] | None) -> Scores:
        affordable = FRESH_NUMBERS // (FRESH_BATCHES * self._width * len(genes))
        fuzzy = sum(each.is_fuzzy for each in self._uncertain)
        growth = 1 if self._rebuilds else int(np.clip(affordable // (4 * self.samples), 1, 2 if fuzzy > 2 else 16))
        scenarios = self._drawn(growth * self.samples, self._fresh_rng)
        runner_for, count = runners(self.problem, scenarios.flat), len(self.problem.objectives)
        if listed is not None:
            width = self._width + len(self.problem.quantity_entries)
            listed.append(Simulator(runner_for(self._listed), scenarios, width, 0)(genes).objectives[:, count:])
        runner, sweep = (
            runner_for(self._limited),
            scenarios.sweep_size(len(self.problem.objectives) + len(self._requirements)),
        )
        if self._rebuilds or self._is_linear or not 0 < sweep <= min(affordable, 10 * LARGEST_BATCH // self._width):
            return Simulator(runner, scenarios, self._width, 0)(genes)
        objectives, excess, sweeps = [], [], min(affordable // sweep, MOST_SWEEPS)
        for plan in genes[:, None]:
            scores = runner(plan)

            def score(values: Array, plan: Array = plan) -> Array:
                return self._runner(values)(plan).objectives[0]

            objectives.append(scenarios.searched_expectation(scores.objectives[0], score, sweeps))
            excess.append(scenarios.excess_at_level(scores.excess)[0])
        return _defined(np.array(objectives), np.array(excess))

    def _find_leanings(self) -> Array:
        """Which way each parameter moves each objective and each row, at a low, a middling and a high plan."""
        evaluator, count = self.problem.evaluator, len(self._uncertain)
        too_dear = count * self._width > 4 * LARGEST_BATCH or self.is_hurried or (self._rebuilds and count > 50)
        if too_dear or not any(each.is_fuzzy for each in self._uncertain):
            return np.ones((0, count))
        lower, upper = evaluator.gene_bounds
        genes = lower + np.array([[0.1], [0.5], [0.9]]) * (upper - lower)
        genes = evaluator.repair(np.where(evaluator.whole_genes, np.round(genes), genes), self._search_rng)
        values = np.tile([each.mean for each in self._uncertain], (count + 1, 1))
        values[np.arange(count), np.arange(count)] = [each.points[-1] for each in self._uncertain]
        scores = np.concatenate(self._runner(values)(genes), axis=2)
        changes = np.nan_to_num(scores[:, :-1] - scores[:, -1:]).transpose(2, 0, 1).reshape(-1, count)
        signs = np.sign(changes) * (np.abs(changes) > 1e-9)
        # Every corner comes with its opposite, and one corner serves all patterns that do not contradict it.
        corners = [np.ones(count)]
        for pattern in signs[np.sort(np.unique(signs, axis=0, return_index=True)[1])]:
            fits = ((corner, side) for corner in corners for side in (1, -1) if (corner * side * pattern >= 0).all())
            if (fit := next(fits, None)) is not None:
                fit[0][pattern != 0] = fit[1] * pattern[pattern != 0]
            elif len(corners) <= MOST_CORNERS:
                corners.append(pattern)
        return np.array(corners[1:]).reshape(-1, count)

    def _drawn(self, count: int, rng: np.random.Generator) -> Scenarios:
        return Scenarios(self._uncertain, count, self.level, self._leanings, rng, self._alpha_level)

    def _runner(self, values: Array) -> Runner:
        return runners(self.problem, values)(self._limited)


def _defined(objectives: Array, excess: Array) -> Scores:
    """A plan with no expected value is infeasible, however rare the scenario that makes it so."""
    excess[~np.isfinite(objectives).all(axis=1), -1] = UNDEFINED_EXCESS
    return Scores(objectives, excess)

"""Scores plans under uncertain parameters, by running the model's own expressions on many scenarios."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.genes.evaluator import LARGEST_BATCH, Evaluator
from models.problem import Origin, Problem
from models.program import UNDEFINED_EXCESS, Scores
from models.program.graph import Array
from models.uncertainty.requirements import Requirements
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

Runner = Callable[[Array], Scores]
"""Genes to scores with the axes plan, scenario, column."""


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
        self, problem: Problem, level: float, samples: int | None, seed: int, seconds: float = math.inf
    ) -> None:
        """`seconds` is the time left for the whole run, which limits how often the model can be rebuilt."""
        self._requirements = Requirements(problem)
        problem = problem.varied(required=()) if problem.origin.required else problem
        self.problem, self.level = problem, level
        self._rebuilds = problem.uncertain_parameters is None
        self._uncertain = list(problem.origin.uncertain.values())
        # A rare failure must show up in the sample.
        tail = 1 / (1 - level) if not all(each.is_fuzzy for each in self._uncertain) else 0
        usual = max(REBUILT_SAMPLES, 3 * tail) if self._rebuilds else max(SAMPLES, 9 * tail)
        self.samples, self._batches = samples or round(usual), FRESH_BATCHES
        self.is_hurried = False
        if self._rebuilds and math.isfinite(seconds):
            started = time.perf_counter()
            _rebuilt(problem, np.array([[each.mean for each in self._uncertain]]))
            affordable = 0.4 * seconds / max(time.perf_counter() - started, SHORTEST_BUILD)
            self.is_hurried = affordable < 2 * self.samples * (1 + self._batches)
            if self.is_hurried:
                self._batches, self.samples = 2, int(np.clip(affordable / 4, 2, self.samples))
        self._width = sum(problem.program.graph.outputs.shape)
        self._search_rng, self._fresh_rng = np.random.default_rng([seed, 1]).spawn(2)
        self._leanings = self._find_leanings()

    def for_search(self) -> Callable[[Array], Scores]:
        scenarios = Scenarios(self._uncertain, self.samples, self.level, self._leanings, self._search_rng)
        requirements = self._requirements
        simulator = Simulator(self._runner(scenarios.flat), scenarios, self._width, CAUTION)
        return lambda genes: requirements.added_to(simulator(genes), genes)

    def estimate(self, genes: Array) -> Estimate:
        """Scores on fresh scenarios, in independent batches whose spread gives the standard error."""
        batches = [self._fresh_batch(genes) for _ in range(self._batches)]
        objectives = np.array([batch.objectives for batch in batches])
        excess = np.mean(_comparable([batch.excess for batch in batches]), axis=0)
        scores = self._requirements.added_to(Scores(objectives.mean(axis=0), excess), genes)
        return Estimate(scores, objectives.std(axis=0, ddof=1) / self._batches**0.5)

    @cached_property
    def _is_linear(self) -> bool:
        """Mirrored corners are then exact."""
        program, evaluator = self.problem.uncertain_program, self.problem.evaluator
        degrees = program.graph.degrees(np.arange(program.graph.inputs) >= program.size)
        read = evaluator.completion.read & {name for name, _ in self.problem.origin.uncertain}
        return degrees[: program.objective_count].max() <= 1 and evaluator.guide.complete is not None and not read

    def _fresh_batch(self, genes: Array) -> Scores:
        affordable = FRESH_NUMBERS // (FRESH_BATCHES * self._width * len(genes))
        fuzzy = sum(each.is_fuzzy for each in self._uncertain)
        growth = 1 if self._rebuilds else int(np.clip(affordable // (4 * self.samples), 1, 2 if fuzzy > 2 else 16))
        scenarios = Scenarios(self._uncertain, growth * self.samples, self.level, self._leanings, self._fresh_rng)
        runner, sweep = self._runner(scenarios.flat), scenarios.sweep_size(len(self.problem.objectives))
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

    def _runner(self, values: Array) -> Runner:
        origin = self.problem.origin
        ranges = np.array([origin.ranges.get(name, (-np.inf, np.inf)) for name, _ in origin.uncertain])
        values = np.clip(values, *ranges.T)
        return (_rebuilt if self._rebuilds else _symbolic)(self.problem, values)


def _defined(objectives: Array, excess: Array) -> Scores:
    """A plan with no expected value is infeasible, however rare the scenario that makes it so."""
    excess[~np.isfinite(objectives).all(axis=1), -1] = UNDEFINED_EXCESS
    return Scores(objectives, excess)


def _comparable(excesses: list[Array]) -> list[Array]:
    """Where scenarios have different rows, their constraints must hold jointly."""
    same_rows = len({each.shape for each in excesses}) == 1
    return excesses if same_rows else [each.max(axis=1, keepdims=True) for each in excesses]


def _symbolic(problem: Problem, values: Array) -> Runner:
    evaluator, program = problem.evaluator, problem.uncertain_program
    read = {name: evaluator.parameters[name] for name in evaluator.completion.read if name not in evaluator.columns}
    varied: dict[str, Array] = {}
    positions: dict[str, dict[object, int]] = {}
    for (name, index), column in zip(problem.origin.uncertain, values.T):
        if name in read:
            if name not in varied:
                varied[name] = np.repeat(read[name], len(values), axis=0)
                positions[name] = {each: at for at, each in enumerate(problem.model.find_component(name).index_set())}
            varied[name].reshape(len(values), -1)[:, positions[name][index]] = column
    once = evaluator.guide.complete is not None and not varied

    def run(genes: Array) -> Scores:
        plans = evaluator.expand(genes) if once else evaluator.spread(genes)
        inputs = np.hstack([np.repeat(plans, len(values), axis=0), np.tile(values, (len(genes), 1))])
        if not once:
            tiled = {name: np.concatenate([column] * len(genes)) for name, column in varied.items()}
            evaluator.derive(inputs, program, read | tiled)
        return Scores(*(part.reshape(len(genes), len(values), -1) for part in program.score(inputs)))

    return run


def _rebuilt(problem: Problem, values: Array) -> Runner:
    rebuild, nominal = problem.origin.rebuild, problem.evaluator
    assert rebuild is not None
    distinct, source = np.unique(values, axis=0, return_inverse=True)
    evaluators = [
        Problem(
            rebuild(dict(zip(problem.origin.uncertain, row))), Origin(objectives=problem.origin.objectives)
        ).evaluator
        for row in distinct.tolist()
    ]
    shared = [name for name in nominal.columns if name not in nominal.auxiliary]

    def is_fixed(evaluator: Evaluator) -> Array:
        marks = evaluator.program.lower == evaluator.program.upper
        for name in shared:
            marks[evaluator.columns[name]] &= (nominal.program.lower == nominal.program.upper)[nominal.columns[name]]
        return marks

    def score(evaluator: Evaluator, chosen: Array) -> Scores:
        plans = np.tile(evaluator.base_plan, (len(chosen), 1))
        for name in shared:
            plans[:, evaluator.columns[name]] = chosen[:, nominal.columns[name]]
        # A fixed variable holds data, and so has this scenario's own value.
        plans = np.where(is_fixed(evaluator), evaluator.base_plan, plans)
        return evaluator.program.score(evaluator.derive(plans, evaluator.program))

    def run(genes: Array) -> Scores:
        chosen = nominal.spread(genes)
        scores = [score(evaluator, chosen) for evaluator in evaluators]
        excess = _comparable([each.excess for each in scores])
        objectives = [each.objectives for each in scores]
        return Scores(*(np.stack(part, axis=1)[:, source.ravel()] for part in (objectives, excess)))

    return run

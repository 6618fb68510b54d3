"""Runs a model's own expressions on many values of its uncertain parameters."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from models.genes.evaluator import Evaluator
from models.genes.parameters import by_scenario
from models.problem import Origin, Problem
from models.program import Scores
from models.program.graph import Array, Graph
from models.stages.completion import Completion
from models.stages.scenario_programs import ScenarioPrograms

Runner = Callable[[Array], Scores]
"""Genes to scores with the axes plan, scenario, column."""
Figures = Callable[[Problem], Graph]
"""Gives further outputs of a problem, which follow the objectives in a runner's scores."""


def runners(problem: Problem, values: Array) -> Callable[[Figures | None], Runner]:
    origin = problem.origin
    ranges = np.array([origin.ranges.get(name, (-np.inf, np.inf)) for name, _ in origin.uncertain])
    return (_rebuilt if problem.uncertain_parameters is None else _symbolic)(problem, np.clip(values, *ranges.T))


def rebuilt_problem(problem: Problem, values: list[float]) -> Problem:
    origin = problem.origin
    assert origin.rebuild is not None
    return Problem(
        origin.rebuild(dict(zip(origin.uncertain, values))),
        Origin(objectives=origin.objectives, following=origin.following, stale_hooks=origin.stale_hooks),
    )


def comparable(excesses: list[Array]) -> list[Array]:
    """Where scenarios have different rows, their constraints must hold jointly."""
    same_rows = len({each.shape for each in excesses}) == 1
    return excesses if same_rows else [each.max(axis=1, keepdims=True) for each in excesses]


def _symbolic(problem: Problem, values: Array) -> Callable[[Figures | None], Runner]:
    """As a run with scenarios scores a recourse that is a formula."""
    evaluator, read = problem.evaluator, problem.evaluator.completion_inputs
    varied, complete = by_scenario(problem.model, read, problem.origin.uncertain, values), evaluator.guide.complete
    formula = Completion(complete, problem.columns, read, varied) if complete else [evaluator.equalities]

    def run(figures: Graph | None, genes: Array) -> Scores:
        scenarios = ScenarioPrograms([problem.uncertain_program], values, [figures] if figures else [], None)
        objectives, excess = scenarios.score(plans := scenarios.followed(evaluator.spread(genes), formula))
        return Scores(np.concatenate([objectives, scenarios.report(plans)], axis=2) if figures else objectives, excess)

    return lambda figures: partial(run, figures and figures(problem))


def _rebuilt(problem: Problem, values: Array) -> Callable[[Figures | None], Runner]:
    nominal = problem.evaluator
    distinct, source = np.unique(values, axis=0, return_inverse=True)
    problems = [rebuilt_problem(problem, row) for row in distinct.tolist()]
    evaluators = [each.evaluator for each in problems]
    shared = [name for name in nominal.columns if name not in nominal.auxiliary]

    def is_fixed(evaluator: Evaluator) -> Array:
        marks = evaluator.program.lower == evaluator.program.upper
        for name in shared:
            marks[evaluator.columns[name]] &= (nominal.program.lower == nominal.program.upper)[nominal.columns[name]]
        return marks

    def score(evaluator: Evaluator, figures: Graph | None, chosen: Array) -> Scores:
        plans = np.tile(evaluator.base_plan, (len(chosen), 1))
        for name in shared:
            plans[:, evaluator.columns[name]] = chosen[:, nominal.columns[name]]
        # A fixed variable holds data, and so has this scenario's own value.
        plans = np.where(is_fixed(evaluator), evaluator.base_plan, plans)
        plans = evaluator.derive(plans, evaluator.program)
        objectives, excess = evaluator.program.score(plans)
        return Scores(np.hstack([objectives, figures(plans)]) if figures else objectives, excess)

    def run(figures: list[Graph | None], genes: Array) -> Scores:
        chosen = nominal.spread(genes)
        scores = [score(evaluator, own, chosen) for evaluator, own in zip(evaluators, figures)]
        excess = comparable([each.excess for each in scores])
        objectives = [each.objectives for each in scores]
        return Scores(*(np.stack(part, axis=1)[:, source.ravel()] for part in (objectives, excess)))

    return lambda figures: partial(run, [figures and figures(each) for each in problems])


def listed_figures(problem: Problem) -> Figures:
    """What the plans of this problem list."""
    entries = problem.quantity_entries

    @lru_cache(1)
    def graph(each: Problem) -> Graph:
        components = {name: each.model.find_component(name) for name in {name for name, _ in entries}}
        return each.uncertain_graph(
            [
                own[index] if own is not None and index in own else 0.0
                for name, index in entries
                for own in [components[name]]
            ]
        )

    return graph

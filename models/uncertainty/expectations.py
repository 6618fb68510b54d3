"""The figures that a plan lists, where some parameters are uncertain: their expectations."""

import numpy as np

from models.problem import Problem
from models.program.graph import Array
from models.stages.two_stage import Outcomes
from models.uncertainty.simulation import Simulation


def expected_quantities(problem: Problem, plans: Array, seed: int) -> Array:
    """For an exact equivalent, the means will do unless a figure is not linear in the parameters."""
    if problem.has_linear_quantities:
        return problem.quantity_graph(plans)
    origin = problem.origin
    uncertain = problem.varied(uncertain=origin.uncertain or origin.symbolic, symbolic={}, cases={}, required=())
    return Simulation(uncertain, 0.9, None, seed).estimate_with_quantities(plans[:, uncertain.evaluator.genes])[1]


def scenario_means(problem: Problem, outcomes: Outcomes) -> Array:
    """Over the scenarios that a plan serves."""
    values = outcomes.expected / (problem.staged.stages.probabilities[outcomes.is_served].sum() or np.nan)
    return np.where([name in problem.guide.shares for name, _ in problem.quantity_entries], values.clip(0, 1), values)


def standard_errors(problem: Problem, outcomes: Outcomes) -> dict[str, float]:
    """Of a rule's objectives and overall service, on drawn scenarios. They are those of independent draws, which a
    Latin hypercube does not exceed by more than a trifle."""
    stages = problem.staged.stages
    if not (problem.contents.guide.policy and problem.is_drawn and len(stages) > 1):
        return {}
    assert outcomes.expected_squares is not None
    spreads = np.sqrt(np.maximum(outcomes.expected_squares - outcomes.expected**2, 0) / (len(stages) - 1))
    measures = zip(problem.objective_names, (stages.measures[at] for at in stages.objectives))
    errors = {name: each.standard_error(outcomes.values_for(each), stages.probabilities) for name, each in measures}
    for (name, index), spread in zip(problem.quantity_entries, spreads.tolist()):
        if name in problem.guide.service and index is None:
            errors.setdefault(name, spread)
    return {name: error for name, error in errors.items() if np.isfinite(error)}


def listed_in_scenarios(problem: Problem, plan: Array, outcomes: Outcomes) -> tuple[Array, Array]:
    """A first stage as a plan of the master program, and its figures. What does not vary keeps its last digit."""
    stages = problem.staged.stages
    first_stage, values, report = (
        plan[: stages.template.size],
        scenario_means(problem, outcomes),
        stages.scenarios.reports[0],
    )
    if len(stages.scenarios.reports) == 1:
        parameters = (0, report.inputs - len(first_stage))
        is_certain = report.degrees(np.pad(stages.is_recourse, parameters, constant_values=True)) == 0
        values = np.where(is_certain, report(np.pad(first_stage, parameters)[None])[0], values)
    return np.append(first_stage, stages.measured(outcomes)), values


def first_stages_on(fresh: Problem, plans: Array, planned: Problem) -> Array:
    """The plans are of the same model on other scenarios, which may have further variables."""
    assert planned.contents.statement is not None
    template, known = fresh.staged.stages.template, len(planned.contents.statement.variables)
    own = np.pad(plans[:, :known], ((0, 0), (0, template.size - known)))
    return np.where(template.lower == template.upper, template.lower, own)

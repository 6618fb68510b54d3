"""The figures that a plan lists, where some parameters are uncertain: their expectations."""

from models.problem import Problem
from models.program.graph import Array
from models.uncertainty.simulation import Simulation


def expected_quantities(problem: Problem, plans: Array, seed: int) -> Array:
    """For an exact equivalent, the means will do unless a figure is not linear in the parameters."""
    if problem.has_linear_quantities:
        return problem.quantity_graph(plans)
    origin = problem.origin
    uncertain = problem.varied(uncertain=origin.uncertain or origin.symbolic, symbolic={}, cases={}, required=())
    return Simulation(uncertain, 0.9, None, seed).estimate_with_quantities(plans[:, uncertain.evaluator.genes])[1]

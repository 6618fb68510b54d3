"""Says which row defeated a solver's numbers, and what to change."""

import numpy as np

from models.problem import Problem, component_name
from models.program.graph import Array
from models.reductions.big_m import LOOSE


def describe_breach(problem: Problem, plan: Array | None) -> str:
    program, rows = problem.program, len(problem.constraints)
    excess = np.zeros(0) if plan is None else program.score(program.snap(np.nan_to_num(plan))[None]).excess[0, :rows]
    if not (excess > 0).any():
        return "the solver's plan was unusable once rounded"
    row = int(excess.argmax())
    terms = program.graph.outputs[[program.objective_count + row]]
    sizes, broken = np.abs(terms.data), f"the solver's plan broke {component_name(problem.constraints[row])}"
    if not len(sizes) or sizes.max() < LOOSE * sizes.min():
        return f"{broken}; tighten the solver's feasibility tolerance, or try another solver"
    column = terms.indices[sizes.argmax()]
    if column < program.size and program.integer[column]:
        name = component_name(problem.variables[column])
        return f"{broken}, where {name} has a big-M of {sizes.max():g}; lower it, or bound the row's other variables"
    return (
        f"{broken}, whose coefficients run from {sizes.min():g} to {sizes.max():g}; choose units that bring them closer"
    )

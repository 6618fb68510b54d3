"""Puts rows into words: one that defeated a solver's numbers, or those in conflict."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters

from models.errors import abridged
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


def describe_rows(rows: list[Any], with_settings: bool = True) -> list[str]:
    groups: dict[str, list[Any]] = {}
    for row in rows:
        groups.setdefault(row.parent_component().name, []).append(row)
    lines = []
    for constraints in groups.values():
        doc = constraints[0].parent_component().doc
        settings = {
            f"{parameter.name} = {pyo.value(parameter):,.10g}"
            for parameter in (identify_mutable_parameters(constraints[0].expr) if with_settings else ())
            if hasattr(parameter, "index") and parameter.index() is None
        }
        values = f" [{', '.join(sorted(settings))}]" if settings else ""
        lines.append(f"  {abridged(map(component_name, constraints))}{f': {doc}' if doc else ''}{values}")
    return lines

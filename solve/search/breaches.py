"""Puts rows into words: one that defeated a solver's numbers, or those in conflict."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters

from models.errors import abridged
from models.problem import Problem
from models.problem.names import Labels
from models.program import UNDEFINED_EXCESS
from models.program.disjunctions import as_written
from models.program.graph import Array
from models.reductions.big_m import LOOSE

MOST_BROKEN = 3


def describe_miss(problem: Problem, plan: Array | None) -> str:
    """Lines on where a local solve came nearest to a plan, and on what it may have lacked."""
    if plan is None:
        return ""
    program = problem.program
    excess = program.score(program.snap(plan)[None]).excess[0, : len(program.row_lower)]
    lines = [
        f"{problem.names.rows.name(row)}, which is undefined there"
        if excess[row] >= UNDEFINED_EXCESS
        else problem.describe_excess(row, excess[row])
        for row in np.argsort(-excess, kind="stable")[: min(MOST_BROKEN, int((excess > 0).sum()))].tolist()
    ]
    text = (
        "\nThe nearest that a local solve came still breaks:\n  " + "\n  ".join(dict.fromkeys(lines)) if lines else ""
    )
    is_curved = program.graph.curved_inputs[: program.size] & (program.lower < program.upper)
    lacks = {
        "no value": np.isnan(problem.initial_plan()),
        "no bounds": np.isinf(program.lower) & np.isinf(program.upper),
    }
    for what, marks in lacks.items():
        names = problem.names.columns.components_of(marks & is_curved)
        text += f"\nThese Vars are in nonlinear terms and had {what}: {abridged(names)}." if names else ""
    return text


def describe_breach(problem: Problem, plan: Array | None) -> str:
    program, rows = problem.program, len(problem.program.row_lower)
    excess = np.zeros(0) if plan is None else program.score(program.snap(np.nan_to_num(plan))[None]).excess[0, :rows]
    if not (excess > 0).any():
        return "the solver's plan was unusable once rounded"
    row = int(excess.argmax())
    terms = program.graph.outputs[[program.objective_count + row]]
    sizes, broken = (
        np.abs(terms.data),
        f"the solver's plan broke {problem.names.rows.name(row)}",
    )
    if not len(sizes) or sizes.max() < LOOSE * sizes.min():
        return f"{broken}; tighten the solver's feasibility tolerance, or try another solver"
    column = terms.indices[sizes.argmax()]
    if column < program.size and program.integer[column]:
        name = problem.names.columns.name(column)
        return f"{broken}, where {name} has a big-M of {sizes.max():g}; lower it, or bound the row's other variables"
    return (
        f"{broken}, whose coefficients run from {sizes.min():g} to {sizes.max():g}; choose units that bring them closer"
    )


def describe_rows(rows: Labels, with_settings: bool = True) -> list[str]:
    lines = []
    for places in rows.groups.values():
        doc, first = rows.docs[places[0]], as_written(rows.entries[places[0]])
        settings = {
            f"{parameter.name} = {pyo.value(parameter):,.10g}"
            for parameter in identify_mutable_parameters(getattr(first, "expr", 0) if with_settings else 0)
            if hasattr(parameter, "index") and parameter.index() is None
        }
        values = f" [{', '.join(sorted(settings))}]" if settings else ""
        lines.append(f"  {abridged(rows.names(places))}{f': {doc}' if doc else ''}{values}")
    return lines

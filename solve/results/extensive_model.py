"""An extensive form or a model file as a Pyomo model, under the user's own names, for Pyomo's writers."""

import re
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import SumExpression
from pyomo.core.expr.numeric_expr import MonomialTermExpression

from models.labels import index_parts
from models.problem import Origin, Problem
from models.problem.names import Labels
from models.program import Program
from models.stages.extensive import Part
from solve.results.file_names import names_in_files
from solve.solvers.external import OPERATIONS

Groups = dict[str, dict[Any, int]]
"""Positions by name and index."""


def as_plain_problem(problem: Problem) -> Problem:
    """Of an extensive form. An index ends with its scenario, as in `ship[1,4,low]`."""
    assert (form := problem.form) is not None
    program, waits, scenarios = problem.program, form.stages.is_recourse, problem.staged.table.names
    is_used = np.pad(~waits, (0, program.size - len(waits)), constant_values=True)
    is_live = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    columns = _grouped(scenarios, form.columns, problem.names.columns, is_used)
    rows = _grouped(scenarios, form.rows, problem.names.rows, is_live)
    return _restated(problem, program, "extensive_form", columns, rows)


def as_pyomo_problem(problem: Problem, program: Program) -> Problem:
    """Of a model file, or of a model's linear form. The names that files have for it become indices."""
    columns, rows = ({name: at for at, name in enumerate(names)} for names in names_in_files(problem, program))
    return _restated(problem, program, problem.name, {"variable": columns}, {"row": rows})


def _restated(problem: Problem, program: Program, title: str, variables: Groups, constraints: Groups) -> Problem:
    model = pyo.ConcreteModel(title)
    count, values = program.objective_count, list[Any](program.lower.tolist())
    for name, columns in variables.items():
        variable = pyo.Var(pyo.Any, dense=False) if list(columns) != [None] else pyo.Var()
        model.add_component(unique_component_name(model, name), variable)
        for index, column in columns.items():
            values[column] = own = variable[index]
            own.domain, own.bounds = (
                pyo.Integers if program.integer[column] else pyo.Reals,
                (float(program.lower[column]), float(program.upper[column])),
            )
    outputs = program.graph.translate(values, OPERATIONS)
    anchor = next(each for each in values if not isinstance(each, float))
    for name, rows in constraints.items():
        constraint = pyo.Constraint(pyo.Any) if list(rows) != [None] else pyo.Constraint()
        model.add_component(unique_component_name(model, name), constraint)
        for index, row in rows.items():
            low, body, high = float(program.row_lower[row]), outputs[count + row], float(program.row_upper[row])
            body = SumExpression([body, MonomialTermExpression((0, anchor))]) if isinstance(body, int | float) else body
            constraint[index] = body == low if low == high else (low, body, high)
    for number, (level, members) in enumerate(program.ordered_sets):
        model.add_component(
            f"ordered_set_{number + 1}",
            pyo.SOSConstraint(rule=lambda _, own=members: [values[at] for at in own], sos=level),
        )
    picks = {
        name: (SumExpression([float(sign) * own]), int(sign))
        for name, sign, own in zip(problem.objective_names, problem.signs, outputs)
    }
    return Problem(model, Origin(problem.name, objectives=picks))


def _grouped(scenarios: list[str], parts: list[Part], labels: Labels, is_kept: np.ndarray) -> Groups:
    groups: Groups = {}
    places = ((part, scenario) for part in parts for scenario in part.scenarios.tolist())
    for at, (part, scenario) in enumerate(places):
        if is_kept[at]:
            name = re.sub(r"\W+", "_", f"{labels.components[at]} {part.role * (part.role != 'limit')}").strip("_")
            index = (*index_parts(labels.indices[at]), *([scenarios[scenario]] if scenario >= 0 else []))
            own = groups.setdefault(name, {})
            own[(index or None) if (index or None) not in own else (*index, len(own))] = at
    return groups

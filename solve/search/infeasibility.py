"""Says which constraints of an infeasible model are in conflict, in the model's own words."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters

from models.errors import InfeasibleError, NoPlanError, abridged
from models.problem import Problem, component_name
from solve.algorithms.quickxplain import ConflictSearch
from solve.search.search import Search
from solve.solvers.subproblem import Reason

SECONDS = 20.0


def explain_infeasibility(search: Search, is_proven: bool) -> None:
    """Raises, unless only a local solver believes the model infeasible and that cannot be confirmed."""
    problem, program = search.problem, search.problem.program
    if crossed := np.flatnonzero(program.lower > program.upper).tolist():
        names = abridged(component_name(problem.variables[column]) for column in crossed)
        raise InfeasibleError(f"The model is infeasible: no value lies within the bounds of {names}.")
    if problem.origin.required:
        # The run goes on to find the limit that is out of reach, which says more than a conflict would.
        kind = InfeasibleError if is_proven else NoPlanError
        raise kind(f"No plan was found with {' and '.join(map(str, problem.origin.required))}.")
    search.progress("looking for the conflict", None)
    rows: Any = np.flatnonzero(program.row_lower > program.row_upper).tolist()
    if not rows:
        task = ConflictSearch(list(problem.rows.values()), min(SECONDS, 0.7 * search.clock.remaining))
        rows = search.dispatcher.perform(task)
    if rows is None:
        if is_proven:
            raise InfeasibleError("The model is infeasible. There was not enough time to find the conflict.")
        search.tally.fail(Reason.SOLVER, "the local solver ended at an infeasible point from every start")
        return
    heading = "The model is infeasible. Within the variables' bounds, these constraints cannot all hold:"
    raise InfeasibleError("\n".join([heading, *describe_rows(problem, rows)]))


def describe_rows(problem: Problem, rows: list[int]) -> list[str]:
    groups: dict[str, list[Any]] = {}
    for row in sorted(rows):
        groups.setdefault(problem.constraints[row].parent_component().name, []).append(problem.constraints[row])
    lines = []
    for constraints in groups.values():
        doc = constraints[0].parent_component().doc
        settings = {
            f"{parameter.name} = {pyo.value(parameter):,.10g}"
            for parameter in identify_mutable_parameters(constraints[0].expr)
            if hasattr(parameter, "index") and parameter.index() is None
        }
        values = f" [{', '.join(sorted(settings))}]" if settings else ""
        lines.append(f"  {abridged(map(component_name, constraints))}{f': {doc}' if doc else ''}{values}")
    return lines

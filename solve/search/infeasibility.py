"""Says which constraints of an infeasible model are in conflict, in the model's own words."""

from typing import Any

import numpy as np

from models.errors import InfeasibleError, NoPlanError, abridged
from models.program.switching import trusted_rows
from solve.algorithms.quickxplain import ConflictSearch
from solve.search.breaches import describe_rows
from solve.search.search import Search
from solve.search.unserved import explain_unserved
from solve.solvers.subproblem import Reason

SECONDS = 20.0


def explain_infeasibility(search: Search, is_proven: bool) -> None:
    """Raises, unless only a local solver believes the model infeasible and that cannot be confirmed."""
    problem, program = search.problem, search.problem.program
    if crossed := np.flatnonzero(program.lower > program.upper).tolist():
        names = abridged(problem.names.columns.names(crossed))
        raise InfeasibleError(f"The model is infeasible: no value lies within the bounds of {names}.")
    if problem.origin.required:
        # The run goes on to find the limit that is out of reach, which says more than a conflict would.
        kind = InfeasibleError if is_proven else NoPlanError
        raise kind(f"No plan was found with {' and '.join(map(str, problem.origin.required))}.")
    if len(program.undefined_rows):
        search.tally.fail(Reason.SOLVER, "a row of a disjunct may be undefined, which hides plans from the solver")
        return None
    search.progress("looking for the conflict", None)
    if problem.stages is not None:
        return explain_unserved(search, is_proven, min(SECONDS, 0.7 * search.clock.remaining))
    rows: Any = np.flatnonzero(program.row_lower > program.row_upper).tolist()
    if not rows:
        task = ConflictSearch(program, list(problem.rows.values()), min(SECONDS, 0.7 * search.clock.remaining))
        rows = search.dispatcher.perform(task)
    if rows is None:
        if is_proven:
            raise InfeasibleError("The model is infeasible. There was not enough time to find the conflict.")
        search.tally.fail(Reason.SOLVER, "the local solver ended at an infeasible point from every start")
        return None
    heading = "The model is infeasible. Within the variables' bounds, these constraints cannot all hold:"
    lines = describe_rows(problem.names.rows[np.sort(rows)])
    doubt = ["Or else the model's own BigM is too small."] * bool(np.isin(rows, trusted_rows(program)).any())
    raise InfeasibleError("\n".join([heading, *lines, *doubt]))

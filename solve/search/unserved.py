"""Says which scenarios no plan can serve, and through which constraints."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from models.errors import InfeasibleError, abridged
from models.stages.extensive import extensive_form
from models.stages.two_stage import TwoStage
from solve.algorithms.quickxplain import ConflictSearch
from solve.search.breaches import describe_rows
from solve.search.search import Search
from solve.solvers.subproblem import Reason


def explain_unserved(search: Search, is_proven: bool, seconds: float) -> None:
    """Raises, unless only a local solver believes the model infeasible and that cannot be confirmed."""
    problem, decomposition = search.problem, search.dispatcher.decomposition
    stages, labels = problem.staged.stages, problem.master.names.rows
    suspects = np.arange(len(stages))
    if decomposition is not None and not len(stages.chance_rows):
        suspects = np.unique([0, *decomposition.unserved])
    found = _conflict(search, stages.given(suspects), seconds)
    if found is None and not is_proven:
        return search.tally.fail(Reason.SOLVER, "the local solver ended at an infeasible point from every start")
    if found is None:
        raise InfeasibleError("No plan can serve all the scenarios. There was not enough time to find the conflict.")
    rows, scenarios = found
    names = [problem.staged.table.names[suspects[at]] for at in scenarios]
    heading = (
        f"No plan can serve the scenarios {abridged(names)} together"
        if names[1:]
        else f"No plan can serve scenario {abridged(names)}"
    )
    heading = heading if names else "The model is infeasible"
    advice = []
    if len(soft := np.intersect1d(rows, stages.chance_rows)):
        heading = "The model is infeasible"
        advice = [
            f"Of these, {abridged(labels.names(soft))} must hold with probability "
            f"{stages.level:g} before the scenario is known. Lower --confidence, or name what may wait in --recourse."
        ]
    lines = describe_rows(labels[np.array(rows)], with_settings=False)
    raise InfeasibleError(
        "\n".join([f"{heading}. Within the variables' bounds, these constraints cannot all hold:", *lines, *advice])
    )


def _conflict(search: Search, stages: TwoStage, seconds: float) -> tuple[list[int], list[int]] | None:
    """The model's rows in a least conflict, and their scenarios."""
    form = extensive_form(replace(stages, events=[], measures=[], objectives=[], limits=[]))
    sources, scenarios = (
        np.concatenate([getattr(part, name) for part in form.rows]) for name in ("sources", "scenarios")
    )
    # A chance row is in conflict as a whole, whichever scenarios it is asked to hold in.
    owners = np.where(np.isin(sources, stages.chance_rows), -1, scenarios)
    groups = [
        own.tolist()
        for own in np.split(np.argsort(owners, kind="stable"), np.flatnonzero(np.diff(np.sort(owners))) + 1)
    ]
    graph = form.program.graph
    program = form.program.with_outputs(
        sparse.vstack([0 * graph.outputs[[0]], graph.outputs]), objective_count=1, given_steps=None
    )
    rows: Any = search.dispatcher.perform(ConflictSearch(program, groups, seconds))
    return rows and (np.unique(sources[rows]).tolist(), np.unique(owners[rows][owners[rows] >= 0]).tolist())

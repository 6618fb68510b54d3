"""Gives each point of a front with scenarios its true measures, under its best recourse."""

from dataclasses import replace

import numpy as np

from models.errors import NoPlanError
from models.stages.two_stage import Outcomes
from models.uncertainty.expectations import standard_errors
from solve.parallel.passes import Passes
from solve.search import Found, Search
from solve.search.points import Point, distinct_front

MOST_SHARE = 0.4
"""Of a time limit."""
NOMINAL_SOLVE = 2e-4, 1e-7
"""Seconds for one scenario's recourse, and for each coefficient of its program."""
DEARER = 20
"""Times as long, where the recourse is no LP."""


def scoring_seconds(search: Search, passes: float) -> float:
    """What a method must leave of a time limit for this many passes."""
    if (stages := search.problem.stages) is None or not search.clock.is_limited:
        return 0.0
    is_lp = stages.scenarios.linear is not None and not (stages.template.integer & stages.is_recourse).any()
    each = NOMINAL_SOLVE[0] + NOMINAL_SOLVE[1] * stages.template.graph.outputs.nnz
    each *= 0.15 if stages.has_formula else 1 if is_lp else DEARER
    return min(passes * len(stages) * each, MOST_SHARE * search.clock.limit)


def scored(search: Search, found: Found, points: list[Point]) -> Found:
    """A point that is then beaten, or that there was no time to score, gives its place in the pieces to a neighbour."""
    stages, new = search.problem.staged.stages, dict[int, Point]()
    for done, point in enumerate(points):
        search.progress("scoring each scenario", done / len(points))
        outcomes = _outcomes(search, point, is_last_hope=not new and point is points[-1])
        if outcomes is not None and outcomes.is_served.all():
            objectives = stages.measured(outcomes)[stages.objectives]
            errors = {f"se_{name}": each for name, each in standard_errors(search.problem, outcomes).items()}
            new[id(point)] = replace(point, objectives=objectives, outcomes=outcomes, columns=point.columns | errors)
    if not new:
        raise NoPlanError("The plans that were found could not be scored in every scenario.")
    noise = search.scale.twins(np.array([point.objectives for point in new.values()]))
    kept = sorted(distinct_front(list(new.values()), noise), key=lambda point: tuple(point.objectives))
    search.known.merge([replace(point) for point in kept])
    lost = len(points) - len(new)
    notes = [*found.notes, *[f"{lost:,} plans were left out, as there was no time to score them."] * bool(lost)]
    alive = {id(point) for point in kept}
    heirs = {old: point for old, point in new.items() if id(point) in alive}
    pieces = found.pieces and _passed_on([list(piece) for piece in found.pieces], heirs)
    facets, is_exhaustive = found.facets if len(kept) == len(points) else None, found.is_exhaustive and not lost
    return replace(found, points=kept, pieces=pieces, facets=facets, notes=notes, is_exhaustive=is_exhaustive)


def _passed_on(pieces: list[list[Point]], heirs: dict[int, Point]) -> list[list[Point]]:
    for lost in {id(point): point for piece in pieces for point in piece if id(point) not in heirs}.values():
        others = [point for piece in pieces if lost in piece for point in piece if point is not lost]
        pieces = [[others[0] if point is lost and others else point for point in piece] for piece in pieces]
    distinct = {tuple(sorted({id(point) for point in piece if id(point) in heirs})) for piece in pieces}
    return [[heirs[each] for each in piece] for piece in distinct if len(piece) > 1]


def _outcomes(search: Search, point: Point, is_last_hope: bool) -> Outcomes | None:
    stages, plan, passes = search.problem.staged.stages, search.checker.unpack([point])[0], search.dispatcher.passes
    first_stage = plan[: stages.template.size] + 0.0
    if (form := search.problem.form) is None:
        if (cuts := search.dispatcher.decomposition) and (known := cuts.outcomes.get(first_stage.tobytes())):
            return known
        solved = passes.best(first_stage)
        if is_last_hope and (solved is None or not solved.outcomes.is_served.all()):
            solved = Passes(stages).best(first_stage)
        return solved and solved.outcomes
    given = form.invert(plan)
    means = {stages.measures[at].target for at in stages.objectives if stages.measures[at].kind == "mean"}
    # An efficient plan has no slack in a quantity whose mean is an objective.
    has_slack = point.status == "feasible" or set(stages.pulling.tolist()) - means or not stages.probabilities.all()
    solved = passes.best(first_stage, given) if has_slack else None
    return stages.outcomes(given) if solved is None else solved.outcomes

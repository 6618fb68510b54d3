"""Notes on the figures of a front that rest on rounding, and on the bounds that do."""

import numpy as np

from models.errors import abridged
from models.program.numerics import USUAL_RANGE, leaves_usual_range, noisy_outputs
from solve.search import Search
from solve.search.points import Point

LOOKED_AT = 50
"""Plans, spread over the front. Noise that none of them shows is rare, and large plans are dear to unpack."""


def describe_numerics(search: Search, points: list[Point]) -> list[str]:
    problem, solver, notes = search.problem, search.job.solver, []
    if not (points and problem.program.graph.nodes) or search.job.simulation or problem.stages:
        return []
    plans = search.checker.unpack(points[:: 1 + len(points) // LOOKED_AT])
    if (marks := noisy_outputs(problem.program, plans)).any():
        count, outputs = problem.program.objective_count, np.flatnonzero(marks.any(axis=0))
        names = [problem.objective_names[at] for at in outputs[outputs < count]]
        names += problem.names.rows.names(outputs[outputs >= count] - count)
        notes.append(
            f"In {marks.any(axis=1).mean():.0%} of the plans, {abridged(names)} divides by what is zero but for "
            "rounding, as in 0/0, so their figures may be noise. State its limit there, or a form that needs none, "
            "such as Chen's for a log-mean."
        )
    if solver and solver.name == "scip" and leaves_usual_range(search.presolved.program):
        notes.append(
            f"SCIP's bounds were not used, and it may miss plans: a divisor or a logarithm's argument can lie outside "
            f"{USUAL_RANGE[0]:g} to {USUAL_RANGE[1]:g}. Narrow the variables' bounds, or try --method nsga2."
        )
    return notes

"""A new front in one region of an earlier one, starting from its plans and bounds."""

import math
import os
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from models.errors import InputError
from models.problem import Problem
from models.program.graph import Array
from models.program.limits import Limit
from models.tables.files import Dialect
from solve.front import Front, read_front
from solve.results.blends import stored_plan
from solve.results.given_plans import with_recourse
from solve.results.rebuilding import problem_of
from solve.running.forms import is_decomposed
from solve.running.keywords import RunKeywords
from solve.running.own_plans import with_own_plans
from solve.running.preparing import prepare, split_options
from solve.running.run import check_request, run
from solve.search import Progress, Start
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import Out
from solve.system.progress import shown_progress
from solve.wishes import read_limits

NEAR = 0.1
"""Of each range: how much worse than a point a plan around it may be. That is about two steps of a usual front."""
INHERITED = ("time_limit", "seed", "confidence", "simulate", "samples")
"""The options that say what the figures mean, and how long the user will wait."""


@checked
def refine_front(
    source: Front | str | os.PathLike[str],
    around: int | None = None,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    started: float | None = None,
    **options: Unpack[RunKeywords],
) -> Front:
    """The front within the limits in `require`, or around one point. The earlier run's own limits stay."""
    front = source if isinstance(source, Front) else read_front(source)
    earlier = front.run["options"]
    given: dict[str, Any] = {name: earlier[name] for name in INHERITED if name in earlier}
    instance, chosen = split_options(given | {name: value for name, value in options.items() if value is not None})
    if instance:
        raise InputError(f"The front already fixes the model and its data, so it takes no --{min(instance)}.")
    if around is None and not chosen.require:
        raise InputError("Say where to look: give --require LIMIT, or --around POINT.")
    check_request(chosen.method, out, overwrite, resume)
    limits = [*read_limits(earlier.get("require")), *read_limits(chosen.require), *_limits_around(front, around)]
    chosen, clock = replace(chosen, require=list(dict.fromkeys(map(str, limits)))), Clock(chosen.time_limit, started)
    with shown_progress(progress) as report:
        prepared = prepare(front.problem or problem_of(front), chosen, clock.remaining)
        problem = prepared.problem
        if not problem.is_that_of(front.run):
            raise InputError("The model or its data have changed since this front was found. Start a new run.")
        start = Start(_earlier_plans(problem, front), folder=front.folder)
        refined = run(with_own_plans(prepared._replace(start=start), Dialect(), clock), clock, out, resume, report)
    refined.model = refined.model if front.model is None else front.model
    return refined


def _earlier_plans(problem: Problem, front: Front) -> list[Array]:
    """A decomposition takes none, as each would cost it a pass."""
    plans = [] if is_decomposed(problem) else [stored_plan(problem, front, values)[0] for values in front.values]
    if problem.stages is None:
        return plans
    ranges, points = np.array(list(front.ranges.values())), front.objectives * front.signs
    whole = (with_recourse(problem, plan, point, ranges)[0][0] for plan, point in zip(plans, points))
    return [plan for plan in whole if np.isfinite(plan).all()]


def _limits_around(front: Front, point: int | None) -> list[Limit]:
    if point is None:
        return []
    place = front.objectives[front.position(point)]
    return [
        Limit(name, sign, _shortened(value + sign * NEAR * size, size))
        for name, sign, value, size in zip(front.objective_names, front.signs, place, front.ranges.values())
    ]


def _shortened(value: float, size: float) -> float:
    """To about a thousandth of the range, so that the limit is easy to read."""
    return round(float(value), 3 - math.floor(math.log10(size)))

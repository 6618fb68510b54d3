"""An unbounded objective: names the variables that run off, and limits the run to the front up to its last bend."""

import time
from dataclasses import replace

import numpy as np

from models.errors import UnboundedError, abridged
from models.problem import Problem
from models.program.limits import Limit
from solve.algorithms.rays import Ray, find_ray
from solve.results.summary import number
from solve.running.preparing import Prepared, prepare
from solve.system.clock import Clock
from solve.wishes import read_limits

SECONDS, SHARE = 30.0, 0.4
"""For finding the rays, at most; the second of the time that is left."""
STILL = 1e-9
"""Of a ray's largest step. A variable that moves less does not run off."""


def rays_of(problem: Problem, clock: Clock) -> list[Ray]:
    """A master program does not show them."""
    if problem.stages is not None and problem.form is None:
        return []
    deadline = time.monotonic() + max(min(SECONDS, SHARE * clock.remaining), 1)
    open_ended = np.flatnonzero(np.isinf(problem.program.least_objectives)).tolist()
    return [ray for k in open_ended if (ray := find_ray(problem.program, k, deadline))]


def up_to_last_bends(prepared: Prepared, rays: list[Ray], clock: Clock) -> Prepared | None:
    """None unless each ray has a bend, and a whole front was asked for: a goal or a priority may lie beyond it."""
    problem, options, loaded = prepared.problem, prepared.options, prepared.loaded
    is_aimed = any(each is not None for each in (options.goals, options.weights, options.priorities))
    if not rays or is_aimed or loaded is None or problem.stages is not None or any(ray.bend is None for ray in rays):
        return None
    names, signs, limits, notes = problem.objective_names, problem.signs, read_limits(options.require), []
    for ray in rays:
        assert ray.bend is not None
        k, other, bend = ray.objective, 1 - ray.objective, ray.bend * signs + 0.0
        limits.append(Limit(names[k], -signs[k], float(f"{bend[k]:.12g}")))
        whole = ", in whole steps" * bool((_moving(ray) & problem.program.integer).any())
        notes.append(
            f"The objective {names[k]} is unbounded, so this is the front up to its last bend, at {names[k]} "
            f"{number(bend[k])}. From there it goes on without end: each unit gained in {names[k]} costs "
            f"{number(ray.changes[other])} in {names[other]}, {_described(problem, ray)}{whole}."
        )
    options = replace(options, require=[*map(str, limits)], method="auto" if prepared.is_automatic else options.method)
    again = prepare(loaded, options, clock.remaining)
    return again._replace(start=prepared.start, notes=[*notes, *again.notes, *prepared.notes])


def explained(problem: Problem, rays: list[Ray], error: UnboundedError) -> UnboundedError:
    if not rays:
        return error
    ray, names = min(rays, key=lambda each: each.bend is not None), problem.objective_names
    name, is_lowered = names[ray.objective], problem.signs[ray.objective] > 0
    losing = abridged(names[k] for k in np.flatnonzero(ray.changes > 0))
    cost = f"That costs in {losing}" if losing else "No other objective gets worse that way"
    advice = f"Is a limit missing? You can add one, as in --require '{name}{'>=' if is_lowered else '<='}VALUE'."
    way = "lowered" if is_lowered else "raised"
    return UnboundedError(
        f"The objective {name} is unbounded: it can be {way} without end, {_described(problem, ray)}. {cost}. {advice}"
    )


def _moving(ray: Ray) -> np.ndarray:
    return np.abs(ray.steps) > STILL * np.abs(ray.steps).max()


def _described(problem: Problem, ray: Ray) -> str:
    order, parts = np.argsort(-np.abs(ray.steps), kind="stable"), []
    for verb, sign in (("rise", 1), ("fall", -1)):
        if names := problem.names.columns.names(order[(_moving(ray) & (sign * ray.steps > 0))[order]]):
            parts.append(f"{abridged(names)} {verb}{'s' * (len(names) == 1)}")
    return f"as {' and '.join(parts)}"

"""Each variable's least and greatest value in a region, as in optimisation-based bound tightening.

A variable that some plan already takes to its own bound needs no solve (Gleixner and others, 2017).
"""

import math
from typing import NamedTuple

import numpy as np

from models.program.graph import Array
from solve.algorithms.other_objectives import Task
from solve.methods.near_optimal.region import Region, is_reached
from solve.search import Progress

LANES = 2
"""Runs of warm LP solves, side by side. It is fixed, so the plans do not depend on the workers."""
LONGEST_LANE = 40
"""Solves. A task holds the costs of all of them."""
WAVE = 8
"""Other solves that go out together. Those of later waves start from the plans that these find."""


class Ranges(NamedTuple):
    least: Array
    most: Array
    proven: Array
    """By end, and then by variable. An end that is not proven is reached by a plan, and may lie further out."""


def find_ranges(region: Region, progress: Progress) -> Ranges:
    program, columns, count = region.program, region.columns, len(region.columns)
    signs, owners = np.repeat([1.0, -1.0], count), np.tile(columns, 2)
    lower, upper = program.implied_bounds
    bounds, is_unbounded = np.append(lower[columns], -upper[columns]), np.zeros(2 * count, bool)

    def is_proven(end: int) -> bool:
        value, is_whole = (region.least, -region.most)[end // count][end % count], program.integer[owners[end]]
        scale = region.most[end % count] - region.least[end % count]
        bound = np.ceil(bounds[end] - 1e-6) if is_whole else bounds[end]
        scale = max(scale, program.check.column_floor[owners[end]])
        return bool(value <= bound + 0.5 if is_whole else is_reached(value, bound, scale))

    waiting = list(range(2 * count))
    while (waiting := [end for end in waiting if not is_proven(end)]) and region.clock.remaining > 0:
        progress("ranges", 1 - len(waiting) / (2 * count))
        now = waiting[: LANES * LONGEST_LANE if region.is_lp else WAVE]
        groups = np.array_split(now, min(LANES if region.is_lp else WAVE, len(now)))
        tasks = [
            Task(objectives, region.starts(objectives), bounds[ends], region.basis)
            for ends in groups
            for objectives in [region.unit_rows(owners[ends], signs[ends])]
        ]
        solved = region.solve(tasks, math.ceil(len(waiting) / len(now) * len(tasks)))
        for end, (outcome, _) in zip(now, (each for own in solved for each in own)):
            is_unbounded[end] = outcome.status == "unbounded" and program.is_linear and bounds[end] == -np.inf
            if outcome.status in ("optimal", "feasible") or (outcome.status == "unknown" and outcome.bound < np.inf):
                bounds[end] = max(bounds[end], outcome.proven_bound)
        waiting = waiting[len(now) :]
    reached = np.append(region.least, -region.most)
    # A bound that a checked plan passes is wrong, and proves nothing.
    is_sound = [is_reached(-value, -bound, 1) or value >= bound for value, bound in zip(reached, bounds)]
    proven = is_unbounded | np.array([is_proven(end) and is_sound[end] for end in range(2 * count)])
    least, most = (signs * np.where(is_unbounded, -np.inf, reached) + 0.0).reshape(2, count)
    return Ranges(least, most, proven.reshape(2, count))

"""Scores first stages on scenarios that they were not made for."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from models.program.graph import Array
from models.stages.two_stage import Outcomes, TwoStage
from solve.algorithms.completing import pinned
from solve.algorithms.quickxplain import ConflictSearch
from solve.parallel.passes import Passes
from solve.proof.verdict import AUGMENTATION
from solve.results.outcomes import Stressed
from solve.solvers.subproblem import Allowance, Subproblem

FRESH_DRAWS = 200
"""At least. Fewer would say more of their own luck than of the plans."""
MOST_BROKEN = 20
"""Rows that are listed for one plan."""
CONFLICT_SECONDS = 2.0
"""For all plans together. Most are unserved for the same reason."""


def stressed(
    passes: Passes, first_stages: Array, points: Array, ranges: Array, weights: Array | None = None
) -> Iterator[Stressed | None]:
    """None where a plan's fate is not known for every scenario.

    `weights` are on shares of the ranges, and NaN where not given."""
    stages, spent = passes.stages, 0.0
    for at, first_stage in enumerate(first_stages):
        request = None
        if not stages.has_one_best_recourse:
            own = own_weights(points / ranges, at) if weights is None or np.isnan(weights[at]).any() else weights[at]
            request = Subproblem.of(ranges, weights=np.maximum(own / own.sum(), AUGMENTATION) / ranges)
        outcomes = passes.decided(first_stage, request)
        if outcomes is None or not (outcomes.is_served | outcomes.is_unservable).all():
            yield None
            continue
        is_feasible = outcomes.is_served & outcomes.chance_rows.all(axis=1)
        share = 1.0 if is_feasible.all() else float(stages.probabilities @ is_feasible)
        chances = stages.probabilities @ (~outcomes.chance_rows & outcomes.is_served[:, None])
        worst = np.argsort(-chances, kind="stable")[: min(MOST_BROKEN, np.count_nonzero(chances))]
        broken: dict[int, float | None] = dict(zip(stages.chance_rows[worst].tolist(), chances[worst].tolist()))
        if outcomes.is_unservable.any() and spent < CONFLICT_SECONDS:
            began = time.monotonic()
            broken |= dict.fromkeys(_conflict(stages, first_stage, outcomes, CONFLICT_SECONDS - spent))
            spent += time.monotonic() - began
        yield Stressed(np.append(stages.measured(outcomes)[stages.objectives], share), outcomes, broken)


def _conflict(stages: TwoStage, first_stage: Array, outcomes: Outcomes, seconds: float) -> list[int]:
    """The rows that leave no recourse in the likeliest scenario that has none."""
    scenario = stages.scenarios.at(int((stages.probabilities * outcomes.is_unservable).argmax()))
    program = pinned(scenario, np.where(stages.is_recourse, np.nan, first_stage))
    return sorted(ConflictSearch(program, [stages.scenario_rows.tolist()], seconds)(Allowance()) or ())


def own_weights(images: Array, at: int) -> Array:
    """Those under which a point leads the others by the widest angle, or trails them by the least."""
    from scipy.optimize import linprog

    steps, count = np.delete(images, at, axis=0) - images[at], images.shape[1]
    if not len(steps):
        return np.ones(count)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    margin = np.eye(count + 1)[-1]
    rows, bounds = np.column_stack([-steps, np.ones(len(steps))]), [(AUGMENTATION, 1)] * count + [(None, None)]
    return linprog(-margin, rows, np.zeros(len(steps)), [1 - margin], [1], bounds).x[:count]


def given_weights(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Array:
    """From the columns that a weighted sum leaves in a front. A goal program's weights are on its shortfalls."""
    return np.array(
        [[None if f"goal_{names[0]}" in row else row.get(f"weight_{name}") for name in names] for row in rows], float
    )

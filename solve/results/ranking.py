"""Ranks a front's points by a rule."""

import moocore
import numpy as np

from heuristics.ranking import spans
from models.program.graph import Array
from solve.results.record import Record

STEEPEST_TRADE = 20
"""Giving up this many times more than is gained marks a tail of the front, which no compromise should follow."""


def best_position(front: Record, rule: str, weights: Array | None = None, allowed: Array | None = None) -> int:
    scores = _scores(front, rule, np.ones(len(front.signs)) if weights is None else weights)
    scaled, barred = _scaled(front), np.zeros(len(front)) if allowed is None else ~allowed
    return int(np.lexsort((scaled.sum(axis=1), scaled.max(axis=1), scores.round(12), barred))[0])


def extremes(front: Record) -> dict[str, int]:
    scaled = _scaled(front)
    return {
        f"best {name}": int(np.lexsort((scaled.sum(axis=1), scaled[:, k]))[0])
        for k, name in enumerate(front.objective_names)
    }


def _scaled(front: Record) -> Array:
    """0 for an objective's best value on the front, 1 for its worst."""
    minimised = front.objectives * front.signs
    return (minimised - minimised.min(axis=0)) / spans(minimised)


def _scaled_without_tails(front: Record) -> Array:
    """As `_scaled`, but the worst values leave out plans that give up very much to gain almost nothing."""
    scaled = _scaled(front)
    # A plan is in a tail exactly when it is dominated once each objective holds a little of the others.
    blended = scaled + (scaled.sum(axis=1, keepdims=True) - scaled) / STEEPEST_TRADE
    worst = scaled[moocore.is_nondominated(blended)].max(axis=0)
    return scaled / np.where(worst > 0, worst, 1)


def _scores(front: Record, rule: str, weights: Array) -> Array:
    """Lower is better."""
    if rule == "balanced":
        return (_scaled_without_tails(front) * weights).max(axis=1)
    if rule == "topsis":
        minimised = front.objectives * front.signs
        weighted = weights * minimised / np.maximum(np.linalg.norm(minimised, axis=0), 1e-300)
        to_best, to_worst = (
            np.linalg.norm(weighted - end, axis=1) for end in (weighted.min(axis=0), weighted.max(axis=0))
        )
        return to_best / np.maximum(to_best + to_worst, 1e-300)
    # The knee bulges furthest from the diagonal plane of the front's box.
    return (_scaled_without_tails(front) if rule == "knee" else _scaled(front)) @ weights

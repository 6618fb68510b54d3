"""Picks one point of a front."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import InputError, NoPlanError, suggestion
from models.program.graph import Array
from models.program.limits import Limit
from solve.decisions.alternative_files import read_alternatives
from solve.front import Front
from solve.options import ByObjective, Limits
from solve.results.blends import with_blend
from solve.results.ranking import best_position, extremes
from solve.results.summary import entry_text, number
from solve.system.arguments import checked
from solve.wishes import read_limits, read_weights

RULES = ("knee", "balanced", "topsis", "weights")


@dataclass
class Choice:
    front: Front
    position: int
    reason: str
    whole: Front | None = None
    """For an alternative: the front that it belongs to."""

    @property
    def point(self) -> int:
        return self.front.rows[self.position]["point"]

    @property
    def trade_offs(self) -> list[list[Any]]:
        """A table of this plan against each extreme. A positive difference is in this plan's favour."""
        front, own = self.whole or self.front, self.front.objectives[self.position]
        rows: list[list[Any]] = [["against", "point", *(f"{name} gained" for name in front.objective_names)]]
        for name, at in extremes(front).items():
            gains = (front.objectives[at] - own) * front.signs + 0.0
            rows.append([name, front.rows[at]["point"], *gains.tolist()])
        return rows


@checked
def choose_point(
    front: Front,
    rule: str | None = None,
    weights: ByObjective | None = None,
    require: Limits | None = None,
    point: int | None = None,
    at: str | Mapping[str, float] | None = None,
    alternative: int | None = None,
) -> Choice:
    """Among the points that meet the limits. With limits alone, the best in the objectives that have none.

    `at` takes the blend of plans at a place on a piece, as `Front.at` does, and numbers it after the last point.
    `alternative` takes one of those that `find_alternatives` saved with the front.
    """
    if alternative is not None:
        if rule or weights or require or point is not None or at is not None:
            raise InputError(
                "--alternative names a plan outright, so it takes no point, place, rule, weights or limits."
            )
        others = read_alternatives(front)
        described = f"an alternative to point {others.run['alternatives']['point']}"
        return Choice(others, others.position(alternative), described, None if others is front else front)
    if at is not None:
        if rule or weights or require or point is not None:
            raise InputError("--at names a place outright, so it takes no point, rule, weights or limits.")
        return Choice(with_blend(front, at), len(front), "a blend of the front's plans, checked against the model")
    if rule not in (None, *RULES):
        raise InputError(f"Unknown rule '{rule}'. {suggestion(rule, RULES)}")
    if point is not None:
        if rule or weights or require:
            raise InputError("--point names a plan outright, so it takes no rule, weights or limits.")
        return Choice(front, front.position(point), "as asked")
    if rule == "knee" and weights is not None:
        raise InputError("The knee takes no weights. Use the rule weights, topsis or balanced.")
    names, limits = front.objective_names, read_limits(require)
    allowed, importance = _allowed(front, limits), read_weights(weights, names)
    free = [name for name in names if name not in (limit.name for limit in limits)]
    reason = {"knee": "the knee of the front", "balanced": "the most even compromise", "topsis": "by TOPSIS"}
    described = reason.get(rule or ("" if weights is not None else "knee"), "by weights")
    if rule is None and weights is None and 0 < len(free) < len(names):
        rule, importance, described = (
            "weights",
            np.isin(names, free) * 1.0,
            f"this front's best in {' and '.join(free)}",
        )
    position = best_position(front, rule or ("knee" if weights is None else "weights"), importance, allowed)
    within = f", among the {allowed.sum():,} plans within the limits" if limits else ""
    return Choice(front, position, described + within)


def _allowed(front: Front, limits: list[Limit]) -> Array:
    columns = dict(zip((entry_text(*entry) for entry in front.entries), front.values.T)) if limits else {}
    columns |= dict(zip(front.objective_names, front.objectives.T))
    allowed = np.ones(len(front), bool)
    for name, sign, value, is_strict in limits:
        key = name if name in columns else re.sub(r"\s*,\s*", ",", name)
        if key not in columns:
            raise InputError(
                f"'{name}' is neither an objective nor part of a plan. {suggestion(name, reversed(columns))}"
            )
        over, noise = sign * (columns[key] - value), 1e-9 * abs(value)
        meets = over < -noise if is_strict else over <= noise
        if not (allowed & meets).any():
            nearest = sign * (sign * columns[key][allowed]).min()
            others = "" if allowed.all() else " that meets the earlier limits"
            wanted = f"{name} {'<' if sign > 0 else '>'}{'=' * (not is_strict)} {number(value)}"
            raise NoPlanError(f"No plan on this front{others} has {wanted}. The nearest has {number(nearest)}.")
        allowed &= meets
    return allowed

"""Picks one point of a front."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import moocore
import numpy as np

from heuristics.ranking import spans
from models.errors import InputError, NoPlanError, suggestion
from models.graph import Array
from models.tables.numbers import parse_number
from solve.front import Front
from solve.options import read_weights, split_list
from solve.summary import entry_text, number

RULES = ("knee", "balanced", "topsis", "weights")
STEEPEST_TRADE = 20


class Limit(NamedTuple):
    name: str
    sign: float
    """1 for at most, −1 for at least."""
    value: float
    is_strict: bool = False


def read_limits(texts: str | Sequence[str] | None) -> list[Limit]:
    limits = []
    for text in [texts] if isinstance(texts, str) else texts or ():
        # A comma separates limits only if each part is one.
        parts = split_list(text)
        for part in parts if all(re.search("[<>]", each) for each in parts) else [text]:
            found = re.fullmatch(r"(.+?)\s*([<>])(=?)([^<>]+)", part.strip())
            try:
                if found is None:
                    raise ValueError("expected NAME>=VALUE or NAME<=VALUE, in quotes")
                value = parse_number(found[4], None if "," in found[4] else ".")
                limits.append(Limit(found[1], 1.0 if found[2] == "<" else -1.0, value, not found[3]))
            except ValueError as error:
                raise InputError(f"Cannot read the limit '{part}': {error}.") from None
    return limits


@dataclass
class Choice:
    front: Front
    position: int
    reason: str

    @property
    def point(self) -> int:
        return self.front.rows[self.position]["point"]

    @property
    def trade_offs(self) -> list[list[Any]]:
        """A table of this plan against each extreme. A positive difference is in this plan's favour."""
        front, names = self.front, self.front.objective_names
        rows: list[list[Any]] = [["against", "point", *(f"{name} gained" for name in names)]]
        for name, at in extremes(front).items():
            gains = (front.objectives[at] - front.objectives[self.position]) * front.signs + 0.0
            rows.append([name, front.rows[at]["point"], *gains.tolist()])
        return rows


def extremes(front: Front) -> dict[str, int]:
    scaled = _scaled(front)
    return {
        f"best {name}": int(np.lexsort((scaled.sum(axis=1), scaled[:, k]))[0])
        for k, name in enumerate(front.objective_names)
    }


def _scaled(front: Front) -> Array:
    """0 for an objective's best value on the front, 1 for its worst."""
    minimised = front.objectives * front.signs
    return (minimised - minimised.min(axis=0)) / spans(minimised)


def _scaled_without_tails(front: Front) -> Array:
    """As `_scaled`, but the worst values leave out plans that give up very much to gain almost nothing."""
    scaled = _scaled(front)
    # A plan is in a tail exactly when it is dominated once each objective holds a little of the others.
    blended = scaled + (scaled.sum(axis=1, keepdims=True) - scaled) / STEEPEST_TRADE
    worst = scaled[moocore.is_nondominated(blended)].max(axis=0)
    return scaled / np.where(worst > 0, worst, 1)


def choose_point(
    front: Front, rule: str | None = None, weights: Any = None, require: Any = None, point: int | None = None
) -> Choice:
    """Among the points that meet the limits. With limits alone, the best in the objectives that have none."""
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
    scores = _scores(front, rule or ("knee" if weights is None else "weights"), importance)
    scaled = _scaled(front)
    order = np.lexsort((scaled.sum(axis=1), scaled.max(axis=1), scores.round(12), ~allowed))
    within = f", among the {allowed.sum():,} plans within the limits" if limits else ""
    return Choice(front, int(order[0]), described + within)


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


def _scores(front: Front, rule: str, weights: Array) -> Array:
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

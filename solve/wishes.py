"""Reads what a user asks of the objectives: values, weights, priorities and limits."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from models.errors import InputError, suggestion
from models.labels import split_list
from models.program.graph import Array
from models.program.limits import Limit
from models.tables.numbers import parse_number


def objective_position(name: str, names: Sequence[str]) -> int:
    if name.strip() not in names:
        raise InputError(f"Unknown objective '{name.strip()}'. {suggestion(name, names)}")
    return names.index(name.strip())


def by_objective(given: Any, names: Sequence[str], what: str, missing: float) -> Array:
    """Reads `{name: value}`, a sequence in order, or their text: `profit=1,cost=2` or `1,2`."""
    if isinstance(given, str):
        parts = split_list(given)
        given = dict(part.rsplit("=", 1) for part in parts) if parts and all("=" in part for part in parts) else parts
    if not hasattr(given, "items"):
        if np.ndim(given) != 1 or len(given) != len(names):
            raise InputError(f"Give {what} as NAME=VALUE pairs, or as one value for each of: {', '.join(names)}.")
        given = dict(zip(names, given))
    values = np.full(len(names), missing)
    for name, value in given.items():
        position = objective_position(str(name), names)
        try:
            values[position] = float(value)
        except (TypeError, ValueError):
            values[position] = math.nan
        if not math.isfinite(values[position]):
            raise InputError(f"In the {what}, '{value}' for {name} is not a number.")
    return values


def read_weights(given: Any, names: Sequence[str], missing: float = 0.0) -> Array:
    weights = np.ones(len(names)) if given is None else by_objective(given, names, "weights", missing)
    if (weights < 0).any() or not weights.any():
        raise InputError("Weights cannot be negative, and at least one must be positive.")
    return weights


class Tolerance(NamedTuple):
    """What an objective may give up for those after it."""

    amount: float = 0.0
    is_share: bool = False
    other: "Tolerance | None" = None
    """Of a level that was named twice. The larger counts."""

    def at(self, best: float) -> float:
        return max(self.amount * abs(best) if self.is_share else self.amount, self.other.at(best) if self.other else 0)


def read_levels(given: Any, names: Sequence[str]) -> dict[int, Tolerance]:
    """The objectives named, then the others. A level is `cost`, `cost:2%`, `cost:500` or `cost within 2%`."""
    levels: dict[int, Tolerance] = {}
    for text in split_list(given) if isinstance(given, str) else given or ():
        text = text.strip() if text.strip() in names else re.sub(r"^\s*then\s+", "", text)
        found = None if text in names else re.fullmatch(r"(.+?)(?:\s*[:=]|\s+within\b)([^:=]*?)(%?)\s*", text)
        try:
            amount = float(found[2]) if found else 0.0
        except ValueError:
            amount = math.nan
        if not 0 <= amount < math.inf:
            raise InputError(f"Cannot read the priority '{text}': a tolerance is a number or a percentage, from 0.")
        tolerance = Tolerance(amount / 100, True) if found and found[3] else Tolerance(amount)
        k = objective_position(found[1] if found else text, names)
        levels[k] = tolerance._replace(other=levels.get(k)) if amount else levels.get(k, tolerance)
    return levels | {k: Tolerance() for k in range(len(names)) if k not in levels}


def read_priorities(given: Any, names: Sequence[str]) -> list[int]:
    """As `read_levels`, where tolerances have no meaning."""
    levels = read_levels(given, names)
    if any(tolerance.amount for tolerance in levels.values()):
        raise InputError("Tolerances in --priorities belong to the methods lexicographic and gp.")
    return list(levels)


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


def read_requirements(texts: str | Sequence[str] | None) -> list[Limit]:
    """Limits for a solver."""
    for limit in (limits := read_limits(texts)):
        if limit.is_strict:
            raise InputError(f"A solver cannot take a strict limit such as {limit}. Use <= or >=.")
    return limits

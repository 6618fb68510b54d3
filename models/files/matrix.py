"""What a model file states, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.errors import abridged
from models.problem.origin import NOT_APPLIED, Level
from models.program.graph import Array

INFINITE = 1e20
"""A bound of this size is none, as in HiGHS, SCIP and CPLEX."""
MINIMISE, MAXIMISE = 1, -1


class Fault(Exception):
    """What is wrong with a file, and on which line."""

    def __init__(self, line: int, text: str) -> None:
        self.line, self.text = line, text


class Product(NamedTuple):
    row: int
    first: int
    second: int
    coefficient: float


class Indicator(NamedTuple):
    """The row must hold only where the binary has this value."""

    row: int
    column: int
    value: int
    line: int


@dataclass
class Matrix:
    """An objective is a row with no limits."""

    columns: list[str]
    lower: Array
    upper: Array
    integer: Array
    rows: list[str]
    row_lower: Array
    row_upper: Array
    terms: sparse.csr_array
    senses: dict[int, int]
    """Of the objectives, by row."""
    constants: dict[int, float] = field(default_factory=dict)
    products: list[Product] = field(default_factory=list)
    semicontinuous: list[int] = field(default_factory=list)
    """Columns that may also be zero."""
    ordered_sets: list[tuple[int, tuple[int, ...]]] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    """Of a multi-objective file, from the highest priority down."""
    blends: dict[str, tuple[int, dict[int, float]]] = field(default_factory=dict)
    """Of the objectives that share a priority, by a name of its own: its sense, and the factor of each row."""

    def __post_init__(self) -> None:
        for name in ("lower", "upper", "row_lower", "row_upper"):
            values = np.asarray(getattr(self, name), float)
            setattr(self, name, np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values))
        for row, column, _, line in self.indicators:
            if not (self.integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1):
                raise Fault(line, f"the indicator {self.columns[column]} is not binary")
            if row in self.senses:
                raise Fault(line, f"{self.rows[row]} is an objective, so it takes no indicator")
        curved = {each.row for each in self.products}
        for row, *_, line in (each for each in self.indicators if each.row in curved):
            raise Fault(line, f"{self.rows[row]} has both an indicator and quadratic terms, which is not supported")

    def note_preferences(self, given: dict[int, dict[str, float]]) -> None:
        """Of a multi-objective file. A negative weight is how Gurobi and CPLEX turn one objective's sense."""
        if not given:
            return
        listed = (
            f"{self.rows[row]} (priority {own.get('priority', 0):g}, weight {own.get('weight', 1):g})"
            for row, own in given.items()
        )
        self.notes.append(f"{NOT_APPLIED}: {abridged(listed)}. To apply them, give --priorities file.")
        for row in (turned := [row for row, own in given.items() if own.get("weight", 1) < 0]):
            self.senses[row] *= -1
        if turned:
            self.notes.append(f"A negative weight turns the sense of {abridged(self.rows[row] for row in turned)}.")
        every = {row: {"priority": 0.0, "weight": 1.0} | given.get(row, {}) for row in self.senses}
        for priority in sorted({own["priority"] for own in every.values() if own["weight"]}, reverse=True):
            self._add_level({row: own for row, own in every.items() if own["priority"] == priority and own["weight"]})

    def _add_level(self, members: dict[int, dict[str, float]]) -> None:
        first = next(iter(members))
        name, sense = self.rows[first], self.senses[first]
        if len(members) > 1:
            factors = {row: abs(own["weight"]) * self.senses[row] * sense for row, own in members.items()}
            name = " ".join(f"{factor:+g}*{self.rows[row]}" for row, factor in factors.items()).removeprefix("+")
            self.blends[name] = sense, factors
        tolerances = (max(max(own.get(kind, 0.0) for own in members.values()), 0.0) for kind in ("abstol", "reltol"))
        self.levels.append(Level(name, *tolerances))


def in_order_of_weight(members: Sequence[tuple[int, float]], line: int, level: int) -> tuple[int, ...]:
    """A special ordered set's columns."""
    columns, weights = zip(*members) if members else ((), ())
    if len(set(columns)) < len(columns) or (level == 2 and len(set(weights)) < len(weights)):
        raise Fault(line, "this special ordered set repeats a variable or a weight")
    return tuple(column for column, _ in sorted(members, key=lambda member: member[1]))


def shown(text: str) -> str:
    """A piece of a broken file, safe to print."""
    return repr(text[:40])

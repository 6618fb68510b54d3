"""What a model file states, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.errors import abridged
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
        self.notes.append(f"The file's priorities, weights and tolerances are not applied: {abridged(listed)}.")
        for row in (turned := [row for row, own in given.items() if own.get("weight", 1) < 0]):
            self.senses[row] *= -1
        if turned:
            self.notes.append(f"A negative weight turns the sense of {abridged(self.rows[row] for row in turned)}.")


def in_order_of_weight(members: Sequence[tuple[int, float]], line: int, level: int) -> tuple[int, ...]:
    """A special ordered set's columns."""
    columns, weights = zip(*members) if members else ((), ())
    if len(set(columns)) < len(columns) or (level == 2 and len(set(weights)) < len(weights)):
        raise Fault(line, "this special ordered set repeats a variable or a weight")
    return tuple(column for column, _ in sorted(members, key=lambda member: member[1]))


def shown(text: str) -> str:
    """A piece of a broken file, safe to print."""
    return repr(text[:40])

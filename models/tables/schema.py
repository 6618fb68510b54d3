"""The tables that a model reads. One schema drives the template, the checks and the reference page."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from models.labels import Member
from models.uncertain import BY_MEAN, LOWEST_LEVEL, Uncertain, Value, nominal

SETTINGS = "settings"


@dataclass(frozen=True)
class Field:
    name: str
    symbol: str
    meaning: str
    unit: str = ""
    minimum: float = 0
    maximum: float = 1e9
    positive: bool = False
    whole: bool = False
    may_be_blank: bool = False
    """A column with no value at all counts as zero, with a note."""
    is_rule: bool = False
    """An optional column that the paper does not have. Absent or blank, it is zero and changes nothing."""

    @property
    def expected(self) -> str:
        start = "above 0 and up" if self.positive else f"from {self.minimum:,.15g}"
        return f"a {'whole ' if self.whole else ''}number {start} to {self.maximum:,.15g}{', or blank' * self.is_rule}"

    @property
    def sample_range(self) -> tuple[float, float]:
        return (1e-6 if self.positive else self.minimum), self.maximum

    def allows(self, value: Value) -> bool:
        points = value.checked_points if isinstance(value, Uncertain) else (value,)
        if self.whole and not isinstance(value, Uncertain) and value != round(value):
            return False
        return all(self.minimum <= point <= self.maximum and (point > 0 or not self.positive) for point in points)


@dataclass(frozen=True)
class Table:
    """A table with one key lists that key's members. One with several has a row for each combination."""

    name: str
    keys: tuple[str, ...]
    meaning: str
    fields: tuple[Field, ...] = ()
    most_rows: int = 200_000
    tiered: bool = False
    """The last key numbers tiers, and each member may have its own count of them."""
    absent: Mapping[str, float] | None = None
    """What a missing row stands for. Its other values are those of the first key's nearest row. None: it is a fault."""
    absent_meaning: str = ""


class Fault(NamedTuple):
    """A value that contradicts another."""

    name: str
    index: Any
    message: str


@dataclass(frozen=True)
class Schema:
    settings: tuple[Field, ...]
    tables: tuple[Table, ...] = ()
    check: Callable[["Data"], Iterable[Fault]] = lambda data: ()

    @property
    def fields(self) -> dict[str, Field]:
        return {each.name: each for each in (*self.settings, *(f for table in self.tables for f in table.fields))}


@dataclass(frozen=True)
class Data:
    """Checked input. `data.name` is a number or a dict by index, with uncertain values at their expectation."""

    schema: Schema
    members: Mapping[str, list[Member]]
    values: Mapping[str, Mapping[Any, Value]]
    """By field, then by index (None for a setting)."""
    notes: Mapping[tuple[str, Any], str] = field(default_factory=dict)
    """By table and row."""
    remarks: tuple[str, ...] = ()
    """What the reader assumed or left out."""

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("values", {}):
            raise AttributeError(name)
        numbers = {index: nominal(value) for index, value in self.values[name].items()}
        if self.schema.fields[name].whole:
            numbers = {index: round(number) if number == number else number for index, number in numbers.items()}
        self.__dict__[name] = numbers.get(None, numbers)
        return self.__dict__[name]

    def given(self, name: str) -> dict[Any, float]:
        """The entries of an optional column that are not blank."""
        return {index: value for index, value in getattr(self, name).items() if value}

    def extremes(self, name: str) -> tuple[float, float]:
        """Of a setting, over the levels that a run can ask for. A bound that is derived from it must use these."""
        value = self.values[name][None]
        if not isinstance(value, Uncertain):
            return value, value
        ends = (
            value.support if value.kind not in BY_MEAN else value.quantile(np.array([LOWEST_LEVEL, 1 - LOWEST_LEVEL]))
        )
        low, high = np.clip(ends, *self.schema.fields[name].sample_range)
        return float(low), float(high)

    @property
    def uncertain(self) -> dict[tuple[str, Any], Uncertain]:
        return {
            (name, index): value
            for name, column in self.values.items()
            for index, value in column.items()
            if isinstance(value, Uncertain)
        }

    def changed(self, changes: Mapping[tuple[str, Any], Value]) -> "Data":
        values = {name: dict(column) for name, column in self.values.items()}
        for (name, index), value in changes.items():
            values[name][index] = value
        return replace(self, values=values)

    def tiers(self, name: str) -> dict[Member, list[Member]]:
        """Each member's tiers, in order, in the table that holds this field."""
        tiers: dict[Member, list[Member]] = {}
        for owner, tier in self.values[name]:
            tiers.setdefault(owner, []).append(tier)
        return tiers

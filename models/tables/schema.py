"""The tables that a model reads. One schema drives the template, the checks and the reference page."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from models.labels import Member
from models.options import LOWEST_LEVEL
from models.tables.scenario_table import ScenarioTable
from models.uncertain import BY_MEAN, Uncertain, Value, nominal

SETTINGS, SCENARIOS = "settings", "scenarios"
QUANTILES = 16
"""They give the mean of a clipped normal value to within 2% of its standard deviation."""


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
    """An optional column or setting that the paper does not have. Absent or blank, it is zero and changes nothing."""
    spread_of: str = ""
    """The field whose standard deviation this is. That one may also be given in a table of scenarios."""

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


PROBABILITY = Field("probability", "", "of a scenario", maximum=1, is_rule=True)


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

    @property
    def forecast(self) -> tuple[Table, Field] | None:
        """The table that holds a forecast, and the field of its standard deviation."""
        return next(((table, each) for table in self.tables for each in table.fields if each.spread_of), None)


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
    scenarios: ScenarioTable | None = None
    forecast: "Data | None" = None
    """In a run with scenarios: these data as they were given, before the scenarios' ranges were put in."""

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
        column = getattr(self, name)
        return {
            index: value for index, value in (column if isinstance(column, dict) else {None: column}).items() if value
        }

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

    def expected(self, name: str) -> dict[Any, float]:
        """Each entry's mean over the scenarios, or over its draws, which are clipped to the field's range."""
        limits = self.schema.fields[name].sample_range
        own = {
            index: replace(value, limits=limits).mean if isinstance(value, Uncertain) else value
            for index, value in self.values[name].items()
        }
        if (table := self.scenarios) is not None:
            own |= {
                index: mean
                for (each, index), mean in zip(table.entries, (table.probabilities @ table.values).tolist())
                if each == name
            }
        return own

    def outcomes(self, name: str) -> dict[Any, list[tuple[float, float]]]:
        """Each entry's values with their probabilities: the scenarios' own, or equally likely quantiles."""
        table, levels = self.scenarios, (np.arange(QUANTILES) + 0.5) / QUANTILES
        given = {} if table is None else dict(zip(table.entries, table.values.T))

        def of(index: Any, value: Value) -> list[tuple[float, float]]:
            if table is not None and (name, index) in given:
                return list(zip(given[name, index].tolist(), table.probabilities.tolist()))
            if isinstance(value, Uncertain):
                return [(each, 1 / QUANTILES) for each in value.quantile(levels).tolist()]
            return [(value, 1.0)]

        return {index: of(index, value) for index, value in self.values[name].items()}

    def is_uncertain(self, name: str) -> bool:
        return any(isinstance(value, Uncertain) for value in self.values[name].values())

    @property
    def spreads(self) -> dict[tuple[str, Any], Uncertain]:
        """The normal distributions that a column of standard deviations stands for."""
        return {
            (each.spread_of, index): Uncertain("normal", (getattr(self, each.spread_of)[index], spread))
            for each in self.schema.fields.values()
            if each.spread_of
            for index, spread in self.given(each.name).items()
        }

    def faults(self) -> Iterator[Fault]:
        yield from self.schema.check(self)
        for each in (each for each in self.schema.fields.values() if each.spread_of):
            for index in self.given(each.name):
                if self.scenarios is not None:
                    yield Fault(each.name, index, f"give {each.name} or the table '{SCENARIOS}', not both")
                elif any(isinstance(self.values[name][index], Uncertain) for name in (each.name, each.spread_of)):
                    yield Fault(
                        each.name, index, f"with {each.name}, both it and {each.spread_of} must be plain numbers"
                    )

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

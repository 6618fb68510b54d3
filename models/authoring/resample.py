"""Draws an instance of any size from an example: each new member is a varied copy of an old one."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from models.errors import InputError
from models.labels import Member, index_parts
from models.tables.schema import SETTINGS, Data
from models.uncertain import Uncertain, Value

NOTE = "assumed: generated"


class Resampler:
    def __init__(self, example: Data, counts: Mapping[str, int], rng: np.random.Generator) -> None:
        for key in counts:
            if key not in example.members:
                raise InputError(f"This model has no {key}s. It has: {', '.join(k + 's' for k in example.members)}.")
        self.example, self.rng = example, rng
        self.source: dict[str, dict[Member, Member]] = {}
        for key, members in example.members.items():
            count = counts.get(key, len(members))
            most = next(table.most_rows for table in example.schema.tables if table.keys == (key,))
            if not 1 <= count <= most:
                raise InputError(f"--{key}s must be from 1 to {most:,}.")
            self.source[key] = {number + 1: members[number % len(members)] for number in range(count)}
        self.values: dict[str, dict[Any, Value]] = {
            f.name: dict(example.values[f.name]) for f in example.schema.settings
        }
        self._keys: dict[str, tuple[str, ...]] = {}
        for table in example.schema.tables:
            pairs: list[Any]
            if table.tiered:
                tiers = example.tiers(table.fields[0].name)
                pairs = [((new, t), (old, t)) for new, old in self.source[table.keys[0]].items() for t in tiers[old]]
            else:
                if np.prod([len(self.source[key]) for key in table.keys]) > table.most_rows:
                    raise InputError(f"The table '{table.name}' would pass its limit of {table.most_rows:,} rows.")
                pairs = [tuple(zip(*each)) for each in itertools.product(*(self.source[k].items() for k in table.keys))]
            for field in table.fields:
                self._keys[field.name] = table.keys
                column = example.values[field.name]
                self.values[field.name] = {_index(new): column[_index(old)] for new, old in pairs}

    def vary(self, *names: str, spread: float, by: str | None = None, centre: float = 1.0) -> None:
        """Multiplies fields by one log-normal factor for each row, or for each member of the key `by`."""
        factors: dict[Any, float] = {}
        for name in names:
            field, column = self.example.schema.fields[name], self.values[name]
            for index, value in column.items():
                owner = index_parts(index)[self._keys[name].index(by)] if by else index
                if owner not in factors:
                    factors[owner] = centre * float(np.exp(spread * np.clip(self.rng.standard_normal(), -2, 2)))
                if isinstance(value, Uncertain):
                    column[index] = replace(value, points=tuple(_tidy(factors[owner] * p) for p in value.points))
                elif field.whole:
                    column[index] = float(max(round(value * factors[owner]), value > 0))
                else:
                    column[index] = min(_tidy(value * factors[owner]), field.maximum)

    def set(self, setting: str, value: float) -> None:
        self.values[setting] = {None: _tidy(value)}

    @property
    def data(self) -> Data:
        notes: dict[tuple[str, Any], str] = {(SETTINGS, field.name): NOTE for field in self.example.schema.settings}
        for table in self.example.schema.tables:
            if len(table.keys) == 1:
                notes |= {(table.name, member): NOTE for member in self.source[table.keys[0]]}
        return Data(self.example.schema, {key: list(new) for key, new in self.source.items()}, self.values, notes)


def _index(parts: Any) -> Any:
    return parts if len(parts) > 1 else parts[0]


def _tidy(number: float) -> float:
    return float(f"{number:.4g}")

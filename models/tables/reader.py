"""Reads a model's tables into `Data`, and reports every fault at once."""

import itertools
import math
import re
import warnings
from pathlib import Path
from typing import Any

from models.errors import InputError, abridged
from models.labels import Member, folded, index_parts
from models.tables.files import Dialect, Sheet, open_sheets, plain_name
from models.tables.records import Names, Record, RecordReader
from models.tables.schema import SETTINGS, Data, Field, Schema, Table
from models.uncertain import Value


def read_data(schema: Schema, path: Path, dialect: Dialect | None = None) -> Data:
    return _DataReader(schema, path, dialect or Dialect()).read()


class _DataReader(RecordReader):
    def __init__(self, schema: Schema, path: Path, dialect: Dialect) -> None:
        super().__init__(dialect)
        self.schema, self.path = schema, path
        self.names: dict[str, Names] = {}
        self.values: dict[str, dict[Any, Value]] = {name: {} for name in schema.fields}
        self.notes: dict[tuple[str, Any], str] = {}
        self.places: dict[tuple[str, Any], tuple[Record, str]] = {}
        wanted = {SETTINGS, *(table.name for table in schema.tables)}
        self.sheets = open_sheets(path, wanted.__contains__, dialect)
        if path.is_file() and len(self.sheets) == 1 and self.sheets[0].delimiter:
            if schema.tables:
                raise InputError(f"This model reads several tables. Pass the folder that holds them, not {path}.")
            self.sheets[0].name = SETTINGS

    def read(self) -> Data:
        # Every table is scanned before any number is read: one may prove the decimal mark of another.
        settings = self._records(SETTINGS, ["parameter"], ["value"])
        tables = [self._records(table.name, table.keys, [f.name for f in table.fields]) for table in self.schema.tables]
        if settings is not None:
            self._read_settings(settings)
        for table, records in zip(self.schema.tables, tables):
            if records is None:
                continue
            if len(records) > table.most_rows:
                self.fault(records[0].sheet.place, f"{len(records):,} rows; the limit is {table.most_rows:,}")
                self.raise_faults()
            self._read_table(table, records)
        for field in self.schema.settings:
            self.values[field.name].setdefault(None, math.nan)
        members = {key: names.members for key, names in self.names.items()}
        data = Data(self.schema, members, self.values, self.notes)
        if settings is not None and None not in tables:
            for name, index, message in self.schema.check(data):
                record, column = self.places.get((name, index), (None, ""))
                self.fault(record.place(column) if record else str(self.path), message)
        self.raise_faults()
        return data

    def _sheet(self, name: str) -> Sheet | None:
        found = [sheet for sheet in self.sheets if sheet.name == name]
        if len(found) > 1:
            self.fault(str(self.path), f"the table '{name}' is there twice: {' and '.join(s.place for s in found)}")
        elif not found:
            self.fault(str(self.path), f"{name}.csv is missing" if self.path.is_dir() else f"sheet '{name}' is missing")
        return found[0] if found else None

    def _records(self, name: str, keys: Any, numbers: list[str]) -> list[Record] | None:
        sheet = self._sheet(name)
        records = self.records(sheet, keys, numbers, ["note"]) if sheet else None
        if sheet and records == []:
            self.fault(sheet.place, "the table has no rows")
        return records or None

    def _store(self, field: Field, index: Any, record: Record, column: str) -> None:
        value = self.value(record, column, field.expected)
        if value == value and not (value not in (math.inf, -math.inf) and field.allows(value)):
            self.fault(record.place(column), f"{field.name} is {record.cells[column]}; expected {field.expected}")
            value = math.nan
        self.values[field.name][index] = value
        self.places[field.name, index] = record, column

    def _note(self, table: str, index: Any, record: Record) -> None:
        if record.cells.get("note"):
            self.notes[table, index] = str(record.cells["note"])

    def _read_settings(self, records: list[Record]) -> None:
        fields = {field.name: field for field in self.schema.settings}
        known = Names(fields)
        for record in records:
            if plain_name(record.cells["parameter"]) in fields:
                record.cells["parameter"] = plain_name(record.cells["parameter"])
            name = self.known_name(record, "parameter", known)
            if (name, None) in self.places:
                self.fault(record.place("parameter"), f"'{name}' repeats row {self.places[str(name), None][0].row}")
            elif name is not None:
                self._store(fields[str(name)], None, record, "value")
                self._note(SETTINGS, name, record)
        for name, field in fields.items():
            if (name, None) not in self.places:
                self.fault(records[0].sheet.place, f"the row for '{name}' is missing; expected {field.expected}")

    def _read_table(self, table: Table, records: list[Record]) -> None:
        listed = table.keys[:-1] if table.tiered else table.keys if len(table.keys) > 1 else ()
        if not set(listed) <= set(self.names):
            return
        rows: dict[Any, Record] = {}
        first_rows: dict[tuple[str, ...], int] = {}
        for record in records:
            parts = [
                self.known_name(record, key, self.names[key]) if key in listed else self.name(record, key)
                for key in table.keys
            ]
            if None in parts:
                continue
            first = first_rows.setdefault(tuple(map(folded, parts)), record.row)
            if first != record.row:
                self.fault(record.place(table.keys[-1]), f"{_described(table.keys, parts)} repeats row {first}")
            else:
                rows[tuple(parts) if len(parts) > 1 else parts[0]] = record
        if not listed:
            if table.keys == ("period",):
                rows = _in_time_order(rows)
            self.names[table.keys[0]] = Names(rows)
        for index in self._order(table, rows, records[0].sheet):
            for field in table.fields:
                if index in rows:
                    self._store(field, index, rows[index], field.name)
                else:
                    self.values[field.name][index] = math.nan
            if index in rows:
                self._note(table.name, index, rows[index])

    def _order(self, table: Table, rows: dict[Any, Record], sheet: Sheet) -> list[Any]:
        """The table's indices in the order of their members. Reports those that have no row."""
        if len(table.keys) == 1:
            return list(rows)
        if table.tiered:
            tiers: dict[Member, list[Any]] = {owner: [] for owner in self.names[table.keys[0]].members}
            for owner, tier in rows:
                tiers[owner].append(tier)
            missing: list[Any] = [owner for owner, own in tiers.items() if not own]
            order = [
                (owner, tier)
                for owner, own in tiers.items()
                for tier in (sorted(own) if all(isinstance(each, int) for each in own) else own)
            ]
        else:
            members = [self.names[key].members for key in table.keys]
            if math.prod(map(len, members)) > table.most_rows:
                self.fault(sheet.place, f"would need more than the limit of {table.most_rows:,} rows")
                self.raise_faults()
            order = list(itertools.product(*members))
            missing = [index for index in order if index not in rows]
        if missing:
            described = [f"({_described(table.keys, index_parts(index))})" for index in missing]
            self.fault(sheet.place, f"a row is missing for {abridged(described, 10)}")
        return order


def _in_time_order(rows: dict[Any, Record]) -> dict[Any, Record]:
    """Dates have one order. Numbers may not, as in a season of the months 11, 12 and 1."""
    if all(re.fullmatch(r"\d{4}-\d\d(-\d\d)?", str(period)) for period in rows):
        return dict(sorted(rows.items()))
    if all(isinstance(period, int) for period in rows) and list(rows) != sorted(rows):
        warnings.warn(f"The periods are taken in the order of their rows: {abridged(rows)}.", stacklevel=1)
    return rows


def _described(keys: Any, parts: Any) -> str:
    return ", ".join(f"{key} '{part}'" for key, part in zip(keys, parts))

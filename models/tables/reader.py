"""Reads a model's tables into `Data`, and reports every fault at once."""

import itertools
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from models.errors import InputError, abridged
from models.labels import Member, folded, index_parts
from models.tables.calendar import in_calendar_order, readings
from models.tables.files import Dialect, Sheet, frame_sheets, open_sheets, plain_name
from models.tables.grids import as_rows
from models.tables.records import Names, Record, RecordReader
from models.tables.scenario_sheet import ScenarioSheet
from models.tables.schema import SCENARIOS, SETTINGS, Data, Field, Schema, Table
from models.tables.units import PERIODS, conversion, unit_in
from models.uncertain import Value, nominal


def read_data(schema: Schema, source: Path | Mapping[str, Any], dialect: Dialect | None = None) -> Data:
    """`source` is a workbook, a folder of CSV files, or DataFrames by table name."""
    return _DataReader(schema, source, dialect or Dialect()).read()


class _DataReader(RecordReader):
    def __init__(self, schema: Schema, source: Path | Mapping[str, Any], dialect: Dialect) -> None:
        super().__init__(dialect)
        self.schema, self.path = schema, source if isinstance(source, Path) else "data"
        self.names: dict[str, Names] = {}
        self.values: dict[str, dict[Any, Value]] = {name: {} for name in schema.fields}
        self.notes: dict[tuple[str, Any], str] = {}
        self.places: dict[tuple[str, Any], tuple[Record, str]] = {}
        wanted = {SETTINGS, *(table.name for table in schema.tables), *[SCENARIOS] * bool(schema.forecast)}
        self.sheets = (
            open_sheets(source, wanted.__contains__, dialect) if isinstance(source, Path) else frame_sheets(source)
        )
        if isinstance(source, Path) and source.is_file() and len(self.sheets) == 1 and self.sheets[0].delimiter:
            if schema.tables:
                raise InputError(f"This model reads several tables. Pass the folder that holds them, not {source}.")
            self.sheets[0].name = SETTINGS

    def read(self) -> Data:
        # Every table is scanned before any number is read: one may prove the decimal mark of another.
        settings = self._scanned(self._sheet(SETTINGS), ["parameter"], ["value"], [])
        tables = [self._rows(table) for table in self.schema.tables]
        scenarios = self._scenario_sheet()
        if settings is not None:
            self._read_settings(settings)
        for table, rows in zip(self.schema.tables, tables):
            if rows:
                self._read_table(table, rows)
        for field in self.schema.settings:
            self.values[field.name].setdefault(None, 0.0 if field.is_rule else math.nan)
        members = {key: names.members for key, names in self.names.items()}
        if settings is not None and all(tables):
            self._convert_units(members.get("period", []))
        given = scenarios.read() if scenarios else None
        data = Data(self.schema, members, self.values, self.notes, tuple(dict.fromkeys(self.remarks)), given)
        if settings is not None and all(tables):
            for name, index, message in data.faults():
                record, column = self.places.get((name, index), (None, ""))
                if record:
                    self.cell_fault(record, column, message, re.sub(r"'.*?'|[\d.,]+", "", message))
                else:
                    self.fault(str(self.path), message)
        self.raise_faults()
        for remark in data.remarks:
            warnings.warn(remark, stacklevel=1)
        return data

    def _sheet(self, name: str) -> Sheet | None:
        found = [sheet for sheet in self.sheets if sheet.name == name]
        if len(found) > 1:
            self.fault(str(self.path), f"the table '{name}' is there twice: {' and '.join(s.place for s in found)}")
        elif not found:
            is_folder = isinstance(self.path, Path) and self.path.is_dir()
            self.fault(str(self.path), f"{name}.csv is missing" if is_folder else f"sheet '{name}' is missing")
        return found[0] if found else None

    def _scenario_sheet(self) -> ScenarioSheet | None:
        if not (self.schema.forecast and any(each.name == SCENARIOS and each.rows for each in self.sheets)):
            return None
        (table, spread), sheet = self.schema.forecast, self._sheet(SCENARIOS)
        if sheet is None or not set(table.keys) <= set(self.names):
            return None
        return ScenarioSheet(self, sheet, table, self.schema.fields[spread.spread_of], self.names)

    def _convert_units(self, periods: list[Member]) -> None:
        length = nominal(self.values.get("period_length", {}).get(None, 1.0))
        for name, (place, unit) in self.units.items():
            field, column = self.schema.fields.get(name), self.values.get(name, {})
            if field is None or not any(column.values()):
                continue
            try:
                convert, remark = conversion(field, unit, periods, length)
            except ValueError as error:
                self.fault(place, str(error))
                continue
            self.remarks += [f"{place}: {remark}."] if remark else []
            for index, value in column.items():
                column[index] = convert(value) if value == value else value
                if value == value and not (field.allows(column[index]) or field.is_rule and not value):
                    self.fault(place, f"{name} comes to {column[index]}; expected {field.expected}")

    def _scanned(self, sheet: Sheet | None, keys: Any, numbers: list[str], optional: list[str]) -> list[Record] | None:
        records = self.records(sheet, keys, numbers, ["note"], optional) if sheet else None
        if sheet and records == []:
            self.fault(sheet.place, "the table has no rows")
        return records or None

    def _rows(self, table: Table) -> dict[Any, Record] | None:
        """The table's records by index. A table with one key also gives that key its members."""
        sheet, listed = self._sheet(table.name), table.keys[:-1] if table.tiered else table.keys * (len(table.keys) > 1)
        grid = None
        if sheet and listed == table.keys and table.keys[-1] in self.names:
            grid = as_rows(sheet, table.keys, self.names[table.keys[-1]], table.fields[0].name)
        optional = [each.name for each in table.fields if each.is_rule or (grid and each.may_be_blank)]
        records = self._scanned(
            grid or sheet, table.keys, [f.name for f in table.fields if f.name not in optional], optional
        )
        if records is None or not set(listed) <= set(self.names):
            return None
        if len(records) > table.most_rows:
            self.fault(records[0].sheet.place, f"{len(records):,} rows; the limit is {table.most_rows:,}")
            self.raise_faults()
        rows: dict[Any, Record] = {}
        first_rows: dict[tuple[str, ...], Record] = {}
        for record in records:
            parts = [
                self.known_name(record, key, self.names[key]) if key in listed else self.name(record, key)
                for key in table.keys
            ]
            if None in parts:
                continue
            first = first_rows.setdefault(tuple(map(folded, parts)), record)
            if first is not record:
                self.cell_fault(
                    record, table.keys[-1], f"{_described(table.keys, parts)} repeats row {first.row}", "repeat"
                )
            else:
                rows[tuple(parts) if len(parts) > 1 else parts[0]] = record
        if not listed:
            rows = self._in_time_order(rows) if table.keys == ("period",) else rows
            self.names[table.keys[0]] = Names(rows, table.keys == ("period",))
        return rows

    def _in_time_order(self, rows: dict[Any, Record]) -> dict[Any, Record]:
        """Dates have one order. Numbers may not, as in a season of the months 11, 12 and 1."""
        if self._dialect.keeps_order or not rows:
            return rows
        ordered = in_calendar_order(list(rows))
        if ordered is not None and ordered != list(rows):
            self.remarks.append(f"The periods are taken in calendar order: {abridged(ordered)}.")
        is_unsorted = all(isinstance(period, int) for period in rows) and list(rows) != sorted(rows)
        if ordered is None and (is_unsorted or any(map(readings, rows))):
            self.remarks.append(f"The periods are taken in the order of their rows: {abridged(rows)}.")
        return {period: rows[period] for period in ordered or rows}

    def _store(self, field: Field, index: Any, record: Record, column: str) -> None:
        value = self.value(record, column, field.expected)
        # A duration in a unit of its own is checked once it is converted.
        rule = replace(field, whole=False, maximum=1e9) if field.unit == PERIODS and field.name in self.units else field
        if value == value and not (value not in (math.inf, -math.inf) and rule.allows(value)):
            self.cell_fault(
                record, column, f"{field.name} is {record.cells[column]}; expected {field.expected}", "range"
            )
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
            if (plain := plain_name(title := record.cells["parameter"])) in fields:
                record.cells["parameter"] = plain
                self.note_unit(plain, record.place(), unit_in(title))
            name = self.known_name(record, "parameter", known)
            if (name, None) in self.places:
                self.fault(record.place("parameter"), f"'{name}' repeats row {self.places[str(name), None][0].row}")
            elif name is not None and not (fields[str(name)].is_rule and record.cells.get("value") is None):
                self._store(fields[str(name)], None, record, "value")
                self._note(SETTINGS, name, record)
        for name, field in fields.items():
            if (name, None) not in self.places and not field.is_rule:
                self.fault(records[0].sheet.place, f"the row for '{name}' is missing; expected {field.expected}")

    def _read_table(self, table: Table, rows: dict[Any, Record]) -> None:
        sheet = next(iter(rows.values())).sheet
        order = self._order(table, rows, sheet)
        for field in table.fields:
            is_blank = all(record.cells.get(field.name) is None for record in rows.values())
            if is_blank and field.may_be_blank:
                self.remarks.append(f"{sheet.place}: '{field.name}' has no values, so it is taken as 0.")
            self.values[field.name] = dict.fromkeys(order, math.nan)
            for index, record in rows.items():
                if (is_blank and field.may_be_blank) or (field.is_rule and record.cells.get(field.name) is None):
                    self.values[field.name][index] = 0.0
                else:
                    self._store(field, index, record, field.name)
        for index, record in rows.items():
            self._note(table.name, index, record)
        if table.absent is not None:
            self._fill_absent(table, order, rows)

    def _fill_absent(self, table: Table, order: list[Any], rows: dict[Any, Record]) -> None:
        assert table.absent is not None
        nearest = {index[0]: index for index in reversed(order) if index in rows}
        for index in order:
            if index in rows:
                nearest[index[0]] = index
                continue
            for field in table.fields:
                column, source = self.values[field.name], None if field.is_rule else nearest.get(index[0])
                usual = float(field.positive and not field.is_rule) if source is None else column[source]
                column[index] = table.absent.get(field.name, usual)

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
        described = abridged((f"({_described(table.keys, index_parts(index))})" for index in missing), 10)
        if missing and table.absent is not None:
            self.remarks.append(f"{sheet.place}: no row means {table.absent_meaning}, for {described}.")
        elif missing:
            advice = ". Its normal price goes here, as a tier from 0 units" * table.tiered
            self.fault(sheet.place, f"a row is missing for {described}{advice}")
        return order


def _described(keys: Any, parts: Any) -> str:
    return ", ".join(f"{key} '{part}'" for key, part in zip(keys, parts))

"""The optional table `scenarios` among a built-in model's own: one row for each scenario and entry of the forecast."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.errors import InputError
from models.labels import Entry, entry_name
from models.tables.files import Sheet
from models.tables.grids import as_rows
from models.tables.records import Names, Record, RecordReader
from models.tables.scenario_table import Cells, ScenarioTable, table_of
from models.tables.schema import PROBABILITY, Field, Table

WEIGHT = replace(PROBABILITY, name="weight", maximum=math.inf)


class ScenarioSheet:
    """Its faults go to the reader of the other tables, whose spellings of names and numbers it shares."""

    def __init__(
        self, reader: RecordReader, sheet: Sheet, table: Table, field: Field, names: Mapping[str, Names]
    ) -> None:
        self._reader, self._place, self._keys, self._field, self._names = reader, sheet.place, table.keys, field, names
        keys = ["scenario", *table.keys]
        grid = as_rows(sheet, keys, names[keys[-1]], field.name)
        shares = [PROBABILITY.name, WEIGHT.name]
        self._records = reader.records(grid or sheet, keys, [field.name], ["note"], shares) or []
        is_weighted = {name for each in self._records[:1] for name in shares if name in each.cells} == {WEIGHT.name}
        self._share = WEIGHT if is_weighted else PROBABILITY

    def _number(self, record: Record, field: Field) -> float:
        value = self._reader.value(record, field.name, field.expected)
        if isinstance(value, float) and (value != value or field.allows(value)):
            return value
        self._reader.cell_fault(record, field.name, f"{field.name} is {value}; expected {field.expected}", "range")
        return np.nan

    def read(self) -> ScenarioTable | None:
        """None if it has no rows, as in a template, or has faults."""
        reader, faults = self._reader, len(self._reader.faults)
        cells: dict[str, dict[Entry | None, float]] = {}
        for record in self._records:
            name = reader.name(record, "scenario")
            index = tuple(reader.known_name(record, key, self._names[key]) for key in self._keys)
            if name is None or None in index:
                continue
            if (entry := (self._field.name, index)) in (own := cells.setdefault(str(name), {})):
                reader.cell_fault(record, self._keys[-1], f"scenario {name} already has {entry_name(*entry)}", "repeat")
            own[entry] = self._number(record, self._field)
            if record.cells.get(self._share.name) is not None:
                share = self._number(record, self._share)
                if abs(own.setdefault(None, share) - share) > 0:
                    message = f"scenario {name} already has the {self._share.name} {own[None]:g}"
                    reader.cell_fault(record, self._share.name, message, "differs")
        return self._table(cells) if cells and len(reader.faults) == faults else None

    def _table(self, cells: Cells) -> ScenarioTable | None:
        try:
            return table_of(cells, self._place, self._share is WEIGHT)
        except InputError as error:
            self._reader.faults.append(str(error))
            return None

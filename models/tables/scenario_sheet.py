"""The optional table `scenarios` among a built-in model's own: one row for each scenario and entry of the forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.labels import entry_name
from models.tables.files import Sheet
from models.tables.grids import as_rows
from models.tables.records import Names, Record, RecordReader
from models.tables.scenario_table import ScenarioTable, checked_probabilities
from models.tables.schema import PROBABILITY, Field, Table


class ScenarioSheet:
    """Its faults go to the reader of the other tables, whose spellings of names and numbers it shares."""

    def __init__(
        self, reader: RecordReader, sheet: Sheet, table: Table, field: Field, names: Mapping[str, Names]
    ) -> None:
        self._reader, self._place, self._keys, self._field, self._names = reader, sheet.place, table.keys, field, names
        keys = ["scenario", *table.keys]
        grid = as_rows(sheet, keys, names[keys[-1]], field.name)
        self._records = reader.records(grid or sheet, keys, [field.name], ["note"], [PROBABILITY.name]) or []

    def _number(self, record: Record, field: Field) -> float:
        value = self._reader.value(record, field.name, field.expected)
        if isinstance(value, float) and (value != value or field.allows(value)):
            return value
        self._reader.cell_fault(record, field.name, f"{field.name} is {value}; expected {field.expected}", "range")
        return np.nan

    def read(self) -> ScenarioTable | None:
        """None if it has no rows, as in a template, or has faults."""
        reader, faults = self._reader, len(self._reader.faults)
        values: dict[str, dict[Any, float]] = {}
        chances: dict[str, float] = {}
        for record in self._records:
            name = reader.name(record, "scenario")
            index = tuple(reader.known_name(record, key, self._names[key]) for key in self._keys)
            if name is None or None in index:
                continue
            if index in (own := values.setdefault(str(name), {})):
                message = f"scenario {name} already has {entry_name(self._field.name, index)}"
                reader.cell_fault(record, self._keys[-1], message, "repeat")
            own[index] = self._number(record, self._field)
            if record.cells.get(PROBABILITY.name) is not None:
                chance = self._number(record, PROBABILITY)
                if abs(chances.setdefault(str(name), chance) - chance) > 0:
                    message = f"scenario {name} already has the probability {chances[str(name)]:g}"
                    reader.cell_fault(record, PROBABILITY.name, message, "differs")
        return self._table(values, chances) if values and len(reader.faults) == faults else None

    def _table(self, values: dict[str, dict[Any, float]], chances: dict[str, float]) -> ScenarioTable | None:
        reader, faults = self._reader, len(self._reader.faults)
        indices = list(dict.fromkeys(index for own in values.values() for index in own))
        for name, own in values.items():
            missing = [entry_name(self._field.name, index) for index in indices if index not in own]
            if missing := missing + ["its probability"] * bool(chances and name not in chances):
                advice = "though other scenarios have"
                reader.fault(self._place, f"scenario {name} has no value for {abridged(missing)}, {advice}")
        if len(reader.faults) > faults:
            return None
        shares = np.array([chances.get(name, 1 / len(values)) for name in values])
        try:
            shares = checked_probabilities(list(values), shares, self._place)
        except InputError as error:
            reader.faults.append(str(error))
        cells = np.array([[own[index] for index in indices] for own in values.values()])
        return ScenarioTable(list(values), shares, [(self._field.name, index) for index in indices], cells)

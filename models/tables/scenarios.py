"""Reads a table of scenarios, wide or long."""

import datetime
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from models.errors import InputError, abridged, suggestion
from models.labels import Entry, entry_name, folded, index_parts
from models.tables.cells import TOTAL, Unreadable, is_number
from models.tables.files import Dialect, Sheet, frame_sheets, open_sheets, plain_name
from models.tables.numbers import decimal_marks, parse_number
from models.tables.records import SCALED_UNIT, UNIT_LABEL, is_text
from models.tables.scenario_table import AVERAGE, ScenarioTable, table_of

MOST_COLUMNS = 16_384
"""As many as a spreadsheet has."""
PROVING_CELLS = 2000
"""Enough to show the decimal mark."""
HEADER_ROWS = 10
SCENARIO, PROBABILITY = ("scenario", "scenarios"), ("probability", "prob")
WEIGHT = ("weight", "weights")
REMARKS = ("note", "notes", "comment", "comments", "description", "remark", "remarks", "")
TREE = ("stage", "node", "parent")
_UNIT = re.compile(r"\s*\([^()]*\)$")
_MISSING = re.compile(r"(?i)n[./]?a\.?|nan|null|none|missing|tbd|\?+|-?inf(inity)?")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def read_scenarios(source: Any, known: Mapping[str, Iterable[Any]], dialect: Dialect) -> ScenarioTable:
    """`source` is a path or a DataFrame. `known` holds the indices of each parameter that could be named."""
    if isinstance(source, str | os.PathLike):
        sheets = open_sheets(
            Path(source),
            lambda name: name in SCENARIO or not Path(source).is_dir(),
            replace(dialect, most_columns=MOST_COLUMNS),
        )
    else:
        sheets = frame_sheets({"scenarios": source})
    named = [each for each in sheets if each.name in SCENARIO] or [
        each for each in sheets if _header_row(each) is not None
    ]
    if len(chosen := named or [each for each in sheets if each.rows]) != 1 or not chosen[0].rows:
        raise InputError(
            f"{source if sheets[1:] or not sheets else sheets[0].place} needs one table of scenarios, with a column "
            "`scenario`. Among several sheets, name it `scenarios`."
        )
    return _Reader(chosen[0], known, dialect).read()


def _header_row(sheet: Sheet) -> int | None:
    rows = enumerate(sheet.rows[:HEADER_ROWS])
    return next(
        (at for at, (_, cells) in rows if len(cells) > 1 and any(plain_name(each) in SCENARIO for each in cells)), None
    )


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return (
        ""
        if cell is None
        else str(getattr(cell, "shown", int(cell) if isinstance(cell, float) and cell.is_integer() else cell))
    )


def _key(parts: Iterable[Any]) -> str:
    """Pyomo quotes some members, and people put spaces after commas."""
    return ",".join(folded(each.strip(" '\"")) for each in ",".join(map(_text, parts)).split(","))


class _Reader:
    def __init__(self, sheet: Sheet, known: Mapping[str, Iterable[Any]], dialect: Dialect) -> None:
        self._sheet, self._known, start = sheet, known, _header_row(sheet) or 0
        self._header, self._rows = _rejoined(list(map(_text, sheet.rows[start][1]))), sheet.rows[start + 1 :]
        self._indices: dict[str, dict[str, Any]] = {}
        marks = decimal_marks([cell for _, cells in self._rows[:PROVING_CELLS] for cell in cells[1:]][:PROVING_CELLS])
        self._mark = dialect.decimal or (marks.pop() if len(marks) == 1 else None)
        self._cells: dict[str, dict[Entry | None, float]] = {}
        self._notes: list[str] = []
        self._spellings: dict[str, str] = {}

    def _fault(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        place = f", row {row}" * (row is not None) + (
            f", column '{self._header[column]}'" if column is not None else ""
        )
        return InputError(f"{self._sheet.place}{place}: {message}")

    def _parameter(self, text: str) -> tuple[str, str | None] | None:
        """A heading as a parameter and the text of its index."""
        for same in (str, folded):
            for name in sorted(self._known, key=len, reverse=True):
                if same(text) == same(name):
                    return name, None
                if same(text).startswith(f"{same(name)}[") and text.endswith("]"):
                    return name, same(text)[len(same(name)) + 1 : -1]
        return None

    def _places(self, name: str) -> dict[str, Any]:
        if name not in self._indices:
            self._indices[name] = {_key(index_parts(index)): index for index in self._known[name]}
        return self._indices[name]

    def _is_remark(self, column: int, parameters: Iterable[str]) -> bool:
        """Whether it holds words, none of which is part of an index."""
        words = [cell for _, cells in self._rows for cell in cells[column : column + 1] if cell is not None]
        members = {part for name in parameters for key in self._places(name) for part in key.split(",")}
        is_wordy = not any(is_number(each) or _key([each]) in members for each in words)
        return is_wordy and plain_name(self._header[column]) not in TREE

    def _entry(self, name: str, parts: Sequence[Any], row: int | None = None) -> Entry:
        if (key := _key(parts)) not in self._places(name):
            typed, entries = (
                entry_name(name, tuple(map(_text, parts))),
                (entry_name(name, each) for each in self._known[name]),
            )
            raise self._fault(f"the model has no {typed}. {suggestion(typed, entries)}", row)
        return name, self._indices[name][key]

    def _columns(self) -> tuple[dict[int, Entry | None], dict[int, str], list[int], int | None]:
        """Those of single entries and the probability, of whole parameters, of their index, and of the names."""
        single: dict[int, Entry | None] = {}
        whole, others, names = dict[int, str](), list[int](), None
        for at, text in enumerate(self._header):
            if (found := self._parameter(text)) is None and (unit := _UNIT.search(text)):
                found = self._parameter(text[: unit.start()])
                self._refuse_scale(unit[0].strip() if found else "", at)
            if names is None and plain_name(text) in SCENARIO:
                names = at
            elif plain_name(text) in PROBABILITY + WEIGHT and (found is None or text == "probability"):
                single[at] = None
            elif found is None:
                others += [at] * (plain_name(text) not in REMARKS and not text.startswith("Unnamed: "))
            elif found[1] is None and next(iter(self._known[found[0]]), None) is not None:
                whole[at] = found[0]
            else:
                single[at] = self._entry(found[0], [] if found[1] is None else [found[1]])
        widths = {name: len(index_parts(next(iter(self._known[name])))) for name in whole.values()} or {"": 0}
        # With no column of names, a column of words may be meant for that, and could hide a total.
        spare = others if len(others) > max(widths.values()) and names is not None else []
        if unused := [at for at in spare if TOTAL.fullmatch(self._header[at]) or self._is_remark(at, whole.values())]:
            headings = ", ".join(f"'{self._header[at]}'" for at in unused)
            self._notes.append(f"{self._sheet.place}: these columns are not used: {headings}.")
            others = [at for at in others if at not in unused]
        for name, width in widths.items():
            if width != len(others):
                raise self._unexplained(name, width, others)
        if not whole and set(single.values()) <= {None}:
            raise self._fault(f"no column names a parameter. Known: {abridged(self._known, 20) or 'none'}.")
        if whole and names is None:
            raise self._fault("a table with a row for each index needs a column `scenario`.")
        if len(set(single.values())) + len(set(whole.values())) < len(single) + len(whole):
            every = [*single.items(), *whole.items()]
            twice = next(at for at, own in every if [each for _, each in every].count(own) > 1)
            raise self._fault("this column is there twice.", column=twice)
        return single, whole, others, names

    def _unexplained(self, name: str, width: int, others: list[int]) -> InputError:
        headings = [self._header[at] for at in others]
        if len(others) > width and (tree := [each for each in headings if plain_name(each) in TREE]):
            return self._fault(f"the column '{tree[0]}' describes a scenario tree, but only two stages can be solved.")
        if name:
            return self._fault(
                f"{name} needs {width} index column(s), but there are {len(others)}: {abridged(headings) or 'none'}. "
                f"Or head a column for each entry, as {entry_name(name, next(iter(self._known[name])))}."
            )
        return self._fault(
            f"the model has no parameter '{headings[0]}'. {suggestion(headings[0].partition('[')[0], self._known)}"
        )

    def _number(self, cell: Any, row: int, column: int) -> float:
        try:
            if type(cell) is str:
                mark = self._mark or ("." if self._sheet.delimiter == "," and "," not in cell else None)
                return float(cell) if mark == "." and _PLAIN.fullmatch(cell) else parse_number(cell, mark)
            if isinstance(cell, int | float) and math.isfinite(cell):
                return float(cell)
            raise ValueError(cell if isinstance(cell, Unreadable) else f"'{cell}' is not a finite number")
        except ValueError as error:
            raise self._fault(f"{error}.", row, column) from None

    def read(self) -> ScenarioTable:
        single, whole, indices, names = self._columns()
        for row, cells in self._rows:
            if len(cells) > len(self._header):
                raise self._fault(f"it has {len(cells)} cells, but there are {len(self._header)} headings.", row)
            cells = cells + [None] * (len(self._header) - len(cells))
            name, parts = (
                str(len(self._cells) + 1) if names is None else _text(cells[names]),
                [cells[at] for at in indices],
            )
            if self._is_units(row, cells, [*single, *whole], indices if names is None else [names, *indices]):
                continue
            if self._is_subtotal(name, parts, whole.values()):
                self._notes.append(f"{self._sheet.place}, row {row} is taken as a total, and left out.")
                continue
            if not name:
                raise self._fault("the scenario has no name.", row)
            name = self._spellings.setdefault(folded(name), name) if whole else name
            if name in self._cells and not whole:
                raise self._fault(f"scenario {name} is there twice.", row)
            own = self._cells.setdefault(name, {})
            for at, entry in (*single.items(), *((at, self._entry(each, parts, row)) for at, each in whole.items())):
                if cells[at] is None:
                    continue
                is_repeated, value = at in whole and entry in own, self._number(cells[at], row, at)
                if own.setdefault(entry, value) != value or is_repeated:
                    raise self._fault(
                        f"scenario {name} already has a value for "
                        f"{entry_name(*entry) if entry else 'its probability'}.",
                        row,
                        at,
                    )
        are_weights = any(entry is None and plain_name(self._header[at]) in WEIGHT for at, entry in single.items())
        table = table_of(self._cells, self._sheet.place, are_weights)
        return replace(table, notes=[*self._notes, *table.notes])

    def _is_units(self, row: int, cells: list[Any], numbers: list[int], labels: list[int]) -> bool:
        units = {at: cells[at] for at in numbers if cells[at] is not None}
        is_unnamed = all(cells[at] in (None, self._header[at]) or UNIT_LABEL.fullmatch(str(cells[at])) for at in labels)
        if self._cells or not (is_unnamed and units and all(map(is_text, units.values()))):
            return False
        if any(_MISSING.fullmatch(each) for each in units.values()):
            return False
        self._notes.append(f"{self._sheet.place}, row {row} is taken as units, and left out.")
        for at, unit in units.items():
            self._refuse_scale(f"({unit})", at, row)
        return True

    def _refuse_scale(self, unit: str, column: int, row: int | None = None) -> None:
        last = self._rows[-1][1][column : column + 1] if self._rows else []
        if SCALED_UNIT.search(unit) and "%" not in str(last):
            raise self._fault(f"the unit {unit} implies a scale; give plain values.", row, column)

    def _is_subtotal(self, name: str, parts: list[Any], parameters: Iterable[str]) -> bool:
        """A row that is labelled so, and is of no entry."""
        labels = [*map(_text, parts), name if None in parts else ""]
        return any(TOTAL.fullmatch(each) or AVERAGE.fullmatch(each) for each in labels) and any(
            _key(parts) not in self._places(each) for each in parameters
        )


def _rejoined(headings: list[str]) -> list[str]:
    """A CSV file that was typed by hand has no quotes around `demand[Tea,Jan]`."""
    whole: list[str] = []
    for text in headings:
        if whole and whole[-1].count("[") > whole[-1].count("]"):
            whole[-1] += f",{text}"
        else:
            whole.append(text)
    return whole

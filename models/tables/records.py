"""Finds a table's header in a sheet and reads its cells, collecting every fault with its place."""

import contextlib
import datetime
import difflib
import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from models.errors import InputError, abridged, suggestion
from models.labels import Member, folded, member
from models.tables.calendar import Calendar
from models.tables.cells import TOTAL
from models.tables.files import Dialect, Padded, Sheet, Unreadable, plain_name, without_copies
from models.tables.numbers import decimal_marks, parse_number, parse_value
from models.tables.units import unit_in
from models.uncertain import Value

MOST_FAULTS_SHOWN = 100
HEADER_SEARCH_ROWS = 50
HEADER_SEARCH_COLUMNS = 1000
SCALED_UNIT = re.compile(r"(?i)[(\[].*(%|per ?cent|thousand|million|000|\b(k|mn|mio)\b|\bk[€$£]|[€$£][km]\b).*[)\]]")
UNIT_LABEL = re.compile(r"(?i)units?|einheit(en)?|name|text|-|[(\[].*[)\]]")
COMMENTS = ("note", "unit", "description")
"""Columns that a template has for people alone."""
FEWEST_MERGED = 2


@dataclass
class Record:
    sheet: Sheet
    row: int
    cells: dict[str, Any]

    def place(self, column: str | None = None) -> str:
        return f"{self.sheet.place}, row {self.row}" + (f", column '{column}'" if column else "")


def column_names(cells: list[Any]) -> list[str]:
    titles = [str(cell or "") for cell in cells[:HEADER_SEARCH_COLUMNS]]
    kept = without_copies(titles)
    return [plain_name(title) if title in kept else "" for title in titles]


def header_row(sheet: Sheet, needed: Sequence[str]) -> int | None:
    """The position among the sheet's rows of the one that names most of these columns."""
    headers = [column_names(cells) for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]]
    matches = [len(set(needed) & set(header)) for header in headers]
    if not any(matches):
        return None
    # A title can repeat a one-column table's header, and stands above it.
    start = matches.index(max(matches))
    while headers[start + 1 : start + 2] == [headers[start]]:
        start += 1
    return start


def _is_shifted(sheet: Sheet, header: list[str], row: int, cells: list[Any], usual_width: int, last: int) -> bool:
    """An unquoted `1,750` splits in two, and pushes the rest of its row beyond the `last` needed column."""
    if len(cells) > len(header) or (len(cells) >= min(last + 2, len(header)) and sheet.widths[row] > usual_width):
        return True
    remarks = [cell for name, cell in zip(header, cells) if name == "unit"]
    return sheet.delimiter == "," and any(str(cell).isdigit() for cell in remarks)


def is_text(cell: Any) -> bool:
    if not isinstance(cell, str) or isinstance(cell, Unreadable):
        return False
    return not re.search(r"\d", re.sub(r"(?i)\bm[23]\b|1/|'?000\b|\b1[,. ]?(?=000)", "", cell))


def _is_unit_row(record: Record, keys: Sequence[str], numbers: Sequence[str]) -> bool:
    filled = [cell for name in numbers if (cell := record.cells.get(name)) is not None]
    # A heading that is merged over two rows stands in both.
    names = [(key, str(record.cells[key])) for key in keys if record.cells[key] is not None]
    is_unnamed = all(UNIT_LABEL.fullmatch(name) or plain_name(name) == key for key, name in names)
    return is_unnamed and bool(filled) and all(map(is_text, filled))


def _is_total_row(record: Record, above: list[Record], keys: Sequence[str], numbers: Sequence[str]) -> bool:
    """A product may be called Total, so a row with a name in every key must also look like a sum."""
    names = [record.cells[key] for key in keys]
    if not any(name is not None and TOTAL.fullmatch(str(name)) for name in names):
        return False
    cells = [record.cells[name] for name in numbers if name in record.cells]
    if None in names or None in cells or not cells:
        return True
    return any(
        _adds_up([each.cells[name] for each in above], record.cells[name]) for name in numbers if name in record.cells
    )


def _adds_up(parts: list[Any], total: Any) -> bool:
    for mark in ".,":
        with contextlib.suppress(ValueError, TypeError):
            *amounts, whole = (
                parse_number(cell, mark) if isinstance(cell, str) else float(cell or 0) for cell in (*parts, total)
            )
            if whole and math.isclose(sum(amounts), whole, rel_tol=1e-4):
                return True
    return False


class RecordReader:
    def __init__(self, dialect: Dialect) -> None:
        self.faults: list[str] = []
        self.remarks: list[str] = []
        self.units: dict[str, tuple[str, str]] = {}
        """By column: where a heading or a row of units names its unit, and that unit."""
        self._dialect = dialect
        self._marks: dict[str, set[str]] = {}
        self._alike: dict[tuple[str, ...], list[tuple[int, int]]] = {}

    def fault(self, place: str, message: str) -> None:
        self.faults.append(f"{place}: {message}" + ("" if message[-1] in ".?" else "."))

    def note_unit(self, column: str, place: str, unit: str) -> None:
        if unit:
            self.units[column] = place, unit

    def cell_fault(self, record: Record, column: str, message: str, kind: str) -> None:
        """Faults of one kind in one column are reported together."""
        self._alike.setdefault((record.sheet.place, column, kind), []).append((len(self.faults), record.row))
        self.fault(record.place(column), message)

    def raise_faults(self) -> None:
        faults = dict(enumerate(self.faults))
        for (first, _), *others in self._alike.values():
            if len(others) >= FEWEST_MERGED:
                faults[first] += f" Likewise in rows {abridged(dict.fromkeys(row for _, row in others))}."
                for at, _ in others:
                    del faults[at]
        if faults:
            lines = [f"  {fault}" for fault in list(dict.fromkeys(faults.values()))[:MOST_FAULTS_SHOWN]]
            if len(faults) > MOST_FAULTS_SHOWN:
                lines.append(f"  ... and {len(faults) - MOST_FAULTS_SHOWN:,} more.")
            count = "1 fault" if len(faults) == 1 else f"{len(faults):,} faults"
            raise InputError("\n".join([f"The input has {count}:", *lines]))

    def records(
        self,
        sheet: Sheet,
        keys: Sequence[str],
        numbers: Sequence[str],
        optional: Sequence[str] = (),
        optional_numbers: Sequence[str] = (),
    ) -> list[Record] | None:
        """The rows under the header, less those of units and totals. None if a key column is missing."""
        needed, known = [*keys, *numbers], [*keys, *numbers, *optional, *optional_numbers]
        start = header_row(sheet, needed)
        if start is None:
            self.fault(sheet.place, f"no header row found; expected the columns {', '.join(needed)}")
            return None
        titles, place = sheet.rows[start][1], f"{sheet.place}, row {sheet.rows[start][0]}"
        header = column_names(titles)
        for name in known:
            if name not in header and name in needed:
                spare = [each for each in header if each and each not in known]
                close = difflib.get_close_matches(name, spare, n=1)
                self.fault(place, f"the column '{name}' is missing" + (f" (is it '{close[0]}'?)" if close else ""))
            elif header.count(name) > 1 and name not in optional:
                self.fault(place, f"the column '{name}' appears {header.count(name)} times")
        if not set(keys) <= set(header):
            return None
        if unused := [
            f"'{title}'" for title, name in zip(titles, header) if title is not None and name not in (*known, *COMMENTS)
        ]:
            self.remarks.append(f"{sheet.place}: these columns are not used: {', '.join(unused)}.")
        positions = {name: header.index(name) for name in known if name in header}
        numbers, records = [*numbers, *optional_numbers], list[Record]()
        last = max(positions[name] for name in needed if name in positions)
        widths = [sheet.widths.get(row, 0) for row, _ in sheet.rows[start:]]
        usual_width = max(widths[0], min(widths[1:], default=0))
        for row, cells in sheet.rows[start + 1 :]:
            record = Record(
                sheet, row, {name: cells[at] if at < len(cells) else None for name, at in positions.items()}
            )
            if all(record.cells.get(name) is None for name in needed):
                continue
            if not records and _is_unit_row(record, keys, numbers):
                for name in (each for each in numbers if SCALED_UNIT.search(f"({record.cells.get(each) or ''})")):
                    self.fault(
                        record.place(name), f"the unit '{record.cells[name]}' implies a scale; give plain values"
                    )
                for name in numbers:
                    cell = str(record.cells.get(name) or "")
                    self.note_unit(name, record.place(name), unit_in(cell) if plain_name(cell) in (name, "") else cell)
                continue
            if _is_total_row(record, records, keys, [name for name in numbers if name in needed]):
                self.remarks.append(f"{record.place()} is taken as a total, and left out.")
                continue
            if sheet.delimiter and _is_shifted(sheet, header, row, cells, usual_width, last):
                advice = f"remove the '{sheet.delimiter}' from a value, or quote the value"
                self.fault(record.place(), f"the cells do not line up with the header; {advice}")
            records.append(record)
        for name in (each for each in numbers if each in positions):
            title = str(sheet.rows[start][1][positions[name]])
            self.note_unit(name, f"{place}, column '{title}'", unit_in(title))
            if SCALED_UNIT.search(title) and not all("%" in str(each.cells[name] or "%") for each in records):
                self.fault(place, f"the heading '{title}' implies a scale; give plain values under '{name}'")
        self._marks[sheet.place] = decimal_marks(each.cells.get(name) for each in records for name in numbers)
        return records

    def _decimal_mark(self, sheet: Sheet, text: str) -> str | None:
        if self._dialect.decimal:
            return self._dialect.decimal
        proven = self._marks.get(sheet.place) or set().union(*self._marks.values())
        if len(proven) == 1:
            return next(iter(proven))
        return "." if not proven and sheet.delimiter == "," and "," not in text else None

    def value(self, record: Record, column: str, expected: str) -> Value:
        """NaN, with a fault, if the cell holds no value."""
        if column not in record.cells:
            return math.nan
        cell = record.cells[column]
        if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
            return float(cell)
        if cell is None:
            problem = "the cell is empty"
        elif isinstance(cell, Unreadable):
            problem = str(cell)
        elif not isinstance(cell, str):
            problem = f"the cell holds {'the date ' if isinstance(cell, datetime.date) else ''}{cell}"
        else:
            try:
                return parse_value(cell, self._decimal_mark(record.sheet, cell))
            except ValueError as error:
                problem = str(error) + ", or pass --decimal" * ("could be" in str(error))
        self.cell_fault(record, column, f"{problem}; expected {expected}", "empty" if cell is None else "unreadable")
        return math.nan

    def name(self, record: Record, column: str) -> Member | None:
        cell = record.cells[column]
        if cell is None or isinstance(cell, Unreadable):
            self.cell_fault(record, column, f"{cell or 'the cell is empty'}; expected a name", "empty")
            return None
        if isinstance(cell, Padded):
            return member(cell.shown)
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        text = re.sub(r"^(\d{4}-\d\d-\d\d)[ T]00:00(:00)?$", r"\1", " ".join(str(cell).split()))
        if re.search(r"[\x00-\x1f]", text):
            self.fault(record.place(column), "the name holds a control character")
            return None
        return member(unicodedata.normalize("NFC", text))

    def known_name(self, record: Record, column: str, known: "Names") -> Member | None:
        name = self.name(record, column)
        if name is None or (found := known.find(name)) is None:
            if name is not None:
                hint = suggestion(name, known.members) if len(self.faults) < MOST_FAULTS_SHOWN else ""
                self.cell_fault(record, column, f"unknown {column} '{name}'. {hint}".strip(), f"unknown {name}")
            return None
        return found


class Names:
    """Looks members up exactly, or else regardless of letter case and spacing. Dates match in any spelling."""

    def __init__(self, members: Iterable[Any], are_periods: bool = False) -> None:
        self.members = list(members)
        self._exact = {str(each): each for each in self.members}
        self._loose = {folded(each): each for each in self.members}
        self._dated = functools.cache(Calendar(self.members if are_periods else ()).find)

    def find(self, name: object) -> Any:
        whole = re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))
        found = self._exact.get(str(name), self._loose.get(folded(name), self._loose.get(whole)))
        return self._dated(name) if found is None else found

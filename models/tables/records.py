"""Finds a table's header in a sheet and reads its cells, collecting every fault with its place."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from models.errors import InputError, suggestion
from models.labels import Member, folded, member
from models.tables.files import Dialect, Padded, Sheet, Unreadable, plain_name, without_copies
from models.tables.numbers import decimal_marks, parse_value
from models.uncertain import Value

MOST_FAULTS_SHOWN = 100
HEADER_SEARCH_ROWS = 50
HEADER_SEARCH_COLUMNS = 1000
SCALED_UNIT = re.compile(r"(?i)[(\[].*(%|per ?cent|thousand|million|000|\b(k|mn|mio)\b|\bk[€$£]|[€$£][km]\b).*[)\]]")


@dataclass
class Record:
    sheet: Sheet
    row: int
    cells: dict[str, Any]

    def place(self, column: str | None = None) -> str:
        return f"{self.sheet.place}, row {self.row}" + (f", column '{column}'" if column else "")


def _column_names(cells: list[Any]) -> list[str]:
    titles = [str(cell or "") for cell in cells[:HEADER_SEARCH_COLUMNS]]
    kept = without_copies(titles)
    return [plain_name(title) if title in kept else "" for title in titles]


def _is_shifted(sheet: Sheet, header: list[str], row: int, cells: list[Any], usual_width: int) -> bool:
    """An unquoted `1,750` splits in two, and pushes the rest of its row to the right."""
    if len(cells) > len(header) or (len(cells) == len(header) and sheet.widths[row] > usual_width):
        return True
    remarks = [cell for name, cell in zip(header, cells) if name == "unit"]
    return sheet.delimiter == "," and any(str(cell).isdigit() for cell in remarks)


class RecordReader:
    def __init__(self, dialect: Dialect) -> None:
        self.faults: list[str] = []
        self._dialect = dialect
        self._marks: dict[str, set[str]] = {}

    def fault(self, place: str, message: str) -> None:
        self.faults.append(f"{place}: {message}" + ("" if message[-1] in ".?" else "."))

    def raise_faults(self) -> None:
        if self.faults:
            lines = [f"  {fault}" for fault in self.faults[:MOST_FAULTS_SHOWN]]
            if len(self.faults) > MOST_FAULTS_SHOWN:
                lines.append(f"  ... and {len(self.faults) - MOST_FAULTS_SHOWN:,} more.")
            count = "1 fault" if len(self.faults) == 1 else f"{len(self.faults):,} faults"
            raise InputError("\n".join([f"The input has {count}:", *lines]))

    def records(
        self, sheet: Sheet, keys: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
    ) -> list[Record] | None:
        """The rows under the header. None if a key column is missing."""
        needed = [*keys, *numbers]
        headers = [_column_names(cells) for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]]
        matches = [len(set(needed) & set(header)) for header in headers]
        if not any(matches):
            self.fault(sheet.place, f"no header row found; expected the columns {', '.join(needed)}")
            return None
        # A title can repeat a one-column table's header, and stands above it.
        start = matches.index(max(matches))
        while headers[start + 1 : start + 2] == [headers[start]]:
            start += 1
        header, place = headers[start], f"{sheet.place}, row {sheet.rows[start][0]}"
        for name in needed:
            if name not in header:
                spare = [each for each in header if each and each not in (*needed, *optional)]
                hint = suggestion(name, spare) if spare else ""
                near = f" (is it {hint[13:-1]}?)" if hint.startswith("Did") else ""
                self.fault(place, f"the column '{name}' is missing{near}")
            elif header.count(name) > 1:
                self.fault(place, f"the column '{name}' appears {header.count(name)} times")
        if not set(keys) <= set(header):
            return None
        positions = {name: header.index(name) for name in (*needed, *optional) if name in header}
        records = []
        widths = [sheet.widths.get(row, 0) for row, _ in sheet.rows[start:]]
        usual_width = max(widths[0], min(widths[1:], default=0))
        for row, cells in sheet.rows[start + 1 :]:
            record = Record(
                sheet, row, {name: cells[at] if at < len(cells) else None for name, at in positions.items()}
            )
            if all(record.cells.get(name) is None for name in needed):
                continue
            if sheet.delimiter and _is_shifted(sheet, header, row, cells, usual_width):
                advice = f"remove the '{sheet.delimiter}' from a value, or quote the value"
                self.fault(record.place(), f"the cells do not line up with the header; {advice}")
            records.append(record)
        for name in set(numbers) & set(positions):
            title = str(sheet.rows[start][1][positions[name]])
            if SCALED_UNIT.search(title) and not all("%" in str(each.cells[name]) for each in records):
                self.fault(place, f"the heading '{title}' implies a scale; give plain values under '{name}'")
        self._marks[sheet.place] = decimal_marks(each.cells.get(name) for each in records for name in numbers)
        return records

    def _decimal_mark(self, sheet: Sheet, text: str) -> str | None:
        if self._dialect.decimal:
            return self._dialect.decimal
        proven = self._marks[sheet.place] or set().union(*self._marks.values())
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
        self.fault(record.place(column), f"{problem}; expected {expected}")
        return math.nan

    def name(self, record: Record, column: str) -> Member | None:
        cell = record.cells[column]
        if cell is None or isinstance(cell, Unreadable):
            self.fault(record.place(column), f"{cell or 'the cell is empty'}; expected a name")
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
                self.fault(record.place(column), f"unknown {column} '{name}'. {hint}".strip())
            return None
        return found


class Names:
    """Looks members up exactly, or else regardless of letter case and spacing."""

    def __init__(self, members: Iterable[Any]) -> None:
        self.members = list(members)
        self._exact = {str(each): each for each in self.members}
        self._loose = {folded(each): each for each in self.members}

    def find(self, name: object) -> Any:
        whole = re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))
        return self._exact.get(str(name), self._loose.get(folded(name), self._loose.get(whole)))

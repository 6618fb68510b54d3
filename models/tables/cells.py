"""What a spreadsheet's cell can be beyond its value. Every format is read into these, so that all read alike."""

import re
from collections.abc import Iterable
from typing import Any

from models.tables.numbers import parse_value

ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|Err:\d{3}")
TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|somme|suma):?|.+ total")
Marks = dict[tuple[int, int], Any]
"""Cells by row and column, from 0."""
Struck = set[tuple[int, int]]
"""The places, likewise, of cells whose text is struck through."""
Merge = tuple[int, int, int, int]
"""Its first row and column, and its last."""


class Unreadable(str):
    """A cell that has no usable value; the text says why."""


class Padded(int):
    """A number that the sheet shows with leading zeros, as it does for a code."""

    shown: str


UNCALCULATED = Unreadable("the formula has no saved value: open the workbook in a spreadsheet program and save it")
SPREAD = Unreadable("the cell is merged with a number to its left, which could be meant for each or for all")


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {shown}")


def padded(value: Any, digits: int) -> Any:
    """A whole number that is shown with at least this many digits."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value != int(value) or digits < 2:
        return value
    code = Padded(value)
    code.shown = str(int(value)).zfill(digits)
    return code


def zeros_in(number_format: str | None) -> int:
    return len(number_format) if number_format and re.fullmatch("0+", number_format) else 0


def completed(rows: list[list[Any]], marks: Marks, merges: Iterable[Merge], width: int) -> list[list[Any]]:
    """With the marks put in, and each merged cell's value in all its rows. `rows` is changed."""

    def put(row: int, column: int, cell: Any) -> None:
        if column < width:
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = cell

    for (row, column), cell in marks.items():
        put(row, column, cell)
    for top, left, bottom, right in merges:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else None
        # Text across columns is a title or a label, and says nothing of the others.
        beside = SPREAD if is_number(value) else None
        for row in range(top, min(bottom + 1, len(rows))):
            for column in range(left, min(right + 1, width)):
                put(row, column, value if column == left else beside)
    return rows


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    try:
        parse_value(cell)
    except ValueError:
        return isinstance(cell, Unreadable)
    return True

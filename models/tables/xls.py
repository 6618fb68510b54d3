"""What calamine leaves out of an Excel 97 sheet: errors, formulas with no value, codes and merged cells."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import xlrd

from models.tables.cells import UNCALCULATED, Marks, Merge, Struck, error_cell, padded, zeros_in

SHEET, FORMULA, BEGIN, END = 0x85, 0x06, 0x809, 0x0A
"""Kinds of record."""
EMPTY_RESULT = re.compile(rb"\x03.{5}\xff\xff", re.DOTALL)
EMPTY_TEXT = re.compile(rb"\x17\x00[\x00\x01]")
"""In a formula. A writer that calculates nothing stores the same result as a formula that gives this does."""


def xls_marks(path: Path) -> dict[str, tuple[Marks, list[Merge], Struck]]:
    """By sheet."""
    found = {}
    with xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, on_demand=True, logfile=io.StringIO()
    ) as book:
        zeros = [zeros_in(getattr(book.format_map.get(style.format_key), "format_str", None)) for style in book.xf_list]
        stream = bytes(book.mem[book.base :])
        # The type of a worksheet is 0. Charts and macros are no sheets to xlrd.
        starts = [
            struct.unpack_from("<i", data)[0] for kind, data in _records(stream, 0) if kind == SHEET and not data[5]
        ]
        for sheet, start in zip(book.sheets(), starts):
            marks: Marks = {
                struct.unpack_from("<HH", data): UNCALCULATED
                for kind, data in _records(stream, start)
                if kind == FORMULA and EMPTY_RESULT.match(data, 6) and not EMPTY_TEXT.search(data, 22)
            }
            struck = Struck()
            for row, cells in enumerate(sheet.get_rows()):
                for column, cell in enumerate(cells):
                    if cell.value != "" and book.font_list[book.xf_list[cell.xf_index].font_index].struck_out:
                        struck.add((row, column))
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        marks[row, column] = error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
                    elif cell.ctype == xlrd.XL_CELL_NUMBER and zeros[cell.xf_index] > 1:
                        marks[row, column] = padded(cell.value, zeros[cell.xf_index])
            found[sheet.name] = (
                marks,
                [(top, left, below - 1, after - 1) for top, below, left, after in sheet.merged_cells],
                struck,
            )
    return found


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Of one part of the file, with the charts inside it."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        yield kind, stream[start + 4 : start + 4 + size]
        start, depth = start + 4 + size, depth + (kind == BEGIN) - (kind == END)
        if not depth:
            return

"""Opens workbooks and CSV files as grids of cells, whatever their encoding and delimiter, within size limits."""

import codecs
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.tables.cells import ERROR, UNCALCULATED, Marks, Merge, Struck, completed, error_cell, padded, zeros_in
from models.tables.cells import Padded as Padded
from models.tables.cells import Unreadable as Unreadable
from models.tables.ods import ods_marks

MOST_BYTES = 50_000_000
"""Of a CSV file, and of a workbook once unpacked."""
MOST_ROWS = 200_100
MOST_COLUMNS = 200
MOST_CELLS = 2_000_000
END = "<end of file>"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Dialect:
    """Settles what a file leaves ambiguous."""

    encoding: str | None = None
    decimal: str | None = None
    keeps_order: bool = False
    """The periods are already in order, as in the tables that a result folder stores."""
    most_columns: int = MOST_COLUMNS
    """Of a workbook. Any beyond are ignored."""


@dataclass
class Sheet:
    name: str
    place: str
    """File and sheet, for messages."""
    rows: list[tuple[int, list[Any]]]
    """The rows that hold anything, with their numbers. An empty cell is None."""
    delimiter: str | None = None
    widths: dict[int, int] = field(default_factory=dict)
    """For a CSV file: each row's count of cells, empty ones included."""
    struck: Struck = field(default_factory=set)

    def without_struck(self, whole_rows: bool) -> tuple["Sheet", list[int]]:
        """With those cells empty, or their rows gone, and the numbers of those rows."""
        rows = [
            (row, [None if (row - 1, at) in self.struck else cell for at, cell in enumerate(cells)])
            for row, cells in self.rows
        ]
        changed = [row for (row, cells), (_, before) in zip(rows, self.rows) if cells != before]
        return replace(self, rows=[each for each in rows if not (whole_rows and each[0] in changed)]), changed


def plain_name(text: object) -> str:
    """A sheet or column name without case, spacing or a unit in brackets."""
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*?[)\]]", "", str(text)).casefold()).strip("_")


def without_copies(titles: list[str]) -> list[str]:
    """Drops a title such as `products (2)` or `demand (old)` if the bare one is there too."""
    bare = {plain_name(title) for title in titles if not re.search(r"[(\[]", title)}
    return [title for title in titles if not re.search(r"[(\[]", title) or plain_name(title) not in bare]


def guard_text(text: str) -> str:
    """Keeps a spreadsheet from running a CSV cell as a formula."""
    return "'" + text if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguard_text(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


def open_sheets(path: Path, wanted: Callable[[str], bool], dialect: Dialect) -> list[Sheet]:
    """The sheets of a workbook, or the CSV files of a folder, whose plain names are wanted."""
    try:
        if path.is_dir():
            # macOS leaves a hidden `._NAME` beside each file that it copies, and office programs leave lock files.
            files = [file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~$"))]
            files = [file for file in files if file.suffix.lower() in (".csv", ".tsv", ".txt")]
            stems = without_copies([file.stem for file in files])
            return [_read_csv(file, dialect) for file in files if file.stem in stems and wanted(plain_name(file.stem))]
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        if path.suffix.lower() in (".csv", ".tsv", ".txt"):
            return [_read_csv(path, dialect)]
        return (_read_other_workbook if path.suffix.lower() in (".ods", ".xls", ".xlsb") else _read_workbook)(
            path, wanted, dialect.most_columns
        )
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None


def frame_sheets(frames: Mapping[str, Any]) -> list[Sheet]:
    """From DataFrames by table name. An index with a name counts as columns."""
    sheets = []
    for name, frame in frames.items():
        place = f"the table '{name}'"
        if isinstance(frame, Mapping) and plain_name(name) == "settings":
            rows: list[Any] = [("parameter", "value"), *frame.items()]
        elif hasattr(frame, "itertuples"):
            flat = frame.reset_index() if any(frame.index.names) else frame
            rows = [list(flat.columns), *flat.astype(object).where(flat.notna(), None).itertuples(index=False)]
        else:
            raise InputError(f"In data, {place} must be a DataFrame, not {type(frame).__name__}.")
        cells = ([cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in rows)
        sheets.append(Sheet(plain_name(name), place, _tidy(cells, place)))
    return sheets


def _too_large(place: str) -> InputError:
    return InputError(f"{place} is too large: the limit is {MOST_ROWS - 100:,} rows and {MOST_CELLS:,} cells.")


def _tidy(rows: Iterable[Iterable[Any]], place: str) -> list[tuple[int, list[Any]]]:
    kept, cell_count = [], 0
    for number, row in enumerate(rows, start=1):
        cells = [(cell.strip(" \t\r\n\xa0\u200b\ufeff") or None) if type(cell) is str else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
            cell_count += len(cells)
        if len(kept) > MOST_ROWS or cell_count > MOST_CELLS or number > 2_000_000:
            raise _too_large(place)
    return kept


def decoded(path: Path, encoding: str | None) -> str:
    return decoded_bytes(path.read_bytes(), path, encoding)


def decoded_bytes(raw: bytes, path: Path, encoding: str | None) -> str:
    marks = {
        codecs.BOM_UTF8: "utf-8-sig",
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    known = next((name for mark, name in marks.items() if raw.startswith(mark)), encoding)
    if known is None and b"\0" in raw[:200]:
        known = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
    try:
        return raw.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"'{known}' is not an encoding. Examples: utf-8, cp1252, cp1250, cp1251, cp932.") from None
    except UnicodeDecodeError as error:
        if known:
            raise InputError(f"{path} is not valid {known} text (byte {error.start}).") from None
    # Western text has accents among plain letters. Runs of other bytes mean another alphabet.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", raw):
        raise InputError(
            f"{path} is not UTF-8 and its code page is unclear. "
            "Pass --encoding (such as cp1251 or cp932), or save it as UTF-8 (in Excel, 'CSV UTF-8')."
        )
    warnings.warn(f"{path} is not UTF-8; read as Windows-1252. If names look wrong, pass --encoding.", stacklevel=1)
    return raw.decode("cp1252")


def _read_csv(path: Path, dialect: Dialect) -> Sheet:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is too large: the limit is {MOST_BYTES // 10**6} MB.")
    text = decoded(path, dialect.encoding).rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.I):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        # The header is a line of plain words, and the delimiter is what splits it.
        lines = text[:20_000].splitlines()[:30]
        delimiter = max(",;\t|", key=lambda mark: max((_header_width(line, mark) for line in lines), default=0))
    text = re.sub(rf"(?m)^[{re.escape(delimiter)} ]++(?=\r?$)", "", text)
    if text.count(delimiter) > 2 * MOST_CELLS:
        raise _too_large(str(path))
    # A quote that is never closed would swallow the rest of the file, and this last row with it.
    reader = csv.reader(io.StringIO(f"{text}\n{END}", newline=""), delimiter=delimiter, skipinitialspace=True)
    widths: dict[int, int] = {}

    def cells() -> Iterator[list[str]]:
        for number, row in enumerate(reader, start=1):
            if row:
                widths[number] = len(row)
            yield [_csv_cell(cell) for cell in row]

    try:
        *rows, (last, ending) = _tidy(cells(), str(path))
    except csv.Error as error:
        raise InputError(f"{path}, row {max(widths, default=0) + 1}: not readable as CSV ({error}).") from None
    if ending != [END]:
        raise InputError(f"{path}, row {last}: a quote is opened and never closed.")
    return Sheet(plain_name(path.stem), str(path), rows, delimiter, widths)


def _header_width(line: str, delimiter: str) -> int:
    cells = [cell.strip(' "\xa0') for cell in line.split(delimiter)]
    return sum(bool(re.fullmatch(r"[^\W\d][\w ()\[\]/%-]*", cell)) for cell in cells) if len(cells) > 1 else 0


def _csv_cell(text: str) -> str:
    kept_as_text = re.fullmatch(r'="(.*)"', text)
    if ERROR.fullmatch(text.strip()):
        return error_cell(text.strip())
    return kept_as_text[1] if kept_as_text else unguard_text(text)


def _read_workbook(path: Path, wanted: Callable[[str], bool], width: int) -> list[Sheet]:
    import openpyxl

    if not zipfile.is_zipfile(path):
        raise InputError(f"{path} is not an .xlsx workbook (or has a password). Save it as .xlsx, or as CSV files.")
    try:
        _check_archive(path)
        with warnings.catch_warnings(), path.open("rb") as first, path.open("rb") as second:
            warnings.simplefilter("ignore")
            saved = openpyxl.load_workbook(first, read_only=True, data_only=True)
            typed = openpyxl.load_workbook(second, read_only=True)
            return [
                _read_worksheet(sheet, typed[sheet.title], f"{path}, sheet '{sheet.title}'", width)
                for sheet in saved.worksheets
                if wanted(plain_name(sheet.title)) and sheet.title in without_copies(saved.sheetnames)
            ]
    except (InputError, OSError):
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file.
        raise InputError(f"{path} is not a readable .xlsx workbook ({type(error).__name__}: {error}).") from None


def _read_other_workbook(path: Path, wanted: Callable[[str], bool], width: int) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large: the limit is {MOST_BYTES // 10**6} MB.")
        if zipfile.is_zipfile(path):
            _check_archive(path)
        sheets, hidden = [], _hidden_from_calamine(path, width)
        with CalamineWorkbook.from_path(path) as book:
            for title in (each for each in without_copies(book.sheet_names) if wanted(plain_name(each))):
                place, rows = f"{path}, sheet '{title}'", book.get_sheet_by_name(title).to_python(skip_empty_area=False)
                marks, merges, struck = hidden.get(title, ({}, [], set()))
                rows = completed([row[:width] for row in rows], marks, merges, width)
                sheets.append(Sheet(plain_name(title), place, _tidy(rows, place), struck=struck))
        return sheets
    except (InputError, OSError):
        raise
    except Exception as error:  # Calamine raises a kind of its own for each format.
        raise InputError(f"{path} is not a readable {path.suffix} workbook ({error}).") from None


def _hidden_from_calamine(path: Path, width: int) -> dict[str, tuple[Marks, list[Merge], Struck]]:
    if path.suffix.lower() == ".ods":
        return ods_marks(path, MOST_ROWS, width, MOST_CELLS)
    if path.suffix.lower() == ".xls":
        from models.tables.xls import xls_marks

        return xls_marks(path)
    warnings.warn(f"In {path}, error cells and merged cells read as empty. Save it as .xlsx to be sure.", stacklevel=1)
    return {}


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{path} is too large: the limit is {MOST_BYTES // 10**6} MB once unpacked.")
        if any(b"<!ENTITY" in archive.read(name) for name in archive.namelist()):
            raise InputError(f"{path} declares XML entities, which no spreadsheet program writes.")


def _read_worksheet(saved: Any, typed: Any, place: str, width: int) -> Sheet:
    from openpyxl.utils import range_boundaries

    # Counting tags takes a moment, where parsing them would take a minute.
    with saved._get_source() as source:
        content = source.read()
    if min(content.count(b"<row"), content.count(b"</c>")) > MOST_ROWS or content.count(b"</c>") > MOST_CELLS:
        raise _too_large(place)
    saved.reset_dimensions()
    typed.reset_dimensions()
    rows: Iterable[Iterable[Any]] = (
        map(_workbook_cell, values[:width], formulas) for values, formulas in zip(saved.iter_rows(), typed.iter_rows())
    )
    if ranges := re.findall(rb"<(?:\w+:)?mergeCell [^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", content):
        corners = (range_boundaries(each.decode()) for each in ranges)
        merges = [(top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in corners]
        rows = completed([list(row) for row in itertools.islice(rows, MOST_CELLS + 1)], {}, merges, width)
    sheet = Sheet(plain_name(saved.title), place, _tidy(rows, place))
    if any(font.strike for font in saved.parent._fonts):
        filled = (cell for row in saved.iter_rows() for cell in row if cell.value is not None)
        sheet.struck = {(cell.row - 1, cell.column - 1) for cell in filled if cell.font.strike}
    return sheet


def _workbook_cell(saved: Any, typed: Any) -> Any:
    if saved.value is None:
        return UNCALCULATED if typed.data_type == "f" and saved.data_type == "n" else None
    return error_cell(saved.value) if saved.data_type == "e" else padded(saved.value, zeros_in(saved.number_format))

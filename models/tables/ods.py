"""What calamine leaves out of an OpenDocument sheet: errors, formulas with no value, codes and merged cells."""

import itertools
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from models.errors import InputError
from models.tables.cells import ERROR, UNCALCULATED, Marks, Merge, Struck, error_cell, padded

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"


def ods_marks(
    path: Path, most_rows: int, most_columns: int, most_cells: int
) -> dict[str, tuple[Marks, list[Merge], Struck]]:
    """By sheet."""
    with zipfile.ZipFile(path) as archive:
        content = ElementTree.fromstring(archive.read("content.xml"))
    found, striking = (
        {},
        {
            style.get(f"{STYLE}name")
            for style in content.iter(f"{STYLE}style")
            if any(each.get(f"{STYLE}text-line-through-style", "none") != "none" for each in style)
        },
    )
    for table in content.iter(f"{TABLE}table"):
        marks, merges, struck, top = Marks(), list[Merge](), Struck(), 0
        for row in table.iter(f"{TABLE}table-row"):
            left, bottom = 0, top + _count(row, "rows-repeated")
            for cell in row:
                right, mark = left + _count(cell, "columns-repeated"), _mark(cell)
                down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
                is_struck = len(cell) and cell.get(f"{TABLE}style-name") in striking
                if mark is not None or down or across or is_struck:
                    for at in itertools.product(
                        range(top, min(bottom, most_rows)), range(left, min(right, most_columns))
                    ):
                        marks |= {} if mark is None else {at: mark}
                        struck.update([at] if is_struck else ())
                        merges += [(*at, at[0] + down, at[1] + across)] * bool(down or across)
                left = right
            top = bottom
            if len(marks) + len(merges) + len(struck) > most_cells:
                raise InputError(f"{path} is too large: the limit is {most_cells:,} cells.")
        found[table.get(f"{TABLE}name", "")] = marks, merges, struck
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))


def _mark(cell: ElementTree.Element) -> Any:
    paragraphs, has_formula = cell.findall(PARAGRAPH), f"{TABLE}formula" in cell.attrib
    kinds = {kind for name, kind in cell.attrib.items() if name.endswith("}value-type")}
    shown = "".join(text for paragraph in paragraphs for text in paragraph.itertext())
    if "error" in kinds or (has_formula and ERROR.fullmatch(shown)):
        return error_cell(shown)
    if has_formula and not kinds and not paragraphs:
        return UNCALCULATED
    is_code = "float" in kinds and re.fullmatch("0[0-9]+", shown) and float(cell.get(f"{OFFICE}value", 0)) == int(shown)
    return padded(int(shown), len(shown)) if is_code else None

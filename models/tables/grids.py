"""Turns a table with its periods or suppliers as columns into one with a row for each cell."""

from collections.abc import Sequence
from typing import Any

from models.labels import folded
from models.tables.files import Sheet
from models.tables.records import TOTAL, Names, column_names, header_row


def as_rows(sheet: Sheet, keys: Sequence[str], across: Names, column: str) -> Sheet | None:
    """None unless the header lacks the last key, and has members of it. The cells go to `column`.

    Any other column of the grid holds for its whole row. A blank cell gives no row.
    """
    start = header_row(sheet, keys)
    if start is None or keys[-1] in column_names(titles := sheet.rows[start][1]):
        return None
    members = [at for at, title in enumerate(titles) if title is not None and across.find(_as_name(title)) is not None]
    if not members:
        return None
    others = [at for at in range(len(titles)) if at not in members]
    rows = [(sheet.rows[start][0], [*(titles[at] for at in others), keys[-1], column])]
    for number, cells in sheet.rows[start + 1 :]:
        padded = [*cells, *[None] * len(titles)]
        own = [padded[at] for at in others]
        if len(cells) > len(titles) and sheet.delimiter:
            # An unquoted separator has shifted the cells, so the row must not pass as values.
            rows.append((number, [*own, titles[members[0]], sheet.delimiter.join(map(str, cells[members[0] :]))]))
        elif any(TOTAL.fullmatch(folded(cell)) for cell in own) or not any(own):
            rows.append((number, [*own, None, padded[members[0]]]))
        else:
            rows += [(number, [*own, titles[at], padded[at]]) for at in members if padded[at] is not None]
    return Sheet(sheet.name, sheet.place, rows)


def _as_name(title: Any) -> str:
    return str(int(title) if isinstance(title, float) and title.is_integer() else title)

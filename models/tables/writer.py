"""Writes tables as a workbook or a folder of CSV files. Text always stays text."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from models.labels import index_parts
from models.tables.files import guard_text
from models.tables.schema import PROBABILITY, SCENARIOS, SETTINGS, Data, Field, Schema
from models.uncertain import Uncertain, Value

Rows = list[list[Any]]
"""A header, then the rows."""


def cell(value: Value) -> str | float:
    if isinstance(value, Uncertain):
        return str(value)
    return int(value) if float(value).is_integer() else float(value)


def data_tables(data: Data, with_blank_rules: bool = False) -> dict[str, Rows]:
    tables: dict[str, Rows] = {SETTINGS: [["parameter", "value", "unit", "description", "note"]]}

    def shown(fields: Iterable[Field]) -> list[Field]:
        return [each for each in fields if with_blank_rules or not each.is_rule or data.given(each.name)]

    def filled(field: Field, index: Any) -> str | float:
        return cell(data.values[field.name][index]) or ("" if field.is_rule else 0)

    for field in shown(data.schema.settings):
        note = data.notes.get((SETTINGS, field.name), "")
        tables[SETTINGS].append([field.name, filled(field, None), field.unit, field.meaning, note])
    for table in data.schema.tables:
        indices = data.values[table.fields[0].name] if table.fields else data.members[table.keys[0]]
        fields = shown(table.fields)
        tables[table.name] = [[*table.keys, *(field.name for field in fields), "note"]] + [
            [
                *index_parts(index),
                *(filled(field, index) for field in fields),
                data.notes.get((table.name, index), ""),
            ]
            for index in indices
        ]
    if data.schema.forecast and ((own := data.scenarios) or with_blank_rules):
        table, spread = data.schema.forecast
        tables[SCENARIOS] = [["scenario", "probability", *table.keys, spread.spread_of]] + [
            [name, probability, *index_parts(index), cell(value)]
            for name, probability, row in (zip(own.names, own.probabilities.tolist(), own.values) if own else ())
            for (_, index), value in zip(own.entries if own else (), row.tolist())
        ]
    return tables


def reference_table(schema: Schema) -> Rows:
    rows: Rows = [["table", "column", "symbol", "unit", "description", "expected"]]
    rows += [[SETTINGS, f.name, f.symbol, f.unit, f.meaning, f.expected] for f in schema.settings]
    for table in schema.tables:
        rows.append([table.name, ", ".join(table.keys), "", "", table.meaning, f"up to {table.most_rows:,} rows"])
        rows += [[table.name, f.name, f.symbol, f.unit, f.meaning, f.expected] for f in table.fields]
    if schema.forecast:
        table, spread = schema.forecast
        meaning = f"optional, in place of {spread.name}: past years, or a low, a usual and a high case"
        rows += [
            [SCENARIOS, ", ".join(("scenario", *table.keys)), "", "", meaning, "the same rows in each scenario"],
            [
                SCENARIOS,
                "probability",
                "",
                "",
                "of the scenario; with none, all are equally likely",
                PROBABILITY.expected,
            ],
            [SCENARIOS, (f := schema.fields[spread.spread_of]).name, f.symbol, f.unit, f.meaning, f.expected],
        ]
    return rows


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([guard_text(each) if isinstance(each, str) else each for each in row] for row in rows)
    return text.getvalue()


def for_excel(text: str) -> str:
    """Without a byte order mark, Excel reads a CSV file in the local code page."""
    return "\ufeff" * (not text.isascii()) + text


def workbook_bytes(
    tables: Mapping[str, Rows],
    comments: Mapping[str, str] | None = None,
    filtered: Collection[str] = (),
    hidden: Collection[str] = (),
) -> bytes:
    """`comments` explain columns, by header. The sheets in `filtered` get a filter on each column."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.comments import Comment
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in tables.items():
        sheet = workbook.create_sheet(name)
        for row_number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if isinstance(value, str) and value:
                    sheet.cell(row_number, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
                elif value not in ("", None):
                    sheet.cell(row_number, column, value)
        for column, header in enumerate(sheet[1], start=1):
            header.font, header.fill = Font(bold=True), PatternFill("solid", fgColor="DCE6F1")
            if comments and header.value in comments:
                header.comment = Comment(comments[header.value], "paretoplan", width=300)
            widest = max(len(str(row[column - 1])) for row in rows[:200] if len(row) >= column)
            sheet.column_dimensions[get_column_letter(column)].width = min(widest + 3, 80)
        sheet.freeze_panes, sheet.sheet_state = "A2", "hidden" if name in hidden else "visible"
        if name in filtered:
            sheet.auto_filter.ref = sheet.dimensions
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()

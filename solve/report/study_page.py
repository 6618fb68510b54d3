"""`index.html` of a paper's study: every exhibit in the paper's order, with the cause of each difference."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from models.authoring.paper import Paper
from models.authoring.study import Cause, Exhibit, Result, Role, Row
from models.tables.writer import Rows
from solve.results.summary import number

MOST_ROWS = 300
"""On the page. The file holds all."""
LARGE = 1e9
"""From here a number is shown with an exponent."""


class Shown(NamedTuple):
    exhibit: Exhibit
    result: Result
    shortcuts: list[str]
    failure: str = ""


def label(name: str) -> str:
    numbered = re.fullmatch(r"(table|fig)(\d+)", name)
    return f"{'Table' if numbered[1] == 'table' else 'Figure'} {numbered[2]}" if numbered else name.capitalize()


def as_table(rows: Sequence[Row]) -> Rows:
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [header, *([row.get(name) for name in header] for row in rows)]


def _cell(value: Any, column: str) -> str:
    kind = ' class="published"' * column.startswith("published")
    if value is None or value != value:
        return f"<td{kind}></td>"
    if isinstance(value, str):
        return f"<td{kind or ' class=text'}>{escape(value)}</td>"
    return f"<td{kind}>{f'{value:.3g}' if abs(value) >= LARGE else number(value)}</td>"


def _table(rows: Sequence[Row]) -> str:
    header, *lines = as_table(rows)
    head = "".join(f"<th>{escape(name.replace('_', ' '))}</th>" for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, line, header))}</tr>" for line in lines[:MOST_ROWS])
    more = f"<p class=remark>The file has all {len(lines):,} rows.</p>" * (len(lines) > MOST_ROWS)
    return (
        f"<div class=scroll tabindex=0><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>{more}"
    )


def _tag(cause: Cause | Role) -> str:
    return f'<span class="tag {cause.name.lower()}">{cause.value}</span>'


def _section(shown: Shown) -> str:
    (name, caption, _, role), result = shown.exhibit, shown.result
    files = [f"{name}.csv"] * bool(result.rows) + [f"{name}.pdf", f"{name}.png"] * bool(result.panels)
    parts = [f"<h2>{label(name)} {_tag(role)}</h2><p>{escape(caption)}</p>"]
    parts += [f'<img src="{name}.png" alt="{escape(caption)}" loading="lazy">'] * bool(result.panels)
    if result.rows:
        is_folded = role is Role.INPUT or result.panels
        table = _table(result.rows)
        parts.append(f"<details><summary>{len(result.rows):,} rows</summary>{table}</details>" if is_folded else table)
    parts.append("<p class=remark>" + " · ".join(f'<a href="{file}">{file}</a>' for file in files) + "</p>")
    for cause, text, evidence in result.findings:
        parts.append(
            f"<div class=finding><p>{_tag(cause)} {escape(text)}</p>{_table(evidence) if evidence else ''}</div>"
        )
    parts += [f"<p class=remark>{escape(text)}</p>" for text in shown.shortcuts]
    return f'<section id="{name}">{"".join(parts)}</section>'


def _contents(shown: Sequence[Shown]) -> str:
    items = []
    for exhibit, result, *_ in shown:
        causes = dict.fromkeys(each.cause for each in result.findings if each.cause is not Cause.NOTE)
        tags = " ".join(map(_tag, list[Cause | Role](causes) or [exhibit.role]))
        items.append(f'<li><a href="#{exhibit.name}">{label(exhibit.name)}</a> {tags}</li>')
    return f"<nav><ul>{''.join(items)}</ul></nav>"


def study_page(paper: Paper, shown: Sequence[Shown], remarks: Sequence[str]) -> str:
    shortcuts = dict.fromkeys(text for each in shown for text in each.shortcuts)
    notes = "".join(f"<li>{escape(text)}</li>" for text in (*remarks, *paper.assumptions, *shortcuts))
    style = Path(__file__).with_name("study.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{paper.name}: the numerical study</title><style>{style}</style>"
        f"<h1>{paper.name}: {escape(paper.summary)}</h1><p>The numerical study of {escape(paper.source)}, run again. "
        "The captions are ours. The folder <code>runs</code> holds each run.</p>"
        f"<ul>{notes}</ul>{_contents(shown)}<main>{''.join(map(_section, shown))}</main></html>\n"
    )

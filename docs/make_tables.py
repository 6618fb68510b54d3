"""Writes tables.md from the models' schemas."""

from pathlib import Path

from models.registry import PAPERS
from models.tables.writer import reference_table

PAGE = Path(__file__).with_name("tables.md")


def page() -> str:
    lines = [
        "# Input tables",
        "",
        "Written by `docs/make_tables.py`. `settings` has the columns `parameter` and `value`.",
    ]
    for paper in PAPERS.values():
        header, *rows = reference_table(paper.schema)
        lines += ["", f"## {paper.name}", ""]
        lines += [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

"""A front in plain words, for the terminal and the report."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from models.labels import split_label
from solve.results.record import Record

MOST_DECISIONS = 14


def number(value: Any) -> str:
    """Six significant digits, and never an exponent for an everyday size."""
    if value is None or isinstance(value, str):
        return value or ""
    if abs(value) < 1e-9:
        return "0"
    if not math.isfinite(value) or not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.3g}"
    decimals = min(max(2, 5 - math.floor(math.log10(abs(value)))), 9)
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def table(rows: Sequence[Sequence[Any]]) -> str:
    """The first row is the header. Columns of numbers are aligned right."""
    cells = [[number(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    is_text = [all(cell is None or isinstance(cell, str) for cell in column[1:]) for column in zip(*rows)]
    lines = (
        "  ".join(cell.ljust(width) if text else cell.rjust(width) for cell, width, text in zip(row, widths, is_text))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def entry_text(name: str, index: str) -> str:
    return f"{name}[{','.join(split_label(index))}]" if index else name


def headline(front: Record) -> str:
    solver = f" with {front.run['solver']}" if front.run.get("solver") else ""
    statuses = ", ".join(
        f"{count:,} {name}" for name, count in Counter(row["status"] for row in front.rows).most_common()
    )
    return f"{len(front):,} non-dominated plan{'s' * (len(front) > 1)} by {front.method}{solver} ({statuses})"


def guarantee(front: Record) -> str:
    if front.complete:
        return "The front is complete: it is proven that no non-dominated point is missing."
    if front.gap is None:
        return "Every plan is feasible, but no gap is proven: better plans may exist."
    if front.gap >= 1:
        return "Every plan is feasible, but the proven gap is over 100%, which says nothing: better plans may exist."
    margins = [f"{number(_rounded_up(front.gap * size))} in {name}" for name, size in front.ranges.items()]
    return (
        f"Proven gap {number(_rounded_up(100 * front.gap))}%: whatever feasible plan you name, one of these beats it "
        f"or comes within {', '.join(margins[:-1])} and {margins[-1]}."
    )


def _rounded_up(value: float) -> float:
    """To three digits. Rounding a guarantee down would overstate it."""
    unit = 10 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1
    return math.ceil(value / unit) * unit


def comparison(front: Record, columns: dict[str, int]) -> str:
    """Some points side by side, with their decisions. `columns` maps headings to positions."""
    at = list(columns.values())
    rows: list[list[Any]] = [["", *columns], ["point", *(front.rows[each]["point"] for each in at)]]
    rows += [[name, *front.objectives[at, k]] for k, name in enumerate(front.objective_names)]
    roles = front.run["quantities"]
    decisions = [column for column, (name, _) in enumerate(front.entries) if roles[name]["role"] == "decision"]
    shown = decisions
    if len(decisions) > MOST_DECISIONS + 6:
        shown = [column for column in decisions if front.values[at, column].any()][:MOST_DECISIONS]
    rows += [[entry_text(*front.entries[column]), *front.values[at, column]] for column in shown]
    more = f"\n... and {len(decisions) - len(shown):,} more decisions" if len(shown) < len(decisions) else ""
    return table(rows) + more


def method_details(front: Record) -> list[str]:
    details, names, blocks = front.run["details"], front.objective_names, []
    if kinds := details.get("goal_types"):
        columns = ("runs", "non_dominated", "distinct", "hypervolume")
        blocks.append(
            table([["goal type", *columns], *([kind, *map(each.get, columns)] for kind, each in kinds.items())])
        )
    if len(front) == 1 and any(f"goal_{name}" in front.rows[0] for name in names):
        columns = ("goal", "weight", "deviation", "surplus")
        rows = [
            [name, front.rows[0][name], *(front.rows[0].get(f"{kind}_{name}") for kind in columns)] for name in names
        ]
        blocks.append(table([["objective", "reached", *columns], *rows]))
    errors = [
        f"{number(max(row[f'se_{name}'] for row in front.rows))} in {name}"
        for name in names
        if f"se_{name}" in front.rows[0]
    ]
    if errors:
        blocks.append(f"Standard errors on fresh samples are at most {', '.join(errors)}.")
    return blocks

"""A front in plain words, for the terminal and the report."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from models.labels import split_label
from models.program.graph import Array
from solve.results.alternatives import claim
from solve.results.record import Record
from solve.wishes import read_limits

MOST_DECISIONS, MOST_FIGURES = 14, 8
MOST_COLUMNS = 6
"""Objectives that a line of the terminal has room for."""
MOST_SLOPES = 8
EXACT_GAP = 1e-5
WIDE_GAP = 0.12
"""Over twice what the default number of points proves for two objectives."""
SINGLE_PLANS = ("gp", "lexicographic")
"""They answer a question of the user's, and do not try to cover the front."""
ONE_PLAN = {
    "optimal": "The plan is proven efficient: none is better in one objective without being worse in another.",
    "local": "The plan is locally efficient: none nearby is better, but one further away may be.",
    "feasible": "The plan is feasible, but it is not proven to be the best that was asked for.",
}
GAP_SEEKERS = ("bounded", "sandwich", "complete")
LEAST_SHOWN_GAP = 1e-8
INTERIOR_NOISE, SIMPLEX_NOISE = 2e-7, 1e-12
"""Of a quantity's largest value on the front: what each kind of solver leaves in place of a zero."""
INDEX = re.compile(r"[\[(].*|[\d_]+$")


def number(value: Any) -> str:
    """Six significant digits, and never an exponent for an everyday size."""
    if value is None or isinstance(value, str):
        return value or ""
    if abs(value) < 1e-13:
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


def stem(name: str) -> str:
    """In a model file, an index is part of a variable's name."""
    return INDEX.sub("", name) or name


def headline(front: Record) -> str:
    if front.holds_alternatives:
        return f"{len(front):,} alternative{'s' * (len(front) > 1)} to point {front.run['alternatives']['point']}"
    solver = f" with {front.run['solver']}" if front.run.get("solver") else ""
    statuses = ", ".join(
        f"{count:,} {name}" for name, count in Counter(row["status"] for row in front.rows).most_common()
    )
    return f"{len(front):,} non-dominated plan{'s' * (len(front) > 1)} by {front.method}{solver} ({statuses})"


def guarantee(front: Record) -> str:
    limits = front.run.get("options", {}).get("require")
    text = f"Only plans with {' and '.join(limits)} count. {_proof(front)}" if limits else _proof(front)
    count = front.run.get("scenarios", {}).get("count")
    return (
        f"{text} All this, and each status, holds for these {count:,} scenarios; others may tell otherwise."
        if count and count > 1
        else text
    )


def asks_for_one_plan(front: Record) -> bool:
    """Such a run does not try to cover the front, so the front's gap is no measure of it."""
    options = front.run.get("options", {})
    is_aimed = front.method == "gp" or ("weights" in options and front.method == "weighted")
    return is_aimed or options.get("points") == 1 or (front.method == "lexicographic" and "priorities" in options)


def warning(front: Record) -> str | None:
    """For a gap so wide that a choice from this front may be poor: that, and the next step."""
    options, gap = front.run.get("options", {}), front.gap if front.blend_gap is None else front.blend_gap
    if gap is None or asks_for_one_plan(front) or gap <= max(WIDE_GAP, options.get("gap") or 0):
        return None
    if front.method in SINGLE_PLANS:
        return "The gap is wide, as this is only a part of the front. The method bounded finds the rest."
    is_timed = front.run.get("interrupted") or "time_limit" in options
    if front.method not in GAP_SEEKERS:
        step = f"Run again with --method auto --gap {WIDE_GAP / 2:g}"
    elif is_timed and "points" not in options:
        step = "Go on with --resume and a longer --time-limit"
    elif gap >= 1 and front.run.get("solver") == "scip" and "points" not in options:
        # Bounds that say nothing would keep a run with --gap going for ever.
        step = "Give the variables tighter bounds, run again with a --time-limit"
    else:
        step = f"Run again with --gap {WIDE_GAP / 2:g}" + " in place of --points" * ("points" in options)
    return f"The gap is wide: much better plans may be missing. {step}, or look at one region with `refine`."


def claim_lines(front: Record) -> list[str]:
    """The guarantee, and then the warning if there is one."""
    text = warning(front)
    return [guarantee(front), f"Warning: {text}"] if text else [guarantee(front)]


def _proof(front: Record) -> str:
    if front.holds_alternatives:
        return claim(front.run["alternatives"])
    if front.complete:
        return "The front is complete: it is proven that no non-dominated point is missing."
    if asks_for_one_plan(front) and len(front) == 1:
        return ONE_PLAN[front.rows[0]["status"]]
    if front.gap is None:
        return "Every plan is feasible, but no gap is proven: better plans may exist."
    margins = [f"{number(rounded_up(front.gap * size))} in {name}" for name, size in front.ranges.items()]
    within = (
        f"{', '.join(margins[:-1])} and {margins[-1]}" if len(margins) <= MOST_COLUMNS else "that share of each range"
    )
    is_wide = front.gap >= 1 and len(margins) <= MOST_COLUMNS
    text = "The proven gap is wider than the front itself" if is_wide else f"Proven gap {percent_up(front.gap)}"
    text += f": whatever feasible plan you name, one of these beats it or comes within {within}."
    if not front.pieces or front.blend_gap is None or front.blend_gap >= 1:
        return text
    blends = f"The model is {front.run.get('structure')}, and the plans of each piece can be blended"
    if front.blend_gap <= EXACT_GAP:
        return f"{text} {blends}: with those blends the front is exact, to within {percent_up(front.blend_gap)}."
    return f"{text} {blends}: with those blends the gap is {percent_up(front.blend_gap)}."


def percent_up(gap: float, digits: int = 3) -> str:
    return f"{number(rounded_up(100 * max(gap, LEAST_SHOWN_GAP * (gap > 0)), digits))}%"


def without_noise(front: Record) -> tuple[Array, Array]:
    """The objectives and the plans, with zero for what only a solver's tolerance keeps from it."""
    is_interior = front.run.get("solver") in ("ipopt", "bonmin", "clarabel") or any(
        row["status"] == "local" for row in front.rows
    )

    def cleaned(values: Array, sizes: Array) -> Array:
        return np.where(np.abs(values) <= (INTERIOR_NOISE if is_interior else SIMPLEX_NOISE) * sizes, 0.0, values)

    names = np.unique([name for name, _ in front.entries], return_inverse=True)[1]
    sizes = np.zeros(len(names))
    np.maximum.at(sizes, names, np.abs(front.values).max(axis=0))
    return cleaned(front.objectives, np.abs(front.objectives).max(axis=0)), cleaned(front.values, sizes[names])


def by_difference(front: Record, columns: list[int], positions: Sequence[int] = ()) -> list[int]:
    """Those that differ most between plans first. Entries of a small variable, such as a capacity, go before the
    many entries of a large one, such as an hourly output.
    """
    stems = [stem(name) if front.is_from_model_file else name for name, _ in front.entries]
    sizes = Counter(stems)
    values = front.values[list(positions) if len(positions) > 1 else slice(None)][:, columns]
    changes = np.ptp(values, axis=0)
    varies = changes > INTERIOR_NOISE * np.abs(values).max(axis=0) + SIMPLEX_NOISE * changes.max(initial=0)
    breadth = np.log10([max(sizes[stems[column]], MOST_DECISIONS) for column in columns]).astype(int)
    # Variables take turns, since their units differ, and a binary's change would never count beside an amount's.
    turns, taken = np.zeros(len(columns), int), Counter[str]()
    for at in np.argsort(-changes, kind="stable").tolist():
        turns[at] = taken[stems[columns[at]]]
        taken[stems[columns[at]]] += 1
    return [columns[at] for at in np.lexsort((-changes, turns, breadth, ~varies))]


def named_figures(front: Record) -> dict[str, Array]:
    """The named quantities that vary along the front and are no objective, with the single ones first."""
    entries, values = front.named or ([], np.empty((len(front), 0)))
    sizes = np.abs(values).max(axis=0)
    values = np.where(np.abs(values) <= SIMPLEX_NOISE * sizes, 0.0, values)
    is_shown = np.ptp(values, axis=0) > INTERIOR_NOISE * sizes if len(front) > 1 else np.isfinite(sizes)
    for own in front.objectives.T:
        is_shown &= ~np.isclose(values, own[:, None], rtol=1e-9, atol=0).all(axis=0)
    shown = sorted(np.flatnonzero(is_shown).tolist(), key=lambda at: bool(entries[at][1]))
    return {entry_text(*entries[at]): values[:, at] for at in shown}


def rounded_up(value: float, digits: int = 3, slack: float = 0.0) -> float:
    """Rounding a guarantee down would overstate it. `slack` is the share of the last digit that counts as noise."""
    unit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits) if value else 1.0
    return math.ceil(value / unit - slack) * unit


def comparison(front: Record, columns: dict[str, int]) -> str:
    """Some points side by side, with their decisions. `columns` maps headings to positions."""
    at, objectives, values = list(columns.values()), *without_noise(front)
    rows: list[list[Any]] = [["", *columns], ["point", *(front.rows[each]["point"] for each in at)]]
    rows += [[name, *objectives[at, k]] for k, name in enumerate(front.objective_names)]
    roles, limits = front.run["quantities"], read_limits(front.run.get("options", {}).get("require"))
    watched = {"fill_rate", *(limit.name for limit in limits)} - set(front.objective_names)
    rows += [
        [name, *values[at, column]]
        for column, (name, index) in enumerate(front.entries)
        if name in watched and not index and roles[name]["role"] != "decision"
    ]
    # A paper's own figures are many, and the report sets them out.
    figures = {} if "tables" in front.run["data"] else named_figures(front)
    taken = {row[0] for row in rows}
    rows += [[name, *own[at]] for name, own in figures.items() if name not in taken][:MOST_FIGURES]
    decisions = [column for column, (name, _) in enumerate(front.entries) if roles[name]["role"] == "decision"]
    # A rule's levels say little one by one, and have a table of their own.
    shown = decisions = [] if "rule" in front.run else decisions
    if len(decisions) > MOST_DECISIONS + 6:
        ranked = by_difference(front, decisions, at)
        shown = sorted(itertools.islice((each for each in ranked if values[at, each].any()), MOST_DECISIONS))
    rows += [[entry_text(*front.entries[column]), *values[at, column]] for column in shown]
    more = f"\n... and {len(decisions) - len(shown):,} more decisions" if len(shown) < len(decisions) else ""
    return table(rows) + more


def _slopes(front: Record) -> str:
    """Segments that go on at the same slope are one row."""
    rows: list[list[Any]] = []
    for first, last, slope in front.segments:
        if rows and rows[-1][1] == first and math.isclose(rows[-1][2], abs(slope), rel_tol=1e-6):
            rows[-1][1] = last
        else:
            rows.append([first, last, abs(slope)])
    paid, gained = front.objective_names
    shown = [rows[round(at)] for at in np.linspace(0, len(rows) - 1, min(len(rows), MOST_SLOPES))]
    lines = [
        [f"{a} to {b}", *(front.rows[front.position(end)][gained] for end in (a, b)), slope] for a, b, slope in shown
    ]
    more = f"\n({len(shown)} of {len(rows):,} slopes; the report has all)" * (len(shown) < len(rows))
    heading = f"The price of the trade-off: what each unit gained in {gained} costs in {paid}."
    return f"{heading}\n{table([['points', f'{gained} from', 'to', f'{paid} a unit'], *lines])}{more}"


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
    blocks += [_slopes(front)] if front.segments else []
    errors = [
        f"{number(rounded_up(max(row[f'se_{name}'] for row in front.rows)))} in {name}"
        for name in dict.fromkeys([*names, "fill_rate"])
        if f"se_{name}" in front.rows[0]
    ]
    if errors:
        blocks.append(f"Standard errors on fresh samples are at most {', '.join(errors)}.")
    return blocks

"""Why plans differ: the quantities, the choices that are switched, and the largest moves."""

import itertools
from dataclasses import dataclass

import numpy as np

from models.errors import abridged
from models.labels import split_label
from models.program.graph import Array
from models.tables.writer import Rows
from solve.results.record import Record
from solve.results.summary import INTERIOR_NOISE, entry_text, named_figures, number, stem, table, without_noise

MOST_MOVES, MOST_NAMED, MOST_VARIABLES, MOST_QUANTITIES = 5, 12, 8, 15
"""That are printed: entries of one variable that move, entries that are named in a line, variables, and figures."""


@dataclass(frozen=True)
class Differences:
    points: tuple[int, int]
    quantities: Rows
    """The objectives, and the named quantities that differ: a name, the two values, and the change."""
    switched_on: dict[str, list[str]]
    """By variable: the binaries that only the second plan sets to 1."""
    switched_off: dict[str, list[str]]
    moves: dict[str, Rows]
    """By variable, as `quantities`, with the largest first."""

    def __str__(self) -> str:
        header = ["", *(f"point {point}" for point in self.points), "change"]
        switches = [
            f"Switched {way} ({len(entries):,} of {name}): {abridged(entries, MOST_NAMED)}"
            for name in list(dict.fromkeys([*self.switched_on, *self.switched_off]))[:MOST_VARIABLES]
            for way, entries in (("on", self.switched_on.get(name)), ("off", self.switched_off.get(name)))
            if entries
        ]
        moves: Rows = []
        for name, rows in itertools.islice(self.moves.items(), MOST_VARIABLES):
            more = len(rows) - MOST_MOVES
            moves += [*rows[:MOST_MOVES], *[[f"... and {more:,} more of {name}", None, None, None]] * (more > 0)]
        blocks = [
            f"From point {self.points[0]} to point {self.points[1]}:",
            table([header, *self.quantities[:MOST_QUANTITIES]]),
            "\n".join(switches),
            table([["largest moves", *header[1:]], *moves]) if moves else "",
        ]
        return "\n\n".join(filter(None, blocks))


def _decisions(front: Record, are_binary: bool) -> dict[str, Array]:
    """Their columns, by variable."""
    groups: dict[str, list[int]] = {}
    for column, (name, _) in enumerate(front.entries):
        own = front.run["quantities"][name]
        if own["role"] == "decision" and own.get("binary", False) == are_binary:
            groups.setdefault(stem(name) if front.is_from_model_file else name, []).append(column)
    return {name: np.array(columns) for name, columns in groups.items()}


def differences(front: Record, first: int, second: int) -> Differences:
    """By their positions."""
    (objectives, values), both = without_noise(front), [first, second]

    def moved(names: list[str], pair: Array) -> Rows:
        differs = np.abs(pair[1] - pair[0]) > INTERIOR_NOISE * np.abs(pair).max(axis=0)
        return [[name, a, b, b - a] for name, (a, b) in itertools.compress(zip(names, pair.T.tolist()), differs)]

    def names(columns: Array) -> list[str]:
        return [entry_text(*front.entries[column]) for column in columns]

    figures = named_figures(front)
    quantities = [[name, a, b, b - a] for name, (a, b) in zip(front.objective_names, objectives[both].T.tolist())]
    quantities += moved(list(figures), np.reshape([*figures.values()], (-1, len(front))).T[both])
    is_on, binaries = values[both] > 0.5, _decisions(front, True).items()
    on, off = (
        {name: own for name, columns in binaries if (own := names(columns[marks[columns]]))}
        for marks in (is_on[1] & ~is_on[0], is_on[0] & ~is_on[1])
    )
    moves = {
        name: sorted(rows, key=lambda row: -abs(row[-1]))
        for name, columns in _decisions(front, False).items()
        if (rows := moved(names(columns), values[both][:, columns]))
    }
    return Differences((front.rows[first]["point"], front.rows[second]["point"]), quantities, on, off, moves)


def _stretches(front: Record, is_on: Array) -> str:
    """As `1-4, 9`."""
    points = [row["point"] for row in front.rows]
    starts, ends = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2).T.tolist()
    return ", ".join(f"{points[a]}" + f"-{points[b - 1]}" * (b - a > 1) for a, b in zip(starts, ends))


def choice_rows(front: Record) -> Rows:
    columns = np.sort(np.concatenate([np.empty(0, int), *_decisions(front, True).values()]))
    return [
        [*front.entries[column], bool(is_on.all()), _stretches(front, is_on)]
        for column, is_on in zip(columns, front.values[:, columns].T > 0.5)
        if is_on.any()
    ]


def choice_lines(front: Record) -> str:
    """For each binary variable: what all plans share, and how many of its entries switch."""
    lines = []
    for name, columns in _decisions(front, True).items() if len(front) > 1 else ():
        is_on = front.values[:, columns] > 0.5
        shared, switching = is_on.all(axis=0), np.flatnonzero(is_on.any(axis=0) & ~is_on.all(axis=0))
        texts = [entry_text(*front.entries[column]) for column in columns[shared]]
        parts = [f"every plan has {abridged(texts, 4)}"] * bool(texts)
        if len(switching) > 3:
            parts.append(f"{len(switching):,}{' others' * bool(texts)} switch along the front")
        else:
            parts += [
                f"{entry_text(*front.entries[columns[at]])} is on at {_stretches(front, is_on[:, at])}"
                for at in switching
            ]
        lines += [f"  {name}: {'; '.join(parts)}"] * bool(parts)
    return "\n".join(["Choices:", *lines[:MOST_VARIABLES]]) if lines else ""


def limit_lines(front: Record, position: int) -> str:
    """The limits that one plan uses up, by constraint. Where prices are known, only those that cost something."""
    point, groups = front.rows[position]["point"], dict[str, Rows]()
    for (own, name, *row), price in zip(front.binding, front.dual_prices or itertools.repeat(np.nan)):
        if own == point and price != 0 and (price > 0 or any(row[1:])):
            groups.setdefault(name, []).append([*row, price])
    lines = []
    for name, rows in groups.items():
        places = abridged((f"[{','.join(split_label(index))}]" for index, *_ in rows if index), 5)
        amount = f"{number(rows[0][1])} against {number(rows[0][2])}" * (len(rows) == 1)
        price = max((row[-1] for row in rows if row[-1] > 0), default=0)
        worth = f"a unit more gains up to {number(price)} in {front.objective_names[0]}" * bool(price)
        remarks = "; ".join(filter(None, [amount, worth]))
        lines.append(f"  {name} {places}".rstrip() + f": {remarks}" * bool(remarks))
    return "\n".join(["Limits that bind:", *lines[: 2 * MOST_VARIABLES]]) if lines else ""

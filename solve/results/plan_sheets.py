"""Reads one plan from a workbook that `choose` wrote and a planner edited, or from CSV files."""

import itertools
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from models.errors import InputError, abridged
from models.labels import Member, entry_name, index_parts, split_label
from models.problem import Entry, Problem
from models.tables.files import Dialect, Sheet, open_sheets, plain_name
from models.tables.records import Names, Record, RecordReader
from models.uncertain import Uncertain
from solve.results.order_sheets import SHEETS, Orders, OrderSheets
from solve.results.purchases import AS_WRITTEN, GRID, LEVEL_HEADINGS, LEVELS, PURCHASES, OrdersNow
from solve.results.quantities import describe_quantities

GENERAL = "plan"
"""The sheet for scalars, and for variables whose names do not suit a sheet. It has the columns of `plans.csv`."""
SERVICE = "service by product"
OWN_SHEETS = (GENERAL, "summary", "limits", "breakdown", PURCHASES, GRID, SERVICE, AS_WRITTEN)
FOLLOWING = plain_name(OrdersNow.title), plain_name(AS_WRITTEN)
"""The orders that follow from a rule's levels, and their hidden copy."""


def has_own_sheet(name: str, quantities: Mapping[str, Any]) -> bool:
    if not quantities[name]["keys"]:
        return False
    columns = [plain_name(key) for key in (*quantities[name]["keys"], name)]
    is_unique = sum(plain_name(other) == plain_name(name) for other in (*quantities, *OWN_SHEETS)) == 1
    return bool(is_unique and len(columns) == len(set(columns)) and re.fullmatch(r"[^\W_]\w{0,30}", name))


def read_plan(
    problem: Problem, path: Path, dialect: Dialect, point: int | None = None, dropped: list[str] | None = None
) -> dict[Entry, float]:
    """The decisions in a workbook, a folder of CSV files, or one CSV file shaped like `plans.csv`.

    What the model lacks is added to `dropped`.
    """
    return _PlanReader(problem, dialect, [] if dropped is None else dropped).read(path, point)


def _without_orders(sheets: list[Sheet], path: Path) -> list[Sheet]:
    listed, written = (
        [cells[:3] for each in sheets if each.name == name for _, cells in each.rows] for name in FOLLOWING
    )
    if listed and written and sorted(map(str, listed)) != sorted(map(str, written)):
        warnings.warn(
            f"{path}: the sheet '{OrdersNow.title}' was edited, but only the levels are read. To order otherwise, "
            "edit those of the first period.",
            stacklevel=2,
        )
    if not (others := [each for each in sheets if each.name not in FOLLOWING]):
        raise InputError(f"{path} holds orders, but this plan is its levels: expected the sheet '{LEVELS}'.")
    return others


class _PlanReader(RecordReader):
    def __init__(self, problem: Problem, dialect: Dialect, dropped: list[str]) -> None:
        super().__init__(dialect)
        self.problem, self.quantities = problem, describe_quantities(problem)
        self.decisions = {name: each for name, each in self.quantities.items() if each["role"] == "decision"}
        self.orders = Orders.of(problem, self.quantities)
        self.values: dict[Entry, float] = {}
        self.rows: dict[Entry, int] = {}
        self._members: dict[str, list[Names]] = {}
        self._dropped = dropped

    def known_name(self, record: Record, column: str, known: Names) -> Member | None:
        if (name := self.name(record, column)) is None or (found := known.find(name)) is None:
            self._dropped += [f"the {column} '{name}'"] * (name is not None)
            return None
        return found

    def read(self, path: Path, point: int | None) -> dict[Entry, float]:
        own = {plain_name(name): name for name in self.decisions if has_own_sheet(name, self.quantities)}
        wanted = {*own, GENERAL, "plans", *(SHEETS if self.orders else ())}
        if rule := self.problem.guide.policy:
            own |= dict(zip(map(plain_name, LEVEL_HEADINGS), rule.levels))
            wanted |= {LEVELS, *FOLLOWING}
        if not (sheets := open_sheets(path, wanted.__contains__, self._dialect)):
            expected = abridged([LEVELS] if rule else [*[PURCHASES] * bool(self.orders), *own, GENERAL])
            raise InputError(f"{path} holds no plan: expected {expected}, as `choose` writes them.")
        sheets = _without_orders(sheets, path) if rule else sheets
        of_orders = {each.name: each for each in sheets if each.name in SHEETS} if self.orders else {}
        if self.orders and sheets[0].name not in wanted and self.orders.is_list(sheets[0]):
            of_orders = {SHEETS[0]: sheets[0]}
        for sheet in (each for each in sheets if all(each is not other for other in of_orders.values())):
            header = {plain_name(each) for _, cells in sheet.rows[:10] for each in cells}
            titles = [sheet.name] if sheet.name in own else [each for each in own if each in header]
            if not titles or {"variable", "value"} <= header:
                self._read_general(sheet, point)
                continue
            name = own[titles[0]]
            keys = [plain_name(key) for key in self.decisions[name]["keys"]]
            titles = [each for each in titles if self.decisions[own[each]]["keys"] == self.decisions[name]["keys"]]
            for record in self.records(sheet, keys, titles) or ():
                parts = [self.known_name(record, key, names) for key, names in zip(keys, self._names(name))]
                for title in titles if None not in parts else ():
                    self._store(own[title], parts, record, title)
        if self.orders and of_orders.keys() & SHEETS[:2]:
            self.values |= OrderSheets(self, self.orders).read(of_orders, self.values)
        self.raise_faults()
        return self.values

    def _names(self, name: str) -> list[Names]:
        if name not in self._members:
            indices = map(index_parts, self.problem.names.listed[name].indices)
            self._members[name] = [
                Names(dict.fromkeys(members), key == "period")
                for members, key in zip(
                    zip(*indices), itertools.chain(self.quantities[name]["keys"], itertools.repeat(""))
                )
            ]
        return self._members[name]

    def _read_general(self, sheet: Sheet, point: int | None) -> None:
        records = self.records(sheet, ["variable"], ["value"], ["index", "point"]) or []
        numbered = [(self.name(each, "point") if "point" in each.cells else None, each) for each in records]
        points = Names(dict.fromkeys(number for number, _ in numbered if number is not None))
        if len(points.members) > 1 or (points.members and point is not None):
            records = [record for number, record in numbered if str(number) in (f"{point}", f"{point}.0")]
            if not records:
                raise InputError(f"{sheet.place} holds the points {abridged(points.members)}. Pick one with --point.")
        elif point is not None:
            raise InputError(f"{sheet.place} holds one plan, so it takes no --point.")
        known = Names(self.quantities)
        for record in records:
            name = self.known_name(record, "variable", known)
            if name in self.decisions:
                label = record.cells.get("index")
                texts, members = split_label("" if label is None else str(label)), self._names(str(name))
                parts = [names.find(text) for names, text in zip(members, texts)]
                if None in parts or len(texts) != len(members):
                    self._dropped.append(f"{name}[{','.join(texts)}]")
                else:
                    self._store(str(name), parts, record, "value")

    def _store(self, name: str, parts: list[Any], record: Record, column: str) -> None:
        entry = name, tuple(parts) if len(parts) > 1 else parts[0] if parts else None
        is_no_order = self.orders and name == self.orders.variable and record.cells.get(column, 0) is None
        value = 0.0 if is_no_order else self.value(record, column, "a number")
        if isinstance(value, Uncertain):
            self.fault(record.place(column), f"a decision is a plain number, not {value}")
        elif entry[1] not in self.problem.names.listed[name].indices:
            self._dropped.append(entry_name(*entry))
        elif self.rows.setdefault(entry, record.row) != record.row:
            self.fault(record.place(), f"this entry of {name} repeats row {self.rows[entry]}")
        else:
            self.values[entry] = value

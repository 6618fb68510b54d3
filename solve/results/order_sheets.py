"""Reads a plan's orders from the purchase list, beside what the grid and the decisions' own sheet say."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from pyomo.repn import generate_standard_repn

from models.errors import abridged
from models.labels import entry_name, index_parts
from models.problem import Entry, Problem
from models.tables.files import Sheet, plain_name
from models.tables.grids import as_rows
from models.tables.records import Names, Record, RecordReader, column_names, header_row
from solve.results.purchases import AS_WRITTEN, COST, GRID, KEYS, PURCHASES, UNITS

SHEETS = tuple(map(plain_name, (PURCHASES, GRID, AS_WRITTEN)))
SAME = 0.0051
"""Units. The list rounds them to two decimals."""

Amounts = dict[Any, float]
"""Units, by the index of an order. One that is missing is no order."""


class Orders(NamedTuple):
    """How a model's orders follow from one of its variables."""

    variable: str
    keys: list[str]
    sizes: dict[Any, float]
    """By index: the units in one of the variable's own."""

    @classmethod
    def of(cls, problem: Problem, quantities: Mapping[str, Any]) -> "Orders | None":
        guide = problem.guide
        if guide.policy or not guide.purchases or not set(keys := quantities[guide.purchases[0]]["keys"]) <= set(KEYS):
            return None
        names, sizes = set(), {}
        for index, entry in problem.names.listed[problem.guide.purchases[0]].component.items():
            terms = generate_standard_repn(entry)
            if not terms.is_linear() or terms.constant or [each.index() for each in terms.linear_vars] != [index]:
                return None
            names.add(terms.linear_vars[0].parent_component().name)
            sizes[index] = float(terms.linear_coefs[0])
        return cls(names.pop(), keys, sizes) if len(names) == 1 else None

    def is_list(self, sheet: Sheet) -> bool:
        """For a file with a name of its own, such as the report's download."""
        start = header_row(sheet, self.keys)
        return start is not None and {*self.keys, UNITS} <= set(column_names(sheet.rows[start][1]))


class OrderSheets:
    """Its faults go to the reader of the plan's other sheets."""

    def __init__(self, reader: RecordReader, orders: Orders) -> None:
        self._reader, self._orders = reader, orders
        members = zip(*map(index_parts, orders.sizes))
        self._names = {key: Names(dict.fromkeys(own), key == "period") for key, own in zip(orders.keys, members)}

    def _amount(self, record: Record, column: str) -> float | None:
        if record.cells.get(column) is None:
            return None
        value = self._reader.value(record, column, "a number")
        if not isinstance(value, float) or value < 0:
            self._reader.cell_fault(record, column, f"an order is a plain number from 0 up, not {value}", "amount")
        return value if isinstance(value, float) else math.nan

    def _rows(self, sheet: Sheet, keys: list[str], more: list[str]) -> dict[Any, Record]:
        """Those with no amount are left out: an order that was struck, or a cost that several orders share."""
        reader, rows = self._reader, dict[Any, Record]()
        for record in reader.records(sheet, keys, [UNITS], [COST], more) or ():
            if all(record.cells.get(column) is None for column in (UNITS, *more)):
                continue
            parts = tuple(reader.known_name(record, key, self._names[key]) for key in keys)
            if None not in parts and (first := rows.setdefault(parts if parts[1:] else parts[0], record)) is not record:
                reader.cell_fault(record, keys[-1], f"this order repeats row {first.row}", "repeat")
        return rows

    def _listed(self, sheet: Sheet, before: Amounts | None) -> Amounts:
        """Where a line's units and packs differ, the one that was changed counts."""
        packs, listed = [plain_name(self._orders.variable)], {}
        for index, record in self._rows(sheet, self._orders.keys, packs).items():
            size, own = self._orders.sizes[index], [self._amount(record, column) for column in (UNITS, *packs)]
            units, packed = own[0] or 0.0, size * (own[1] or 0.0)
            is_new = before is None and record.cells.get(COST) is None
            if packs[0] not in record.cells or abs(units - packed) <= SAME or (is_new and None in own):
                listed[index] = max(units, packed)
            elif before is None and None in own:
                listed[index] = 0.0
            elif before is not None and (
                is_kept := [abs(each - before.get(index, 0)) <= SAME for each in (units, packed)]
            ).count(True):
                listed[index] = packed if is_kept[0] else units
            elif units + packed == units + packed:
                message = f"{units:g} units are not {own[1] or 0:g} {packs[0]} of {size:g}; make the two agree"
                self._reader.cell_fault(record, UNITS, message, "packs")
        return listed

    def _grid(self, sheet: Sheet) -> Amounts | None:
        keys = ["product", "period"]
        cells = as_rows(sheet, keys, self._names["period"], UNITS) if set(keys) <= set(self._names) else None
        return None if cells is None else self._amounts(cells, keys)

    def _amounts(self, sheet: Sheet, keys: list[str]) -> Amounts:
        return {index: self._amount(record, UNITS) or 0.0 for index, record in self._rows(sheet, keys, []).items()}

    def _cell_of(self, index: Any) -> tuple[Any, Any]:
        place = dict(zip(self._orders.keys, index_parts(index)))
        return place["product"], place["period"]

    def _summed(self, amounts: Amounts) -> Amounts:
        cells: Amounts = {}
        for index, units in amounts.items():
            cells[self._cell_of(index)] = cells.get(self._cell_of(index), 0.0) + units
        return cells

    def read(self, sheets: Mapping[str, Sheet], decided: Mapping[Entry, float]) -> dict[Entry, float]:
        """`sheets` are by their plain names, and `decided` holds what the decisions' own sheets say."""
        (variable, keys, sizes), (listing, grid_sheet, copy), reader = (
            self._orders,
            map(sheets.get, SHEETS),
            self._reader,
        )
        own = {index: sizes[index] * value for (name, index), value in decided.items() if name == variable} or None
        before = None if copy is None else self._amounts(copy, keys)
        listed = None if listing is None else self._listed(_unstruck(listing, True), own if before is None else before)
        grid = None if grid_sheet is None else self._grid(_unstruck(grid_sheet, False))
        reader.raise_faults()
        if before is None:
            # A workbook of release 2 has no copy. Of its three sheets, the two that agree were not edited.
            is_untouched = listed is not None and grid is not None and not _differences(self._summed(listed), grid)
            before = listed if is_untouched or own is None else own
        before = before or {}
        edits = {PURCHASES: {} if listed is None else _differences(listed, before)}
        edits[variable] = {at: units for at, units in _differences(own or {}, before).items() if at in (own or {})}
        changed_cells = {} if grid is None else _differences(grid, self._summed(before))
        edits[GRID] = changed_cells if keys == ["product", "period"] else {}
        amounts = before | self._merged(edits)
        if grid is not None and (
            stray := [at for at in _differences(grid, self._summed(amounts)) if at in changed_cells]
        ):
            advice = f"it does not say from whom, so make the change in the {PURCHASES}"
            reader.fault(grid_sheet.place if grid_sheet else GRID, f"{_described(stray)} was changed, but {advice}")
        reader.raise_faults()
        sources = {PURCHASES: listed, GRID: grid, variable: own}
        for name, edit in edits.items():
            stale = [
                f"'{other}'"
                for other, given in sources.items()
                if given is not None and _differences(given, self._summed(amounts) if other == GRID else amounts)
            ]
            if edit and stale:
                taken = f"The sheet '{name}' was edited at {_described(edit)}, and those orders were taken."
                warnings.warn(f"{taken} They disagree with {' and '.join(stale)}.", stacklevel=1)
        return {(variable, index): round(amounts.get(index, 0.0) / size, 9) for index, size in sizes.items()}

    def _merged(self, edits: Mapping[str, Amounts]) -> Amounts:
        merged: dict[Any, tuple[str, float]] = {}
        for name, edit in edits.items():
            for index, units in edit.items():
                first, amount = merged.setdefault(index, (name, units))
                if abs(amount - units) > SAME:
                    self._reader.fault(
                        entry_name("the order ", index),
                        f"the sheets disagree: '{first}' was changed to {amount:g} units, and '{name}' to {units:g}",
                    )
        return {index: units for index, (_, units) in merged.items()}


def _unstruck(sheet: Sheet, whole_rows: bool) -> Sheet:
    sheet, rows = sheet.without_struck(whole_rows) if sheet.struck else (sheet, [])
    if rows:
        warnings.warn(
            f"{sheet.place}: what is struck through is taken as removed, in row {abridged(rows)}.", stacklevel=1
        )
    return sheet


def _differences(amounts: Amounts, before: Amounts) -> Amounts:
    return {at: amounts.get(at, 0.0) for at in amounts | before if abs(amounts.get(at, 0) - before.get(at, 0)) > SAME}


def _described(indices: Any) -> str:
    return abridged(f"({', '.join(map(str, index_parts(each)))})" for each in indices)

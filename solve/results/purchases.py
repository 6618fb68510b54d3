"""A plan's orders as a planner reads them: a list in the order of time, and a grid of products by periods."""

from typing import Any

from models.labels import member, split_label
from models.tables.writer import Rows, cell
from solve.results.record import Record

PURCHASES, GRID = "purchase list", "order grid"
LEVELS, LEVEL_HEADINGS = "levels", ("below this", "order up to that")
AS_WRITTEN = "as written"
"""A hidden copy of the orders, which shows the sheet that was edited."""
UNITS, COST = "units", "cost"
PACKS = ("boxes", "packets")
KEYS = ("period", "supplier", "product")
ORDERS_OF_RELEASE_1 = ("units", "order")
"""Its result folders do not say which quantity holds the orders."""


class Purchases:
    title = PURCHASES

    def __init__(self, front: Record, names: list[str]) -> None:
        self._front, quantities, self._columns = front, front.run["quantities"], dict[str, dict[str, int]]()
        for at, (name, label) in enumerate(front.entries):
            self._columns.setdefault(name, {})[label] = at
        self.amounts = names[0]
        self.keys = [key for key in KEYS if key in quantities[self.amounts]["keys"]]
        shown = {UNITS: self.amounts} | {name: name for name in PACKS if name in self._columns}
        shown |= dict(zip([COST], names[1:]))
        self.header = [*self.keys, *shown]
        self._orders = self._places(self.amounts)
        self._members = {key: list(dict.fromkeys(each[key] for each in self._orders.values())) for key in self.keys}
        lines: list[tuple[dict[str, Any], list[int | None]]] = [
            (place, [self._columns[name][label] for name in shown.values()]) for label, place in self._orders.items()
        ]
        for name in front.run.get("shared_costs", ()):
            blank, what = [None] * (len(shown) - 1), {self.keys[-1]: f"({quantities[name]['meaning']})"}
            lines += [
                (what | place, [*blank, self._columns[name][label]]) for label, place in self._places(name).items()
            ]
        ranks = {key: {each: at for at, each in enumerate(own)} for key, own in self._members.items()}
        lines.sort(key=lambda line: [ranks[key].get(line[0][key], len(ranks[key])) for key in self.keys])
        self.labels = [[place[key] for key in self.keys] for place, _ in lines]
        """Of each line that a plan may have."""
        self._sources = [columns for _, columns in lines]

    @classmethod
    def of(cls, front: Record) -> "Purchases | None":
        """None if the model does not say what its orders are."""
        run = front.run
        names = run.get("purchases") or [name for name in ORDERS_OF_RELEASE_1 if name in run["quantities"]][:1]
        is_known = names and ("tables" in run["data"] or "purchases" in run and run["purchases"])
        kind = OrdersNow if "rule" in run else cls
        return kind(front, names) if is_known and set(KEYS) & set(run["quantities"][names[0]]["keys"]) else None

    def _places(self, name: str) -> dict[str, dict[str, Any]]:
        keys = self._front.run["quantities"][name]["keys"]
        return {label: dict(zip(keys, map(sheet_name, split_label(label)))) for label in self._columns[name]}

    def figures(self, position: int) -> Rows:
        """For each line that this plan has: its position in `labels`, and its figures."""
        values = self._front.values[position].round(2).tolist()
        return [
            [at, *("" if column is None else cell(values[column]) for column in columns)]
            for at, columns in enumerate(self._sources)
            if values[next(column for column in columns if column is not None)]
        ]

    def listed(self, position: int) -> Rows:
        return [self.header, *([*self.labels[at], *figures] for at, *figures in self.figures(position))]

    def grid(self, position: int) -> Rows | None:
        if not {"period", "product"} <= set(self.keys):
            return None
        periods, values = self._members["period"], self._front.values[position].round(2).tolist()
        grid = {product: dict.fromkeys(periods, 0.0) for product in self._members["product"]}
        for label, place in self._orders.items():
            grid[place["product"]][place["period"]] += values[self._columns[self.amounts][label]]
        rows = ([name, *(cell(each) or "" for each in own.values()), sum(own.values())] for name, own in grid.items())
        return [["product", *map(str, periods), "total"], *rows]


class OrdersNow(Purchases):
    """Under a reorder rule, only the first period's orders are known. Its levels stand for the others."""

    title = "order now"

    def __init__(self, front: Record, names: list[str]) -> None:
        super().__init__(front, names)
        self._leads = dict(zip(self._members["product"], front.run["rule"]["lead_times"]))
        self.header[-1:] = ["price", "arrives", COST]
        self.labels, self._sources = self.labels[: len(self._leads)], self._sources[: len(self._leads)]

    def figures(self, position: int) -> Rows:
        lines, values = super().figures(position), self._front.values[position]
        for line in lines:
            (units, *_, cost), product = self._sources[line[0]], self.labels[line[0]][-1]
            arrives = self._members["period"][self._leads[product]]
            line[-1:-1] = [cell(float(f"{values[cost] / values[units]:.10g}")), str(arrives)]
        return lines

    def grid(self, position: int) -> None:
        return None

    def levels(self, position: int) -> Rows:
        """Without the periods whose orders would arrive too late."""
        values, columns = (
            self._front.values[position],
            [self._columns[each] for each in self._front.run["rule"]["levels"]],
        )
        left = {period: count for count, period in enumerate(reversed(self._members["period"]))}
        rows = (
            [place["product"], place["period"], *(cell(values[own[label]]) for own in columns)]
            for label, place in self._orders.items()
            if self._leads[place["product"]] <= left[place["period"]]
        )
        return [["product", "period", *LEVEL_HEADINGS], *rows]


def sheet_name(text: str) -> Any:
    """A spreadsheet keeps only 15 digits of a number."""
    return member(text) if len(text) < 15 else text

"""How well a plan serves each product."""

import math

from models.errors import abridged
from models.labels import split_label
from models.tables.writer import Rows
from solve.results.record import Record

RATE, RATES = "fill_rate", "product_fill_rate"
COLUMNS = {
    RATES: "fill rate",
    "safety_stock": "safety stock",
    "period_stockout_chance": "chance of running out in a period",
    "stockout_chance": "chance of running out at least once",
}
HARDLY_SERVED = 0.5
"""A fill rate. Below it, most of a product's customers leave without it."""
MOST_NAMED = 8


class Service:
    """Figures come from scenarios that a plan was not made for, where it has been scored on such."""

    def __init__(self, front: Record) -> None:
        self._front = front
        self._columns = [(at, *entry) for at, entry in enumerate(front.entries) if entry[0] in (RATE, *COLUMNS)]
        self._others: dict[int, dict[str, dict[str, float]]] = {}
        for point, name, index, value in (front.scenarios and front.scenarios.service or [])[1:]:
            self._others.setdefault(point, {}).setdefault(name, {})[index] = value

    def _planned(self, position: int) -> dict[str, dict[str, float]]:
        figures: dict[str, dict[str, float]] = {}
        for at, name, index in self._columns:
            figures.setdefault(name, {})[index] = float(self._front.values[position, at])
        return figures

    def on_others(self, position: int) -> dict[str, dict[str, float]]:
        return self._others.get(self._front.rows[position]["point"], {})

    def rates(self, position: int) -> list[float | None]:
        """The fill rate as planned, and on other scenarios."""
        return [each.get(RATE, {}).get("") for each in (self._planned(position), self.on_others(position))]

    def rate(self, position: int) -> str | None:
        """In words."""
        planned, other = self.rates(position)
        more = "" if other is None else f" ({percent(other)} on scenarios that it was not made for)"
        if error := self._front.rows[position].get(f"se_{RATE}"):
            more = f" (standard error {100 * error:.1g} points){more}"
        return None if planned is None else f"{percent(planned)}{more}"

    def by_product(self, position: int) -> Rows | None:
        """Only where demand is uncertain."""
        figures = self.on_others(position) or self._planned(position)
        if not set(COLUMNS) <= set(figures):
            return None
        rows = (
            [*split_label(label), *(round(figures[name][label], 3) + 0.0 for name in COLUMNS)]
            for label in figures[RATES]
        )
        return [["product", *COLUMNS.values()], *rows]

    def warning(self, position: int) -> str | None:
        rates = self._planned(position).get(RATES, {})
        low = sorted((label for label, rate in rates.items() if rate < HARDLY_SERVED), key=rates.__getitem__)
        if not low or "tables" not in self._front.run["data"]:
            return None
        named = abridged((f"{split_label(label)[0]} ({percent(rates[label], 0)})" for label in low), MOST_NAMED)
        return (
            f"Under half of the demand is served on time for {len(low):,} of the {len(rates):,} products: {named}. "
            "The column min_fill_rate prevents that."
        )


def percent(share: float, decimals: int = 1) -> str:
    """Rounded down, so that it promises no more than there is."""
    return f"{math.floor(max(share, 0) * 10 ** (2 + decimals) + 1e-4) / 10**decimals:g}%"

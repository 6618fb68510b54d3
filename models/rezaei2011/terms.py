"""A planner's own terms of trade: price limits and steps, minimum orders, and the stock on hand."""

import math
from typing import Any, NamedTuple

import numpy as np

from models.genes.guide import Batch
from models.program.graph import Array
from models.tables.schema import Data


def has_market_scenarios(data: Data) -> bool:
    return data.forecast is not None and data.is_uncertain("market_size")


def price_ranges(data: Data) -> dict[Any, tuple[float, float]]:
    """The forecast demand is never negative. Where there is no market, the price is 0 whatever the limits."""
    ranges = {}
    for market, size in (data.forecast or data).market_size.items():
        low, high = data.min_price[market] * (size > 0), size / data.price_sensitivity[market]
        high = min(high, data.max_price[market] or math.inf)
        if (step := data.price_step[market[0]]) and math.isfinite(low + high + step):
            low, high = math.ceil(low / step - 1e-9) * step, math.floor(high / step + 1e-9) * step
        ranges[market] = low, high
    return ranges


class Terms(NamedTuple):
    """As arrays for a whole population: by product and period, but `fewest` by product and supplier."""

    lowest: Array
    highest: Array
    steps: Array
    fewest: Array
    on_hand: Array
    limits_prices: bool = False
    is_planning: bool = False
    loses_sales: bool = False

    @classmethod
    def of(cls, data: Data, is_planning: bool) -> "Terms":
        count = len(data.members["product"])
        lowest, highest = np.reshape(list(price_ranges(data).values()), (count, -1, 2)).transpose(2, 0, 1)
        steps, on_hand = np.array(list(data.price_step.values()))[:, None], np.zeros(lowest.shape)
        on_hand[:, 0] = list(data.opening_stock.values())
        fewest = np.ceil(np.reshape(list(data.min_order.values()), (count, -1, 1)))
        limits_prices = bool(data.given("min_price") or data.given("max_price") or steps.any())
        return cls(
            lowest,
            highest,
            steps,
            fewest,
            on_hand,
            limits_prices,
            is_planning,
            is_planning and has_market_scenarios(data),
        )

    @classmethod
    def none(cls, batch: Batch) -> "Terms":
        _, products, suppliers, periods = batch["order"].shape
        zeros = np.zeros((products, periods))
        return cls(zeros, zeros, zeros[:, :1], np.zeros((products, suppliers, 1)), zeros)

    def complete(self, batch: Batch) -> None:
        if (stepped := self.steps[:, 0] > 0).any():
            batch["price_steps"] = np.round(batch["price"][:, stepped] / self.steps[stepped])
        if (limited := self.fewest[..., 0] > 0).any():
            batch["is_ordered"] = batch["order"][:, limited] > 0

    def allowed_orders(self, orders: Array, capacity: Array) -> Array:
        """Each order goes to the nearer of nothing and its minimum."""
        return np.where(
            (2 * orders < self.fewest) | (self.fewest > capacity[..., None]), 0, np.maximum(orders, self.fewest)
        )

    def allowed_prices(self, prices: Array, slope: Array) -> Array:
        """Rounding up sells less, so it causes no shortage. What is left unsold may lower the next price."""
        if not self.limits_prices:
            return prices
        is_stepped, allowed, unsold = self.steps[:, 0] > 0, prices.copy(), np.zeros(prices.shape[:2])
        steps = np.where(is_stepped, self.steps[:, 0], 1)
        for period in range(prices.shape[2]):
            wanted = prices[..., period] - unsold / slope[..., period]
            rounded = np.where(is_stepped, np.round(np.ceil(wanted / steps - 1e-7) * steps, 12), prices[..., period])
            allowed[..., period] = rounded.clip(self.lowest[:, period], self.highest[:, period])
            unsold = np.maximum(allowed[..., period] - wanted, 0) * slope[..., period]
        return allowed

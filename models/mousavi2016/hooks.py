"""Completes and repairs plans, for a whole population at once."""

import math
from typing import NamedTuple

import numpy as np

from models.authoring.shedding import shed
from models.genes.guide import Batch
from models.mousavi2016.supply import Supply
from models.program.graph import Array
from models.tables.schema import Data

BUDGET_ROUNDS = 6


class Rules(NamedTuple):
    """The optional columns, by product. `fixed` is `Supply.fixed`, by product and period."""

    lead: Array
    min_order: Array
    fill_floor: Array
    fixed: Array

    @classmethod
    def of(cls, data: Data, supply: Supply) -> "Rules":
        columns = (data.lead_time, data.min_order, data.min_fill_rate)
        lead, min_order, fill_floor = (np.array(list(each.values())) for each in columns)
        return cls(lead, min_order, fill_floor, supply.table)

    @classmethod
    def none(cls, products: int, periods: int) -> "Rules":
        zeros = np.zeros(products, int)
        return cls(zeros, zeros, zeros, np.zeros((products, periods)))

    def delivered(self, units: Array, period: int) -> Array:
        arriving = units[:, np.arange(len(self.lead)), np.maximum(period - self.lead, 0)] * (self.lead <= period)
        return arriving + self.fixed[:, period]


class Tiers:
    def __init__(self, data: Data) -> None:
        self.supply = Supply(data)
        self.rules = Rules.of(data, self.supply)
        self.by_product = data.tiers("from_units")
        self.boxes = {}
        """The fewest and the most boxes that fall in each tier."""
        for product, tiers in self.by_product.items():
            starts = [max(1, math.ceil(data.from_units[product, tier] / data.box_size[product])) for tier in tiers]
            for tier, start, end in zip(tiers, starts, [*starts[1:], math.inf]):
                self.boxes[product, tier] = start, min(end - 1, data.box_limit)
        position = {product: number for number, product in enumerate(self.by_product)}
        self._owner = np.array([position[product] for product, _ in self.boxes])
        self._fewest, self._most = np.array(list(self.boxes.values())).T[..., None]
        # An order above the box limit is infeasible, but it is still priced.
        self._most = np.where(self._most == data.box_limit, np.inf, self._most)
        self._fewest = np.where(self._fewest > data.box_limit, np.inf, self._fewest)

    def complete(self, batch: Batch) -> None:
        boxes = batch["boxes"]
        batch["in_tier"] = in_tier = (self._fewest <= boxes[:, self._owner]) & (boxes[:, self._owner] <= self._most)
        batch["tier_boxes"] = in_tier * boxes[:, self._owner]
        stock, share = np.zeros((2, *boxes.shape))
        units = boxes * batch["box_size"][..., None]
        carried: Array = np.zeros(boxes.shape[:2])
        for period in range(boxes.shape[2]):
            demand = batch["demand"][:, :, period]
            stock[:, :, period], shortage = _close(carried + self.rules.delivered(units, period), demand)
            share[:, :, period] = shortage / np.maximum(demand, 1e-9)
            carried = stock[:, :, period] - batch["backorder_share"] * shortage
        batch["stock"], batch["short_share"], batch["runs_out"] = stock, share, share > 0


def _close(opening: Array, demand: Array) -> tuple[Array, Array]:
    """Closing stock and shortage. Backorders that an order leaves unserved break a constraint, not the balance."""
    return np.maximum(opening - demand, 0), np.maximum(demand - opening, 0)


def repair(batch: Batch, rng: np.random.Generator, rules: Rules | None = None) -> None:
    rules = rules or Rules.none(*batch["boxes"].shape[1:])
    spare = _serve(batch, rules, rng)
    for attempt in range(BUDGET_ROUNDS):
        overrun = batch.overrun("budget_limit").max(axis=1)
        if (overrun <= 0).all():
            return
        units = np.broadcast_to(batch["box_size"][:, :, None], spare.shape).reshape(len(batch), -1)
        # A cut also raises later backorders, so each round cuts harder.
        excess = 2**attempt * overrun / batch["unit_cost"].mean(axis=1).clip(1e-9)
        batch["boxes"] -= shed(spare.reshape(len(batch), -1), units, excess, rng).reshape(spare.shape)
        spare = _serve(batch, rules, rng)


def _serve(batch: Batch, rules: Rules, rng: np.random.Generator) -> Array:
    """Raises orders to cover backorders and fill rates, and trims them to the truck. Returns the spare boxes."""
    boxes, size, share = batch["boxes"], batch["box_size"], batch["backorder_share"]
    spare, (_, products, periods) = np.zeros(boxes.shape), boxes.shape
    demand, fewest = np.broadcast_to(batch["demand"], boxes.shape), np.ceil(rules.min_order / size)
    may_lack = np.where(rules.fill_floor > 0, (1 - rules.fill_floor) * demand.sum(axis=2), np.inf)
    carried: Array = np.zeros(boxes.shape[:2])
    # Each product is followed to the period in which this one's order arrives, so all share a truck.
    for placed in range(-int(min(rules.lead.max(), periods)), periods):
        arrival = placed + rules.lead
        is_live, at = (arrival >= 0) & (arrival < periods), (np.arange(products), arrival.clip(0, periods - 1))
        opening, wanted = carried + rules.fixed[at], demand[:, *at]
        if placed >= 0:
            lacking = np.maximum(wanted - may_lack, 0) - opening
            needed = np.ceil(lacking / size - 1e-9).clip(0, batch["box_limit"][:, None]) * is_live
            needed = np.where(needed > 0, np.maximum(needed, fewest), 0)
            chosen = boxes[:, :, placed] * is_live
            extra = np.maximum(np.where(2 * chosen < fewest, 0, np.maximum(chosen, fewest)) - needed, 0)
            extra -= shed(extra, size, ((needed + extra) * size).sum(axis=1) - batch["truck_limit"], rng)
            extra *= needed + extra >= fewest
            boxes[:, :, placed], spare[:, :, placed] = needed + extra, extra
            opening = opening + boxes[:, :, placed] * size
        stock, shortage = _close(opening, wanted)
        carried, may_lack = np.where(is_live, stock - share * shortage, carried), may_lack - shortage * is_live
    batch["boxes"] = boxes
    return spare

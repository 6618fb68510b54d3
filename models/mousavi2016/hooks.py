"""Completes and repairs plans, for a whole population at once."""

import math
from typing import NamedTuple

import numpy as np

from models.authoring.shedding import shed
from models.genes.guide import Batch
from models.mousavi2016.supply import Supply, fixed_supply
from models.program.graph import Array
from models.tables.schema import Data

CUTTING_ROUNDS = 6


class Rules(NamedTuple):
    """The optional columns, by product. `incoming` is by period and product."""

    lead: Array
    min_order: Array
    fill_floor: Array
    on_hand: Array
    """Less the opening backorders."""
    incoming: Array
    limits_space: bool = False

    @classmethod
    def of(cls, data: Data) -> "Rules":
        columns = (data.lead_time, data.min_order, data.min_fill_rate, data.opening_stock, data.incoming)
        lead, min_order, fill_floor, on_hand, incoming = (np.array(list(each.values())) for each in columns)
        on_hand = on_hand - list(data.opening_backorders.values())
        return cls(lead, min_order, fill_floor, on_hand, incoming.reshape(len(lead), -1).T, bool(data.space_limit))

    @classmethod
    def none(cls, products: int, periods: int) -> "Rules":
        zeros = np.zeros(products, int)
        return cls(zeros, zeros, zeros, zeros, np.zeros((periods, products)))

    def fixed(self, demand: Array, waits: Array) -> Array:
        """`fixed_supply`, with the axes of `demand`."""
        own = fixed_supply(
            self.lead, self.on_hand, list(self.incoming), list(np.moveaxis(demand, 2, 0)), waits, np.maximum
        )
        return np.stack(np.broadcast_arrays(demand[..., 0], *own)[1:], axis=2)

    def arriving(self, units: Array, period: int) -> Array:
        return units[:, np.arange(len(self.lead)), np.maximum(period - self.lead, 0)] * (self.lead <= period)


class Tiers:
    def __init__(self, data: Data) -> None:
        self.supply = Supply(data)
        self.rules = Rules.of(data)
        self.by_product = data.tiers("from_units")
        self.boxes = {}
        """The fewest and the most boxes that fall in each tier."""
        for product, tiers in self.by_product.items():
            starts = [max(1, math.ceil(data.from_units[product, tier] / data.box_size[product])) for tier in tiers]
            for tier, start, end in zip(tiers, starts, [*starts[1:], math.inf]):
                self.boxes[product, tier] = start, min(end - 1, data.box_limit)
        position = {product: number for number, product in enumerate(self.by_product)}
        self.owner = np.array([position[product] for product, _ in self.boxes])
        self._fewest, self._most = np.array(list(self.boxes.values())).T[..., None]
        # An order above the box limit is infeasible, but it is still priced.
        self._most = np.where(self._most == data.box_limit, np.inf, self._most)
        self._fewest = np.where(self._fewest > data.box_limit, np.inf, self._fewest)

    def price(self, batch: Batch, boxes: Array) -> None:
        """Puts each order in its tier."""
        own = boxes[:, self.owner]
        batch["in_tier"] = in_tier = (self._fewest <= own) & (own <= self._most)
        batch["tier_boxes"] = in_tier * own

    def complete(self, batch: Batch) -> None:
        self.price(batch, boxes := batch["boxes"])
        stock, share = np.zeros((2, *boxes.shape))
        units = boxes * batch["box_size"][..., None]
        carried: Array = np.zeros(boxes.shape[:2])
        fixed = self.rules.fixed(batch["demand"], batch["backorder_share"])
        for period in range(boxes.shape[2]):
            demand, delivered = batch["demand"][:, :, period], self.rules.arriving(units, period) + fixed[..., period]
            stock[:, :, period], shortage = _close(carried + delivered, demand)
            share[:, :, period] = shortage / np.maximum(demand, 1e-9)
            carried = stock[:, :, period] - batch["backorder_share"] * shortage
        batch["stock"], batch["short_share"], batch["runs_out"] = stock, share, share > 0


def _close(opening: Array, demand: Array) -> tuple[Array, Array]:
    """Closing stock and shortage. Backorders that an order leaves unserved break a constraint, not the balance."""
    return np.maximum(opening - demand, 0), np.maximum(demand - opening, 0)


def repair(batch: Batch, rng: np.random.Generator, rules: Rules | None = None) -> None:
    rules = rules or Rules.none(*batch["boxes"].shape[1:])
    spare = _serve(batch, rules, rng)
    for attempt in range(CUTTING_ROUNDS):
        # A cut also raises later backorders, so each round cuts harder.
        cuts = (
            2.0**attempt
            * np.maximum(batch.overrun("budget_limit"), 0)
            / batch["unit_cost"].mean(axis=1).clip(1e-9)[:, None]
        )
        crowding = (
            2.0**attempt * batch.overrun("space_within_limit") if rules.limits_space else np.zeros((len(batch), 1))
        )
        if not cuts.any() and (crowding <= 0).all():
            return
        size = batch["box_size"]
        units = np.broadcast_to(size[:, :, None], spare.shape).reshape(len(batch), -1)
        cut = shed(spare.reshape(len(batch), -1), units, cuts, rng).reshape(spare.shape)
        for period in np.flatnonzero((crowding > 0).any(axis=0)):
            placed = np.arange(len(rules.lead)), np.maximum(period - rules.lead, 0)
            left = (spare - cut)[:, *placed] * (rules.lead <= period)
            cut[:, *placed] += shed(left, size * batch["unit_space"], crowding[:, period], rng)
        batch["boxes"] -= cut
        spare = _serve(batch, rules, rng)


def _serve(batch: Batch, rules: Rules, rng: np.random.Generator) -> Array:
    """Raises orders to cover backorders and fill rates, and trims them to the truck. Returns the spare boxes."""
    boxes, size, share, chances = batch["boxes"], batch["box_size"], batch["backorder_share"], batch.probabilities
    spare, (_, products, periods) = np.zeros(boxes.shape), boxes.shape
    demand, fewest = batch.in_scenarios("demand"), np.ceil(rules.min_order / size)
    fixed = rules.fixed(demand, share)
    may_lack = np.where(rules.fill_floor > 0, (1 - rules.fill_floor) * (chances @ demand.sum(axis=2)), np.inf)[None]
    carried: Array = np.zeros((len(boxes), len(demand), products))
    # Each product is followed to the period in which this one's order arrives, so all share a truck.
    for placed in range(-int(min(rules.lead.max(), periods)), periods):
        arrival = placed + rules.lead
        is_live, at = (arrival >= 0) & (arrival < periods), (np.arange(products), arrival.clip(0, periods - 1))
        opening, wanted = carried + fixed[:, *at], demand[:, *at]
        if placed >= 0:
            lacking = np.maximum(-opening.min(axis=1), _to_lack_at_most(wanted - opening, chances, may_lack))
            needed = np.ceil(lacking / size - 1e-9).clip(0, batch["box_limit"][:, None]) * is_live
            needed = np.where(needed > 0, np.maximum(needed, fewest), 0)
            chosen = boxes[:, :, placed] * is_live
            extra = np.maximum(np.where(2 * chosen < fewest, 0, np.maximum(chosen, fewest)) - needed, 0)
            extra -= shed(extra, size, ((needed + extra) * size).sum(axis=1) - batch["truck_limit"], rng)
            extra *= needed + extra >= fewest
            boxes[:, :, placed], spare[:, :, placed] = needed + extra, extra
            opening = opening + (boxes[:, :, placed] * size)[:, None]
        stock, shortage = _close(opening, wanted)
        carried, may_lack = (
            np.where(is_live, stock - share * shortage, carried),
            may_lack - chances @ shortage * is_live,
        )
    batch["boxes"] = boxes
    return spare


def _to_lack_at_most(uncovered: Array, chances: Array, may_lack: Array) -> Array:
    """The least delivery that keeps the expected shortage within `may_lack`. The scenarios are the second axis."""
    if np.isinf(may_lack).all():
        return -may_lack
    order = np.argsort(-uncovered, axis=1)
    weights, ranked = chances[order], np.take_along_axis(uncovered, order, axis=1)
    return (((weights * ranked).cumsum(axis=1) - may_lack[:, None]) / weights.cumsum(axis=1).clip(1e-12)).max(axis=1)

"""Completes and repairs plans, for a whole population at once."""

import math

import numpy as np

from models.authoring.shedding import shed
from models.genes.guide import Batch
from models.program.graph import Array
from models.tables.schema import Data

BUDGET_ROUNDS = 6


class Tiers:
    def __init__(self, data: Data) -> None:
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
        carried: Array = np.zeros(boxes.shape[:2])
        for period in range(boxes.shape[2]):
            demand = batch["demand"][:, :, period]
            stock[:, :, period], shortage = _close(carried + boxes[:, :, period] * batch["box_size"], demand)
            share[:, :, period] = shortage / np.maximum(demand, 1e-9)
            carried = stock[:, :, period] - batch["backorder_share"] * shortage
        batch["stock"], batch["short_share"], batch["runs_out"] = stock, share, share > 0


def _close(opening: Array, demand: Array) -> tuple[Array, Array]:
    """Closing stock and shortage. Backorders that an order leaves unserved break a constraint, not the balance."""
    return np.maximum(opening - demand, 0), np.maximum(demand - opening, 0)


def repair(batch: Batch, rng: np.random.Generator) -> None:
    spare = _serve_backorders(batch, rng)
    for attempt in range(BUDGET_ROUNDS):
        overrun = batch.overrun("budget_limit").max(axis=1)
        if (overrun <= 0).all():
            return
        units = np.broadcast_to(batch["box_size"][:, :, None], spare.shape).reshape(len(batch), -1)
        # A cut also raises later backorders, so each round cuts harder.
        excess = 2**attempt * overrun / batch["unit_cost"].mean(axis=1).clip(1e-9)
        batch["boxes"] -= shed(spare.reshape(len(batch), -1), units, excess, rng).reshape(spare.shape)
        spare = _serve_backorders(batch, rng)


def _serve_backorders(batch: Batch, rng: np.random.Generator) -> Array:
    """Raises orders to cover backorders, and trims them to the truck. Returns the boxes that are not forced."""
    boxes, size = batch["boxes"], batch["box_size"]
    spare = np.zeros(boxes.shape)
    carried: Array = np.zeros(boxes.shape[:2])
    for period in range(boxes.shape[2]):
        needed = np.ceil(-carried / size - 1e-9).clip(0, batch["box_limit"][:, None])
        extra = np.maximum(boxes[:, :, period] - needed, 0)
        extra -= shed(extra, size, ((needed + extra) * size).sum(axis=1) - batch["truck_limit"], rng)
        boxes[:, :, period], spare[:, :, period] = needed + extra, extra
        stock, shortage = _close(carried + boxes[:, :, period] * size, batch["demand"][:, :, period])
        carried = stock - batch["backorder_share"] * shortage
    batch["boxes"] = boxes
    return spare

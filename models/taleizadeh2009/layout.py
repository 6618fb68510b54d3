"""The sizes that follow from the data, and the batch hooks that rely on them."""

import math

import numpy as np

from models.authoring.shedding import shed
from models.genes.guide import Batch
from models.labels import Member
from models.program.graph import Array
from models.tables.schema import Data
from models.taleizadeh2009.poisson import expectations, window

MOST_SHIPMENT_BINARIES = 1000
LARGEST_ORDER = 1000
"""An order is at most this multiple of (mean demand + 10), which keeps big-M values sane in a vast warehouse."""


class Layout:
    def __init__(self, data: Data) -> None:
        products, space = data.members["product"], data.extremes("warehouse_space")[1]
        self.most = {
            product: math.floor(
                min(
                    max(space, 0) / data.packet_space[product] + 1e-9,
                    1 + LARGEST_ORDER * (data.mean_demand[product] + 10) / data.packet_size[product],
                )
            )
            for product in products
        }
        self.windows = {
            p: window(data.mean_demand[p], data.packet_size[p], self.most[p], data.opening_stock[p]) for p in products
        }
        self.spans = {
            (product, side): 2 ** math.ceil(math.log2(max(length, 1)))
            for product, orders in self.windows.items()
            for side, length in (("below", orders[0]), ("above", self.most[product] - orders[-1]))
        }
        """A power of two that covers the packets on each side of a product's window."""
        self.folds = [(*key, level) for key, span in self.spans.items() for level in range(1, span.bit_length())]
        self.tiers = data.tiers("from_units")
        self.widths: dict[tuple[Member, Member], int] = {}
        for product, tiers in self.tiers.items():
            starts = [data.from_units[product, tier] for tier in tiers]
            ends = [*starts[1:], max(starts[-1], self.most[product] * data.packet_size[product])]
            self.widths |= {(product, tier): end - start for tier, start, end in zip(tiers, starts, ends)}
        self.most_shipments = math.ceil(space / data.shipment_capacity)
        self.shipment_binaries = max(1, min(self.most_shipments, MOST_SHIPMENT_BINARIES))

        self.fewest = {p: math.ceil(least / data.packet_size[p]) for p, least in data.min_order.items()}
        """Packets in an order that is not empty."""
        self._fewest = np.array(list(self.fewest.values()))
        self._forced = np.array([self._packets_to_fill(data, product) for product in products])

        position = {product: number for number, product in enumerate(products)}
        self._first, self._last = np.array([(orders[0], orders[-1]) for orders in self.windows.values()]).T
        sizes = self._last - self._first + 1
        self._pick_owner = np.repeat(np.arange(len(products)), sizes)
        self._pick_order = np.concatenate([np.array(orders) for orders in self.windows.values()])
        self._fold_owner = np.array([2 * position[p] + (side == "above") for p, side, _ in self.folds], int)
        self._fold_period = np.array([self.spans[p, side] >> (level - 1) for p, side, level in self.folds])
        self._tier_owner = np.array([position[product] for product, _ in self.widths])
        self._tier_width = np.array(list(self.widths.values()))

    def _packets_to_fill(self, data: Data, product: Member) -> int:
        """The least order that meets a product's min_fill_rate."""
        if not (rate := data.min_fill_rate[product]):
            return 0
        mean, orders = data.mean_demand[product], np.arange(self.windows[product][-1] + 1)
        shortage = expectations(mean, data.opening_stock[product] + data.packet_size[product] * orders).shortage
        least = int((shortage > (1 - rate) * mean).sum())
        return least and max(least, self.fewest[product])

    def useful_upper(self) -> dict[str, Array]:
        """Units above the window are never sold, and nothing pays for them. Only a minimum order can need them."""
        if (self._fewest > self._last).any():
            return {}
        return {
            "packets": self._last,
            "outside": np.array([[np.inf, 0]]),
            "fold": np.where(self._fold_owner % 2, 0, np.inf),
        }

    def complete(self, batch: Batch) -> None:
        packets = batch["packets"]
        inside = np.clip(packets, self._first, self._last)
        batch["pick"] = np.maximum(0, 1 - np.abs(inside[:, self._pick_owner] - self._pick_order))
        batch["outside"] = outside = np.maximum(0, np.stack([inside - packets, packets - inside], axis=2))
        phase = outside.reshape(len(batch), -1)[:, self._fold_owner] % self._fold_period
        batch["fold"] = np.minimum(phase, self._fold_period - phase)

        beyond = (packets * batch["packet_size"])[:, self._tier_owner] - batch["from_units"]
        batch["tier_units"] = np.clip(beyond, 0, self._tier_width)
        batch["tier_reached"] = beyond > 0

        load = (packets * batch["packet_space"]).sum(axis=1)
        shipments = np.ceil(load / batch["shipment_capacity"] - 1e-9)
        counted = np.minimum(shipments, self.shipment_binaries)
        batch["shipment_count_is"] = counted[:, None] == np.arange(1, self.shipment_binaries + 1)
        batch["further_shipments"] = shipments - counted
        if self._fewest.any():
            batch["is_ordered"] = packets[:, self._fewest > 0] > 0

    def repair(self, batch: Batch, rng: np.random.Generator) -> None:
        """Meets minimum orders and fill rates, and then fits the warehouse."""
        packets = batch["packets"]
        packets = np.maximum(np.where(2 * packets < self._fewest, 0, np.maximum(packets, self._fewest)), self._forced)
        batch["packets"] = packets
        fit_warehouse(batch, rng, self._forced)
        batch["packets"] *= batch["packets"] >= self._fewest


def fit_warehouse(batch: Batch, rng: np.random.Generator, forced: Array | int = 0) -> None:
    packets, overrun = batch["packets"], batch.overrun("warehouse").max(axis=1)
    batch["packets"] = packets - shed(packets - forced, batch["packet_space"], overrun, rng)

"""The reorder rule for many plans and draws at once: the guide's `complete`, and what the search for levels needs."""

import copy
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.genes.guide import Batch
from models.genes.policy import Flow
from models.mousavi2016.hooks import Tiers
from models.program.graph import Array
from models.tables.schema import Data

ROUNDING = 1e-9
"""Of a box, or of a unit: a position that rounding has left just short of a level has reached it."""
SAFETY_FACTORS = (0.5, -1.0, -0.5, 0.0, 0.25, 0.75, 1.0, 1.5, 2.0, 3.0)
"""Standard deviations above the forecast, in the textbook's levels."""
STOPS = 0, 0.25, 0.5
"""Shares of the horizon, after which a product that does not pay is let go."""
BUILT_AHEAD, USES = (0, -2), (0.95, 0.8, 0.6)
"""Which safety factors also get levels that build stock for a peak, and at what shares of the limits on an order."""
WHOLE_FROM = 20
"""Units a period. A slower product's levels go in tenths."""
MOST_COVER = 6
"""Periods that a proposed order is to last."""
NUDGES = 0.03, 1.5
"""The least and the greatest small move, in standard deviations of the demand that a level must cover."""
RUN_SHARE = 0.25
"""Of the candidates: those that move a run of periods."""
GROUP = 5
"""Products in one course, whose arrays then stay in the processor's cache."""


class Terms(NamedTuple):
    """By product, with two further axes."""

    size: Array
    min_order: Array
    most_boxes: Array
    waits: Array
    on_hand: Array
    incoming: Array
    """With the period as first axis."""


class Stock:
    """Products with one lead time. Every array has the product as first axis."""

    def __init__(self, terms: Terms, lead: int) -> None:
        self.terms, self.lead, self.period = terms, lead, 0
        self.net, self._arriving = terms.on_hand, list(terms.incoming)
        """The stock less the backorders."""
        self._on_the_way = terms.incoming[:lead].sum(axis=0)

    @property
    def may_order(self) -> bool:
        return self.period + self.lead < len(self._arriving)

    @property
    def position(self) -> Array:
        return self.net + self._on_the_way + self._arriving[self.period + self.lead]

    def order(self, reorder_point: Array, order_up_to: Array) -> Array:
        """In boxes."""
        terms, position, due = self.terms, self.position, self.period + self.lead
        boxes = np.ceil(np.maximum(order_up_to - position, terms.min_order) / terms.size - ROUNDING)
        boxes = np.minimum(boxes, terms.most_boxes) * (position < reorder_point - ROUNDING)
        self._arriving = [*self._arriving[:due], self._arriving[due] + boxes * terms.size, *self._arriving[due + 1 :]]
        self._on_the_way = self._on_the_way + self._arriving[due]
        return boxes

    def serve(self, demand: Array) -> tuple[Array, Array, Array]:
        """Ends the period. Returns the backorders that go on waiting, the stock that is left, and the units short."""
        arrived = self._arriving[self.period]
        level = self.net + arrived
        opening = np.maximum(level, 0)
        left = opening - demand
        waiting, stock = opening - level, np.maximum(left, 0)
        short = stock - left
        self.net, self._on_the_way = stock - waiting - self.terms.waits * short, self._on_the_way - arrived
        self.period += 1
        return waiting, stock, short


class Reordering:
    levels: tuple[str, ...] = ("reorder_point", "order_up_to")
    driver, curved = "demand", "short_share"

    def __init__(self, data: Data, tiers: Tiers) -> None:
        self.tiers, rules, given = tiers, tiers.rules, data.forecast or data
        size, waits = (np.array(list(each.values()), float) for each in (data.box_size, data.backorder_share))
        most_boxes = np.where(np.ceil(rules.min_order / size - ROUNDING) > data.box_limit, 0, data.box_limit)
        own = size, rules.min_order, most_boxes, waits, rules.on_hand, rules.incoming
        self._terms, self.lead = Terms(*(each[..., None, None] for each in own)), rules.lead
        self._truck, outcomes = data.truck_limit, data.outcomes("demand")
        means = {at: sum(value * chance for value, chance in own) for at, own in outcomes.items()}
        spreads = {
            at: sum((value - means[at]) ** 2 * chance for value, chance in own) ** 0.5 for at, own in outcomes.items()
        }
        if data.scenarios is None:
            means, spreads = given.demand, spreads | given.given("demand_sd")
        self.means, self.spreads = (np.reshape(list(each.values()), (len(size), -1)) for each in (means, spreads))
        self.grid = np.where(self.means.max(axis=1) >= WHOLE_FROM, 1.0, 0.1)
        self.breaks = np.full((len(size), max(map(len, tiers.by_product.values()))), np.inf)
        """The fewest boxes of each tier."""
        self.places = np.full(self.breaks.shape, -1)
        """Each tier's position among all."""
        for place, (product, (fewest, most)) in enumerate(zip(tiers.owner.tolist(), tiers.boxes.values())):
            if fewest <= most:
                at = product, int((self.places[product] >= 0).sum())
                self.breaks[at], self.places[at] = fewest, place

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """By product: beyond these, a level is as good as "never" or "always"."""
        terms, most = self._terms, (self.means + 8 * self.spreads).sum(axis=1)
        supply = np.abs(terms.on_hand).ravel() + terms.incoming.sum(axis=0).ravel()
        return -np.ceil(most + supply + 1), np.ceil(most + supply + (terms.most_boxes * terms.size).ravel() + 1)

    @property
    def groups(self) -> list[Array]:
        alike = (np.flatnonzero(self.lead == lead) for lead in np.unique(self.lead))
        return [part for own in alike for part in np.array_split(own, -(-len(own) // GROUP))]

    def cover(self, products: Array, period: int, periods: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of the demand over so many periods, by product and candidate."""
        ends = np.minimum(periods, self.means.shape[1] - period) - 1
        sums = (each[products, period:].cumsum(axis=1) for each in (self.means, self.spreads**2))
        mean, variance = (np.take_along_axis(each, ends, axis=1) for each in sums)
        return mean, np.sqrt(variance)

    def rounded(self, levels: Array, products: Array) -> Array:
        """The product is the last axis but one."""
        grid, (lower, upper) = self.grid[products, None], (each[products, None] for each in self.bounds)
        return np.clip((np.round(levels / grid) * grid).round(1), lower, upper) + 0.0

    @cached_property
    def textbook(self) -> Array:
        """Each period, order up to the forecast over the lead time and one period more, plus a safety stock.

        The last few stop ordering at some point, or build stock for a peak. Small moves would hardly lead to either.
        """
        products, periods = np.arange(len(self.lead)), np.arange(self.means.shape[1])
        covers = [self.cover(products, period, self.lead[:, None] + 1) for period in periods]
        mean, spread = (np.hstack(each) for each in zip(*covers))
        levels = self.rounded(mean + np.array(SAFETY_FACTORS)[:, None, None] * spread, products)
        stopped = [np.where(periods < share * len(periods), levels[0], self.bounds[0][:, None]) for share in STOPS]
        ahead = [self._ahead_of_peaks(levels[at], use) for at in BUILT_AHEAD for use in USES]
        distinct = {each.tobytes(): each for each in (*levels, *stopped, *ahead)}
        return np.stack([list(distinct.values())] * 2, axis=1)

    def _ahead_of_peaks(self, levels: Array, use: float) -> Array:
        """What an order or the truck could not carry, at this share of its limit, is ordered earlier."""
        levels, most = levels.copy(), use * (self._terms.most_boxes * self._terms.size).ravel()
        for period in reversed(range(1, levels.shape[1])):
            left = levels[:, period - 1] - self.means[:, period - 1]
            wanted = np.maximum(levels[:, period] - left, 0) * (period + self.lead < levels.shape[1])
            carried = np.minimum(wanted, most)
            carried *= min(use * self._truck / max(carried.sum(), ROUNDING), 1)
            levels[:, period - 1] += wanted - carried
        return self.rounded(levels, np.arange(len(levels)))

    def stock_of(self, products: Array, kind: type = float) -> Stock:
        terms = Terms(*(each[..., products, :, :].astype(kind) for each in self._terms))
        return Stock(terms, int(self.lead[products[0]]))

    def course(self, products: Array, draws: Array, means: Array, columns: Mapping[str, Array]) -> "_Course":
        return _Course(self, products, draws, means, columns)

    def complete(self, batch: Batch) -> None:
        """No order sees its own period's demand, or a later one."""
        below, up_to, demand = (np.moveaxis(batch[name], 0, -1)[:, :, None] for name in (*self.levels, "demand"))
        boxes, waiting, stock, short = np.zeros((4, *below.shape))
        for lead in np.unique(self.lead):
            own = self.stock_of(products := np.flatnonzero(self.lead == lead))
            own.terms = own.terms._replace(waits=batch["backorder_share"].T[products, None])
            for period in range(below.shape[1]):
                at = products, period
                if own.may_order:
                    boxes[at] = own.order(below[at], up_to[at])
                waiting[at], stock[at], short[at] = own.serve(demand[at])
        found = {
            "boxes": boxes,
            "waiting": waiting,
            "stock": stock,
            "short_share": short / np.maximum(demand, ROUNDING),
        }
        for name, values in (found | {"runs_out": short > 0}).items():
            batch[name] = np.moveaxis(values[:, :, 0], -1, 0)
        self.tiers.price(batch, np.moveaxis(boxes[:, :, 0], -1, 0))


class _Course:
    def __init__(
        self, rule: Reordering, products: Array, draws: Array, means: Array, columns: Mapping[str, Array]
    ) -> None:
        self._rule, self._products, self._draws = rule, products, draws[:, :, None]
        self._stock = rule.stock_of(products, draws.dtype.type)
        self._per_mean = (1 / np.where(means > 0, means, 1)).astype(draws.dtype)[:, :, None, None]
        self._per_draw = 1 / np.maximum(self._draws, ROUNDING)
        names = ("boxes", "waiting", "stock", "short_share", "runs_out")
        self._columns = {name: columns[name][products] for name in names}
        places = rule.places[products][:, (rule.places[products] >= 0).any(axis=0)].T
        self._tiers = {
            name: np.where(places[..., None] < 0, -1, columns[name][places]) for name in ("in_tier", "tier_boxes")
        }
        self._breaks = rule.breaks[products].T[: len(places), :, None, None].astype(draws.dtype)

    def branch(self) -> "_Course":
        other = copy.copy(self)
        other._stock = copy.copy(self._stock)
        return other

    def step(self, levels: Array, wanted: Collection[str]) -> list[Flow]:
        stock, period, flows = self._stock, self._stock.period, []
        found = {}
        if stock.may_order:
            found["boxes"], above = (boxes := stock.order(*levels[..., None])), None
            for tier in reversed(range(len(self._breaks))):
                reached = (boxes >= self._breaks[tier]).astype(boxes.dtype)
                is_in, above = reached if above is None else reached - above, reached
                flows.append(Flow(self._tiers["in_tier"][tier, :, period], is_in))
                flows.append(Flow(self._tiers["tier_boxes"][tier, :, period], is_in * boxes))
        found["waiting"], found["stock"], short = stock.serve(self._draws[:, period])
        # The accounts hold the mean demand, and a shortage's costs grow with the demand that it is a share of.
        found["short_share"] = share = short * self._per_mean[:, period]
        flows.append(Flow(self._columns["short_share"][:, period], share * short * self._per_draw[:, period], True))
        if "runs_out" in wanted:
            found["runs_out"] = (short > 0).astype(short.dtype)
        return flows + [Flow(self._columns[name][:, period], own) for name, own in found.items() if name in wanted]

    def moves(self, levels: Array, count: int, rng: np.random.Generator) -> Array | None:
        """Small steps of either level or both, and orders that last some periods or just reach a discount.

        Some candidates instead move a run of periods together, so that stock can be built up or run down over them.
        """
        rule, products, stock = self._rule, self._products, self._stock
        if not stock.may_order:
            return None
        shape, size = (len(products), count), stock.terms.size[:, 0]
        need, spread = rule.cover(products, stock.period, np.full(shape, stock.lead + 1))
        spread = np.maximum(
            np.maximum(spread, 0.05 * need), np.minimum(size, rule.means[products].max(axis=1)[:, None]) / 2
        )
        nudges = NUDGES[0] * (NUDGES[1] / NUDGES[0]) ** rng.random((2, *shape))
        steps = spread * rng.choice([-1, 1], (2, *shape)) * nudges
        lasting, wider = rule.cover(products, stock.period, stock.lead + rng.integers(1, MOST_COVER + 1, shape))
        positions = stock.position[:, 0]
        position = np.take_along_axis(positions, rng.integers(0, positions.shape[1], shape), axis=1)
        breaks = np.take_along_axis(rule.breaks[products], rng.integers(0, rule.breaks.shape[1], shape), axis=1)
        below, up_to = np.broadcast_to(levels[..., :1], (2, *shape))
        usual = need + spread * rng.uniform(-1.5, 1.5, shape)
        long = lasting + np.maximum(wider, spread) * rng.uniform(-1, 1.5, shape)
        discounted = np.where(np.isfinite(breaks), position + breaks * size, long)
        kinds = [
            (below + steps[0], up_to),
            (below, up_to + steps[1]),
            (below + steps[0], up_to + steps[0]),
            (below + steps[0], up_to + steps[1]),
            (below, long),
            (usual, long),
            (np.where(rng.random(shape) < 0.5, below, usual), discounted),
            (position + np.abs(steps[0]), np.where(rng.random(shape) < 0.5, long, discounted)),
            (position - np.abs(steps[0]), up_to),
        ]
        below, up_to = np.take_along_axis(np.array(kinds), rng.integers(0, len(kinds), (1, 1, *shape)), axis=0)[0]
        found = np.repeat(levels[:, :, None], count, axis=2)
        is_run = rng.random(shape) < RUN_SHARE
        found[..., 0] = np.where(is_run, found[..., 0], [below, np.maximum(below, up_to)])
        found += (
            self._runs(spread, levels.shape[2], rng)
            * is_run[..., None]
            * (found > rule.bounds[0][products, None, None])
        )
        found = rule.rounded(found.reshape(2, len(products), -1), products).reshape(found.shape)
        found[:, :, 0] = levels
        return found

    def _runs(self, spread: Array, periods: int, rng: np.random.Generator) -> Array:
        """Changes by product, candidate and period: even or rising, from a nudge to the peak demand, and then none."""
        least = NUDGES[0] * np.maximum(spread, ROUNDING)
        peak = np.maximum(self._rule.means[self._products].max(axis=1)[:, None], spread)
        sizes = rng.choice([-1, 1], spread.shape) * least * (peak / least) ** rng.random(spread.shape)
        shares = np.arange(1, periods + 1) / rng.integers(1, periods + 1, (*spread.shape, 1))
        return sizes[..., None] * (shares <= 1) * shares ** rng.integers(0, 2, (*spread.shape, 1))

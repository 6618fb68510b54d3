"""The paper's refiner operator: moves prices and orders until a plan is feasible.

The default also sets the best prices for the orders, which leaves a search only the orders to find.
"""

import numpy as np

from models.authoring.shedding import shed
from models.genes.guide import Batch
from models.program.graph import Array
from models.rezaei2011.flows import Deliveries, deliveries
from models.rezaei2011.terms import Terms

ROUNDS = 6
PAPER_LEAST_ORDER = 0.1
"""LBx: an order is zero, or at least this share of its period's demand."""


def refine(batch: Batch, rng: np.random.Generator, keep_prices: bool = False, terms: Terms | None = None) -> None:
    terms = terms or Terms.none(batch)
    size, slope = batch["market_size"], batch["price_sensitivity"]
    orders = terms.allowed_orders(batch["order"], batch["capacity"])
    most, fewest = size - slope * terms.lowest, (size - slope * terms.highest) * terms.limits_prices
    if terms.is_planning:
        # Stock may stay, so nothing is sold where that would lose more revenue than it saves in holding.
        to_hold = batch["holding_cost"][..., None] * np.arange(size.shape[2], 0, -1)
        most = np.clip((size + slope * to_hold) / 2, fewest, most)
    for attempt in range(ROUNDS):
        flow = deliveries(batch, orders)
        arrivals = flow.received.sum(axis=2) + terms.on_hand
        to_come = arrivals[..., ::-1].cumsum(axis=2)[..., ::-1]
        # Eq. 5 caps an order by the demand still to come, so a large late order needs stock before it.
        least = np.roll(np.maximum(orders.max(axis=2) - to_come, 0), -1, axis=2) * (not terms.is_planning)
        least[..., -1] = 0
        for period in reversed(range(least.shape[2] - 1)) if terms.limits_prices else ():
            least[..., period] = np.maximum(least[..., period], (least + fewest - arrivals)[..., period + 1])
        if keep_prices:
            wanted = (arrivals - size + slope * batch["price"]).cumsum(axis=2)
        else:
            wanted = least + _best_stock(batch, arrivals - np.diff(least, axis=2, prepend=0))
        stock = _storable(
            batch, wanted, least, arrivals, most, fewest, np.maximum.accumulate(slope * terms.steps, axis=2)
        )
        demand = arrivals - np.diff(stock, axis=2, prepend=0)
        batch["order"] = orders
        batch["price"] = terms.allowed_prices(
            np.maximum(size - (np.minimum(demand, most) if terms.is_planning else demand), 0) / slope, slope
        )
        if attempt == ROUNDS - 1:
            return

        unsold = np.maximum(demand - most - 1e-9, 0)
        share_kept = (1 - unsold / np.maximum(arrivals, 1e-9)).clip(0, 1)[:, :, None]
        mended = orders if terms.is_planning else _cap_by_demand(batch, orders, flow, demand, rng, may_add=attempt < 2)
        mended = _affordable(batch, np.floor(mended * share_kept + 1e-9), 1.1 * 1.5**attempt, rng)
        mended = terms.allowed_orders(mended, batch["capacity"])
        mended = _without_shortage(terms, batch, mended, fewest) if terms.limits_prices else mended
        if (mended == orders).all():
            return
        orders = mended


def _without_shortage(terms: Terms, batch: Batch, orders: Array, demand: Array) -> Array:
    """A highest price leaves some demand that must be met. It is added to an open order, or else the cheapest offer."""
    capacity, price = batch["capacity"], np.broadcast_to(batch["base_price"], orders.shape[:3])
    for period in range(orders.shape[3]):
        for _ in range(orders.shape[2]):
            flow = deliveries(batch, orders)
            lacking = (demand - flow.received.sum(axis=2) - terms.on_hand)[..., : period + 1].sum(axis=2)
            if (lacking <= 1e-9).all():
                break
            own, prompt = orders[..., period], flow.prompt[..., period]
            fits = (own < capacity) & (terms.fewest[..., 0] <= capacity) & (prompt > 0)
            merit = np.where(fits, 2 * (own > 0) + flow.active[:, None, :, period] + 1 / (1 + price), 0)
            chosen = fits & (np.arange(own.shape[2]) == merit.argmax(axis=2)[..., None]) & (lacking[..., None] > 1e-9)
            raised = np.maximum(own + np.ceil(lacking[..., None] / np.maximum(prompt, 1e-9)), terms.fewest[..., 0])
            orders[..., period] = np.where(chosen, np.minimum(raised, capacity), own)
    return orders


def refine_as_published(batch: Batch, rng: np.random.Generator, terms: Terms | None = None) -> None:
    orders = batch["order"]
    demand = batch["market_size"] - batch["price_sensitivity"] * batch["price"]
    least = np.minimum(np.ceil(PAPER_LEAST_ORDER * demand)[:, :, None], batch["capacity"][..., None])
    orders = np.where((orders > 0) & (orders < least), least * rng.integers(0, 2, orders.shape), orders)
    # The paper mutates its binaries y as genes. Here they follow the orders, so that flip closes a delivery.
    plans, _, suppliers, periods = orders.shape
    batch["order"] = orders * (rng.random((plans, 1, suppliers, periods)) > 1 / (suppliers * periods))
    refine(batch, rng, keep_prices=True, terms=terms)


def refine_for_scenarios(batch: Batch, rng: np.random.Generator, terms: Terms) -> None:
    """Half of the plans are priced for the average market. Orders are then cut to what every scenario can take."""
    given = batch["price"]
    refine(batch, rng, terms=terms._replace(limits_prices=False))
    prices = np.where(rng.random((len(batch), 1, 1)) < 0.5, given, batch["price"]).clip(terms.lowest, terms.highest)
    batch["price"] = terms.allowed_prices(prices, batch["price_sensitivity"])
    space = np.repeat(batch["unit_space"], batch["order"].shape[2], axis=1)
    for attempt in range(2 * ROUNDS):
        crowding, orders = batch.overrun("storage"), batch["order"]
        # What is cut from one period's stock is missing from the later ones too.
        cuts = np.diff(np.maximum.accumulate(crowding.clip(0), axis=1), axis=1, prepend=0) * (
            caution := 1.1 * 1.5**attempt
        )
        mended = orders.copy()
        for period in np.flatnonzero((cuts > 1e-7).any(axis=0)):
            own = mended[..., period - attempt % 2 if period else 0]
            own -= shed(own.reshape(len(batch), -1), space, cuts[:, period], rng).reshape(own.shape)
        mended = terms.allowed_orders(_affordable(batch, mended, caution, rng), batch["capacity"])
        if (crowding <= 1e-7).all() and (mended == orders).all():
            return
        batch["order"] = mended


def _best_stock(batch: Batch, arrivals: Array) -> Array:
    """Stock that maximises revenue less holding cost.

    At the optimum, marginal revenue less accrued holding cost never rises from one period to the next.
    That is an isotonic regression, solved by its min-max formula.
    """
    count = arrivals.shape[2]
    # A period with no market must not seem to supply the others by selling less than nothing.
    slope = np.broadcast_to(batch["price_sensitivity"] * np.where(batch["market_size"] > 0, 1, 1e-9), arrivals.shape)
    reach = batch["market_size"] - slope * batch["holding_cost"][..., None] * np.arange(count)
    value, weight = reach - 2 * arrivals, slope
    margin = np.full(arrivals.shape, np.inf)
    for start in range(count):
        pooled = value[..., start:].cumsum(axis=2) / weight[..., start:].cumsum(axis=2)
        highest = np.maximum.accumulate(pooled[..., ::-1], axis=2)[..., ::-1]
        margin[..., start:] = np.minimum(margin[..., start:], highest)
    return (arrivals - (reach - slope * margin) / 2).cumsum(axis=2)


def _storable(
    batch: Batch, wanted: Array, least: Array, arrivals: Array, most: Array, fewest: Array, leftover: Array
) -> Array:
    """Lowers stock until it fits the store beside what rounded prices leave over, and demand is within its limits."""
    space = batch["unit_space"][..., None]
    spare = np.maximum(wanted - least, 0)
    room = batch["storage_space"][:, None] - ((least + leftover) * space).sum(axis=1)
    stock = least + spare * (room / np.maximum((spare * space).sum(axis=1), 1e-9)).clip(0, 1)[:, None]
    stock[..., -1] = 0
    unmet = most - arrivals
    for period in reversed(range(stock.shape[2] - 1)):
        stock[..., period] = stock[..., period].clip(0, np.maximum(stock[..., period + 1] + unmet[..., period + 1], 0))
    for period in range(stock.shape[2]):
        before = stock[..., period - 1] if period else 0
        stock[..., period] = np.minimum(stock[..., period], before + (arrivals - fewest)[..., period])
    return stock


def _cap_by_demand(
    batch: Batch, orders: Array, flow: Deliveries, demand: Array, rng: np.random.Generator, may_add: bool
) -> Array:
    """Eq. 5. An order that is its product's only supply breaks it, because some units are always rejected."""
    to_come = demand[..., ::-1].cumsum(axis=2)[..., ::-1]
    over = np.maximum(orders - to_come[:, :, None] - 1e-7, 0)
    if not over.any():
        return orders
    cut = np.minimum(np.ceil(over / np.maximum(1 - flow.prompt - flow.delayed, 1e-9)), orders)
    if not may_add:
        return orders - cut
    # A few units more from another open delivery cost less than cutting the order.
    missing = np.ceil(over.max(axis=(2, 3)) * 1.1)[..., None, None]
    fits = flow.active[:, None] & (over == 0) & (orders + missing <= batch["capacity"][..., None])
    merit = np.where(fits, 1 + (orders > 0) + flow.prompt + 0.01 * rng.random(orders.shape), 0)
    chosen = fits & (merit == merit.max(axis=(2, 3), keepdims=True))
    return np.where(chosen.any(axis=(2, 3), keepdims=True), orders + chosen * missing, orders - cut)


def _affordable(batch: Batch, orders: Array, caution: float, rng: np.random.Generator) -> Array:
    """Cuts each period's orders by what its purchases overrun the budget."""
    plans, periods = len(orders), orders.shape[3]
    overrun = caution * batch.overrun("budget_lasts")[:, :periods]
    prices = batch["base_price"].reshape(1, -1)
    for period in np.flatnonzero((overrun > 1e-7).any(axis=0)):
        own = orders[..., period]
        own -= shed(own.reshape(plans, -1), prices, overrun[:, period], rng).reshape(own.shape)
    return orders

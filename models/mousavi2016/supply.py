"""What reaches a product's stock whatever is decided: the stock on hand, and goods already on order."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from models.tables.schema import Data


def fixed_supply(
    lead: Any,
    on_hand: Any,
    incoming: Sequence[Any],
    demand: Sequence[Any],
    waits: Any,
    larger: Callable[[Any, Any], Any],
) -> list[Any]:
    """What is added to each period's opening stock. Until an order can arrive, backorders are put off in this way.

    It takes numbers, arrays over the products, or Pyomo expressions. `on_hand` is less the opening backorders.
    """
    put_off = larger(-(incoming[0] + on_hand), 0) * (1 * (lead > 0))
    fixed, carried = [incoming[0] + on_hand + put_off, *incoming[1:]], 0
    for at in range(1, min(int(np.max(lead)), len(fixed)) * (np.max(lead) > 1 or np.any(put_off)) + 1):
        left = carried + fixed[at - 1] - demand[at - 1]
        carried = larger(left, waits * left)
        if at < len(fixed):
            own = incoming[at] - put_off
            put_off = larger(-(carried + own), 0) * (1 * (at < lead)) if np.any(at < lead) else 0
            fixed[at] = own + put_off
    return fixed


class Supply:
    def __init__(self, data: Data) -> None:
        products, periods = data.members["product"], data.members["period"]
        self._data = data
        self.placed: dict[tuple[Any, Any], Any] = {
            (product, period): earlier
            for product in products
            for earlier, period in zip(periods, periods[data.lead_time[product] :])
        }
        """The period whose order arrives in this one."""
        self.fixed = self.given(data.demand, data.backorder_share, max)
        self.table = np.reshape(list(self.fixed.values()), (len(products), len(periods)))

    @property
    def arrivals(self) -> dict[tuple[Any, Any], float]:
        """As `fixed`, but with no backorder put off."""
        data, first = self._data, self._data.members["period"][0]
        on_hand = {product: data.opening_stock[product] - owed for product, owed in data.opening_backorders.items()}
        return {at: units + on_hand[at[0]] * (at[1] == first) for at, units in data.incoming.items()}

    def given(self, demand: Any, waits: Any, larger: Callable[[Any, Any], Any]) -> dict[tuple[Any, Any], Any]:
        """`fixed_supply` by product and period."""
        data, fixed = self._data, dict[tuple[Any, Any], Any]()
        for product in data.members["product"]:
            places = [(product, period) for period in data.members["period"]]
            incoming, wanted = ([column[at] for at in places] for column in (data.incoming, demand))
            on_hand = data.opening_stock[product] - data.opening_backorders[product]
            own = fixed_supply(data.lead_time[product], on_hand, incoming, wanted, waits[product], larger)
            fixed |= zip(places, own)
        return fixed

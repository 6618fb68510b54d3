"""What reaches a product's stock whatever is decided: the stock on hand, and goods already on order."""

from typing import Any

import numpy as np

from models.tables.schema import Data


class Supply:
    def __init__(self, data: Data) -> None:
        products, periods = data.members["product"], data.members["period"]
        self.placed: dict[tuple[Any, Any], Any] = {}
        """The period whose order arrives in this one."""
        self.fixed: dict[tuple[Any, Any], float] = {}
        """What is added to a period's opening stock. Until an order can arrive, backorders are put off in this way."""
        for product in products:
            lead, carried, put_off = data.lead_time[product], data.opening_stock[product], 0.0
            self.placed |= {(product, period): earlier for earlier, period in zip(periods, periods[lead:])}
            for at, period in enumerate(periods):
                own = data.incoming[product, period] - put_off
                put_off = max(-(carried + own), 0) if at < lead else 0.0
                self.fixed[product, period] = own + put_off + (0 if at else data.opening_stock[product])
                left = carried + own + put_off - data.demand[product, period]
                carried = left if left > 0 else data.backorder_share[product] * left
        self.table = np.reshape(list(self.fixed.values()), (len(products), len(periods)))

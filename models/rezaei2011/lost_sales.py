"""The planning variant under scenarios of the market: what the stock cannot serve is lost."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.authoring.rules import FILL_RATE
from models.authoring.service import add_stockout_figures, larger
from models.genes.guide import Batch
from models.program.graph import Array
from models.tables.schema import Data

RECOURSE = ("stock", "lost", "idle", "runs_out", "has_no_demand")
FEWEST_UNITS = 1e-9
"""Less is rounding."""


def add_sales(m: Any) -> None:
    markets = m.products * m.periods
    m.lost = pyo.Var(markets, domain=pyo.NonNegativeReals, doc="units that are wanted, but not in stock")
    m.idle = pyo.Var(markets, domain=pyo.NonNegativeReals, doc="how far the line of Eq. 9 lies below zero")
    m.runs_out = pyo.Var(markets, domain=pyo.Binary, doc="some demand is lost")
    m.has_no_demand = pyo.Var(markets, domain=pyo.Binary, doc="the price is too high for this market")

    @m.Expression(markets, doc="d, Eq. 9: units wanted")
    def demand(m: Any, *at: Any) -> Any:
        return m.market_size[at] - m.price_sensitivity[at] * m.price[at] + m.idle[at]

    m.sold = pyo.Expression(markets, rule=lambda m, *at: m.demand[at] - m.lost[at], doc="units sold")

    @m.Expression(markets, doc="price times units sold, as squares: lost and idle are never both positive")
    def turnover(m: Any, *at: Any) -> Any:
        slope, price = m.price_sensitivity[at], m.price[at]
        shifted = price + (m.lost[at] - m.idle[at]) / (2 * slope)
        return m.market_size[at] * price - slope * shifted**2 + (m.lost[at] ** 2 + m.idle[at] ** 2) / (4 * slope)


def add_rules(m: Any, data: Data) -> None:
    markets = m.products * m.periods

    def idle_at(at: Any, price: float) -> Any:
        return larger(m.price_sensitivity[at] * price - m.market_size[at], 0)

    m.sales_not_negative = pyo.Constraint(
        markets, rule=lambda m, *at: m.sold[at] >= 0, doc="no more is lost than wanted"
    )

    @m.Constraint(markets, doc="demand is lost only when stock runs out")
    def loss_needs_stockout(m: Any, *at: Any) -> Any:
        return m.lost[at] <= m.market_size[at] * m.runs_out[at]

    @m.Constraint(markets, doc="no stock is left when it runs out")
    def stockout_leaves_nothing(m: Any, product: Any, period: Any) -> Any:
        most = m.opening_stock[product] + m.periods.ord(period) * sum(m.capacity[product, s] for s in m.suppliers)
        return m.stock[product, period] <= most * (1 - m.runs_out[product, period])

    @m.Constraint(markets, doc="Eq. 9 holds wherever there is demand")
    def idle_needs_no_demand(m: Any, *at: Any) -> Any:
        return m.idle[at] <= idle_at(at, m.price[at].ub) * m.has_no_demand[at]

    @m.Constraint(markets, doc="Eq. 9 stops at zero")
    def no_demand_when_idle(m: Any, *at: Any) -> Any:
        return m.demand[at] <= m.market_size[at] * (1 - m.has_no_demand[at])

    @m.Constraint(markets, doc="the last two restated as a chord, which tightens the relaxation")
    def idle_below_chord(m: Any, *at: Any) -> Any:
        low, high = m.price[at].bounds
        along = (m.price[at] - low) / (high - low or 1)
        return m.idle[at] <= idle_at(at, low) * (1 - along) + idle_at(at, high) * along

    @m.Constraint(list(data.given("min_fill_rate")), doc="a product's fill rate is at least its min_fill_rate")
    def fill_rate_floor(m: Any, p: Any) -> Any:
        return sum(m.sold[p, t] - m.min_fill_rate[p] * m.demand[p, t] for t in m.periods) >= 0


def add_service(m: Any, data: Data) -> None:
    """A fill rate is over the expected demand, so its expectation is a share of units, and not of scenarios."""
    outcomes = data.outcomes("market_size")

    @m.Expression(m.products)
    def expected_demand(m: Any, p: Any) -> Any:
        return sum(
            chance * larger(size - m.price_sensitivity[p, t] * m.price[p, t], 0)
            for t in m.periods
            for size, chance in outcomes[p, t]
        )

    def filled(products: Any) -> Any:
        lost = sum(m.lost[p, t] for p in products for t in m.periods)
        return 1 - lost / larger(sum(m.expected_demand[p] for p in products), FEWEST_UNITS)

    m.fill_rate = pyo.Expression(expr=filled(m.products), doc=FILL_RATE)
    m.product_fill_rate = pyo.Expression(m.products, rule=lambda m, product: filled([product]), doc=FILL_RATE)
    add_stockout_figures(
        m, lambda at: m.stock[at] - m.lost[at], lambda p, t: -larger(-sum(m.order[p, s, t] for s in m.suppliers), -1)
    )


def complete_sales(batch: Batch, arrivals: Array) -> None:
    line = batch["market_size"] - batch["price_sensitivity"] * batch["price"]
    net = (arrivals - np.maximum(line, 0)).cumsum(axis=2)
    lost_so_far = -np.minimum.accumulate(np.minimum(net, 0), axis=2)
    lost = np.diff(lost_so_far, axis=2, prepend=0)
    batch["stock"], batch["lost"], batch["idle"] = net + lost_so_far, lost, np.maximum(-line, 0)
    batch["runs_out"], batch["has_no_demand"] = lost > FEWEST_UNITS, line < 0

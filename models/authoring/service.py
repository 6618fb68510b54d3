"""What a planner reads of a product's service, when its demand is uncertain."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression

FILL_RATES = ("fill_rate", "product_fill_rate")
STOCKOUT_FIGURES = ("safety_stock", "stockout_chance", "period_stockout_chance")


def larger(first: Any, second: Any) -> Any:
    """Of numbers or of expressions."""
    are_numbers = isinstance(first, int | float) and isinstance(second, int | float)
    return max(first, second) if are_numbers else MaxExpression([first, second])


def add_stockout_figures(m: Any, net_stock: Callable[[Any], Any], is_delivery: Callable[[Any, Any], Any]) -> None:
    """For a model with the binaries `runs_out`. Safety stock is as in Silver, Pyke and Peterson (1998, chapter 7)."""

    @m.Expression(m.products, doc="stock less shortage just before a delivery and at the end, on average")
    def safety_stock(m: Any, product: Any) -> Any:
        ends = {t: 1 if t == m.periods.last() else is_delivery(product, m.periods.next(t)) for t in m.periods}
        return sum(is_end * net_stock((product, t)) for t, is_end in ends.items()) / sum(ends.values())

    @m.Expression(m.products, doc="chance of running out at least once")
    def stockout_chance(m: Any, product: Any) -> Any:
        return MaxExpression([m.runs_out[product, period] for period in m.periods])

    m.period_stockout_chance = pyo.Expression(
        m.products,
        rule=lambda m, product: sum(m.runs_out[product, period] for period in m.periods) / len(m.periods),
        doc="chance of running out in a period, on average",
    )

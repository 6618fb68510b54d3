"""Rows that every plan meets, but that the relaxation does not. They are for solvers alone, so they stay inactive."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from models.mousavi2016.hooks import Tiers
from models.mousavi2016.supply import Supply

REACH = 3
"""Periods that an order is followed through. Few orders last longer, and each further period adds rows."""


def add_cuts(m: Any, tiers: Tiers, supply: Supply, fixed: Mapping[Any, Any]) -> None:
    """The (l, S) inequalities of lot sizing, for each tier: what an order brings beyond the demand stays in stock."""
    periods = list(m.periods)
    m.leftover_of_order = pyo.ConstraintList()
    for (product, period), placed in supply.placed.items():
        first, own = m.periods.ord(period) - 1, tiers.by_product[product]
        needs = m.backorder_share[product] * m.demand[product, periods[first - 1]] if first else 0
        for last in periods[first : first + REACH]:
            needs = needs + m.demand[product, last] - fixed[product, last]
            for lowest in range(len(own)):
                surplus = sum(
                    m.box_size[product] * m.tier_boxes[product, tier, placed] - needs * m.in_tier[product, tier, placed]
                    for tier in own[lowest:]
                )
                m.leftover_of_order.add(m.stock[product, last] >= surplus)
    m.leftover_of_order.deactivate()

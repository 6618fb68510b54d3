"""Rows that every plan meets, but that the relaxation does not. They are for solvers alone, so they stay inactive."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from models.authoring.service import larger
from models.mousavi2016.hooks import Tiers
from models.mousavi2016.supply import Supply

REACH = 3
"""Periods that an order is followed through. Few orders last longer, and each further period adds rows."""
SHORTAGE_REACH = 2
"""Likewise for the ceilings on a shortage."""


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


def add_shortage_cuts(m: Any, tiers: Tiers, supply: Supply, fixed: Mapping[Any, Any]) -> None:
    """With `runs_out` relaxed, as it is under scenarios, stock could be held back for later. These rows limit that."""
    periods, m.shortage_ceiling = list(m.periods), pyo.ConstraintList()
    for product in m.products:
        left_with_no_order = 0
        for period in periods:
            carried = larger(left_with_no_order, m.backorder_share[product] * left_with_no_order)
            left_with_no_order = carried + fixed[product, period] - m.demand[product, period]
            m.shortage_ceiling.add(m.shortage[product, period] <= larger(-left_with_no_order, 0))
    for (product, period), placed in supply.placed.items():
        first, needs = m.periods.ord(period) - 1, 0
        waiting = m.backorder_share[product] * m.shortage[product, periods[first - 1]] if first else 0
        for last in periods[first : first + SHORTAGE_REACH]:
            needs = needs + m.demand[product, last] - fixed[product, last]
            m.shortage_ceiling.add(m.shortage[product, last] <= waiting + _uncovered(m, tiers, product, placed, needs))
    m.shortage_ceiling.deactivate()


def _uncovered(m: Any, tiers: Tiers, product: Any, period: Any, needs: Any) -> Any:
    """At least what an order leaves of these needs: a chord within each tier."""
    size, total = m.box_size[product], larger(needs, 0) * (1 - m.ordered[product, period])
    for tier in tiers.by_product[product]:
        (fewest, most), is_in = tiers.boxes[product, tier], m.in_tier[product, tier, period]
        if (fewest := max(fewest, math.ceil(m.min_order[product] / size))) <= most:
            first, last = (larger(needs - size * boxes, 0) for boxes in (fewest, most))
            along = (m.tier_boxes[product, tier, period] - fewest * is_in) / max(most - fewest, 1)
            total = total + first * is_in + (last - first) * along
    return total

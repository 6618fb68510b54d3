"""The variant `reorder`: orders follow the stock, by an (s, S) rule with its two levels for each product and period."""

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, MinExpression

from models.genes.guide import Guide
from models.mousavi2016.reordering import ROUNDING, Reordering
from models.mousavi2016.supply import Supply

REORDER = "reorder"


def add_reorder_rule(m: Any, rule: Reordering, supply: Supply) -> None:
    periods, due = list(m.periods), {(p, placed): t for (p, t), placed in supply.placed.items()}
    ends = dict(zip(m.products, zip(*(each.tolist() for each in rule.bounds))))
    m.reorder_point = pyo.Var(m.products, m.periods, bounds=lambda m, p, t: ends[p], doc="s: below this, order")
    m.order_up_to = pyo.Var(m.products, m.periods, bounds=lambda m, p, t: ends[p], doc="S: order up to that")

    @m.Constraint(m.products, m.periods, doc="backorders that a delivery cannot cover go on waiting")
    def backorders_wait(m: Any, *at: Any) -> Any:
        return m.waiting[at] == MaxExpression([m.waiting[at] - m.opening[at], 0])

    @m.Expression(
        list(due), doc="stock, less backorders, plus all that will have arrived when this period's order does"
    )
    def position(m: Any, p: Any, t: Any) -> Any:
        later = periods[m.periods.ord(t) : m.periods.ord(due[p, t])]
        arrivals = sum(m.arriving[p, each] + m.incoming[p, each] for each in later)
        return m.opening[p, t] - m.waiting[p, t] + arrivals - m.units[p, t]

    @m.Constraint(list(due), doc="below the reorder point, order the fewest boxes that reach the level")
    def reorder_rule(m: Any, p: Any, t: Any) -> Any:
        size, least, most = (pyo.value(each) for each in (m.box_size[p], m.min_order[p], m.box_limit))
        boxes = pyo.ceil(MaxExpression([m.order_up_to[p, t] - m.position[p, t], least]) / size - ROUNDING)
        order = MinExpression([boxes, most * (least / size - ROUNDING <= most)])
        return m.boxes[p, t] == pyo.Expr_if(m.position[p, t] < m.reorder_point[p, t] - ROUNDING, order, 0)


def reorder_guide(fixed_orders: Guide, rule: Reordering) -> Guide:
    shared = ("truck_capacity", "budget_limit", "space_within_limit")
    return replace(
        fixed_orders,
        decisions=rule.levels,
        reported=("boxes", *fixed_orders.reported),
        limits=(*shared, "fill_rate_floor"),
        cuts=(),
        complete=rule.complete,
        repair=None,
        paper_preset={},
        recourse=("boxes", "in_tier", "tier_boxes", "waiting", *fixed_orders.recourse),
        at_confidence=shared,
        policy=rule,
    )

"""Seasonal inventory under inflation and all-unit discounts, as a convex MINLP. Equation numbers are the paper's."""

import math
from typing import Any

import pyomo.environ as pyo

from models.authoring.declare import model_with_data
from models.genes.guide import Guide
from models.mousavi2016.hooks import Tiers, repair
from models.tables.schema import Data

STRUCTURAL = ("inflation", "period_length", "box_limit", "box_size", "from_units")
PAPER_SHARED = {"sampling": "scaled", "penalty_power": 10, "repair": False}
PAPER_OPERATORS = {"crossover": "arithmetic", "mutation": "one_gene", "mutation_rate": 0.1, **PAPER_SHARED}
PAPER_PRESET: dict[str, dict[str, Any]] = {
    "nsga2": {"population": 50, "crossover_rate": 0.8, "generations": 200, **PAPER_OPERATORS},
    "nrga": {"population": 80, "crossover_rate": 0.7, "generations": 100, **PAPER_OPERATORS},
    "mopso": {"population": 100, "cognitive": 1.5, "social": 2.5, "generations": 500, "mutation_rate": 0}
    | {"first_inertia": 0.9, "last_inertia": 0.4, **PAPER_SHARED},
}


def build(data: Data, variant: str = "default") -> Any:
    m, tiers = model_with_data("mousavi2016", data, STRUCTURAL), Tiers(data)
    m.boxes = pyo.Var(
        m.products, m.periods, domain=pyo.NonNegativeIntegers, bounds=(0, data.box_limit), doc="V: boxes ordered"
    )
    m.units = pyo.Expression(
        m.products, m.periods, rule=lambda m, p, t: m.box_size[p] * m.boxes[p, t], doc="Q, Eq. 13: units ordered"
    )
    _add_discounts(m, tiers)
    _add_stock(m)
    _add_objectives(m, tiers)

    @m.Constraint(m.periods, doc="Eq. 14: a period's orders fit on the truck (truck_limit)")
    def truck_capacity(m: Any, period: Any) -> Any:
        return sum(m.units[product, period] for product in m.products) <= m.truck_limit

    @m.Constraint(doc="Eq. 16: purchases stay within the budget")
    def budget_limit(m: Any) -> Any:
        return m.purchase_cost <= m.budget

    m.guide = Guide(
        decisions=("boxes",),
        reported=("units", "stock", "shortage"),
        breakdown=("ordering_cost", "purchase_cost", "stock_cost", "shortage_cost"),
        limits=("truck_capacity", "budget_limit", "backorders_served"),
        complete=tiers.complete,
        repair=repair,
        paper_preset=PAPER_PRESET,
    )
    return m


def _add_discounts(m: Any, tiers: Tiers) -> None:
    m.in_tier = pyo.Var(m.tiers, m.periods, domain=pyo.Binary, doc="U: the order falls in this tier")
    m.tier_boxes = pyo.Var(m.tiers, m.periods, domain=pyo.NonNegativeReals, doc="boxes bought at this tier's price")

    @m.Expression(m.products, m.periods, doc="W: something is ordered")
    def ordered(m: Any, product: Any, period: Any) -> Any:
        return sum(m.in_tier[product, tier, period] for tier in tiers.by_product[product])

    @m.Constraint(m.products, m.periods, doc="Eq. 17: an order has one price")
    def one_tier(m: Any, product: Any, period: Any) -> Any:
        return m.ordered[product, period] <= 1

    @m.Constraint(m.products, m.periods, doc="Eq. 7: the whole order is bought in its tier")
    def whole_order(m: Any, product: Any, period: Any) -> Any:
        return (
            sum(m.tier_boxes[product, tier, period] for tier in tiers.by_product[product]) == m.boxes[product, period]
        )

    @m.Constraint(m.tiers, m.periods, doc="Eq. 6: an order reaches its tier's break point")
    def tier_start(m: Any, product: Any, tier: Any, period: Any) -> Any:
        return m.tier_boxes[product, tier, period] >= tiers.boxes[product, tier][0] * m.in_tier[product, tier, period]

    @m.Constraint(m.tiers, m.periods, doc="Eqs. 6 and 15: an order stays below the next break point and box_limit")
    def tier_end(m: Any, product: Any, tier: Any, period: Any) -> Any:
        return m.tier_boxes[product, tier, period] <= tiers.boxes[product, tier][1] * m.in_tier[product, tier, period]


def _add_stock(m: Any) -> None:
    m.stock = pyo.Var(m.products, m.periods, domain=pyo.NonNegativeReals, doc="X: units left at the period's end")
    m.short_share = pyo.Var(m.products, m.periods, bounds=(0, 1), doc="share of the period spent out of stock")
    m.runs_out = pyo.Var(m.products, m.periods, domain=pyo.Binary, doc="L: the period ends with a shortage")

    @m.Expression(m.products, m.periods, doc="b, Eq. 12: units short")
    def shortage(m: Any, product: Any, period: Any) -> Any:
        return m.demand[product, period] * m.short_share[product, period]

    @m.Expression(m.products, m.periods, doc="s: stock once the order is in and backorders are served")
    def opening(m: Any, product: Any, period: Any) -> Any:
        if period == m.periods.first():
            return m.units[product, period]
        before = product, m.periods.prev(period)
        return m.units[product, period] + m.stock[before] - m.backorder_share[product] * m.shortage[before]

    @m.Constraint(m.products, m.periods, doc="Eq. 11: stock is what demand leaves over")
    def stock_balance(m: Any, *at: Any) -> Any:
        return m.opening[at] - m.demand[at] == m.stock[at] - m.shortage[at]

    @m.Constraint(m.products, m.periods, doc="assumption 7: an order covers the last period's backorders")
    def backorders_served(m: Any, product: Any, period: Any) -> Any:
        return pyo.Constraint.Skip if period == m.periods.first() else m.opening[product, period] >= 0

    @m.Constraint(m.products, m.periods, doc="assumption 7 restated, which tightens the relaxation")
    def backorders_need_order(m: Any, product: Any, period: Any) -> Any:
        if period == m.periods.first():
            return pyo.Constraint.Skip
        before = product, m.periods.prev(period)
        return m.backorder_share[product] * (m.shortage[before] - m.demand[before] * m.ordered[product, period]) <= 0

    @m.Constraint(m.products, m.periods, doc="Eq. 10: there is a shortage only when stock runs out")
    def shortage_needs_stockout(m: Any, *at: Any) -> Any:
        return m.short_share[at] <= m.runs_out[at]

    @m.Constraint(m.products, m.periods, doc="Eq. 10: no stock is left when it runs out")
    def stockout_leaves_nothing(m: Any, product: Any, period: Any) -> Any:
        most = m.periods.ord(period) * m.box_limit * m.box_size[product]
        return m.stock[product, period] <= most * (1 - m.runs_out[product, period])


def _ramp(rate: float, length: Any, longest: float) -> Any:
    """The integral of (length − u)·exp(−rate·u) from 0 to `length`. A series keeps small rates accurate."""
    if abs(rate) * longest < 0.01:
        return sum((-rate) ** n * length ** (n + 2) / math.factorial(n + 2) for n in range(4 if rate else 1))
    return (pyo.exp(-rate * length) - 1 + rate * length) / rate**2


def _add_objectives(m: Any, tiers: Tiers) -> None:
    rate, length = pyo.value(m.inflation), pyo.value(m.period_length)
    whole_ramp = _ramp(rate, length, length)
    whole_level = length - rate * whole_ramp
    at_start = {period: math.exp(-rate * length * (m.periods.ord(period) - 1)) for period in m.periods}
    at_end = {period: factor * math.exp(-rate * length) for period, factor in at_start.items()}
    pairs = [(product, period) for product in m.products for period in m.periods]

    @m.Expression(m.products, m.periods, doc="discounted area under the stock that is sold within the period")
    def sold_area(m: Any, *at: Any) -> Any:
        return m.demand[at] / length * _ramp(rate, length * (1 - m.short_share[at]), length)

    @m.Expression(m.products, m.periods, doc="Eqs. 4 and 5: discounted area under the shortage")
    def short_area(m: Any, *at: Any) -> Any:
        return m.sold_area[at] - m.demand[at] / length * whole_ramp + m.shortage[at] * whole_level

    def shortage_price(product: Any, period: Any) -> Any:
        waits = m.backorder_share[product]
        return waits * m.backorder_cost[product, period] + (1 - waits) * m.lost_sale_cost[product, period]

    m.ordering_cost = pyo.Expression(
        expr=sum(at_end[t] * m.order_cost[p, t] * m.ordered[p, t] for p, t in pairs), doc="Eq. 1"
    )
    m.purchase_cost = pyo.Expression(
        expr=sum(
            at_end[t] * m.box_size[p] * m.unit_cost[p, tier] * m.tier_boxes[p, tier, t]
            for p, t in pairs
            for tier in tiers.by_product[p]
        ),
        doc="Eq. 7",
    )
    m.stock_cost = pyo.Expression(
        expr=sum(at_start[t] * m.holding_cost[p] * (m.sold_area[p, t] + whole_level * m.stock[p, t]) for p, t in pairs),
        doc="Eq. 2",
    )
    m.shortage_cost = pyo.Expression(
        expr=sum(at_start[t] * shortage_price(p, t) * m.short_area[p, t] for p, t in pairs), doc="Eqs. 4 and 5"
    )
    m.cost = pyo.Objective(expr=m.ordering_cost + m.purchase_cost + m.stock_cost + m.shortage_cost, doc="Eq. 8")
    m.space = pyo.Objective(
        expr=sum(m.unit_space[p] * (m.units[p, t] + (m.stock[p, t] if t != m.periods.last() else 0)) for p, t in pairs),
        doc="Eq. 9",
    )

"""Seasonal inventory under inflation and all-unit discounts, as a convex MINLP. Equation numbers are the paper's."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression

from models.authoring.declare import model_with_data
from models.authoring.rules import FILL_RATE
from models.authoring.service import FILL_RATES, STOCKOUT_FIGURES, add_stockout_figures, larger
from models.genes.guide import Guide
from models.mousavi2016.cuts import add_cuts, add_shortage_cuts
from models.mousavi2016.hooks import Tiers, repair
from models.mousavi2016.reorder_rule import REORDER, add_reorder_rule, reorder_guide
from models.mousavi2016.reordering import Reordering
from models.mousavi2016.supply import Supply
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
    supply, is_staged = tiers.supply, data.forecast is not None
    rule = Reordering(data, tiers) if variant == REORDER else None
    is_uncertain = data.is_uncertain("demand")
    fixed = (
        supply.arrivals if rule else supply.given(m.demand, m.backorder_share, larger) if is_uncertain else supply.fixed
    )
    in_time = {(product, placed) for (product, _), placed in supply.placed.items()}
    m.boxes = pyo.Var(
        m.products,
        m.periods,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, *at: (0, data.box_limit * (at in in_time)),
        doc="V: boxes ordered",
    )
    m.units = pyo.Expression(
        m.products, m.periods, rule=lambda m, p, t: m.box_size[p] * m.boxes[p, t], doc="Q, Eq. 13: units ordered"
    )
    _add_discounts(m, tiers)
    _add_stock(m, supply, fixed, rule)
    _add_objectives(m, tiers)
    _add_service(m, data)
    _add_space(m, data)
    if rule:
        add_reorder_rule(m, rule, supply)
    else:
        add_cuts(m, tiers, supply, fixed)
    if is_staged and not rule:
        add_shortage_cuts(m, tiers, supply, fixed)
    if is_staged:
        add_stockout_figures(
            m,
            lambda at: m.stock[at] - m.shortage[at],
            lambda p, t: m.ordered[p, supply.placed[p, t]] if (p, t) in supply.placed else 0,
        )

    @m.Constraint(m.periods, doc="Eq. 14: a period's orders fit on the truck (truck_limit)")
    def truck_capacity(m: Any, period: Any) -> Any:
        return sum(m.units[product, period] for product in m.products) <= m.truck_limit

    @m.Constraint(doc="Eq. 16: purchases stay within the budget")
    def budget_limit(m: Any) -> Any:
        return m.purchase_cost <= m.budget

    service = (*FILL_RATES, *STOCKOUT_FIGURES * is_staged)
    m.guide = Guide(
        decisions=("boxes",),
        reported=("units", "stock", "shortage", "spend", "peak_space", *service),
        breakdown=("ordering_cost", "purchase_cost", "stock_cost", "shortage_cost"),
        limits=("truck_capacity", "budget_limit", "space_within_limit", "backorders_served", "fill_rate_floor"),
        purchases=("units", "spend"),
        cuts=("leftover_of_order", *["shortage_ceiling"] * is_staged),
        complete=tiers.complete,
        repair=partial(repair, rules=tiers.rules),
        paper_preset=PAPER_PRESET,
        recourse=("stock", "short_share", "runs_out"),
        scenario_data=("demand",),
        on_average=("fill_rate_floor",),
        service=service,
        shares=FILL_RATES,
    )
    m.guide = reorder_guide(m.guide, rule) if rule else m.guide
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


def _add_stock(m: Any, supply: Supply, fixed: Mapping[Any, Any], rule: Reordering | None) -> None:
    on_order = {product: sum(m.incoming[product, period] for period in m.periods) for product in m.products}
    m.stock = pyo.Var(m.products, m.periods, domain=pyo.NonNegativeReals, doc="X: units left at the period's end")
    m.short_share = pyo.Var(m.products, m.periods, bounds=(0, 1), doc="share of the period spent out of stock")
    m.runs_out = pyo.Var(m.products, m.periods, domain=pyo.Binary, doc="L: the period ends with a shortage")

    if rule:
        m.waiting = pyo.Var(m.products, m.periods, bounds=(0, None), doc="backorders that the delivery leaves waiting")

    @m.Expression(m.products, m.periods, doc="b, Eq. 12: units short")
    def shortage(m: Any, product: Any, period: Any) -> Any:
        return m.demand[product, period] * m.short_share[product, period]

    @m.Expression(m.products, m.periods, doc="the order that arrives, placed a lead time earlier")
    def arriving(m: Any, product: Any, period: Any) -> Any:
        return m.units[product, supply.placed[product, period]] if (product, period) in supply.placed else 0

    @m.Expression(m.products, m.periods, doc="s: stock once the order is in and backorders are served")
    def opening(m: Any, product: Any, period: Any) -> Any:
        delivered = m.arriving[product, period] + fixed[product, period]
        delivered = delivered + m.waiting[product, period] if rule else delivered
        if period == m.periods.first():
            return delivered
        before = product, m.periods.prev(period)
        carried = delivered + m.stock[before] - m.backorder_share[product] * m.shortage[before]
        return carried - m.waiting[before] if rule else carried

    @m.Constraint(m.products, m.periods, doc="Eq. 11: stock is what demand leaves over")
    def stock_balance(m: Any, *at: Any) -> Any:
        return m.opening[at] - m.demand[at] == m.stock[at] - m.shortage[at]

    @m.Constraint(m.products, m.periods, doc="assumption 7: an order covers the last period's backorders")
    def backorders_served(m: Any, product: Any, period: Any) -> Any:
        if rule or (period == m.periods.first() and fixed[product, period] >= 0):
            return pyo.Constraint.Skip
        return m.opening[product, period] >= 0

    @m.Constraint(m.products, m.periods, doc="assumption 7 restated, which tightens the relaxation")
    def backorders_need_order(m: Any, product: Any, period: Any) -> Any:
        if rule or period == m.periods.first() or (product, period) not in supply.placed:
            return pyo.Constraint.Skip
        before, ordered = (product, m.periods.prev(period)), m.ordered[product, supply.placed[product, period]]
        waiting = m.backorder_share[product] * (m.shortage[before] - m.demand[before] * ordered)
        return waiting <= larger(fixed[product, period], 0)

    @m.Constraint(m.products, m.periods, doc="Eq. 10: there is a shortage only when stock runs out")
    def shortage_needs_stockout(m: Any, *at: Any) -> Any:
        return m.short_share[at] <= m.runs_out[at]

    @m.Constraint(m.products, m.periods, doc="Eq. 10: no stock is left when it runs out")
    def stockout_leaves_nothing(m: Any, product: Any, period: Any) -> Any:
        most = m.periods.ord(period) * m.box_limit * m.box_size[product]
        most += m.opening_stock[product] + on_order[product]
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

    @m.Expression(m.products, m.periods, doc="what the order costs at its tier's price, not discounted")
    def spend(m: Any, p: Any, t: Any) -> Any:
        return sum(m.box_size[p] * m.unit_cost[p, tier] * m.tier_boxes[p, tier, t] for tier in tiers.by_product[p])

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
    lost_units = sum(
        at_end[t] * m.lost_unit_cost[p, t] * (1 - m.backorder_share[p]) * m.shortage[p, t]
        for p, t in pairs
        if m.lost_unit_cost[p, t]
    )
    waited = sum(
        at_start[t] * shortage_price(p, t) * whole_level * own for (p, t), own in getattr(m, "waiting", {}).items()
    )
    m.shortage_cost = pyo.Expression(
        expr=sum(at_start[t] * shortage_price(p, t) * m.short_area[p, t] for p, t in pairs) + lost_units + waited,
        doc="Eqs. 4 and 5",
    )
    m.cost = pyo.Objective(expr=m.ordering_cost + m.purchase_cost + m.stock_cost + m.shortage_cost, doc="Eq. 8")


def _add_space(m: Any, data: Data) -> None:
    def carried_in(product: Any, period: Any) -> Any:
        return m.opening_stock[product] if period == m.periods.first() else m.stock[product, m.periods.prev(period)]

    @m.Expression(m.periods, doc="space taken once the period's goods are in")
    def period_space(m: Any, t: Any) -> Any:
        return sum(m.unit_space[p] * (m.arriving[p, t] + m.incoming[p, t] + carried_in(p, t)) for p in m.products)

    m.space = pyo.Objective(expr=sum(m.period_space.values()), doc="Eq. 9")
    m.peak_space = pyo.Expression(
        expr=MaxExpression(list(m.period_space.values())), doc="the most space taken in any one period"
    )

    @m.Constraint(m.periods if data.space_limit else [], doc="the goods fit in the store (space_limit)")
    def space_within_limit(m: Any, period: Any) -> Any:
        return m.period_space[period] <= m.space_limit


def _add_service(m: Any, data: Data) -> None:
    # Over the expected demand, the expectation of this share is that of units, and not of scenarios.
    wanted = data.expected("demand") if data.is_uncertain("demand") else m.demand

    def filled(products: Any) -> Any:
        demand = sum(wanted[p, t] for p in products for t in m.periods)
        return 1 - sum(m.shortage[p, t] for p in products for t in m.periods) / demand if pyo.value(demand) else 1

    m.fill_rate = pyo.Expression(expr=filled(m.products), doc=FILL_RATE)
    m.product_fill_rate = pyo.Expression(m.products, rule=lambda m, product: filled([product]), doc=FILL_RATE)

    @m.Constraint(list(data.given("min_fill_rate")), doc="a product's fill rate is at least its min_fill_rate")
    def fill_rate_floor(m: Any, product: Any) -> Any:
        return m.product_fill_rate[product] >= m.min_fill_rate[product]

    @m.Constraint(list(data.given("min_order")), m.periods, doc="an order is nothing, or at least min_order")
    def minimum_order(m: Any, product: Any, period: Any) -> Any:
        return (
            m.boxes[product, period]
            >= math.ceil(m.min_order[product] / m.box_size[product]) * m.ordered[product, period]
        )

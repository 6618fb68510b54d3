"""Pricing, lot-sizing and supplier selection, as a non-convex MINLP. Equation numbers are the paper's.

A binary says that a supplier's k-th order falls in a period. That makes every learning factor a constant.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from models.authoring.declare import model_with_data
from models.authoring.service import FILL_RATES, STOCKOUT_FIGURES, larger
from models.errors import InputError
from models.genes.guide import Guide
from models.rezaei2011 import lost_sales
from models.rezaei2011.flows import complete
from models.rezaei2011.refiner import refine, refine_as_published, refine_for_scenarios
from models.rezaei2011.terms import Terms, has_market_scenarios, price_ranges
from models.tables.schema import Data

STRUCTURAL = ("capacity", "price_economy", "order_economy")
MANY_ORDERS = 75
"""From here, relaxations bound the front in every run, and need the cuts. Branching on fewer does better without."""
LEAST_LOAD = 1e-8
"""Of a truck. A smaller load is rounded to no truck at all."""
LEAST_UNITS = 1e-12
"""Keeps the price of no units defined."""
PAPER_SETTINGS = {"population": 120, "generations": 500, "crossover": "linear_point", "mutation": "uniform"}


def build(data: Data, variant: str = "default") -> Any:
    m = model_with_data("rezaei2011", data, STRUCTURAL)
    terms, prices = Terms.of(data, variant == "planning"), price_ranges(data)
    if has_market_scenarios(data) and not terms.is_planning:
        raise InputError(
            "rezaei2011 meets all demand and ends with no stock, which no plan can do for an uncertain market. "
            "Use --variant planning, in which unmet demand is lost."
        )
    m.order = pyo.Var(
        m.products,
        m.suppliers,
        m.periods,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, product, supplier, period: (0, m.capacity[product, supplier]),
        doc="x: units ordered",
    )
    m.price = pyo.Var(
        m.products,
        m.periods,
        bounds=lambda m, *at: prices[at],
        doc="p: selling price",
    )
    _add_relationships(m)
    _add_deliveries(m)
    (lost_sales.add_sales if terms.loses_sales else _add_sales)(m)
    _add_stock(m)
    _add_money(m)
    if terms.loses_sales:
        lost_sales.add_rules(m, data)
    (lost_sales.add_service if terms.loses_sales else _add_service)(m, data)
    _add_terms(m, data)
    _add_cuts(m)
    if variant == "planning":
        m.del_component(m.order_within_demand)
        m.del_component(m.ends_empty)
    m.inconsistency = pyo.Objective(
        expr=sum((_late(m, *at) + _wrong(m, *at)) * m.ranked_order[at] for at in m.ranked_order), doc="Eq. 2"
    )
    m.deficiency = pyo.Objective(
        expr=sum(_defective(m, *at) * m.ranked_order[at] for at in m.ranked_order), doc="Eq. 3"
    )
    shared_costs, service = ("ordering_fee", "truck_fee"), (*FILL_RATES, *STOCKOUT_FIGURES * terms.loses_sales)
    m.guide = Guide(
        decisions=("order", "price"),
        reported=(
            "demand",
            "received",
            "stock",
            "trucks",
            "cash",
            "spend",
            "goods_cost",
            *shared_costs,
            *["lost"] * terms.loses_sales,
            *service,
        ),
        purchases=("order", "goods_cost"),
        shared_costs=shared_costs,
        breakdown=("revenue", "purchase_cost", "ordering_cost", "stock_cost", "transport_cost"),
        cuts=("delivery_needs_truck",) * (len(m.order) >= MANY_ORDERS),
        gap_cuts=("delivery_needs_truck",) * (len(m.order) < MANY_ORDERS),
        limits=("budget_lasts", "storage", "fill_rate_floor"),
        complete=partial(complete, terms=terms),
        repair=partial(refine_for_scenarios if terms.loses_sales else refine, terms=terms),
        paper_preset={"nsga2": PAPER_SETTINGS, "spea2": PAPER_SETTINGS | {"archive": 30}},
        paper_repair=None if terms.loses_sales else partial(refine_as_published, terms=terms),
        recourse=(lost_sales.RECOURSE if terms.loses_sales else ("stock",)) * terms.is_planning,
        scenario_data=("market_size",) * terms.is_planning,
        on_average=("fill_rate_floor",),
        service=service,
        shares=FILL_RATES,
    )
    return m


def _late(m: Any, product: Any, supplier: Any, period: Any, rank: int) -> Any:
    """Eq. 25, like the next two."""
    return m.late_rate[product, supplier] * pyo.exp(-rank * m.delivery_learning[product, supplier])


def _wrong(m: Any, product: Any, supplier: Any, period: Any, rank: int) -> Any:
    return m.wrong_rate[product, supplier] * pyo.exp(-rank * m.delivery_learning[product, supplier])


def _defective(m: Any, product: Any, supplier: Any, period: Any, rank: int) -> Any:
    return m.defect_rate[product, supplier] * pyo.exp(-rank * m.quality_learning[product, supplier])


def _ranks(m: Any, period: Any) -> range:
    return range(1, m.periods.ord(period) + 1)


def _add_relationships(m: Any) -> None:
    m.ranked_periods = pyo.Set(initialize=[(period, rank) for period in m.periods for rank in _ranks(m, period)])
    m.is_active = pyo.Var(m.suppliers, m.periods, domain=pyo.Binary, doc="y: something is ordered")
    m.starts = pyo.Var(m.suppliers, m.periods, bounds=(0, 1), doc="max(0, y − y of the last period)")
    m.has_rank = pyo.Var(m.suppliers, m.ranked_periods, domain=pyo.Binary, doc="this is the supplier's k-th order")
    m.ranked_order = pyo.Var(m.products, m.suppliers, m.ranked_periods, domain=pyo.NonNegativeReals)

    @m.Constraint(m.suppliers, m.periods, doc="Eq. 22: a supplier is active only if something is ordered")
    def active_needs_order(m: Any, supplier: Any, period: Any) -> Any:
        return m.is_active[supplier, period] <= sum(m.order[product, supplier, period] for product in m.products)

    @m.Constraint(m.suppliers, m.periods, doc="Eq. 1: a relationship starts after a period without orders")
    def relationship_starts(m: Any, supplier: Any, period: Any) -> Any:
        before = 0 if period == m.periods.first() else m.is_active[supplier, m.periods.prev(period)]
        return m.starts[supplier, period] >= m.is_active[supplier, period] - before

    @m.Constraint(m.suppliers, m.periods, doc="Eq. 25: each order has one rank")
    def one_rank(m: Any, supplier: Any, period: Any) -> Any:
        return sum(m.has_rank[supplier, period, rank] for rank in _ranks(m, period)) == m.is_active[supplier, period]

    @m.Constraint(m.suppliers, m.ranked_periods, doc="Eq. 25: the k-th order follows the one before it")
    def ranks_in_sequence(m: Any, supplier: Any, period: Any, rank: int) -> Any:
        so_far = list(m.periods)[: m.periods.ord(period)]
        before = sum(m.has_rank[supplier, earlier, rank - 1] for earlier in so_far[rank - 2 : -1]) if rank > 1 else 1
        return sum(m.has_rank[supplier, earlier, rank] for earlier in so_far[rank - 1 :]) <= before

    @m.Constraint(m.products, m.suppliers, m.periods, doc="Eq. 25: an order is counted under its rank")
    def order_by_rank(m: Any, *at: Any) -> Any:
        return sum(m.ranked_order[*at, rank] for rank in _ranks(m, at[-1])) == m.order[at]

    @m.Constraint(m.products, m.suppliers, m.ranked_periods, doc="Eqs. 10 and 22: an active supplier, within capacity")
    def supplier_capacity(m: Any, product: Any, supplier: Any, *when: Any) -> Any:
        return m.ranked_order[product, supplier, *when] <= m.capacity[product, supplier] * m.has_rank[supplier, *when]


def _add_deliveries(m: Any) -> None:
    def most_received(m: Any, product: Any, supplier: Any, period: Any) -> tuple[float, float]:
        return 0, m.capacity[product, supplier] * (1 + pyo.value(m.late_rate[product, supplier]))

    m.received = pyo.Var(m.products, m.suppliers, m.periods, bounds=most_received, doc="x': units accepted")
    m.trucks = pyo.Var(m.suppliers, m.periods, domain=pyo.NonNegativeIntegers, doc="n: trucks used")

    def ranked(product: Any, supplier: Any, period: Any) -> list[tuple[Any, ...]]:
        return [(product, supplier, period, rank) for rank in _ranks(m, period)]

    @m.Expression(m.products, m.suppliers, m.periods, doc="units of an order that are accepted in its own period")
    def prompt(m: Any, *order: Any) -> Any:
        return sum(
            (1 - _late(m, *at) - _wrong(m, *at)) * (1 - _defective(m, *at)) * m.ranked_order[at]
            for at in ranked(*order)
        )

    @m.Constraint(m.products, m.suppliers, m.periods, doc="Eq. 24: sound units arrive on time, or a period late")
    def delivery(m: Any, product: Any, supplier: Any, period: Any) -> Any:
        earlier = [] if period == m.periods.first() else ranked(product, supplier, m.periods.prev(period))
        delayed = sum(_late(m, *at) * (1 - _defective(m, *at)) * m.ranked_order[at] for at in earlier)
        return m.received[product, supplier, period] == m.prompt[product, supplier, period] + delayed

    @m.Constraint(m.suppliers, m.periods, doc="Eq. 28: the trucks carry what is not late")
    def truck_load(m: Any, supplier: Any, period: Any) -> Any:
        load = sum(
            m.unit_space[product] * (1 - _late(m, *at)) * m.ranked_order[at]
            for product in m.products
            for at in ranked(product, supplier, period)
        )
        return load <= m.truck_space[supplier] * m.trucks[supplier, period]

    @m.Constraint(m.suppliers, m.periods, doc="Eq. 28: no more trucks than full orders would fill")
    def truck_limit(m: Any, supplier: Any, period: Any) -> Any:
        fullest = sum(m.unit_space[product] * m.capacity[product, supplier] for product in m.products)
        return m.truck_space[supplier] * (m.trucks[supplier, period] - 1) <= fullest


def _add_sales(m: Any) -> None:
    @m.Expression(m.products, m.periods, doc="d, Eq. 9: units sold")
    def demand(m: Any, *at: Any) -> Any:
        return m.market_size[at] - m.price_sensitivity[at] * m.price[at]

    m.sold = pyo.Expression(m.products, m.periods, rule=lambda m, *at: m.demand[at], doc="all demand is met")

    @m.Expression(m.products, m.periods, doc="price times units sold")
    def turnover(m: Any, *at: Any) -> Any:
        return m.market_size[at] * m.price[at] - m.price_sensitivity[at] * m.price[at] ** 2


def _add_stock(m: Any) -> None:
    m.stock = pyo.Var(m.products, m.periods, doc="I: units left at the period's end")

    @m.Constraint(m.products, m.periods, doc="Eq. 27: stock is what demand leaves over")
    def stock_balance(m: Any, product: Any, period: Any) -> Any:
        before = m.opening_stock[product] if period == m.periods.first() else m.stock[product, m.periods.prev(period)]
        arrivals = sum(m.received[product, supplier, period] for supplier in m.suppliers)
        return m.stock[product, period] == before + arrivals - m.sold[product, period]

    @m.Constraint(m.products, m.periods, doc="Eq. 4: demand is met in its own period")
    def no_shortage(m: Any, *at: Any) -> Any:
        return m.stock[at] >= 0

    @m.Constraint(m.products, doc="Eq. 8: nothing is left at the end")
    def ends_empty(m: Any, product: Any) -> Any:
        return m.stock[product, m.periods.last()] <= 0

    @m.Constraint(m.products, m.suppliers, m.periods, doc="Eq. 5: an order is at most the demand still to come")
    def order_within_demand(m: Any, product: Any, supplier: Any, period: Any) -> Any:
        to_come = list(m.periods)[m.periods.ord(period) - 1 :]
        return m.order[product, supplier, period] <= sum(m.demand[product, later] for later in to_come)

    @m.Constraint(m.periods, doc="Eq. 7: stock fits in the store (storage_space)")
    def storage(m: Any, period: Any) -> Any:
        return sum(m.unit_space[product] * m.stock[product, period] for product in m.products) <= m.storage_space


def _add_money(m: Any) -> None:
    offers = list(m.products * m.suppliers)

    m.takings = pyo.Expression(m.periods, rule=lambda m, t: sum(m.turnover[p, t] for p in m.products))

    @m.Expression(m.products, m.suppliers, m.periods, doc="what is paid for the units accepted in the period")
    def spend(m: Any, p: Any, s: Any, t: Any) -> Any:
        return m.base_price[p, s] * m.received[p, s, t] ** (1 - m.price_economy[p, s])

    m.purchases = pyo.Expression(m.periods, rule=lambda m, t: sum(m.spend[p, s, t] for p, s in offers))

    @m.Expression(m.products, m.suppliers, m.periods, doc="what is paid for this order's units, on time or late")
    def goods_cost(m: Any, p: Any, s: Any, t: Any) -> Any:
        def at_price_of(period: Any, units: Any) -> Any:
            return units * m.spend[p, s, period] / larger(m.received[p, s, period], LEAST_UNITS)

        later = None if t == m.periods.last() else m.periods.next(t)
        late = 0 if later is None else at_price_of(later, m.received[p, s, later] - m.prompt[p, s, later])
        return at_price_of(t, m.prompt[p, s, t]) + late

    @m.Expression(m.suppliers, m.periods, doc="cost of ordering")
    def ordering_fee(m: Any, s: Any, t: Any) -> Any:
        by_size = sum(m.variable_order_cost[s] * m.order[p, s, t] ** (1 - m.order_economy[s]) for p in m.products)
        return by_size + m.fixed_order_cost[s] * m.starts[s, t]

    m.truck_fee = pyo.Expression(
        m.suppliers, m.periods, rule=lambda m, s, t: m.truck_cost[s] * m.trucks[s, t], doc="cost of the trucks"
    )
    m.ordering = pyo.Expression(m.periods, rule=lambda m, t: sum(m.ordering_fee[s, t] for s in m.suppliers))
    m.holding = pyo.Expression(m.periods, rule=lambda m, t: sum(m.holding_cost[p] * m.stock[p, t] for p in m.products))
    m.haulage = pyo.Expression(m.periods, rule=lambda m, t: sum(m.truck_fee[s, t] for s in m.suppliers))

    @m.Expression(m.periods, doc="B, Eqs. 6 and 26: money left once the period's purchases are paid")
    def cash(m: Any, period: Any) -> Any:
        if period == m.periods.first():
            return m.opening_budget - m.purchases[period]
        t = m.periods.prev(period)
        return m.cash[t] + m.takings[t] - m.ordering[t] - m.holding[t] - m.haulage[t] - m.purchases[period]

    @m.Constraint(m.periods, doc="Eq. 23: purchases stay within the money at hand (opening_budget)")
    def budget_lasts(m: Any, period: Any) -> Any:
        return m.cash[period] >= 0

    m.revenue = pyo.Expression(expr=sum(m.takings.values()))
    m.purchase_cost = pyo.Expression(expr=sum(m.purchases.values()))
    m.ordering_cost = pyo.Expression(expr=sum(m.ordering.values()))
    m.stock_cost = pyo.Expression(expr=sum(m.holding.values()))
    m.transport_cost = pyo.Expression(expr=sum(m.haulage.values()))
    m.profit = pyo.Objective(
        expr=m.revenue - m.purchase_cost - m.ordering_cost - m.stock_cost - m.transport_cost,
        sense=pyo.maximize,
        doc="Eq. 1",
    )


def _add_service(m: Any, data: Data) -> None:
    always_met = "demand is always met in its own period, at the price chosen"
    m.fill_rate = pyo.Expression(expr=1, doc=always_met)
    m.product_fill_rate = pyo.Expression(m.products, initialize=1, doc=always_met)


def _add_terms(m: Any, data: Data) -> None:
    if products := list(data.given("price_step")):
        m.price_steps = pyo.Var(products, m.periods, domain=pyo.NonNegativeIntegers)

        @m.Constraint(products, m.periods, doc="a price is a multiple of price_step")
        def price_in_steps(m: Any, product: Any, period: Any) -> Any:
            return m.price[product, period] == m.price_step[product] * m.price_steps[product, period]

    if offers := list(data.given("min_order")):
        m.is_ordered = pyo.Var(offers, m.periods, domain=pyo.Binary)

        @m.Constraint(offers, m.periods, doc="an order is nothing, or at least min_order")
        def minimum_order(m: Any, *at: Any) -> Any:
            return m.order[at] >= m.min_order[at[:2]] * m.is_ordered[at]

        @m.Constraint(offers, m.periods, doc="units come only with an order")
        def order_is_placed(m: Any, *at: Any) -> Any:
            return m.order[at] <= m.capacity[at[:2]] * m.is_ordered[at]


def _add_cuts(m: Any) -> None:
    """Every plan meets these rows, but the relaxation does not. They are for solvers alone, so they stay inactive."""

    @m.Constraint(m.suppliers, m.periods)
    def delivery_needs_truck(m: Any, supplier: Any, period: Any) -> Any:
        offered = [product for product in m.products if m.capacity[product, supplier]]
        loads = [pyo.value(m.unit_space[product] * (1 - m.late_rate[product, supplier])) for product in offered]
        if min(loads, default=0) <= LEAST_LOAD * pyo.value(m.truck_space[supplier]):
            return pyo.Constraint.Skip
        return m.trucks[supplier, period] >= m.is_active[supplier, period]

    m.delivery_needs_truck.deactivate()

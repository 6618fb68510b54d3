"""A newsvendor with many products, packets and incremental discounts, as a MILP. Equation numbers are the paper's."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.authoring.declare import model_with_data
from models.authoring.rules import FILL_RATE
from models.genes.guide import Guide
from models.tables.schema import Data
from models.taleizadeh2009.layout import Layout
from models.taleizadeh2009.poisson import expectations

STRUCTURAL = ("mean_demand", "packet_size", "packet_space", "from_units", "shipment_capacity")
PAPER_GOALS = {"goals": {"profit": 10349, "service_rate": 1}, "weights": {"profit": 1, "service_rate": 10000}}


def build(data: Data, variant: str = "default") -> Any:
    m, layout = model_with_data("taleizadeh2009", data, STRUCTURAL), Layout(data)
    m.packets = pyo.Var(
        m.products, domain=pyo.NonNegativeIntegers, bounds=lambda m, p: (0, layout.most[p]), doc="B: packets ordered"
    )
    m.units = pyo.Expression(m.products, rule=lambda m, p: m.packet_size[p] * m.packets[p], doc="Q, Eq. 25: units")
    _add_order_table(m, layout, variant)
    _add_expectations(m, layout)
    _add_discounts(m, layout)
    _add_shipments(m, layout)
    _add_objectives(m, variant)
    _add_service(m, data, layout)
    paper_goals = {**PAPER_GOALS, "normalise": False}
    m.guide = Guide(
        decisions=("packets",),
        reported=(
            "units",
            "expected_sales",
            "expected_leftover",
            "expected_shortage",
            "space_used",
            "shipments",
            "spend",
            "fill_rate",
            "product_fill_rate",
        ),
        breakdown=("revenue", "purchase_cost", "holding_cost", "shortage_cost", "shipping_cost"),
        limits=("warehouse", "shipments_suffice", "fill_rate_floor"),
        purchases=("units", "spend"),
        complete=layout.complete,
        repair=layout.repair,
        useful_upper=layout.useful_upper() if variant == "default" else {},
        defaults={"gp": paper_goals},
        paper_preset={
            "harmony": {"memory_size": 10, "memory_rate": 0.95, "pitch_rate": 0.7, "improvisations": 1000}
            | {"last_bandwidth": 0.1, "repair": False, **paper_goals}
        },
    )
    return m


def _add_order_table(m: Any, layout: Layout, variant: str) -> None:
    """An order is one entry of its product's window, or so many packets below or above it."""
    m.orders = pyo.Set(initialize=[(p, order) for p in m.products for order in layout.windows[p]], dimen=2)
    m.sides = pyo.Set(initialize=["below", "above"])
    m.folds = pyo.Set(initialize=layout.folds, dimen=3)
    # Every expected cost is convex, so a blend of entries never beats the true one. Eq. 23 rewards a convex term.
    m.pick = pyo.Var(m.orders, domain=pyo.Binary if variant == "printed" else pyo.UnitInterval)
    m.outside = pyo.Var(m.products, m.sides, bounds=lambda m, p, side: (0, layout.spans[p, side]))
    m.fold = pyo.Var(m.folds, bounds=lambda m, p, side, level: (0, layout.spans[p, side] >> level))

    @m.Constraint(m.products, doc="each product has one tabulated order")
    def one_order(m: Any, product: Any) -> Any:
        return sum(m.pick[product, order] for order in layout.windows[product]) == 1

    @m.Constraint(m.products, doc="the packets are the tabulated order, corrected at the table's ends")
    def tabulated_packets(m: Any, product: Any) -> Any:
        tabulated = sum(order * m.pick[product, order] for order in layout.windows[product])
        return m.packets[product] == tabulated - m.outside[product, "below"] + m.outside[product, "above"]

    @m.Constraint(m.products, m.sides, doc="only the table's end entries are corrected")
    def at_table_end(m: Any, product: Any, side: str) -> Any:
        end = layout.windows[product][0 if side == "below" else -1]
        return (
            m.outside[product, side] <= (end if side == "below" else layout.most[product] - end) * m.pick[product, end]
        )

    def unfolded(product: Any, side: str, level: int) -> Any:
        return m.fold[product, side, level - 1] if level > 1 else m.outside[product, side]

    # Folding [0, N] in half again and again gives n² = N·n − Σ fold·N/2^level, exactly at whole n.
    @m.Constraint(m.folds, doc="a fold is at most the distance to the left end")
    def fold_left(m: Any, product: Any, side: str, level: int) -> Any:
        return m.fold[product, side, level] <= unfolded(product, side, level)

    @m.Constraint(m.folds, doc="a fold is at most the distance to the right end")
    def fold_right(m: Any, product: Any, side: str, level: int) -> Any:
        return m.fold[product, side, level] + unfolded(product, side, level) <= layout.spans[product, side] >> level - 1


def _add_expectations(m: Any, layout: Layout) -> None:
    tables = {
        p: expectations(m.mean_demand[p], m.opening_stock[p] + m.packet_size[p] * np.array(layout.windows[p]))
        for p in m.products
    }

    def tabulated(product: Any, column: Any) -> Any:
        entries = zip(layout.windows[product], column.tolist())
        return sum(value * m.pick[product, order] for order, value in entries if value)

    def added_square(product: Any, side: str) -> Any:
        """Outside the window, demand is always met or never, so the square grows as (Q − λ)²."""
        size, span, beyond = m.packet_size[product], layout.spans[product, side], m.outside[product, side]
        end = layout.windows[product][0 if side == "below" else -1]
        folded = sum((span >> level) * m.fold[product, side, level] for level in range(1, span.bit_length()))
        return 2 * size * abs(m.opening_stock[product] + size * end - m.mean_demand[product]) * beyond + size**2 * (
            span * beyond - folded
        )

    @m.Expression(m.products, doc="Eq. 16: units of demand not met")
    def expected_shortage(m: Any, product: Any) -> Any:
        return tabulated(product, tables[product].shortage) + m.packet_size[product] * m.outside[product, "below"]

    @m.Expression(m.products, doc="Eq. 10: units sold")
    def expected_sales(m: Any, product: Any) -> Any:
        return m.mean_demand[product] - m.expected_shortage[product]

    @m.Expression(m.products, doc="Eq. 13: units left over")
    def expected_leftover(m: Any, product: Any) -> Any:
        return m.opening_stock[product] + m.units[product] - m.expected_sales[product]

    @m.Expression(m.products, doc="expected square of the shortage, in Eq. 17")
    def squared_shortage(m: Any, product: Any) -> Any:
        return tabulated(product, tables[product].squared_shortage) + added_square(product, "below")

    @m.Expression(m.products, doc="expected square of the leftover stock, in Eq. 14")
    def squared_leftover(m: Any, product: Any) -> Any:
        return tabulated(product, tables[product].squared_leftover) + added_square(product, "above")


def _add_discounts(m: Any, layout: Layout) -> None:
    m.tier_units = pyo.Var(m.tiers, domain=pyo.NonNegativeReals, doc="W: units bought at a tier's price")
    m.tier_reached = pyo.Var(m.tiers, domain=pyo.Binary, doc="λ: the order reaches the tier")
    earlier = {(p, tier): before for p, tiers in layout.tiers.items() for before, tier in zip(tiers, tiers[1:])}
    m.later_tiers = pyo.Set(initialize=list(earlier), dimen=2)

    @m.Constraint(m.products, doc="Eq. 21: the tiers add up to the order")
    def tiers_add_up(m: Any, product: Any) -> Any:
        return sum(m.tier_units[product, tier] for tier in layout.tiers[product]) == m.units[product]

    @m.Constraint(m.tiers, doc="Eq. 21: a tier holds units only once it is reached")
    def tier_width(m: Any, product: Any, tier: Any) -> Any:
        return m.tier_units[product, tier] <= layout.widths[product, tier] * m.tier_reached[product, tier]

    @m.Constraint(m.later_tiers, doc="Eq. 21: a tier is reached only when the one before is full")
    def tier_order(m: Any, product: Any, tier: Any) -> Any:
        before = product, earlier[product, tier]
        return m.tier_units[before] >= layout.widths[before] * m.tier_reached[product, tier]

    @m.Constraint(m.later_tiers, doc="Eq. 21 restated on the table, which tightens the relaxation")
    def discounted_units(m: Any, product: Any, tier: Any) -> Any:
        size, start, tiers = m.packet_size[product], m.from_units[product, tier], layout.tiers[product]
        discounted = sum(m.tier_units[product, later] for later in tiers[tiers.index(tier) :])
        orders = layout.windows[product]
        if size * orders[0] >= start:
            return discounted <= m.units[product] + size * m.outside[product, "below"] - start
        beyond = sum((size * order - start) * m.pick[product, order] for order in orders if size * order > start)
        return discounted <= beyond + size * m.outside[product, "above"]


def _add_shipments(m: Any, layout: Layout) -> None:
    m.shipment_counts = pyo.RangeSet(layout.shipment_binaries)
    m.shipment_count_is = pyo.Var(m.shipment_counts, domain=pyo.Binary, doc="Y: exactly this many shipments")
    m.further_shipments = pyo.Var(
        domain=pyo.NonNegativeIntegers, bounds=(0, max(0, layout.most_shipments - layout.shipment_binaries))
    )
    m.shipments = pyo.Expression(
        expr=sum(count * m.shipment_count_is[count] for count in m.shipment_counts) + m.further_shipments,
        doc="shipments paid for",
    )
    m.space_used = pyo.Expression(expr=sum(m.packet_space[p] * m.packets[p] for p in m.products), doc="space ordered")

    @m.Constraint(doc="Eq. 19: one count of shipments, or none for an empty order")
    def one_shipment_count(m: Any) -> Any:
        return sum(m.shipment_count_is.values()) <= 1

    @m.Constraint(doc="Eq. 19: the shipments carry the order")
    def shipments_suffice(m: Any) -> Any:
        return m.space_used <= m.shipment_capacity * m.shipments

    @m.Constraint(doc="Eq. 19: no shipment is empty")
    def shipments_needed(m: Any) -> Any:
        return m.space_used >= m.shipment_capacity * (m.shipments - 1)

    @m.Constraint(doc="Eq. 24: the order fits in the warehouse")
    def warehouse(m: Any) -> Any:
        on_hand = sum(m.packet_space[p] * m.opening_stock[p] / m.packet_size[p] for p in m.products)
        return m.space_used + on_hand <= m.warehouse_space


def _add_objectives(m: Any, variant: str) -> None:
    def total(*pairs: tuple[Any, Any]) -> Any:
        return sum(price[product] * amount[product] for price, amount in pairs for product in m.products)

    m.revenue = pyo.Expression(expr=total((m.selling_price, m.expected_sales)), doc="Eq. 11")
    m.purchase_cost = pyo.Expression(expr=sum(m.unit_cost[tier] * m.tier_units[tier] for tier in m.tiers), doc="Eq. 21")
    m.holding_cost = pyo.Expression(
        expr=total((m.holding_linear, m.expected_leftover), (m.holding_quadratic, m.squared_leftover)), doc="Eq. 14"
    )
    m.shortage_cost = pyo.Expression(
        expr=total((m.shortage_linear, m.expected_shortage), (m.shortage_quadratic, m.squared_shortage)), doc="Eq. 17"
    )
    m.shipping_cost = pyo.Expression(
        expr=total((m.transport_cost, m.units)) + m.shipment_cost * m.shipments, doc="Eq. 19"
    )
    m.profit = pyo.Objective(
        expr=m.revenue - m.purchase_cost - m.holding_cost - m.shortage_cost - m.shipping_cost,
        sense=pyo.maximize,
        doc="Eq. 26",
    )
    served = m.expected_leftover if variant == "printed" else m.expected_sales
    m.service_rate = pyo.Objective(
        expr=sum(served[product] / m.mean_demand[product] for product in m.products) / len(m.products),
        sense=pyo.maximize,
        doc="mean fill rate; Eq. 23 in the printed variant",
    )


def _add_service(m: Any, data: Data, layout: Layout) -> None:
    m.spend = pyo.Expression(
        m.products,
        rule=lambda m, p: sum(m.unit_cost[p, tier] * m.tier_units[p, tier] for tier in layout.tiers[p]),
        doc="what the order costs",
    )
    m.fill_rate = pyo.Expression(expr=sum(m.expected_sales.values()) / sum(data.mean_demand.values()), doc=FILL_RATE)
    m.product_fill_rate = pyo.Expression(
        m.products, rule=lambda m, p: m.expected_sales[p] / m.mean_demand[p], doc=FILL_RATE
    )

    @m.Constraint(list(data.given("min_fill_rate")), doc="a product's fill rate is at least its min_fill_rate")
    def fill_rate_floor(m: Any, product: Any) -> Any:
        return m.product_fill_rate[product] >= m.min_fill_rate[product]

    if products := list(data.given("min_order")):
        m.is_ordered = pyo.Var(products, domain=pyo.Binary)

        @m.Constraint(products, doc="an order is nothing, or at least min_order")
        def minimum_order(m: Any, product: Any) -> Any:
            return m.packets[product] >= layout.fewest[product] * m.is_ordered[product]

        @m.Constraint(products, doc="packets come only with an order")
        def order_is_placed(m: Any, product: Any) -> Any:
            return m.packets[product] <= layout.most[product] * m.is_ordered[product]

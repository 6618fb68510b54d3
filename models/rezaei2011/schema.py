from collections.abc import Iterator
from dataclasses import replace

from models.authoring.rules import MIN_FILL_RATE, MIN_ORDER, OPENING_STOCK, demand_sd
from models.rezaei2011.terms import price_ranges
from models.tables.schema import Data, Fault, Field, Schema, Table

MOST_RANKED_ORDERS = 500_000


def check(data: Data) -> Iterator[Fault]:
    for offer, late in data.late_rate.items():
        if late + data.wrong_rate[offer] > 1:
            yield Fault("wrong_rate", offer, "late_rate and wrong_rate add up to more than 1")
    for market, (low, high) in price_ranges(data).items():
        if low > high + 1e-9:
            yield Fault(
                "min_price", market, "no price in steps lies from min_price to max_price and leaves some demand"
            )
    periods = len(data.members.get("period", ()))
    size = len(data.late_rate) * periods * (periods + 1) // 2
    if size > MOST_RANKED_ORDERS:
        message = f"offers × periods × (periods + 1) / 2 is {size:,}, and the limit is {MOST_RANKED_ORDERS:,}"
        yield Fault("capacity", next(iter(data.late_rate)), message)


SCHEMA = Schema(
    settings=(
        Field("storage_space", "W", "space for stock at a period's end", "space"),
        Field("opening_budget", "B0", "money at the start", "money", maximum=1e12),
    ),
    tables=(
        Table(
            "products",
            ("product",),
            "one row for each product",
            (
                Field("holding_cost", "h", "cost of holding a unit", "money/unit/period"),
                Field("unit_space", "w", "space that a unit takes, in store and on a truck", "space"),
                OPENING_STOCK,
                replace(MIN_FILL_RATE, meaning=f"{MIN_FILL_RATE.meaning}; it can bind only where demand is uncertain"),
                Field(
                    "price_step",
                    "Δp",
                    "prices are multiples of this; best with --variant planning",
                    "money/unit",
                    is_rule=True,
                ),
            ),
            most_rows=5_000,
        ),
        Table(
            "suppliers",
            ("supplier",),
            "one row for each supplier",
            (
                Field("fixed_order_cost", "o", "cost of ordering when the last period had no order", "money"),
                Field("variable_order_cost", "o'", "ordering cost of a first unit", "money/unit", may_be_blank=True),
                Field("order_economy", "γ", "economy of scale in the ordering cost", maximum=0.9, may_be_blank=True),
                Field("truck_space", "v", "space on one truck", "space", positive=True),
                Field("truck_cost", "τ", "cost of one truck", "money"),
            ),
            most_rows=200,
        ),
        Table("periods", ("period",), "the periods, earliest first", most_rows=60),
        Table(
            "markets",
            ("product", "period"),
            "one row for each product and period",
            (
                Field("market_size", "m", "demand at a price of zero", "units"),
                Field("price_sensitivity", "β", "demand lost per unit of price", "units/money", positive=True),
                demand_sd("market_size"),
                Field("min_price", "p min", "least selling price", "money/unit", is_rule=True),
                Field("max_price", "p max", "greatest selling price", "money/unit", positive=True, is_rule=True),
            ),
            absent={"market_size": 0.0},
            absent_meaning="no demand",
        ),
        Table(
            "offers",
            ("product", "supplier"),
            "one row for each product and supplier; no row, or a capacity of 0, means no offer",
            (
                Field("base_price", "α", "purchase price of a first unit", "money/unit"),
                Field("price_economy", "λ", "economy of scale in the purchase price", maximum=0.9, may_be_blank=True),
                Field(
                    "late_rate",
                    "u late",
                    "share delivered a period late, before learning",
                    maximum=1,
                    may_be_blank=True,
                ),
                Field(
                    "wrong_rate", "u wrong", "share delivered wrongly, before learning", maximum=1, may_be_blank=True
                ),
                Field(
                    "delivery_learning",
                    "δ",
                    "how fast late and wrong deliveries fall with each order",
                    maximum=10,
                    may_be_blank=True,
                ),
                Field("defect_rate", "q", "share defective, before learning", maximum=1, may_be_blank=True),
                Field("quality_learning", "η", "how fast defects fall with each order", maximum=10, may_be_blank=True),
                Field("capacity", "c", "most units in one order", "units", maximum=1e7, whole=True),
                MIN_ORDER,
            ),
            absent={"capacity": 0.0, "base_price": 0.0},
            absent_meaning="no offer",
        ),
    ),
    check=check,
)

from models.authoring.discounts import check_breaks, discount_table
from models.authoring.rules import MIN_FILL_RATE, MIN_ORDER, OPENING_STOCK, demand_sd
from models.tables.schema import Field, Schema, Table

SCHEMA = Schema(
    settings=(
        Field("inflation", "f", "rate at which later money is discounted", "1/time", minimum=-1, maximum=1),
        Field("period_length", "L", "length of a period", "time", positive=True, maximum=100),
        Field("budget", "C", "limit on all purchases, discounted", "money", maximum=1e12),
        Field("truck_limit", "M1", "most units ordered in one period", "units"),
        Field("box_limit", "M2", "most boxes in one order", "boxes", maximum=1e6, whole=True),
        Field(
            "space_limit",
            "S max",
            "most space taken in any one period",
            "space",
            positive=True,
            maximum=1e12,
            is_rule=True,
        ),
    ),
    tables=(
        Table(
            "products",
            ("product",),
            "one row for each product",
            (
                Field("box_size", "B", "units in a box", "units", minimum=1, maximum=1e6, whole=True),
                Field("holding_cost", "h", "cost of holding a unit", "money/unit/time"),
                Field("unit_space", "S", "storage space of a unit", "space"),
                Field("backorder_share", "β", "share of a shortage that waits; the rest is lost", maximum=1),
                OPENING_STOCK,
                Field("opening_backorders", "b0", "units owed to customers at the start", "units", is_rule=True),
                MIN_ORDER,
                Field(
                    "lead_time", "ℓ", "from an order to its arrival", "periods", maximum=400, whole=True, is_rule=True
                ),
                MIN_FILL_RATE,
            ),
            most_rows=10_000,
        ),
        Table("periods", ("period",), "the periods, earliest first", most_rows=400),
        Table(
            "demand",
            ("product", "period"),
            "one row for each product and period",
            (
                Field("demand", "D", "demand in the period", "units"),
                demand_sd("demand"),
                Field("order_cost", "A", "fixed cost of an order", "money", may_be_blank=True),
                Field("backorder_cost", "π", "cost of a unit that waits", "money/unit/time", may_be_blank=True),
                Field(
                    "lost_sale_cost",
                    "π'",
                    "cost of a lost unit for the time from its loss to the period's end",
                    "money/unit/time",
                    may_be_blank=True,
                ),
                Field(
                    "incoming", "R", "units already on order that arrive as the period starts", "units", is_rule=True
                ),
                Field(
                    "lost_unit_cost",
                    "κ",
                    "cost charged once for each lost unit, such as its margin",
                    "money/unit",
                    is_rule=True,
                ),
            ),
            most_rows=50_000,
            absent={"demand": 0.0},
            absent_meaning="no demand",
        ),
        discount_table("all-unit discounts: the price of the highest tier reached applies to the whole order"),
    ),
    check=check_breaks,
)

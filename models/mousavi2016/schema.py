from models.authoring.discounts import check_breaks, discount_table
from models.tables.schema import Field, Schema, Table

SCHEMA = Schema(
    settings=(
        Field("inflation", "f", "rate at which later money is discounted", "1/time", minimum=-1, maximum=1),
        Field("period_length", "L", "length of a period", "time", positive=True, maximum=100),
        Field("budget", "C", "limit on all purchases, discounted", "money", maximum=1e12),
        Field("truck_limit", "M1", "most units ordered in one period", "units"),
        Field("box_limit", "M2", "most boxes in one order", "boxes", maximum=1e6, whole=True),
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
                Field("order_cost", "A", "fixed cost of an order", "money"),
                Field("backorder_cost", "π", "cost of a unit that waits", "money/unit/time"),
                Field("lost_sale_cost", "π'", "cost of a unit lost", "money/unit/time"),
            ),
            most_rows=50_000,
        ),
        discount_table("all-unit discounts: the price of the highest tier reached applies to the whole order"),
    ),
    check=check_breaks,
)

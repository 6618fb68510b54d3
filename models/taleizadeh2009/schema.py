import math
from collections.abc import Iterator

from models.authoring.discounts import check_breaks, discount_table
from models.authoring.rules import MIN_FILL_RATE, MIN_ORDER, OPENING_STOCK
from models.tables.schema import Data, Fault, Field, Schema, Table
from models.taleizadeh2009.poisson import window

MOST_TABULATED_ORDERS = 1_000_000


def check(data: Data) -> Iterator[Fault]:
    yield from check_breaks(data)
    pairs = [(mean, data.packet_size[product]) for product, mean in data.mean_demand.items()]
    size = sum(len(window(*pair)) for pair in pairs if not math.isnan(sum(pair)))
    if size > MOST_TABULATED_ORDERS:
        message = f"these means need {size:,} tabulated orders, and the limit is {MOST_TABULATED_ORDERS:,}"
        yield Fault("mean_demand", max(data.mean_demand, key=data.mean_demand.get), f"{message}; use larger packets")


SCHEMA = Schema(
    settings=(
        Field("warehouse_space", "F", "space for the whole order", "space"),
        Field("shipment_cost", "A", "fixed cost of one shipment", "money"),
        Field("shipment_capacity", "f̂", "space in one shipment", "space", positive=True),
    ),
    tables=(
        Table(
            "products",
            ("product",),
            "one row for each product",
            (
                Field("mean_demand", "λ", "mean of the Poisson demand", "units", positive=True, maximum=1e6),
                Field("packet_size", "V", "units in a packet", "units", minimum=1, whole=True),
                Field("packet_space", "f", "space that a packet takes", "space", positive=True),
                Field("selling_price", "P", "price of a unit sold", "money/unit"),
                Field("transport_cost", "K", "transport cost of a unit", "money/unit", may_be_blank=True),
                Field("holding_linear", "h1", "cost of each unit left over", "money/unit"),
                Field(
                    "holding_quadratic",
                    "h2",
                    "cost of the square of the units left over",
                    "money/unit²",
                    may_be_blank=True,
                ),
                Field("shortage_linear", "π1", "cost of each unit short", "money/unit", may_be_blank=True),
                Field(
                    "shortage_quadratic",
                    "π2",
                    "cost of the square of the units short",
                    "money/unit²",
                    may_be_blank=True,
                ),
                OPENING_STOCK,
                MIN_ORDER,
                MIN_FILL_RATE,
            ),
            most_rows=20_000,
        ),
        discount_table("incremental discounts: a tier's price applies to the units beyond its start"),
    ),
    check=check,
)

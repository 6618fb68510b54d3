from collections.abc import Iterator

from models.tables.schema import Data, Fault, Field, Schema, Table


def check(data: Data) -> Iterator[Fault]:
    for grade, least in data.min_production.items():
        if least > data.max_production[grade]:
            yield Fault("max_production", grade, f"max_production must be at least min_production ({least})")


SCHEMA = Schema(
    settings=(
        Field("production_cost", "c", "cost of making a unit", "money/unit"),
        Field("shortage_cost", "c_s", "cost of a unit short", "money/unit"),
        Field("repair_cost", "c_R", "cost of repairing a unit", "money/unit"),
        Field("dissatisfaction_cost", "c_d", "dissatisfaction from a unit short or repaired", "1/unit"),
        Field("leakage", "φ", "share of a grade's buyers who pay the next grade's price", maximum=1),
    ),
    tables=(
        Table(
            "grades",
            ("grade",),
            "one row for each grade, best first",
            (
                Field("is_repaired", "R", "1 for repaired goods, otherwise 0", maximum=1, whole=True),
                Field("demand", "D, τ", "demand; for repaired goods, their sales", "units"),
                Field("price", "p", "selling price", "money/unit"),
                Field("sale_probability", "p'", "chance that the grade sells", maximum=1),
                Field("holding_cost", "c_h", "cost of holding a surplus unit", "money/unit"),
                Field("giveaway_share", "θ", "share of the surplus that is given away", maximum=1),
                Field("giveaway_cost", "c_g", "cost of a unit given away", "money/unit"),
                Field("min_production", "x min", "least production", "units", whole=True),
                Field("max_production", "x max", "most production", "units", whole=True),
            ),
            most_rows=5_000,
        ),
    ),
    check=check,
)

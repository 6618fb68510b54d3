"""The table of price breaks that two of the models share."""

from collections.abc import Iterator

from models.tables.schema import Data, Fault, Field, Table


def discount_table(meaning: str) -> Table:
    fields = (
        Field("from_units", "q", "where the tier starts; 0 for a product's first tier", "units", whole=True),
        Field("unit_cost", "C", "purchase price in this tier", "money/unit"),
    )
    return Table("discounts", ("product", "tier"), meaning, fields, tiered=True)


def check_breaks(data: Data) -> Iterator[Fault]:
    for product, tiers in data.tiers("from_units").items():
        starts = [data.from_units[product, tier] for tier in tiers]
        if starts[0] > 0:
            yield Fault(
                "from_units",
                (product, tiers[0]),
                f"the first tier of '{product}' must start at 0; a minimum order goes in products, as min_order",
            )
        for tier, earlier, start in zip(tiers[1:], starts, starts[1:]):
            if start <= earlier:
                yield Fault("from_units", (product, tier), f"price breaks must rise, but {start} follows {earlier}")

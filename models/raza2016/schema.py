from collections.abc import Iterator

from models.raza2016.normal import NARROW
from models.tables.schema import Data, Fault, Field, Schema

WIDEST_MEAN_RANGE = 500
"""In standard deviations, where the loss integrals need quadrature."""


def check(data: Data) -> Iterator[Fault]:
    if data.upper_limit <= data.lower_limit:
        yield Fault("upper_limit", None, f"upper_limit must be above lower_limit ({data.lower_limit:g})")
    if data.max_process_mean < data.lower_limit:
        yield Fault("max_process_mean", None, f"max_process_mean must be at least lower_limit ({data.lower_limit:g})")
    if data.quality_floor >= data.lower_limit:
        yield Fault("quality_floor", None, f"quality_floor must be below lower_limit ({data.lower_limit:g})")
    if NARROW * data.lower_limit < data.process_sd < (data.max_process_mean - data.lower_limit) / WIDEST_MEAN_RANGE:
        yield Fault("max_process_mean", None, f"the mean may range over at most {WIDEST_MEAN_RANGE} times process_sd")


SCHEMA = Schema(
    settings=(
        Field("capacity", "C", "items that the process can make", "items", positive=True),
        Field("upper_limit", "l1", "least quality of a full-price item", "quality", positive=True),
        Field("lower_limit", "l2", "least quality of a discounted item; worse is reworked", "quality", positive=True),
        Field("process_sd", "σ", "standard deviation of quality", "quality", minimum=1e-6),
        Field("max_process_mean", "μ max", "highest mean that the process can be set to", "quality", positive=True),
        Field("fixed_cost", "a", "production cost that does not depend on quality", "money/item"),
        Field("quality_cost", "b", "production cost of one unit of quality", "money/quality"),
        Field("rework_share", "r/c1", "rework cost as a share of the full-price production cost", maximum=100),
        Field("market_size", "α", "demand at a price of zero", "items", positive=True),
        Field("price_sensitivity", "β", "demand lost per unit of price", "items/money", positive=True),
        Field("leakage_sensitivity", "γ", "how fast a price gap draws buyers to the discount", "1/money", maximum=100),
        Field("quality_floor", "x min", "where the loss integral starts", "quality", minimum=1e-9),
    ),
    check=check,
)

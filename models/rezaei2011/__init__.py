from models.authoring.paper import Paper
from models.authoring.resample import Resampler
from models.rezaei2011.claims import claims, published_points
from models.rezaei2011.model import build
from models.rezaei2011.schema import SCHEMA
from models.rezaei2011.study import study
from models.tables.schema import Data


def generate(draw: Resampler) -> Data:
    draw.vary("market_size", "price_sensitivity", "capacity", spread=0.25, by="product")
    for name in ("market_size", "price_sensitivity", "base_price"):
        draw.vary(name, spread=0.07)
    # At the example's holding costs nothing is ever stored, and no store could be too small.
    draw.vary("holding_cost", spread=0.15, centre=0.15)
    for name in ("unit_space", "fixed_order_cost", "truck_cost", "capacity"):
        draw.vary(name, spread=0.15)
    for name in ("late_rate", "wrong_rate", "defect_rate", "delivery_learning", "quality_learning"):
        draw.vary(name, spread=0.3)
    data = draw.data
    # Both limits are set against a first period that sells the most profitable amount of each product.
    first, spent, space = data.members["period"][0], 0.0, 0.0
    for product in data.members["product"]:
        cost = min(data.base_price[product, supplier] for supplier in data.members["supplier"])
        units = max(data.market_size[product, first] - data.price_sensitivity[product, first] * cost, 0) / 2
        spent, space = spent + units * cost, space + units * data.unit_space[product]
    draw.set("opening_budget", 0.7 * spent)
    draw.set("storage_space", 0.005 * space)
    return draw.data


PAPER = Paper(
    name="rezaei2011",
    summary="pricing, lot-sizing and supplier selection",
    source="Rezaei and Davoodi, International Journal of Production Research (2011)",
    schema=SCHEMA,
    build=build,
    variants={
        "default": "the full model, with whole orders",
        "planning": "without Eq. 5, and stock may remain at the end",
    },
    claims=claims,
    study=study,
    assumptions=(
        "Demand falls linearly with price and is always met; stock ends at zero, except in the planning variant.",
        "Late units arrive one period later; those of the last period never arrive.",
    ),
    published_points=published_points,
    generate=generate,
    stamp="80de1e3939ce",
)

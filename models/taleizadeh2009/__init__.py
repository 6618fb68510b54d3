from models.authoring.paper import Paper
from models.authoring.resample import Resampler
from models.tables.schema import Data
from models.taleizadeh2009.claims import claims
from models.taleizadeh2009.model import build
from models.taleizadeh2009.schema import SCHEMA
from models.taleizadeh2009.study import study


def generate(draw: Resampler) -> Data:
    draw.vary("mean_demand", "from_units", spread=0.3, by="product")
    draw.vary("selling_price", "transport_cost", "unit_cost", spread=0.3, by="product")
    for name in ("selling_price", "packet_space", "holding_linear", "holding_quadratic", "shortage_quadratic"):
        draw.vary(name, spread=0.15)
    data = draw.data
    mean_load = sum(data.packet_space[p] * mean / data.packet_size[p] for p, mean in data.mean_demand.items())
    # Room for the most profitable order, but not for full service.
    draw.set("warehouse_space", 1.25 * mean_load)
    return draw.data


PAPER = Paper(
    name="taleizadeh2009",
    summary="newsvendor with fuzzy costs, packets and incremental discounts",
    source="Taleizadeh and Niaki (2009)",
    schema=SCHEMA,
    build=build,
    variants={"default": "the service rate is the mean fill rate", "printed": "Eq. 23 as printed"},
    claims=claims,
    study=study,
    assumptions=(
        "Demand is Poisson and independent between products; unmet demand is lost.",
        "Fuzzy costs count at their credibility expectation.",
    ),
    generate=generate,
    linear_costs=("holding_linear", "holding_quadratic", "shortage_linear", "shortage_quadratic"),
    stamp="ce06ca621331",
)

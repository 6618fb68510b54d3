import math

from models.authoring.paper import Paper
from models.authoring.resample import Resampler
from models.mousavi2016.claims import claims
from models.mousavi2016.model import build
from models.mousavi2016.reorder_rule import REORDER
from models.mousavi2016.rolling import rolled
from models.mousavi2016.schema import SCHEMA
from models.mousavi2016.study import study
from models.tables.schema import Data


def generate(draw: Resampler) -> Data:
    draw.vary("unit_cost", spread=0.2, by="product")
    draw.vary("from_units", spread=0.2, by="product")
    for name in ("demand", "order_cost", "backorder_cost", "lost_sale_cost", "holding_cost", "unit_space"):
        draw.vary(name, spread=0.2)
    data = draw.data
    # Both limits leave a little room over the leanest plan, which orders only the last period's backorders.
    periods, tiers, loads, spent = data.members["period"], data.tiers("from_units"), [0.0], 0.0
    for number, period in enumerate(periods[:-1], start=2):
        loads.append(0.0)
        for product, size in data.box_size.items():
            units = size * math.ceil(data.backorder_share[product] * data.demand[product, period] / size)
            tier = max(tier for tier in tiers[product] if data.from_units[product, tier] <= units)
            loads[-1] += units
            spent += units * data.unit_cost[product, tier] * math.exp(-data.inflation * data.period_length * number)
    demand = sum(data.demand.values()) / len(periods)
    draw.set("truck_limit", max(1.02 * max(loads), 0.45 * demand))
    draw.set("budget", max(1.3 * spent, demand))
    return draw.data


PAPER = Paper(
    name="mousavi2016",
    summary="seasonal inventory under inflation and all-unit discounts",
    source="Mousavi, Sadeghi, Niaki and Tavana, Applied Soft Computing (2016)",
    schema=SCHEMA,
    build=build,
    variants={
        "default": "all orders are fixed in advance",
        REORDER: "orders follow the stock: below a reorder point, order up to a level",
    },
    rules=(REORDER,),
    advice=(
        "These orders are fixed for the whole horizon, which suits a buyer who must commit. If you look at the stock "
        f"each period, --variant {REORDER} needs less safety stock."
    ),
    roll=rolled,
    claims=claims,
    study=study,
    assumptions=(
        "Demand is spread evenly over its period, and an order arrives as a period starts.",
        "The last period's shortage is charged but never delivered.",
    ),
    examples=5,
    generate=generate,
    stamp="e04d17c53299",
)

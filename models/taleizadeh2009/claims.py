"""The paper's figures beside ours."""

from collections.abc import Iterator

from models.authoring.paper import Bench, Claim, example_data, published_rows
from models.taleizadeh2009.schema import SCHEMA

ASSUMED = "the paper gives neither selling prices nor the shipment capacity"


def claims(bench: Bench) -> Iterator[Claim]:
    sizes = example_data("taleizadeh2009", SCHEMA).packet_size
    units = {int(row["product"]): row["units"] for row in published_rows("taleizadeh2009", "plan")}
    plan = {("packets", product): ordered / sizes[product] for product, ordered in units.items()}
    ours, printed, best = bench.score(plan), bench.score(plan, variant="printed"), bench.extreme("profit")
    neither = "the printed rate is neither the fill rate nor Eq. 23"
    yield Claim("Table 4: service rate, as the fill rate", 0.8726, ours["service_rate"], 5e-5, neither)
    yield Claim("Table 4: service rate, by Eq. 23", 0.8726, printed["service_rate"], 5e-5, neither)
    yield Claim("Table 4: profit", 3250, None, reason=f"{ASSUMED}; with our assumed values it is {ours['profit']:,.1f}")
    orders = ", ".join(f"{best['units', product]:.0f}" for product in units)
    yield Claim(
        "best profit (the goal b1)",
        10349,
        None,
        reason=f"{ASSUMED}; with our assumed values it is {best['profit']:,.2f}",
        detail=f"The most profitable order is ({orders}) units, with fill rate {best['service_rate']:.5f}.",
    )

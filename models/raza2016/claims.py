"""The paper's figures beside ours."""

from collections.abc import Iterator

from models.authoring.paper import Bench, Claim, published_rows
from models.raza2016.model import DECISIONS

PROFIT = "the tables were computed with four slips, which --variant tables repeats"
LOSS = "the integral in Eq. 16 diverges at zero, so the printed values are an artefact of quadrature"


def claims(bench: Bench) -> Iterator[Claim]:
    for row in published_rows("raza2016", "plans"):
        ours = bench.score({(name, None): row[name] for name in DECISIONS})
        place = f"Table {row['table']:.0f} row {row['row']:.0f}"
        # The tolerances are what rounding the decisions to three decimals can change.
        yield Claim(f"{place}: sales", row["sales"], ours["sales"], 0.3)
        for name in ("full_demand", "discount_demand"):
            yield Claim(f"{place}: {name}", row[name], ours[name, None], 0.01)
        yield Claim(f"{place}: profit", row["profit"], ours["profit"], 0.3, PROFIT)
        yield Claim(f"{place}: uniformity_loss", row["uniformity_loss"], ours["uniformity_loss"], 0.3, LOSS)
    for name, best, worst, reason in (
        ("sales", 10727, 0, ""),
        ("profit", 3856.6, -3654.8, PROFIT),
        ("uniformity_loss", 0, 8.0743e15, LOSS),
    ):
        yield Claim(f"best {name}", best, bench.extreme(name)[name], 0.5, reason)
        yield Claim(f"worst {name}", worst, bench.extreme(name, worst=True)[name], 0.5, reason)
    by_goal = bench.details("gp-random")["goal_types"]
    for kind, count, volume in (("ideal", 292, 0.2248), ("uniform", 118, 0.4357), ("normal", 123, 0.2816)):
        restored = "we restore efficiency after each run"
        yield Claim(f"non-dominated runs of 300, {kind} goals", count, by_goal[kind]["non_dominated"], 0, restored)
        summed = "Eq. 35 adds overlapping boxes, of different objectives; ours is the true volume"
        yield Claim(f"Table 6: hypervolume, {kind} goals", volume, by_goal[kind]["hypervolume"], 5e-5, summed)

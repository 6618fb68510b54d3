"""The paper's figures beside ours."""

from collections.abc import Iterator

from models.authoring.paper import Bench, Claim, published_rows
from models.raza2016.model import DECISIONS
from models.raza2016.published import BEST, COUNTS, EXTREME, ITEMS, MONEY, VOLUMES, WORST

PROFIT = "the tables were computed with four slips, which --variant tables repeats"
LOSS = "the integral in Eq. 16 diverges at zero, so the printed values are an artefact of quadrature"


def claims(bench: Bench) -> Iterator[Claim]:
    for row in published_rows("raza2016", "plans"):
        ours = bench.score({(name, None): row[name] for name in DECISIONS})
        place = f"Table {row['table']:.0f} row {row['row']:.0f}"
        yield Claim(f"{place}: sales", row["sales"], ours["sales"], MONEY)
        for name in ("full_demand", "discount_demand"):
            yield Claim(f"{place}: {name}", row[name], ours[name, None], ITEMS)
        yield Claim(f"{place}: profit", row["profit"], ours["profit"], MONEY, PROFIT)
        yield Claim(f"{place}: uniformity_loss", row["uniformity_loss"], ours["uniformity_loss"], MONEY, LOSS)
    for name, reason in (("sales", ""), ("profit", PROFIT), ("uniformity_loss", LOSS)):
        yield Claim(f"best {name}", BEST[name], bench.extreme(name)[name], EXTREME, reason)
        yield Claim(f"worst {name}", WORST[name], bench.extreme(name, worst=True)[name], EXTREME, reason)
    by_goal = bench.details("gp-random")["goal_types"]
    for kind, count in COUNTS.items():
        restored = "we restore efficiency after each run"
        yield Claim(f"non-dominated runs of 300, {kind} goals", count, by_goal[kind]["non_dominated"], 0, restored)
        summed = "Eq. 35 adds overlapping boxes, of different objectives; ours is the true volume"
        yield Claim(f"Table 6: hypervolume, {kind} goals", VOLUMES[kind], by_goal[kind]["hypervolume"], 5e-5, summed)

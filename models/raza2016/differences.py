"""Why the paper's figures differ from ours, each shown by a calculation."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from models.authoring.exhibits import columns, largest_difference
from models.authoring.study import Cause, Finding, Row
from models.raza2016.published import BEST, EXTREME, ITEMS, MONEY, NADIR, WORST
from models.raza2016.volumes import summed_boxes

OBJECTIVES = ("sales", "profit", "uniformity_loss")
BINDING = 1e-4
"""Of a range: ten times the precision of a local solve."""
SAME_SHARE = 0.02
"""What rounding a weight to three decimals can change, unless it is tiny."""


def plan_findings(
    rows: list[Row], published: list[Row], score: Callable[..., Any], as_computed: Mapping[str, Any]
) -> Iterator[Finding]:
    sales = largest_difference(rows, "sales")
    items = max(largest_difference(rows, name) for name in ("full_demand", "discount_demand"))
    yield Finding(
        Cause.AGREES if sales <= MONEY and items <= ITEMS else Cause.UNEXPLAINED,
        f"Sales differ by at most {sales:.2f} and the demands by {items:.3f}, which rounding the plans can cause.",
    )
    left = largest_difference(rows, "profit", "profit_as_computed")
    yield Finding(
        Cause.OTHERWISE if left <= MONEY else Cause.UNEXPLAINED,
        f"Profit differs by up to {largest_difference(rows, 'profit'):,.0f}. With Eq. 9 as printed and three further "
        f"slips it differs by at most {left:.2f}: Eqs. 8 to 11 lose the factor σ, the giveaway is multiplied by b "
        "twice, and Eq. 13 charges rework on all of C. That is the column profit as computed, and --variant tables.",
    )
    factors = [row["uniformity_loss"] / score(row, **as_computed)["uniformity_loss"] for row in published]
    floors = (1, 1e-3, 1e-6, 1e-9)
    losses = [score(published[0], variant="tables", set={"quality_floor": each})["uniformity_loss"] for each in floors]
    yield Finding(
        Cause.FLAW,
        "The loss integral in Eq. 16 diverges at zero, so its value says only how near a quadrature came to the pole. "
        f"Started at 1e-9, it gives these ten losses but for one factor: the paper's are about "
        f"{float(f'{np.mean(factors):.3g}'):,.0f} times ours, to within {np.ptp(factors) / 2 / np.mean(factors):.1%}. "
        "We start it at an assumed 1.",
        [{"integral_starts_at": f"{floor:g}", "loss_in_row_1": loss} for floor, loss in zip(floors, losses)],
    )
    yield _attainment(published)


def _attainment(published: list[Row]) -> Finding:
    names = OBJECTIVES[:2]
    ranges = [BEST[name] - WORST[name] for name in names]
    goals, weights = (columns(published, [f"{what}_{name}" for name in names]) for what in ("goal", "weight"))
    shares = (goals - columns(published, names)) / ranges / weights
    count = int(np.isclose(shares[:, 0], shares[:, 1], rtol=SAME_SHARE).sum())
    return Finding(
        Cause.OTHERWISE if count else Cause.NOTE,
        f"In {count} of the {len(shares)} rows, sales and profit miss or beat their goals in proportion to their "
        "weights. That is goal attainment, and not the weighted sum of Eq. 26. Our runs therefore use it too.",
    )


def count_findings(rows: list[Row], best: Mapping[str, float], worst: Mapping[str, float]) -> Iterator[Finding]:
    """`best` and `worst` are the extremes with the formulas behind the tables."""
    extremes = [
        {"extreme": "best sales", "published": BEST["sales"], "as_computed": best["sales"]},
        {"extreme": "best profit", "published": BEST["profit"], "as_computed": best["profit"]},
        {"extreme": "worst profit", "published": WORST["profit"], "as_computed": worst["profit"]},
    ]
    agree = all(abs(row["published"] - row["as_computed"]) <= EXTREME for row in extremes)  # type: ignore[operator]
    yield Finding(
        Cause.AGREES if agree else Cause.UNEXPLAINED,
        "The goals are drawn between these extremes, which we found with the formulas behind the tables.",
        extremes,
    )
    for row in rows:
        yield _count(row)


def pinned_runs(runs: list[Row], worst: Mapping[str, float], best: Mapping[str, float]) -> int:
    """Those in which several goals bind. Where one binds alone, any plan that is best for it will do."""
    goals, weights = (columns(runs, [f"{what}_{name}" for name in OBJECTIVES]) for what in ("goal", "weight"))
    shares = (goals - columns(runs, OBJECTIVES)) / [best[name] - worst[name] for name in OBJECTIVES] / weights
    return int(((shares >= shares.max(axis=1, keepdims=True) - BINDING).sum(axis=1) > 1).sum())


def _count(row: Row) -> Finding:
    published, ours, pinned = row["published_count"], row["count_as_computed"], row["pinned_by_several_goals"]
    text = f"For {row['goals']} goals the paper has {published}, and its own formulas give us {ours}. "
    if not pinned <= published <= ours:
        return Finding(Cause.UNEXPLAINED, f"{text}Several goals bind in {pinned} runs, which leaves them no freedom.")
    return Finding(
        Cause.AGREES if published == ours else Cause.STOPPED_SHORT,
        f"{text}Only {pinned} distinct runs are pinned to the front by several goals. In the others one goal binds "
        "alone, so a solver may stop at a dominated plan. Ours starts from the best plan so far, and rarely does.",
    )


def volume_findings(rows: list[Row], selected: Mapping[str, str], table3: list[Row]) -> Iterator[Finding]:
    best, nadir = columns([BEST, NADIR], OBJECTIVES)
    sides = (columns(table3, OBJECTIVES) - nadir) / (best - nadir)
    yield Finding(
        Cause.FLAW,
        "Eq. 35 adds boxes that overlap. With the paper's own nadir, the ten rows of Table 3 alone give "
        f"{summed_boxes(sides):.2f}, so it cannot be what gave {rows[0]['published_volume']} for all 292.",
    )
    yield Finding(
        Cause.UNEXPLAINED,
        f"Neither slices nor the true volume give the published values. The paper selects "
        f"{selected['published_volume']} goals. On our runs Eq. 35 selects {selected['by_eq_35']} goals, and the true "
        f"volume {selected['true_volume']} ones.",
    )

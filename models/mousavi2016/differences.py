"""Why the paper's metrics and analyses of variance differ from ours."""

from collections.abc import Iterator

import numpy as np

from models.authoring.exhibits import SIGNIFICANCE, by_chance
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Finding, Lab, Row
from models.mousavi2016.tuning import NAMES

METRICS = {"NPS": "nps", "ER": "error_ratio", "CPU": "seconds", "MID": "mid", "DM": "diversification"}
"""The paper's names, and those of `compare`."""
ROUNDING = {"SS": 0.005, "MS": 0.005, "F": 0.005}
"""Shares by which a printed figure may differ from one computed from the printed runs."""


def by_algorithm(runs: list[Row], metric: str) -> dict[str, list[float]]:
    return {name: [run[metric] for run in runs if run["algorithm"] == name] for name in NAMES}


def metric_findings(lab: Lab, metric: str, published: list[Row], ours: list[Row]) -> Iterator[Finding]:
    theirs, own = by_algorithm(published, metric), by_algorithm(ours, metric)
    if metric == "CPU":
        every = published_rows("mousavi2016", "runs")
        distinct = {tuple(row["CPU"] for row in every if row["example"] == example) for example in (1, 2, 3)}
        text = "CPU: the paper prints the same 30 times for all three examples. Ours are of another machine and code."
        yield Finding(Cause.MISPRINT if len(distinct) == 1 else Cause.NOTE, text)
    elif metric in ("MID", "DM"):
        mids = max(run["MID"] for run in published), np.nanmin([run["MID"] for run in ours])
        yield Finding(
            Cause.LEFT_OUT,
            f"{metric}: the paper does not say how it scaled objectives. Its greatest MID is {mids[0]:,.0f}, but in "
            f"units of cost and space none of our fronts has less than {mids[1]:,.0f}.",
        )
    else:
        tests = {name: lab.rank_sum(theirs[name], own[name])[1] for name in NAMES}
        for cause in dict.fromkeys(map(by_chance, tests.values())):
            parts = [
                f"{NAMES[name]} averages {np.mean(theirs[name]):.3g} in the paper and {np.mean(own[name]):.3g} here "
                f"(p = {p:.2g})"
                for name, p in tests.items()
                if by_chance(p) is cause
            ]
            yield Finding(cause, f"{metric}, by rank-sum tests: {'; '.join(parts)}.")


def variance_findings(rows: list[Row]) -> Iterator[Finding]:
    wrong = [
        f"The {row['source']} {name} is printed as {row[f'published_{name}']:,g}, but the runs give "
        f"{row[f'{name}_of_its_runs']:,.6g}."
        for row in rows
        for name, share in ROUNDING.items()
        if row[f"published_{name}"] is not None
        and abs(row[f"published_{name}"] - row[f"{name}_of_its_runs"]) > share * row[f"{name}_of_its_runs"]
    ]
    yield Finding(
        Cause.MISPRINT if wrong else Cause.AGREES,
        " ".join(wrong)
        + " The rest follows" * bool(wrong)
        + "The published table follows" * (not wrong)
        + " from the published runs.",
    )
    if rows[0]["p"] != rows[0]["p"]:
        yield Finding(Cause.NOTE, "Our runs allow no test: too few found a feasible plan, or all gave the same value.")
        return
    theirs, ours = (rows[0][name] < SIGNIFICANCE for name in ("published_p", "p"))
    words = {True: "differ", False: "do not differ"}
    yield Finding(
        Cause.AGREES if theirs == ours else Cause.UNEXPLAINED,
        f"At the 5% level, the algorithms {words[theirs]} in the paper's runs, and they {words[ours]} in ours.",
    )

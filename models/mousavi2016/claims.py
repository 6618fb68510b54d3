"""The paper's figures beside ours."""

from collections.abc import Iterator

from models.authoring.paper import Bench, Claim, published_rows

ALGORITHMS = ("nrga", "nsga2", "mopso")


def claims(bench: Bench) -> Iterator[Claim]:
    runs = published_rows("mousavi2016", "runs")
    for row in published_rows("mousavi2016", "anova"):
        groups = [
            [run[row["metric"]] for run in runs if (run["example"], run["algorithm"]) == (row["example"], algorithm)]
            for algorithm in ALGORITHMS
        ]
        what = f"Table {row['table']:.0f}: F for {row['metric']}, example {row['example']:.0f}"
        yield Claim(what, row["F"], bench.anova(groups), 0.0051, "the table of runs gives another value")
    for example in (1, 2, 3):
        for name in ("cost", "space"):
            best = bench.extreme(name, example=example)[name]
            yield Claim(f"example {example}: least {name}", None, best, reason="the paper prints no plan or objective")
    yield Claim(
        "Tables 7, 14 and 21: the runs themselves",
        None,
        None,
        reason="MID and DM are on an unstated scale, and the CPU columns repeat in all three examples",
    )

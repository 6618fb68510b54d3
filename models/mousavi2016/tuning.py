"""Tables 1 to 5 and Figures 4 to 6: the Taguchi tuning of the three algorithms."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from models.authoring.exhibits import given_table
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, Lab, Panel, Result, Row, Series, Tables
from models.mousavi2016.model import PAPER_PRESET

NAMES = {"nsga2": "NSGA-II", "nrga": "NRGA", "mopso": "MOPSO"}
GENETIC: dict[str, Sequence[float]] = {
    "population": (50, 60, 80),
    "crossover_rate": (0.9, 0.8, 0.7),
    "mutation_rate": (0.1, 0.2, 0.3),
    "generations": (100, 200, 300),
}
"""In the order of Table 1, which is the order in which Table 3's columns give Table 5."""
AS_HEADED = ("population", "generations", "crossover_rate", "mutation_rate")
SWARM: dict[str, Sequence[float]] = {
    "cognitive": (1.5, 2.0, 2.5),
    "social": (1.5, 2.0, 2.5),
    "population": (50, 80, 100),
    "generations": (100, 300, 500),
}
LEVELS = {"nsga2": GENETIC, "nrga": GENETIC, "mopso": SWARM}
RUNS, USUAL_RUNS = 10, 1


def tuning(lab: Lab) -> Iterator[Exhibit]:
    for number, (who, levels) in enumerate((("NSGA-II and NRGA", GENETIC), ("MOPSO", SWARM)), start=1):
        rows = [{"parameter": name, **dict(zip(("low", "medium", "high"), own))} for name, own in levels.items()]
        yield given_table(f"table{number}", f"The levels that are tried for {who}.", rows)
    response = "The response is the error ratio over the number of points (Eq. 29), so less is better."
    yield Exhibit("table3", f"Nine settings of NSGA-II and NRGA. {response}", partial(_design, ("nsga2", "nrga")))
    yield Exhibit("table4", f"Nine settings of MOPSO. {response}", partial(_design, ("mopso",)))
    for number, (algorithm, name) in enumerate(NAMES.items(), start=4):
        caption = f"{name}'s mean signal-to-noise ratio at each level. Higher is better."
        yield Exhibit(f"fig{number}", caption, partial(_effects, algorithm))
    yield Exhibit("table5", "The level with the best signal-to-noise ratio, for each parameter.", _best_levels)


def _tuned(lab: Lab, algorithm: str) -> Tables:
    runs = lab.replications("runs a setting", RUNS, USUAL_RUNS)
    options = {"method": algorithm, "levels": LEVELS[algorithm], "preset": "paper", "metrics": "paper"}
    return lab.tune(f"tune-{algorithm}", runs=runs, response="cvr", **options)


def _responses(algorithm: str) -> list[float]:
    return [row[algorithm] for row in published_rows("mousavi2016", "tuning")]


def _design(algorithms: Sequence[str], lab: Lab) -> Result:
    rows = [{key: row[key] for key in ("row", *LEVELS[algorithms[0]])} for row in _tuned(lab, algorithms[0])["design"]]
    findings = []
    for algorithm in algorithms:
        published, ours = _responses(algorithm), [row["cvr"] for row in _tuned(lab, algorithm)["design"]]
        for row, theirs, own in zip(rows, published, ours):
            row |= ({f"published_{algorithm}": theirs} if lab.as_published else {}) | {algorithm: own}
        text = (
            f"{NAMES[algorithm]}'s median is {np.median(published):.2g} in the paper and {np.median(ours):.2g} "
            "here. The paper does not say on which example it tuned, or how it counted the points of a front. We use "
            "the first example, and count the distinct feasible points of the last population."
        )
        findings.append(Finding(Cause.UNEXPLAINED, text))
    return Result(rows, findings=findings * lab.as_published)


def _published_ratios(lab: Lab, algorithm: str) -> list[list[float]]:
    """By column of the design, then by level."""
    ratios, design = -20 * np.log10(_responses(algorithm)), _tuned(lab, algorithm)["design"]
    return [
        [float(ratios[[row[name] == level for row in design]].mean()) for level in levels]
        for name, levels in LEVELS[algorithm].items()
    ]


def _effects(algorithm: str, lab: Lab) -> Result:
    effects, panels = _tuned(lab, algorithm)["effects"], []
    published = _published_ratios(lab, algorithm)
    for (name, levels), theirs in zip(LEVELS[algorithm].items(), published):
        ratios = {"our runs": [row["sn_ratio"] for row in effects if row["parameter"] == name]}
        ratios |= {"from the published responses": theirs} if lab.as_published else {}
        series = [Series(label, np.column_stack([range(len(own)), own]), "line") for label, own in ratios.items()]
        panels.append(Panel((name, "mean S/N ratio"), series, ticks=[f"{level:g}" for level in levels]))
    return Result(panels=panels, per_row=4, shares_scale=True)


def _chosen(lab: Lab, algorithm: str, order: Sequence[str]) -> dict[str, Any]:
    """From the published responses, with the design's columns read in this order."""
    best = np.argmax(_published_ratios(lab, algorithm), axis=1)
    return {name: LEVELS[algorithm][name][level] for name, level in zip(order, best)}


def _best_levels(lab: Lab) -> Result:
    rows: list[Row] = []
    for algorithm, levels in LEVELS.items():
        ours = {row["parameter"]: row["level"] for row in _tuned(lab, algorithm)["effects"] if row["chosen"]}
        given: Mapping[str, Mapping[str, Any]] = {
            "published": PAPER_PRESET[algorithm],
            "from_the_published_responses": _chosen(lab, algorithm, list(levels)),
            "with_table_3_as_headed": _chosen(lab, algorithm, AS_HEADED if levels is GENETIC else list(levels)),
        }
        for name in levels:
            beside = {column: own[name] for column, own in given.items()} if lab.as_published else {}
            rows.append({"algorithm": NAMES[algorithm], "parameter": name, **beside, "ours": ours[name]})
    if not lab.as_published:
        return Result(rows)
    reordered, headed, same = (
        sum(row[name] == row["published"] for row in rows) for name in (*list(given)[1:], "ours")
    )
    misprint = Finding(
        Cause.MISPRINT if reordered > headed else Cause.NOTE,
        f"The published responses give {headed} of the {len(rows)} published levels with Table 3 as it is headed, and "
        f"{reordered} with its columns in the order of Table 1. We read it in that order.",
    )
    ours_differ = Finding(
        Cause.AGREES if same == len(rows) else Cause.UNEXPLAINED,
        f"Our own runs choose {same} of the {len(rows)} published levels. The comparisons use the published ones.",
    )
    return Result(rows, findings=[misprint, ours_differ])

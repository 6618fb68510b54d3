"""Table 8: NSGA-II against SPEA2."""

from collections.abc import Iterator

import numpy as np

from models.authoring.exhibits import SIGNIFICANCE, columns
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Finding, Lab, Result, Row
from models.rezaei2011.claims import published_points

ALGORITHMS = ("nsga2", "spea2")
RUNS, USUAL_RUNS = 30, 10


def comparison(lab: Lab) -> Result:
    count, rows = lab.replications("runs of each algorithm", RUNS, USUAL_RUNS), []
    published = {row["metric"]: row for row in published_rows("rezaei2011", "tests") * lab.as_published}
    options = {"methods": ALGORITHMS, "runs": count, "exact": False, "preset": "paper", "metrics": "paper"}
    runs = lab.compare("algorithms", **options)["runs"]
    ours = {metric: _tested(lab, metric, runs) for metric in ("set_coverage", "spacing")}
    for metric, figures in ours.items():
        for name, value in figures.items():
            given = published.get(metric, {}) | {"runs": RUNS}
            rows.append({"metric": metric, "figure": name, **({"published": given[name]} if published else {})})
            rows[-1]["ours"] = value
    return Result(rows, findings=list(_differences(lab, published, ours)) if published else [])


def _tested(lab: Lab, metric: str, runs: list[Row]) -> Row:
    first, second = (
        [run[metric] for run in runs if run["method"] == name and run[metric] == run[metric]] for name in ALGORITHMS
    )
    (rank_sum, p), size = lab.rank_sum(first, second), len(first) + len(second)
    ties = np.unique([*first, *second], return_counts=True)[1]
    error = np.sqrt(len(first) * len(second) / 12 * (size + 1 - (ties**3 - ties).sum() / max(size * (size - 1), 1)))
    other_sum = size * (size + 1) / 2 - rank_sum
    return {
        "runs": len(first),
        **{f"{name}_median": np.median(own) if own else None for name, own in zip(ALGORITHMS, (first, second))},
        "nsga2_rank_sum": rank_sum,
        "spea2_rank_sum": other_sum,
        "standard_error": error,
        "z": (other_sum - len(second) * (size + 1) / 2) / error if error else None,
        "p": p,
    }


def _conclusion(figures: Row) -> str:
    if not figures["p"] < SIGNIFICANCE:
        return "no significant difference"
    return f"{'SPEA2' if figures['z'] > 0 else 'NSGA-II'} significantly higher"


def _differences(lab: Lab, published: dict[str, Row], ours: dict[str, Row]) -> Iterator[Finding]:
    miss = max(
        abs((row["spea2_rank_sum"] - RUNS * (2 * RUNS + 1) / 2) / row["standard_error"] - row["z"])
        for row in published.values()
    )
    yield Finding(
        Cause.AGREES if miss < 1e-3 else Cause.MISPRINT,
        f"The published z values follow from the published rank sums, to within {miss:.1g}.",
    )
    points = columns(published_points(), ("profit", "inconsistency", "deficiency"))
    unscaled, scaled = lab.spacing(points), lab.spacing(points / np.ptp(points, axis=0))
    yield Finding(
        Cause.LEFT_OUT,
        "Our spacing is by the paper's own definition, in the objectives' units. The paper must have scaled them, and "
        f"does not say how: its median is {published['spacing']['nsga2_median']}, but its own ten plans have a spacing "
        f"of {unscaled:,.0f}, or {scaled:.2f} in shares of their ranges.",
    )
    for metric, figures in ours.items():
        theirs, own = _conclusion(published[metric]), _conclusion(figures)
        yield Finding(
            Cause.AGREES if theirs == own else Cause.UNEXPLAINED,
            f"For {metric.replace('_', ' ')}, the paper finds {theirs} (p = {published[metric]['p']}), and we find "
            f"{own} (p = {figures['p']:.2g}).",
        )

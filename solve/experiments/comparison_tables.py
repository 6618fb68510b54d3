"""Measures each run of a comparison, and tests whether the methods differ."""

import itertools
import math

import numpy as np

from models.program.graph import Array
from models.tables.writer import Rows
from solve.experiments import metrics
from solve.experiments.replications import Replication

Samples = dict[str, dict[str, list[float]]]
"""By metric, then by method."""


def measure(results: dict[str, list[Replication]], exact: Array | None, as_published: bool) -> Samples:
    fronts = [run.objectives for own in results.values() for run in own]
    yardstick = (metrics.PublishedYardstick if as_published else metrics.Yardstick)(
        fronts if exact is None else [*fronts, exact]
    )
    samples: Samples = {}
    for name, own in results.items():
        for at, (points, seconds, error_ratio, *_) in enumerate(own):
            rivals = [other[at].objectives for rival, other in results.items() if rival != name]
            measured = {
                "hypervolume": yardstick.hypervolume(points),
                "igd_plus": yardstick.igd_plus(points),
                "spacing": yardstick.spacing(points),
                "set_coverage": metrics.coverage(points, np.vstack(rivals)) if rivals else math.nan,
                "nps": len(points),
                "error_ratio": error_ratio,
                "mid": yardstick.mean_ideal_distance(points),
                "diversification": yardstick.diversification(points),
                "seconds": seconds,
            }
            if exact is not None:
                measured["hypervolume_of_exact"] = measured["hypervolume"] / (yardstick.hypervolume(exact) or math.nan)
                measured["igd_plus_to_exact"] = yardstick.igd_plus(points, exact)
                measured["covered_by_exact"] = metrics.coverage(exact, points)
            for metric, value in measured.items():
                samples.setdefault(metric, {}).setdefault(name, []).append(value)
    return samples


def defined(by_method: dict[str, list[float]]) -> dict[str, list[float]]:
    return {name: [value for value in values if not math.isnan(value)] for name, values in by_method.items()}


def comparison_tables(
    samples: Samples, results: dict[str, list[Replication]], seeds: list[int], tested: list[str]
) -> dict[str, Rows]:
    """The other exact methods hardly depend on the seed, so their runs are no sample to test."""
    runs = [
        [name, seed, *(by[name][at] for by in samples.values())] for name in results for at, seed in enumerate(seeds)
    ]
    summary, anova, variance, wilcoxon = [], [], [], []
    for metric, by_method in samples.items():
        groups = {name: values for name, values in defined(by_method).items() if values}
        for name, values in groups.items():
            spread = float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
            summary.append(
                [metric, name, float(np.mean(values)), spread, float(np.median(values)), min(values), max(values)]
            )
        groups = {name: values for name, values in groups.items() if name in tested}
        anova.append([metric, *metrics.anova(list(groups.values()))])
        variance += [[metric, *row] for row in metrics.variance_table(list(groups.values())) if groups]
        wilcoxon += [
            [metric, a, b, *metrics.rank_sum(groups[a], groups[b])] for a, b in itertools.combinations(groups, 2)
        ]
    covered = [
        [a, b, float(np.mean([metrics.coverage(x.objectives, y.objectives) for x, y in zip(results[a], results[b])]))]
        for a, b in itertools.permutations(results, 2)
    ]
    return {
        "runs": [["method", "seed", *samples], *runs],
        "summary": [["metric", "method", "mean", "sd", "median", "least", "greatest"], *summary],
        "coverage": [["method", "covers", "mean_share"], *covered],
        "anova": [["metric", "F", "p"], *anova],
        "variance": [["metric", *metrics.VARIANCE_COLUMNS], *variance],
        "wilcoxon": [["metric", "first", "second", "W", "p"], *wilcoxon],
    }

"""Measures of a front's quality, and tests of whether methods differ. Points are minimised."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

from heuristics.ranking import Population, hypervolume, spans
from models.errors import InputError
from models.program.graph import Array

REFERENCE = 1.1
"""The hypervolume's corner, where the best known front spans 0 to 1."""
VARIANCE_COLUMNS = ("source", "DF", "SS", "MS", "F", "p")


class Yardstick:
    """Scales every front by the best one known."""

    def __init__(self, fronts: Sequence[Array]) -> None:
        pooled = np.vstack(fronts)
        best = pooled[moocore.is_nondominated(pooled)]
        self._ideal, self._ranges = best.min(axis=0), spans(best)
        self.best = self.scaled(best)

    def scaled(self, points: Array) -> Array:
        return (points - self._ideal) / self._ranges

    def hypervolume(self, points: Array) -> float:
        return hypervolume(self.scaled(points), REFERENCE) if len(points) else 0.0

    def igd_plus(self, points: Array, target: Array | None = None) -> float:
        reference = self.best if target is None else self.scaled(target)
        return float(moocore.igd_plus(self.scaled(points), ref=reference)) if len(points) else math.nan

    def spacing(self, points: Array) -> float:
        """Schott's: the standard deviation of the distances to the nearest neighbour."""
        return float(_nearest_distances(self.scaled(points)).std(ddof=1)) if len(points) > 1 else math.nan

    def mean_ideal_distance(self, points: Array) -> float:
        return float(np.linalg.norm(self.scaled(points), axis=1).mean()) if len(points) else math.nan

    def diversification(self, points: Array) -> float:
        return float(np.linalg.norm(np.ptp(self.scaled(points), axis=0))) if len(points) else math.nan


class PublishedYardstick(Yardstick):
    """The papers' own definitions, in the objectives' own units. Hypervolume and IGD+ stay scaled."""

    def spacing(self, points: Array) -> float:
        return published_spacing(points)

    def mean_ideal_distance(self, points: Array) -> float:
        """mousavi2016 takes the origin as the ideal."""
        return float(np.linalg.norm(points, axis=1).mean()) if len(points) else math.nan

    def diversification(self, points: Array) -> float:
        return float(np.linalg.norm(np.ptp(points, axis=0))) if len(points) else math.nan


def published_spacing(points: Array) -> float:
    """rezaei2011 divides by the number of points, where Schott takes one less."""
    return float(_nearest_distances(points).std()) if len(points) > 1 else math.nan


def _nearest_distances(points: Array) -> Array:
    from scipy.spatial import KDTree

    return KDTree(points).query(points, k=2, p=1)[0][:, 1]


def is_published(metrics: str | None) -> bool:
    if metrics not in (None, "scaled", "paper"):
        raise InputError(f"The metrics are scaled or paper, not '{metrics}'.")
    return metrics == "paper"


def coverage(first: Array, second: Array) -> float:
    """The share of the second front that the first matches or beats."""
    return float(np.mean([(first <= point).all(axis=1).any() for point in second])) if len(second) else math.nan


def error_ratio(last: Population) -> float:
    """mousavi2016, Eq. 27: the share of the last population that is not a distinct member of its own front."""
    feasible = last.objectives[last.violation == 0]
    return 1 - (int(moocore.is_nondominated(feasible).sum()) if len(feasible) else 0) / last.size


def anova(groups: Sequence[Sequence[float]]) -> tuple[float, float]:
    """F and its p-value, one-way. NaN where the samples allow no test."""
    from scipy import stats

    if len(groups) < 2 or min(map(len, groups)) < 2:
        return math.nan, math.nan
    with warnings.catch_warnings(action="ignore"):
        result = stats.f_oneway(*groups)
    return float(result.statistic), float(result.pvalue)


def variance_table(groups: Sequence[Sequence[float]]) -> list[list[Any]]:
    """The rows of a one-way analysis of variance, under `VARIANCE_COLUMNS`."""
    every, count = np.concatenate([[], *groups]), len(groups)
    within = float(sum(np.var(group) * len(group) for group in groups))
    total = float(np.var(every) * len(every)) if count else 0.0
    between, spare = max(total - within, 0.0), len(every) - count
    return [
        ["factor", count - 1, between, between / (count - 1) if count > 1 else math.nan, *anova(groups)],
        ["error", spare, within, within / spare if spare else math.nan, None, None],
        ["total", len(every) - 1, total, None, None, None],
    ]


def rank_sum(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Wilcoxon's W for the first sample, and the two-sided p-value with ties allowed for."""
    from scipy import stats

    if not len(first) or not len(second):
        return math.nan, math.nan
    with warnings.catch_warnings(action="ignore"):
        result = stats.mannwhitneyu(first, second)
    return float(result.statistic) + len(first) * (len(first) + 1) / 2, float(result.pvalue)

"""Orders a population by dominance and by spread."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, islice
from math import comb
from typing import NamedTuple

import moocore
import numpy as np

from models.program.graph import Array

HYPERVOLUME_SAMPLES = 2**14
"""Directions for an estimate, which is then within about 1%."""


class Population(NamedTuple):
    genes: Array
    objectives: Array
    violation: Array

    @property
    def size(self) -> int:
        return len(self.violation)

    def take(self, chosen: Array) -> "Population":
        return Population(*(part[chosen] for part in self))

    def join(self, other: "Population") -> "Population":
        return Population(*(np.concatenate(pair) for pair in zip(self, other)))


def repeats(objectives: Array) -> Array:
    """Marks each row that equals an earlier one."""
    order = np.lexsort(objectives.T)
    marks = np.zeros(len(order), bool)
    marks[order[1:]] = (objectives[order[1:]] == objectives[order[:-1]]).all(axis=1)
    return marks


def fronts(population: Population) -> Array:
    """0 for the best front. Repeats follow all distinct feasible plans; infeasible ones come last, by violation."""
    feasible = population.violation == 0
    ranks = np.zeros(population.size, int)
    if feasible.any():
        objectives = population.objectives[feasible]
        depth = moocore.pareto_rank(objectives)
        ranks[feasible] = depth - depth.min() + population.size * repeats(objectives)
    if not feasible.all():
        ranks[~feasible] = 2 * population.size + np.unique(population.violation[~feasible], return_inverse=True)[1]
    return ranks


def crowding(objectives: Array, ranks: Array) -> Array:
    """Deb's crowding distance within each front, for all fronts at once."""
    distance = np.zeros(len(ranks))
    for column in objectives.T:
        order = np.lexsort((column, ranks))
        values = column[order]
        first = np.diff(ranks[order], prepend=-1) != 0
        last = np.append(first[1:], True)
        spans = (values[last] - values[first])[first.cumsum() - 1]
        gaps = np.empty(len(ranks))
        gaps[1:-1] = (values[2:] - values[:-2]) / np.where(spans > 0, spans, 1)[1:-1]
        gaps[first | last] = np.inf
        distance[order] += gaps
    return distance


def dominates(first: Population, second: Population) -> Array:
    """Row by row, with feasibility first."""
    better = (first.objectives <= second.objectives).all(axis=1) & (first.objectives < second.objectives).any(axis=1)
    return np.where((first.violation == 0) & (second.violation == 0), better, first.violation < second.violation)


def spans(objectives: Array) -> Array:
    width = np.ptp(objectives, axis=0)
    return np.where(width > 0, width, 1)


def gaps_to(points: Array, targets: Array, ranges: Array | float = 1.0) -> Array:
    """The additive ε-indicator for each target: how much worse the best point is, in its worst objective."""
    columns, targets, gaps = np.ascontiguousarray((points / ranges).T), targets / ranges, np.empty(len(targets))
    step = max(1, 60_000 // len(points))
    for start in range(0, len(targets), step):
        own = targets[start : start + step]
        behind = columns[0] - own[:, :1]
        for k in range(1, points.shape[1]):
            np.maximum(behind, columns[k] - own[:, k : k + 1], out=behind)
        gaps[start : start + step] = behind.min(axis=1)
    return gaps


def farthest_first(candidates: Array, chosen: Array) -> Iterator[tuple[int, float]]:
    """Gonzalez's greedy cover: again and again the candidate that those chosen cover worst, and by how much."""
    uncovered, columns = gaps_to(chosen, candidates), np.ascontiguousarray(candidates.T)
    while uncovered.max(initial=0) > 0:
        at = int(uncovered.argmax())
        yield at, float(uncovered[at])
        uncovered = np.minimum(uncovered, (candidates[at, :, None] - columns).max(axis=0))


def representatives(objectives: Array, count: int) -> Array:
    """Up to `count` rows of a non-dominated set: the extremes, and then the farthest first."""
    if len(objectives) <= count:
        return np.arange(len(objectives))
    scaled = objectives / spans(objectives)
    extremes = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))[:count]
    others = islice(farthest_first(scaled, scaled[extremes]), count - len(extremes))
    return np.array([*extremes, *(at for at, _ in others)])


def simplex_lattice(objective_count: int, at_least: int) -> Array:
    """Evenly spaced weights that sum to one, corners included."""
    parts = next(n for n in range(1, at_least + 2) if comb(n + objective_count - 1, n) >= at_least)
    slots = parts + objective_count - 1
    bars = np.array(list(combinations(range(slots), objective_count - 1)))
    return (np.diff(bars, prepend=-1, append=slots) - 1) / parts


def hypervolume(points: Array, corner: float) -> float:
    """Exact for up to five objectives. Beyond that its time explodes, so it is a repeatable estimate."""
    reference = np.full(points.shape[1], corner)
    if not len(points):
        return 0.0
    measure = moocore.hypervolume if points.shape[1] <= 5 else partial(moocore.hv_approx, nsamples=HYPERVOLUME_SAMPLES)
    return float(measure(points, ref=reference))

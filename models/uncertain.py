"""Fuzzy numbers and probability distributions, as written in a table cell or after `--set`."""

import math
from dataclasses import dataclass

import numpy as np

from models.program.graph import Array

ARGUMENTS = {
    "triangular": ("low", "likeliest", "high"),
    "trapezoidal": ("low", "core start", "core end", "high"),
    "fuzzy_uniform": ("low", "high"),
    "normal": ("mean", "standard deviation"),
    "uniform": ("low", "high"),
    "poisson": ("mean",),
}
FUZZY_BY_COUNT = {2: "fuzzy_uniform", 3: "triangular", 4: "trapezoidal"}


@dataclass(frozen=True)
class Uncertain:
    kind: str
    points: tuple[float, ...]

    def __post_init__(self) -> None:
        names = ARGUMENTS[self.kind]
        if len(self.points) != len(names) or not all(map(math.isfinite, self.points)):
            raise ValueError(f"expected {self.kind}({', '.join(names)})")
        if self.kind in ("normal", "poisson"):
            if self.points[-1] < 0:
                raise ValueError(f"the {names[-1]} of {self} cannot be negative")
        elif list(self.points) != sorted(self.points):
            raise ValueError(f"the points of {self} must be in rising order")

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{point:.15g}' for point in self.points)})"

    @property
    def is_fuzzy(self) -> bool:
        return self.kind in FUZZY_BY_COUNT.values()

    @property
    def corners(self) -> tuple[float, float, float, float]:
        """A fuzzy number as a trapezoid."""
        low, high = self.points[0], self.points[-1]
        return (low, low, high, high) if len(self.points) == 2 else (low, self.points[1], self.points[-2], high)

    @property
    def mean(self) -> float:
        """For a fuzzy number, the credibility expectation."""
        return self.points[0] if self.kind in ("normal", "poisson") else sum(self.corners) / 4

    @property
    def checked_points(self) -> tuple[float, ...]:
        """The values that must lie in a parameter's allowed range."""
        return self.points[:1] if self.kind == "normal" else self.points

    def cut(self, membership: Array | float) -> tuple[Array, Array]:
        """The interval on which a fuzzy number has at least this membership."""
        low, core_start, core_end, high = self.corners
        level = np.asarray(membership)
        return low + level * (core_start - low), high - level * (high - core_end)

    def quantile(self, level: Array | float) -> Array:
        """The least value that is not exceeded with this probability or credibility."""
        from scipy import special, stats

        share = np.asarray(level)
        if self.is_fuzzy:
            return np.where(share <= 0.5, self.cut(2 * share)[0], self.cut(2 - 2 * share)[1])
        if self.kind == "normal":
            return self.points[0] + self.points[1] * special.ndtri(share)
        if self.kind == "poisson":
            return np.maximum(stats.poisson.ppf(share, self.points[0]), 0)
        return self.points[0] + share * (self.points[1] - self.points[0])

    def opposite_quantile(self, level: float) -> float:
        """The greatest value that is reached with this probability or credibility."""
        if self.is_fuzzy:
            return float(self.cut(2 * level)[1] if level <= 0.5 else self.cut(2 - 2 * level)[0])
        return float(self.quantile(1 - level))

    def times(self, factor: float) -> "Uncertain":
        return Uncertain(self.kind, tuple(factor * point for point in self.points))


Value = float | Uncertain


def nominal(value: Value) -> float:
    return value.mean if isinstance(value, Uncertain) else value

"""Fuzzy numbers and probability distributions, as written in a table cell or after `--set`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.program.graph import Array

ARGUMENTS = {
    "triangular": ("low", "likeliest", "high"),
    "trapezoidal": ("low", "core start", "core end", "high"),
    "fuzzy_uniform": ("low", "high"),
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mean", "standard deviation"),
    "uniform": ("low", "high"),
    "poisson": ("mean",),
}
LR_ARGUMENTS = ("core start", "core end", "left spread", "right spread", "left power", "right power")
STRAIGHT = (1.0, 1.0)
BY_MEAN = ("normal", "lognormal", "poisson")
FUZZY_BY_COUNT = {2: "fuzzy_uniform", 3: "triangular", 4: "trapezoidal"}
RAREST = 1e-15
"""The probability of a tail that no level and no draw reaches."""
MOST_STEPS = 100_000
"""Whole values that a mean is summed over. Over more, the sum is as good as its integral."""


@dataclass(frozen=True)
class Uncertain:
    kind: str
    points: tuple[float, ...]
    limits: tuple[float, float] = (-math.inf, math.inf)
    is_whole: bool = False
    """A random value is rounded if it must be whole, and clipped to the limits."""
    powers: tuple[float, float] = STRAIGHT
    """On each side of a fuzzy number, membership falls as 1 - x^power, where x is the share of that side's spread."""

    @classmethod
    def lr(cls, *arguments: float) -> "Uncertain":
        """An LR number (Dubois and Prade, 1978). One power serves both sides, and with none they are straight."""
        if not 4 <= len(arguments) <= len(LR_ARGUMENTS) or not all(map(math.isfinite, arguments)):
            raise ValueError(f"expected lr({', '.join(LR_ARGUMENTS)}), where the powers may be left out")
        start, end, left, right, *powers = arguments
        if start > end or min(left, right) < 0 or min(powers, default=1) <= 0:
            raise ValueError("an LR number needs a core in rising order, spreads from 0, and powers above 0")
        shape = (powers[0], powers[-1]) if powers else STRAIGHT
        return cls("trapezoidal", (start - left, start, end, end + right), powers=shape)

    def __post_init__(self) -> None:
        names = ARGUMENTS[self.kind]
        if len(self.points) != len(names) or not all(map(math.isfinite, self.points)):
            raise ValueError(f"expected {self.kind}({', '.join(names)})")
        if self.kind == "lognormal" and self.points[0] <= 0:
            raise ValueError(f"the mean of {self} must be above 0")
        if self.kind in BY_MEAN:
            if self.points[-1] < 0:
                raise ValueError(f"the {names[-1]} of {self} cannot be negative")
        elif list(self.points) != sorted(self.points):
            raise ValueError(f"the points of {self} must be in rising order")

    def __str__(self) -> str:
        kind, numbers = (self.kind, self.points) if self.powers == STRAIGHT else ("lr", self.lr_form + self.powers)
        return f"{kind}({', '.join(f'{number:.15g}' for number in numbers)})"

    @property
    def lr_form(self) -> tuple[float, float, float, float]:
        """A fuzzy number's core and its two spreads."""
        low, start, end, high = self.corners
        return start, end, start - low, high - end

    @property
    def is_fuzzy(self) -> bool:
        return self.kind in FUZZY_BY_COUNT.values()

    @property
    def corners(self) -> tuple[float, float, float, float]:
        """A fuzzy number as a trapezoid."""
        low, high = self.points[0], self.points[-1]
        return (low, low, high, high) if len(self.points) == 2 else (low, self.points[1], self.points[-2], high)

    @cached_property
    def mean(self) -> float:
        """For a fuzzy number, the credibility expectation."""
        if self.powers != STRAIGHT:
            (start, end, left, right), (p, q) = self.lr_form, self.powers
            return (start + end - left * p / (p + 1) + right * q / (q + 1)) / 2
        if not self.reshaped_share:
            return self.points[0] if self.kind in BY_MEAN else sum(self.corners) / 4
        low, high = self.support
        if self.is_whole or self.kind == "poisson":
            steps, width = np.linspace(low, high, int(min(high - low, MOST_STEPS)) + 1, retstep=True)
            return low + float(np.nan_to_num(width) * self._unclipped.sf((steps[1:] + steps[:-1]) / 2).sum())
        if self.kind == "normal":
            centre, spread = self.points
            return low + spread * (_normal_loss((low - centre) / spread) - _normal_loss((high - centre) / spread))
        return (
            low + self._unclipped.expect(lambda x: x - low, lb=low, ub=high) + (high - low) * self._unclipped.sf(high)
        )

    @property
    def _unclipped(self) -> Any:
        from scipy import stats

        first, last = self.points[0], self.points[-1]
        if self.kind == "uniform":
            return stats.uniform(first, last - first)
        if self.kind == "lognormal":
            return stats.lognorm(self._log_spread, scale=first * math.exp(-(self._log_spread**2) / 2))
        return stats.norm(first, last) if self.kind == "normal" else stats.poisson(first)

    @property
    def _log_spread(self) -> float:
        return math.sqrt(math.log1p((self.points[1] / self.points[0]) ** 2))

    @cached_property
    def reshaped_share(self) -> float:
        """The probability that clipping or rounding changes the value."""
        if self.limits == (-math.inf, math.inf) and not self.is_whole:
            return 0.0
        (low, high), (first, last) = self.limits, replace(self, limits=(-math.inf, math.inf), is_whole=False).support
        if self.is_fuzzy or first == last:
            return 0.0
        if self.is_whole and self.kind != "poisson":
            return 1.0
        if low <= first and last <= high:
            return 0.0
        if self.kind == "normal":
            centre, spread = self.points
            return _normal_tail((centre - low) / spread) + _normal_tail((high - centre) / spread)
        return float(self._unclipped.cdf(np.nextafter(low, -math.inf)) + self._unclipped.sf(high))

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that a quantile or a draw can have."""
        if self.is_fuzzy:
            return self.points[0], self.points[-1]
        return float(self.quantile(RAREST)), float(self.quantile(1 - RAREST))

    @property
    def checked_points(self) -> tuple[float, ...]:
        """The values that must lie in a parameter's allowed range."""
        return self.points[:1] if self.kind in BY_MEAN else self.points

    def cut(self, membership: Array | float) -> tuple[Array, Array]:
        """The interval on which a fuzzy number has at least this membership."""
        low, core_start, core_end, high = self.corners
        level = np.asarray(membership)
        left, right = (level if power == 1 else 1 - np.maximum(1 - level, 0) ** (1 / power) for power in self.powers)
        return low + left * (core_start - low), high - right * (high - core_end)

    def membership(self, values: Array) -> Array:
        """Of values within a fuzzy number's support."""
        start, end, left, right = self.lr_form
        below, above = np.maximum(start - values, 0) / (left or 1), np.maximum(values - end, 0) / (right or 1)
        return 1 - below ** self.powers[0] - above ** self.powers[1]

    def quantile(self, level: Array | float) -> Array:
        """The least value that is not exceeded with this probability or credibility."""
        from scipy import special

        share = np.asarray(level)
        if self.is_fuzzy:
            return np.where(share <= 0.5, self.cut(2 * share)[0], self.cut(2 - 2 * share)[1])
        if self.kind == "normal":
            values = self.points[0] + self.points[1] * special.ndtri(share)
        elif self.kind == "lognormal":
            values = self.points[0] * np.exp(self._log_spread * (special.ndtri(share) - self._log_spread / 2))
        elif self.kind == "poisson":
            values = np.maximum(self._unclipped.ppf(share), 0)
        else:
            values = self.points[0] + share * (self.points[1] - self.points[0])
        return np.clip(np.round(values) if self.is_whole else values, *self.limits)

    def opposite_quantile(self, level: float) -> float:
        """The greatest value that is reached with this probability or credibility."""
        if self.is_fuzzy:
            return float(self.cut(2 * level)[1] if level <= 0.5 else self.cut(2 - 2 * level)[0])
        return float(self.quantile(1 - level))

    def times(self, factor: float) -> "Uncertain":
        return Uncertain(self.kind, tuple(factor * point for point in self.points), powers=self.powers)


def _normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _normal_loss(z: float) -> float:
    """By how much a standard normal value is expected to pass z."""
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * _normal_tail(z)


Value = float | Uncertain


def nominal(value: Value) -> float:
    return value.mean if isinstance(value, Uncertain) else value

"""Draws the parameter values at which a simulation scores each plan, and turns those scores into expectations.

A fuzzy expectation is the integral, over membership levels, of the midpoint between a function's least and
greatest value on that level's cut. That equals the credibility integral, and needs only a sample of each cut.
"""

import math
from collections.abc import Sequence

import numpy as np

from models.graph import Array
from models.uncertain import Uncertain


class Scenarios:
    """`values` has the axes: random draw, membership level, point of that level's cut, parameter."""

    def __init__(
        self, uncertain: Sequence[Uncertain], count: int, level: float, leanings: Array, rng: np.random.Generator
    ) -> None:
        """Each row of `leanings` gives the direction in which the parameters raise one objective."""
        self.level = level
        fuzzy = np.array([each.is_fuzzy for each in uncertain])
        draws = count if not fuzzy.any() else 1 if fuzzy.all() else 2 * math.ceil(math.sqrt(count) / 3)
        flat_topped = all(each.kind == "fuzzy_uniform" for each in uncertain if each.is_fuzzy)
        self.levels = 1 if flat_topped else 2 * math.ceil(math.sqrt(count / draws) / 5)
        # Mirrored pairs make the estimate exact for a linear function.
        lower_half = (np.arange(self.levels // 2) + rng.random(self.levels // 2)) / self.levels
        memberships = [1.0] if flat_topped else [*lower_half, *(1 - lower_half), 2 * min(level, 1 - level)]
        pairs = max(len(leanings) + 3, count // (2 * draws * len(memberships)))
        places = np.zeros((1, len(uncertain)))
        if fuzzy.any():
            inner = np.clip(rng.uniform(-1.5, 1.5, (pairs - len(leanings) - 1, len(uncertain))), -1, 1)
            inner[::2] = np.sign(inner[::2])
            half = np.vstack([np.ones(len(uncertain)), np.where(leanings < 0, -1, 1), inner])
            places = np.vstack([half, -half])
        self.values = np.empty((draws, len(memberships), len(places), len(uncertain)))
        for at, each in enumerate(uncertain):
            if each.is_fuzzy:
                low, high = each.cut(np.array(memberships)[:, None])
                self.values[..., at] = (low + high) / 2 + places[:, at] * (high - low) / 2
            else:
                strata = (np.arange(draws // 2) + rng.uniform(1e-9, 1, draws // 2)) / draws
                shares = np.concatenate([strata, 1 - strata, [0.5] * (draws % 2)])
                self.values[..., at] = each.quantile(rng.permutation(shares))[:, None, None]

    @property
    def flat(self) -> Array:
        return self.values.reshape(-1, self.values.shape[-1])

    def _shaped(self, scores: Array) -> Array:
        return scores.reshape(len(scores), *self.values.shape[:3], -1)

    def expectation(self, objectives: Array) -> Array:
        """From plans by scenarios by objectives."""
        cuts = self._shaped(objectives)[:, :, : self.levels]
        return (cuts.min(axis=3) + cuts.max(axis=3)).mean(axis=(1, 2)) / 2

    def excess_at_level(self, excess: Array, caution: float = 0.0) -> Array:
        """Each constraint's excess at the required level, raised by `caution` standard errors of a share."""
        cut = self._shaped(excess)[:, :, -1]
        by_draw = cut.max(axis=2) if self.level > 0.5 else cut.min(axis=2)
        draws = by_draw.shape[1]
        share = self.level + caution * math.sqrt(self.level * (1 - self.level) / draws)
        rank = min(math.ceil(share * draws), draws) - 1
        return np.partition(by_draw, rank, axis=1)[:, rank]

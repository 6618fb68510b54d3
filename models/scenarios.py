"""Draws the parameter values at which a simulation scores each plan, and turns those scores into expectations.

A fuzzy expectation is the integral, over membership levels, of the midpoint between a function's least and
greatest value on that level's cut. That equals the credibility integral, and needs only a sample of each cut.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from models.graph import Array
from models.uncertain import Uncertain

SEARCH_RADII = (0.5, 0.3, 0.15, 0.07, 0.03, 0.01)
SEARCH_TRIES = 6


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
        self._centres, self._reach = np.zeros((2, draws, len(memberships), 1, len(uncertain)))
        for at, each in enumerate(uncertain):
            if each.is_fuzzy:
                low, high = each.cut(np.array(memberships)[:, None])
                self._centres[..., at], self._reach[..., at] = (low + high) / 2, (high - low) / 2
            else:
                strata = (np.arange(draws // 2) + rng.uniform(1e-9, 1, draws // 2)) / draws
                shares = np.concatenate([strata, 1 - strata, [0.5] * (draws % 2)])
                self._centres[..., at] = each.quantile(rng.permutation(shares))[:, None, None]
        self._places, self._fuzzy, self._rng = places, fuzzy, rng
        self.values = self._centres + places * self._reach

    @property
    def flat(self) -> Array:
        return self.values.reshape(-1, self.values.shape[-1])

    def _shaped(self, scores: Array) -> Array:
        return scores.reshape(len(scores), *self.values.shape[:3], -1)

    def expectation(self, objectives: Array) -> Array:
        """From plans by scenarios by objectives."""
        cuts = self._shaped(objectives)[:, :, : self.levels]
        return (cuts.min(axis=3) + cuts.max(axis=3)).mean(axis=(1, 2)) / 2

    def searched_expectation(self, objectives: Array, score: Callable[[Array], Array]) -> Array:
        """For one plan, with each cut's extremes sought further by a shrinking random search.

        A sample finds extremes at corners, but only comes near those inside a cut. `score` takes rows of values.
        """
        if not self._fuzzy.any():
            return self.expectation(objectives[None])[0]
        count = objectives.shape[-1]
        # One search for the least of each objective, and one for the least of its negative.
        signed = np.concatenate([cuts := self._shaped(objectives[None])[0, :, : self.levels], -cuts], axis=-1)
        least, places = signed.min(axis=2), self._places[signed.argmin(axis=2)]
        centres, reach = (part[:, : self.levels, None] for part in (self._centres, self._reach))
        for radius in SEARCH_RADII:
            shape = (*least.shape, SEARCH_TRIES, places.shape[-1])
            moves = self._rng.normal(0, radius, shape) * (self._rng.random(shape) < 1.5 / self._fuzzy.sum())
            tried = np.clip(places[..., None, :] + moves, -1, 1)
            scores = score((centres + tried * reach).reshape(-1, shape[-1])).reshape(*shape[:-1], count)
            own = np.einsum("dlstk,sk->dlst", scores, np.vstack([np.eye(count), -np.eye(count)]))
            best = np.take_along_axis(tried, own.argmin(axis=3)[..., None, None], axis=3)[..., 0, :]
            places, least = (
                np.where((own.min(axis=3) < least)[..., None], best, places),
                np.minimum(own.min(axis=3), least),
            )
        return (least[..., :count] - least[..., count:]).mean(axis=(0, 1)) / 2

    def excess_at_level(self, excess: Array, caution: float = 0.0) -> Array:
        """Each constraint's excess at the required level, raised by `caution` standard errors of a share."""
        cut = self._shaped(excess)[:, :, -1]
        by_draw = cut.max(axis=2) if self.level > 0.5 else cut.min(axis=2)
        draws = by_draw.shape[1]
        share = self.level + caution * math.sqrt(self.level * (1 - self.level) / draws)
        rank = min(math.ceil(share * draws), draws) - 1
        return np.partition(by_draw, rank, axis=1)[:, rank]

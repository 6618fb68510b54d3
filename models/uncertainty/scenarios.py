"""Draws the parameter values at which a simulation scores each plan, and turns those scores into expectations.

A fuzzy expectation is the integral, over membership levels, of the midpoint between a function's least and
greatest value on that level's cut. That equals the credibility integral, and needs only a sample of each cut.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from models.program.graph import Array
from models.uncertain import Uncertain
from models.uncertainty.sampling import latin_hypercube

SEARCH_STEPS = np.array([-2, -1, -0.5, 0.5, 1, 2])
"""In half-widths of a cut."""


class Scenarios:
    """`values` has the axes: random draw, membership level, point of that level's cut, parameter."""

    def __init__(
        self,
        uncertain: Sequence[Uncertain],
        count: int,
        level: float,
        leanings: Array,
        rng: np.random.Generator,
        alpha_level: float = 0.0,
    ) -> None:
        """Each row of `leanings` gives the direction in which the parameters raise some objectives or rows.

        Expectations leave out the values whose membership is below `alpha_level`.
        """
        self.level = level
        fuzzy = np.array([each.is_fuzzy for each in uncertain])
        draws = count if not fuzzy.any() else 1 if fuzzy.all() else 2 * math.ceil(math.sqrt(count) / 3)
        flat_topped = all(each.kind == "fuzzy_uniform" for each in uncertain if each.is_fuzzy)
        self.levels = 1 if flat_topped else 2 * math.ceil(math.sqrt(count / draws) / 5)
        # Mirrored pairs make the estimate exact for a linear function.
        lower_half = (np.arange(self.levels // 2) + rng.random(self.levels // 2)) / self.levels
        averaged = np.maximum([*lower_half, *(1 - lower_half)], alpha_level)
        memberships = [1.0] if flat_topped else [*averaged, 2 * min(level, 1 - level)]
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
        drawn = latin_hypercube([each for each in uncertain if not each.is_fuzzy], draws, rng)
        self._centres[..., ~fuzzy] = drawn[:, None, None]
        self._places, self._fuzzy = places, fuzzy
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

    def sweep_size(self, objective_count: int) -> int:
        """The scenarios in one sweep of `searched_expectation`."""
        return len(self.values) * self.levels * 2 * objective_count * int(self._fuzzy.sum()) * len(SEARCH_STEPS)

    def searched_expectation(self, objectives: Array, score: Callable[[Array], Array], sweeps: int) -> Array:
        """For one plan, with each cut's extremes sought further, along one parameter at a time and in finer sweeps.

        A sample only comes near an extreme that lies inside a cut. `score` takes rows of values.
        """
        count, axes = objectives.shape[-1], np.eye(len(self._fuzzy))[self._fuzzy]
        centres, reach = (part[:, : self.levels, None] for part in (self._centres, self._reach))
        # One search for the least of each objective, and one for the least of its negative.
        aims = np.vstack([np.eye(count), -np.eye(count)])

        def scored(places: Array) -> Array:
            scores = score((centres + places * reach).reshape(-1, places.shape[-1]))
            return np.einsum("dlstk,sk->dlst", scores.reshape(*places.shape[:-1], count), aims)

        signed = self._shaped(objectives[None])[0, :, : self.levels] @ aims.T
        least, best = signed.min(axis=2), self._places[signed.argmin(axis=2)]
        for sweep in range(sweeps):
            steps = SEARCH_STEPS / 4**sweep
            tried = np.clip(best[..., None, :] + (axes[:, None] * steps[:, None]).reshape(-1, axes.shape[1]), -1, 1)
            values = scored(tried).reshape(*least.shape, len(axes), len(steps))
            moves = np.where(values.min(axis=-1) < least[..., None], steps[values.argmin(axis=-1)], 0)
            combined = np.clip(best + moves @ axes, -1, 1)[..., None, :]
            values = np.concatenate([least[..., None], values.reshape(*least.shape, -1), scored(combined)], axis=3)
            places = np.concatenate([best[..., None, :], tried, combined], axis=3)
            least = values.min(axis=3)
            best = np.take_along_axis(places, values.argmin(axis=3)[..., None, None], axis=3)[..., 0, :]
        return (least[..., :count] - least[..., count:]).mean(axis=(0, 1)) / 2

    def excess_at_level(self, excess: Array, caution: float = 0.0) -> Array:
        """Each constraint's excess at the required level, raised by `caution` standard errors of a share."""
        cut = self._shaped(excess)[:, :, -1]
        by_draw = cut.max(axis=2) if self.level > 0.5 else cut.min(axis=2)
        draws = by_draw.shape[1]
        share = self.level + caution * math.sqrt(self.level * (1 - self.level) / draws)
        rank = min(math.ceil(share * draws), draws) - 1
        return np.partition(by_draw, rank, axis=1)[:, rank]

"""Draws from independent distributions, as a Latin hypercube."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.errors import InputError
from models.labels import Entry, entry_name
from models.program.graph import Array
from models.tables.scenario_table import ScenarioTable
from models.uncertain import RAREST, Uncertain

NEIGHBOURS = 12
"""Entries next to each other, such as one product's months, add up in the same rows."""
DECORRELATING_ROUNDS = 2
"""Ranking brings a little of the correlation back."""


def drawn_table(
    uncertain: Mapping[Entry, Uncertain],
    ranges: Mapping[str, tuple[float, float]],
    count: int,
    rng: np.random.Generator,
) -> ScenarioTable:
    """Each value is clipped to its parameter's range."""
    for (name, index), value in uncertain.items():
        if value.is_fuzzy:
            raise InputError(
                f"{entry_name(name, index)} is the fuzzy number {value}, from which no scenarios can be drawn. Give a "
                "distribution."
            )
    limits = np.array([ranges.get(name, (-np.inf, np.inf)) for name, _ in uncertain])
    values = np.clip(latin_hypercube(list(uncertain.values()), count, rng), *limits.T)
    return ScenarioTable([str(at + 1) for at in range(count)], np.full(count, 1 / count), list(uncertain), values)


def latin_hypercube(uncertain: Sequence[Uncertain], count: int, rng: np.random.Generator) -> Array:
    """Draws by parameters. Each gets one value from each of `count` equally likely strata."""
    strata = _uncorrelated_strata(count, len(uncertain), rng)
    shares = np.clip((strata.T + rng.random((len(uncertain), count))) / count, RAREST, 1 - RAREST)
    return np.array([value.quantile(own) for value, own in zip(uncertain, shares)]).reshape(-1, count).T


def _uncorrelated_strata(count: int, width: int, rng: np.random.Generator) -> Array:
    """A permutation for each value, with its chance correlation to its neighbours taken out (Owen, 1994)."""
    from scipy.special import ndtri

    scores, reach = ndtri((np.arange(count) + 0.5) / count), min(count // 2, NEIGHBOURS)
    strata = np.array([rng.permutation(count) for _ in range(width)], int).reshape(width, count).T
    for at in range(1, width if reach > 1 else 0):
        earlier = scores[strata[:, max(at - reach, 0) : at]]
        for _ in range(DECORRELATING_ROUNDS):
            own = scores[strata[:, at]]
            strata[:, at] = (own - earlier @ np.linalg.lstsq(earlier, own, rcond=None)[0]).argsort().argsort()
    return strata

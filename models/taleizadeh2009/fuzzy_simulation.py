"""The paper's fuzzy simulation (section 5.4, steps 1 to 11), which follows Liu and Liu (2002)."""

import numpy as np

from models.program.graph import Array
from models.uncertain import Uncertain


def simulated_expectations(number: Uncertain, level: float, samples: int, repeats: int, seed: int) -> Array:
    """Independent estimates, each from `samples` values of the cut at `level` and as many thresholds."""
    rng = np.random.default_rng(seed)
    values = rng.uniform(*number.cut(level), (repeats, 1, samples))
    least, greatest, membership = values.min(axis=2), values.max(axis=2), number.membership(values)
    reaches = values >= rng.uniform(least, greatest, (repeats, samples))[..., None]
    credibility = ((membership * reaches).max(axis=2) + 1 - (membership * ~reaches).max(axis=2)) / 2
    return least[:, 0] + (greatest - least)[:, 0] * credibility.mean(axis=1)

"""The hypervolume of each goal type's runs: by Eq. 35, by its likely source, and truly."""

from collections.abc import Mapping

import moocore
import numpy as np

from models.authoring.study import Row
from models.program.graph import Array

SENSES = np.array([1, 1, -1])


def summed_boxes(sides: Array) -> float:
    """Eq. 35, from each point's distances to the nadir. Overlaps count many times."""
    return float(sides.prod(axis=1).sum())


def summed_slices(sides: Array) -> float:
    """With each box cut off at the point before it in sales, which is what the paper's sorting would serve."""
    ordered = sides[np.argsort(sides[:, 0])]
    return float(np.diff(ordered[:, 0], prepend=0) @ ordered[:, 1:].prod(axis=1))


def volumes(runs: Mapping[str, Array]) -> dict[str, Row]:
    """Each objective is scaled from its worst value among all the runs to its best."""
    every = np.vstack(list(runs.values())) * SENSES
    nadir, ranges = every.min(axis=0), np.ptp(every, axis=0)
    scaled = {kind: (points * SENSES - nadir) / np.where(ranges > 0, ranges, 1) for kind, points in runs.items()}
    return {
        kind: {
            "by_eq_35": summed_boxes(sides),
            "by_slices": summed_slices(sides),
            "true_volume": float(moocore.hypervolume(-sides, ref=np.zeros(len(SENSES)))),
        }
        for kind, sides in scaled.items()
    }

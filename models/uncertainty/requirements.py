"""A run's own limits in a simulation. They apply to expected values, as those are reported, and not at a level."""

from functools import lru_cache

import numpy as np

from models.problem import Problem
from models.program import FEASIBILITY_TOLERANCE, UNDEFINED_EXCESS, Scores
from models.uncertainty.runners import Figures


def limited_figures(problem: Problem) -> Figures | None:
    """What the limits are on."""
    limits = problem.required_rows
    return (
        lru_cache(1)(lambda each: each.uncertain_graph([each.limited_entries(limit)[0] for limit in limits]))
        if limits
        else None
    )


class Requirements:
    def __init__(self, problem: Problem) -> None:
        self._start, self._count = problem.own_rows, len(problem.objectives)
        self._signs, self._values = (
            np.array([(each.sign, each.value) for each in problem.required_rows]).reshape(-1, 2).T
        )
        self._scales = problem.program.row_scale[self._start :]

    def __len__(self) -> int:
        return len(self._signs)

    def applied(self, scores: Scores) -> Scores:
        """The limited figures follow the objectives. They become the excess of the limits' rows."""
        objectives, figures = np.hsplit(scores.objectives, [self._count])
        own = np.nan_to_num(
            self._signs * (figures - self._values) / self._scales - FEASIBILITY_TOLERANCE, nan=UNDEFINED_EXCESS
        )
        before, after = np.hsplit(scores.excess, [self._start])
        return Scores(objectives, np.hstack([before, own, after]))

"""A run's own limits in a simulation. They apply to the figures that are reported, and not at a level."""

import numpy as np

from models.problem import Problem
from models.program import Scores
from models.program.graph import Array


class Requirements:
    """An objective counts with its expected value, and a quantity with its value at the parameters' means."""

    def __init__(self, problem: Problem) -> None:
        self._evaluator, self._rows = problem.evaluator, slice(problem.own_rows, len(problem.constraints))
        self._signs, names = problem.signs, problem.objective_names
        self._on_objectives = [
            (row, names.index(limit.name), limit)
            for row, limit in enumerate(problem.required_rows)
            if limit.name in names
        ]

    def added_to(self, scores: Scores, genes: Array) -> Scores:
        if self._rows.start == self._rows.stop:
            return scores
        own, scales = self._evaluator.score(genes).excess[:, self._rows], self._evaluator.program.row_scale[self._rows]
        for row, k, limit in self._on_objectives:
            own[:, row] = limit.sign * (self._signs[k] * scores.objectives[:, k] - limit.value) / scales[row]
        before, after = np.hsplit(scores.excess, [self._rows.start])
        return Scores(scores.objectives, np.hstack([before, np.nan_to_num(own), after]))

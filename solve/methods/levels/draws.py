"""Demand to tune levels on. It is drawn anew each time, unless it is a table's."""

from typing import NamedTuple

import numpy as np

from models.genes.parameters import Parameters, by_scenario
from models.problem import Problem
from models.program.graph import Array

STRATA = 1024
"""Of each distribution, and the draws that judge a column. With more, the search slows and its plans hardly move."""


class Draws(NamedTuple):
    values: Array
    """By product, period and scenario. A distribution's are its quantiles, in order."""
    means: Array
    table: Array | None
    """The probabilities, if the scenarios are a table's."""

    @classmethod
    def of(cls, problem: Problem, driver: str) -> "Draws":
        origin, table, given = problem.origin, problem.staged.table, {driver: Parameters(problem.model)[driver]}

        def arranged(values: Array) -> Array:
            varied = by_scenario(problem.model, given, table.entries, values)
            return np.moveaxis(varied.get(driver, np.repeat(given[driver], len(values), axis=0)), 0, -1)

        means = arranged((table.probabilities @ table.values)[None])[..., 0]
        if not problem.is_drawn:
            return cls(arranged(table.values), means, table.probabilities)
        shares = (np.arange(STRATA) + 0.5) / STRATA
        quantiles = np.array([origin.uncertain[entry].quantile(shares) for entry in table.entries]).T
        return cls(arranged(quantiles).clip(*origin.ranges[driver]), means, None)

    def sample(self, products: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """A Latin hypercube, or the whole of a table that is no longer. Also the probabilities."""
        values, shares = self.values[products], (np.arange(count) + rng.random(count)) / count
        if self.table is None:
            drawn = rng.permuted(values[..., (shares * STRATA).astype(int)], axis=-1)
        elif len(self.table) > count:
            drawn = values[..., np.searchsorted(self.table.cumsum() / self.table.sum(), shares)]
        else:
            return values, self.table
        return drawn, np.full(count, 1 / count)

    def for_judging(self, seed: int) -> tuple[Array, Array]:
        count = STRATA if self.table is None else len(self.table)
        return self.sample(np.arange(len(self.values)), count, np.random.default_rng([seed, 7]))

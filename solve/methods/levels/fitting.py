"""Makes risk a sum over products: the mean plus some standard deviations, shifted to match one plan's own figure."""

from typing import NamedTuple

import numpy as np

from models.program.graph import Array
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.pricing import Columns, Pricing

SURE = 2.0
"""Standard errors. A limit that is met with so many to spare also holds on draws that nobody has seen."""
CALMEST = 0.25
"""Of a piece's usual standard deviation. The root's tangent at less would be too steep to move along."""


class Fit(NamedTuple):
    columns: Columns
    """The plan's: one for each product."""
    pieces: Array
    """By draw."""
    values: Array
    """Each criterion's."""
    slopes: Array
    """Near this plan, a piece counts as its mean plus its variance times this."""
    shifts: Array
    """What each criterion has beyond the greatest of those."""


class Fitter:
    def __init__(self, accounts: Accounts, pricing: Pricing, usual_deviations: Array, are_draws: bool) -> None:
        self._accounts, self._pricing, self._errors = accounts, pricing, SURE * are_draws
        counts = zip(accounts.criteria, np.bincount(accounts.owners))
        self._spreads = np.array([each.spreads(len(pricing.chances), count) for each, count in counts])[accounts.owners]
        self._least = np.where(usual_deviations > 0, CALMEST * usual_deviations, np.inf)

    def to(self, columns: Columns) -> Fit:
        return self._of(columns, self._pieces(columns.plan))

    def swapped(self, fit: Fit, column: Columns) -> Fit:
        """With another column for one product."""
        places = np.arange(len(fit.columns.products))
        places[column.products] = len(places)
        columns = Columns.joined([fit.columns, column]).take(places)
        before, after = (self._pricing.pieces(column.products, each.plan) for each in (fit.columns, columns))
        return self._of(columns, fit.pieces + after - before)

    def _pieces(self, levels: Array) -> Array:
        return sum(
            (self._pricing.pieces(own, levels) for own in self._pricing.groups), self._accounts.constants[:, None]
        )

    def at_best(self, levels: Array) -> Array:
        """The criteria, with the margins for luck in the plan's favour."""
        return self._values(self._pieces(levels), -self._errors)

    def _values(self, pieces: Array, errors: float) -> Array:
        greatest = zip(self._accounts.criteria, self._accounts.greatest(pieces))
        return np.array([each.value(own, self._pricing.chances, errors) for each, own in greatest])

    def _of(self, columns: Columns, pieces: Array) -> Fit:
        accounts, chances = self._accounts, self._pricing.chances
        values = self._values(pieces, self._errors)
        variances = (pieces - (means := pieces @ chances)[:, None]) ** 2 @ chances
        slopes = self._spreads / (2 * np.maximum(np.sqrt(variances), self._least))
        return Fit(columns, pieces, values, slopes, values - accounts.greatest(means + slopes * variances))

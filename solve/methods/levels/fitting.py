"""Makes risk a sum over products: the mean plus some standard deviations, shifted to match one plan's own figure."""

from typing import NamedTuple

import numpy as np

from models.program.graph import Array
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.pricing import Pricing

SURE = 2.0
"""Standard errors. A limit that is met with so many to spare also holds on draws that nobody has seen."""
CALMEST = 0.25
"""Of a piece's usual standard deviation. The root's tangent at less would be too steep to move along."""


class Fit(NamedTuple):
    levels: Array
    """The plan's, by kind, product and period."""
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

    def to(self, levels: Array) -> Fit:
        pieces = sum(self._pricing.pieces(products, levels) for products in self._pricing.groups)
        return self._of(levels, pieces + self._accounts.constants[:, None])

    def swapped(self, fit: Fit, product: int, own: Array) -> Fit:
        """With other levels for one product."""
        levels, products = fit.levels.copy(), np.array([product])
        levels[:, product] = own
        before, after = (self._pricing.pieces(products, each) for each in (fit.levels, levels))
        return self._of(levels, fit.pieces + after - before)

    def at_best(self, levels: Array) -> Array:
        """The criteria, with the margins for luck in the plan's favour."""
        return self._values(self.to(levels).pieces, -self._errors)

    def _values(self, pieces: Array, errors: float) -> Array:
        greatest = zip(self._accounts.criteria, self._accounts.greatest(pieces))
        return np.array([each.value(own, self._pricing.chances, errors) for each, own in greatest])

    def _of(self, levels: Array, pieces: Array) -> Fit:
        accounts, chances = self._accounts, self._pricing.chances
        values = self._values(pieces, self._errors)
        variances = (pieces - (means := pieces @ chances)[:, None]) ** 2 @ chances
        slopes = self._spreads / (2 * np.maximum(np.sqrt(variances), self._least))
        return Fit(levels, pieces, values, slopes, values - accounts.greatest(means + slopes * variances))

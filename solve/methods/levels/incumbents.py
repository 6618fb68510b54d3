"""The best whole plan at each place on the front.

A place is a point of the simplex, whose corners stand for the objectives' best values.
"""

from functools import partial

import moocore
import numpy as np

from models.program.graph import Array
from solve.decomposition.column_choice import BREACH_COST
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.fitting import Fit, Fitter
from solve.methods.levels.pricing import Columns, Pricing

AUGMENTATION = 0.02
"""The weight that each objective keeps. Beyond that, a front's ends pay much for next to nothing."""
LEAST_GAIN = 2e-3
"""In ranges."""
NARROWEST = 1e-3
"""The least range of an objective, as a share of what the first plans span."""
FIRMNESS = 10
"""Breaking a limit costs so many times more than the objectives' own sizes suggest, so it never pays."""


class Incumbents:
    def __init__(self, accounts: Accounts, pricing: Pricing, plans: list[Columns], are_draws: bool) -> None:
        self._accounts, self._count = accounts, accounts.objective_count
        deviations = np.sqrt(np.mean([each.variances.sum(axis=0) for each in plans], axis=0))
        spans = accounts.greatest(np.ptp([each.means for each in plans], axis=0).sum(axis=0) + deviations)
        self._spans, self.fitter = np.where(spans > 0, spans, 1.0), Fitter(accounts, pricing, deviations, are_draws)
        self.most = np.array([each.most for each in accounts.criteria])
        """Of each criterion. It may be lowered."""
        self.images = np.empty((0, self._count))
        """The best objectives of the plans that met the limits. Empty if one has only a stand-in."""
        first = self.fitter.to(plans[0])
        self._ideal, self._ranges = first.values[: self._count], self._spans[: self._count]
        uses = np.array([each.uses(first.slopes).sum(axis=0) for each in plans])
        self._fits = {
            tuple(corner): self.fitter.to(plans[self._rough_costs(corner, first, uses).argmin()])
            for corner in np.eye(self._count)
        }

    def near(self, place: Array) -> Fit:
        return self._fits[min(self._fits, key=lambda other: np.abs(place - other).sum())]

    def offer(self, place: Array, new: Fit, pool: Columns, swaps: int) -> Fit:
        """The best plan at a place, from this one or a known one. Those at the corners give the ranges."""
        cost = partial(self._cost, place)
        fits = [self._swapped(place, each, pool, swaps) for each in (new, min(self._fits.values(), key=cost))]
        self._fits[tuple(place)] = fit = min(fits, key=cost)
        if self._accounts.has_true_objectives and (fit.values <= self.most).all():
            self.images = moocore.filter_dominated(np.vstack([self.images, fit.values[: self._count]]))
        ends = np.array([self._fits[tuple(corner)].values[: self._count] for corner in np.eye(self._count)])
        self._ideal = ends.min(axis=0)
        self._ranges = np.maximum(np.ptp(ends, axis=0), NARROWEST * self._spans[: self._count])
        return fit

    def piece_limits(self, place: Array, fit: Fit) -> tuple[Array, Array]:
        """What the products may use of each piece together, and its size."""
        (limits, sizes), owners = self._limits(place), self._accounts.owners
        return (limits - fit.shifts)[owners] - self._accounts.constants, sizes[owners]

    def _limits(self, place: Array) -> tuple[Array, Array]:
        """Each criterion's goal or limit, and its size. An end's goals lie beyond it, so that it can move outwards."""
        count, ranges = self._count, self._ranges
        goals = self._ideal + ranges * (1 - place) * (1 + (place.max() == 1) / AUGMENTATION)
        sizes = self._spans[count:] * min(1, *ranges / self._spans[:count]) / FIRMNESS
        return np.append(goals, self.most[count:]), np.append(ranges, sizes)

    def _swapped(self, place: Array, fit: Fit, pool: Columns, tries: int) -> Fit:
        """A fit is rough away from its own plan. So it only ranks the swaps of one column, and the draws judge each."""
        tried, ranked = list[int](), None
        for _ in range(tries):
            cost = self._cost(place, fit)
            if ranked is None:
                own = fit.columns.uses(fit.slopes)
                costs = self._rough_costs(place, fit, own.sum(axis=0) + pool.uses(fit.slopes) - own[pool.products])
                order = np.argsort(-costs, kind="stable")
                is_promising = (costs[order] < cost - LEAST_GAIN) | (fit.values > self.most).any()
                ranked = order[is_promising & ~np.isin(order, tried)].tolist()
            if not ranked:
                break
            tried.append(ranked.pop())
            if self._cost(place, other := self.fitter.swapped(fit, pool.take(np.array(tried[-1:])))) < cost:
                fit, ranked = other, None
        return fit

    def _cost(self, place: Array, fit: Fit) -> float:
        limits, sizes = self._limits(place)
        return float(_cost((fit.values - limits) / sizes, self._count))

    def _rough_costs(self, place: Array, fit: Fit, uses: Array) -> Array:
        """Of plans, each from what its products use together."""
        upper, sizes = self.piece_limits(place, fit)
        return _cost((uses - upper) / sizes, (self._accounts.owners < self._count).sum())


def _cost(excess: Array, objectives: int) -> Array:
    """As in the master's program, from each row's excess over its goal or limit."""
    aims, breaches = excess[..., :objectives], np.maximum(excess[..., objectives:], 0)
    return aims.max(axis=-1) + AUGMENTATION * aims.mean(axis=-1) + BREACH_COST * breaches.sum(axis=-1)

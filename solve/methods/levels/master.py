"""Joins the products' known levels into plans, and prices what ties them together.

A place on the front is a point of the simplex, whose corners stand for the objectives' best values.
"""

from typing import NamedTuple

import moocore
import numpy as np

from models.program.graph import Array
from solve.decomposition.column_choice import BREACH_COST, ColumnChoice
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.fitting import Fit, Fitter
from solve.methods.levels.pricing import Columns, Prices, Pricing
from solve.solvers.milp import Engine, Milp
from solve.solvers.subproblem import Effort

AUGMENTATION = 0.02
"""The weight that each objective keeps. Beyond that, a front's ends pay much for next to nothing."""
RELAXING, JOINING = Effort(style="lean"), Effort(gap=2e-3, nodes=100)
CORE = 200
"""Columns in a whole plan's program, beyond the relaxed one's. Many are nearly alike, so fewer leave holes."""
MOST_COLUMNS = 80
"""Of one product. Those that have lain unused for longest then go."""
MOST_SWAPS = 80
"""Of one product's column for another, that are tried on a whole plan."""
NARROWEST = 1e-3
"""The least range of an objective, as a share of what the textbook's levels span."""
FIRMNESS = 10
"""Breaking a limit costs so many times more than the objectives' own sizes suggest, so it never pays."""


class Relaxed(NamedTuple):
    levels: Array
    """Of each product's heaviest column."""
    prices: Prices


class Master:
    def __init__(self, accounts: Accounts, pricing: Pricing, plans: Array, are_draws: bool) -> None:
        """`plans` hold the first levels, by plan, kind, product and period."""
        self._accounts, self._count, self._engine = accounts, accounts.objective_count, Engine({})
        own = (pricing.columns(group, plans[:, :, products]) for group, products in enumerate(pricing.groups))
        self._columns, self._products, self._turn = Columns.joined(own), np.arange(plans.shape[2]), 0
        self._last_used, self._is_aim = np.zeros(len(self._columns.products)), accounts.owners < self._count
        means, variances = (each.reshape(len(self._products), len(plans), -1) for each in self._columns[2:])
        deviations = np.sqrt(variances.mean(axis=1).sum(axis=0))
        spans = accounts.greatest(np.ptp(means, axis=1).sum(axis=0) + deviations)
        self._spans, self.fitter = np.where(spans > 0, spans, 1.0), Fitter(accounts, pricing, deviations, are_draws)
        self.most = np.array([each.most for each in accounts.criteria])
        """Of each criterion. It may be lowered."""
        self._fits = dict.fromkeys(map(tuple, np.eye(self._count)), first := self.fitter.to(plans[0]))
        self._ideal, self._ranges = first.values[: self._count], self._spans[: self._count]
        self.images = np.empty((0, self._count))
        """The best objectives of the settled plans that met the limits. Empty if one has only a stand-in."""

    def add(self, columns: Columns) -> None:
        self._columns = Columns.joined([self._columns, columns])
        self._last_used = np.append(self._last_used, np.full(len(columns.products), self._turn))

    def settle(self, place: Array, levels: Array) -> None:
        """Takes these levels for the plan at a place. Those at the corners give the front's ranges."""
        self._fits[tuple(place)] = fit = self.fitter.to(levels)
        if self._accounts.has_true_objectives and (fit.values <= self.most).all():
            self.images = moocore.filter_dominated(np.vstack([self.images, fit.values[: self._count]]))
        ends = np.array([self._fits[tuple(corner)].values[: self._count] for corner in np.eye(self._count)])
        self._ideal = ends.min(axis=0)
        self._ranges = np.maximum(np.ptp(ends, axis=0), NARROWEST * self._spans[: self._count])

    def relaxed(self, place: Array, caution: float) -> Relaxed | None:
        """The limits are tighter by `caution` times what the last plan near here broke them by."""
        self._prune()
        fit, count = self._fit_near(place), len(self._last_used)
        fit = fit._replace(shifts=fit.shifts + caution * np.maximum(fit.values - self.most, 0))
        choice, rows = self._choice(place, fit)
        result = self._engine.solve(self._program(choice, np.arange(count), is_whole=False), RELAXING)
        if result.values is None or result.duals is None:
            return None
        self._turn += 1
        self._last_used[result.values[:count] > 0] = self._turn
        prices = np.zeros(len(fit.slopes))
        prices[self._is_aim] = self._kept_weights
        prices[rows] = (prices[rows] + np.maximum(-result.duals[: len(rows)], 0)) / choice.sizes
        chosen = self._heaviest(np.arange(count), result.values)
        return Relaxed(self._levels(chosen), Prices(prices, prices * fit.slopes))

    def whole(self, place: Array) -> Fit | None:
        """The best plan of one column for each product, or the nearest to the limits."""
        columns = self._meeting_own_limits(choice := self._choice(place, self._fit_near(place))[0])
        milp = self._program(choice, columns, is_whole=False)
        if (relaxed := self._engine.solve(milp, RELAXING)).values is None or relaxed.duals is None:
            return None
        reduced = np.where(relaxed.values > 0, -np.inf, milp.cost - relaxed.duals @ milp.matrix)[: len(columns)]
        core = np.sort(np.argsort(reduced, kind="stable")[: np.isinf(reduced).sum() + CORE])
        values = self._engine.solve(self._program(choice, columns[core], is_whole=True), JOINING).values
        return self._swapped(place, self._heaviest(columns[core], relaxed.values[core] if values is None else values))

    def _swapped(self, place: Array, chosen: Array) -> Fit:
        """A fit is rough away from its own plan. So it only ranks the swaps here, and the draws judge each."""
        fit, owners, tried = self.fitter.to(self._levels(chosen)), self._columns.products, [*chosen]
        (limits, sizes), ranked = self._limits(place), None
        for _ in range(MOST_SWAPS):
            cost = _cost((fit.values - limits) / sizes, self._count)
            if ranked is None:
                choice = self._choice(place, fit)[0]
                totals = choice.effects[chosen].sum(axis=0) + choice.effects - choice.effects[chosen[owners]]
                costs = _cost((totals - choice.upper) / choice.sizes, choice.objective_rows)
                order = np.argsort(-costs, kind="stable")
                is_promising = (costs[order] < cost - JOINING.gap) | (fit.values > self.most).any()
                ranked = order[is_promising & ~np.isin(order, tried)].tolist()
            if not ranked:
                break
            tried.append(column := ranked.pop())
            other = self.fitter.swapped(fit, owners[column], self._columns.levels[column])
            if _cost((other.values - limits) / sizes, self._count) < cost:
                fit, chosen[owners[column]], ranked = other, column, None
        return fit

    def _fit_near(self, place: Array) -> Fit:
        return self._fits[min(self._fits, key=lambda other: np.abs(place - other).sum())]

    def _prune(self) -> None:
        order = np.lexsort((-self._last_used, self._columns.products))
        products = self._columns.products[order]
        kept = np.sort(order[np.arange(len(order)) - np.searchsorted(products, products) < MOST_COLUMNS])
        self._columns, self._last_used = self._columns.take(kept), self._last_used[kept]

    def _limits(self, place: Array) -> tuple[Array, Array]:
        """Each criterion's goal or limit, and its size. An end's goals lie beyond it, so that it can move outwards."""
        count, ranges = self._count, self._ranges
        goals = self._ideal + ranges * (1 - place) * (1 + (place.max() == 1) / AUGMENTATION)
        sizes = self._spans[count:] * min(1, *ranges / self._spans[:count]) / FIRMNESS
        return np.append(goals, self.most[count:]), np.append(ranges, sizes)

    def _choice(self, place: Array, fit: Fit) -> tuple[ColumnChoice, Array]:
        """Also the pieces that are its rows: those that some plan could exceed."""
        owners, columns, (limits, sizes) = self._accounts.owners, self._columns, self._limits(place)
        effects = columns.means + fit.slopes * columns.variances
        upper, order = (limits - fit.shifts)[owners] - self._accounts.constants, np.argsort(columns.products)
        greatest = np.maximum.reduceat(effects[order], np.searchsorted(columns.products[order], self._products))
        rows = np.flatnonzero(self._is_aim | (greatest.sum(axis=0) > upper))
        own = effects[:, rows], np.full(len(rows), -np.inf), upper[rows], sizes[owners[rows]]
        return ColumnChoice(columns.products, *own, int(self._is_aim.sum())), rows

    @property
    def _kept_weights(self) -> Array:
        return AUGMENTATION / np.bincount(owners := self._accounts.owners[self._is_aim])[owners]

    def _program(self, choice: ColumnChoice, columns: Array, is_whole: bool) -> Milp:
        milp = choice.program(columns, is_whole, may_breach=True)
        milp.cost[: len(columns)] = self._kept_weights @ milp.matrix[: choice.objective_rows, : len(columns)]
        return milp

    def _heaviest(self, columns: Array, shares: Array) -> Array:
        """For each product."""
        order = columns[np.lexsort((-shares[: len(columns)], self._columns.products[columns]))]
        return order[np.searchsorted(self._columns.products[order], self._products)]

    def _levels(self, chosen: Array) -> Array:
        return self._columns.levels[chosen].transpose(1, 0, 2)

    def _meeting_own_limits(self, choice: ColumnChoice) -> Array:
        """Where a limit is one product's alone, a blend of its columns could meet it though one of them does not."""
        breach, least = np.zeros(len(choice.owners)), np.full(len(self._products), np.inf)
        for row in range(choice.objective_rows, len(choice.upper)):
            if len(own := np.unique(choice.owners[(effects := choice.effects[:, row]) != 0])) == 1:
                breach += np.maximum(effects - choice.upper[row], 0) / choice.sizes[row] * (choice.owners == own[0])
        np.minimum.at(least, choice.owners, breach)
        return np.flatnonzero(breach <= least[choice.owners])


def _cost(excess: Array, objectives: int) -> Array:
    """As in the master's program, from each row's excess over its goal or limit."""
    aims, breaches = excess[..., :objectives], np.maximum(excess[..., objectives:], 0)
    return aims.max(axis=-1) + AUGMENTATION * aims.mean(axis=-1) + BREACH_COST * breaches.sum(axis=-1)

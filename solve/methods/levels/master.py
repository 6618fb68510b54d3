"""Joins the products' known levels into plans, and prices what ties them together."""

import numpy as np

from models.program.graph import Array
from solve.decomposition.column_choice import ColumnChoice
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.fitting import Fit
from solve.methods.levels.incumbents import AUGMENTATION, LEAST_GAIN, Incumbents
from solve.methods.levels.pricing import Columns, Prices, Pricing
from solve.solvers.milp import Engine, Milp
from solve.solvers.subproblem import Effort

RELAXING, JOINING = Effort(style="lean"), Effort(gap=LEAST_GAIN, nodes=100)
CORE = 200
"""Columns in a whole plan's program, beyond the relaxed one's. Many are nearly alike, so fewer leave holes."""
MOST_COLUMNS = 80
"""Of one product. Those that have lain unused for longest then go."""
FEW_SWAPS, MANY_SWAPS = 3, 40
"""That are tried on a plan: in each pass, and before it is reported."""
CAUTION = 2.0
"""Every other pass tightens the limits by up to so many times what the last rounding broke them by. A whole plan needs
the columns that this brings."""
LOCAL_SHARE = 0.5
"""Of the passes. Without them a tight truck leaves the plans as they started, and with more a loose one gains less."""


class Master:
    def __init__(self, accounts: Accounts, pricing: Pricing, plans: Array, are_draws: bool) -> None:
        """`plans` hold the first levels, by plan, kind, product and period."""
        own = (pricing.columns(group, plans[:, :, products]) for group, products in enumerate(pricing.groups))
        self._columns, self._products, self._engine = Columns.joined(own), np.arange(plans.shape[2]), Engine({})
        by_plan = np.argsort(self._columns.products, kind="stable").reshape(-1, len(plans)).T
        self.incumbents = Incumbents(accounts, pricing, [*map(self._columns.take, by_plan)], are_draws)
        self._last_used, self._turn, self._broken = np.zeros(by_plan.size), 0, np.zeros(len(accounts.criteria))
        self._is_aim = accounts.owners < accounts.objective_count
        self._kept_weights = AUGMENTATION / np.bincount(aims := accounts.owners[self._is_aim])[aims]

    def add(self, columns: Columns) -> None:
        self._columns = Columns.joined([self._columns, columns])
        self._last_used = np.append(self._last_used, np.full(len(columns.products), self._turn))

    def priced(self, place: Array, rng: np.random.Generator) -> tuple[Array, Prices] | None:
        """Levels to improve, and the prices for that.

        The relaxed program's prices move all products at once, but their columns may not fit together. So a local pass
        starts from the best whole plan instead, and fines a product that takes more of a limit than the others leave.
        """
        self._prune()
        incumbents, every, fit = self.incumbents, np.arange(len(self._last_used)), self.incumbents.near(place)
        caution = max(rng.uniform(-CAUTION, CAUTION), 0)
        choice, rows = self._choice(place, fit._replace(shifts=fit.shifts + caution * self._broken))
        result = self._engine.solve(self._program(choice, every, is_whole=False), RELAXING)
        if result.values is None or result.duals is None:
            return None
        self._turn += 1
        self._last_used[result.values[every] > 0] = self._turn
        prices, fines = np.zeros((2, len(fit.slopes)))
        prices[self._is_aim] = self._kept_weights
        prices[rows] = (prices[rows] + np.maximum(-result.duals[: len(rows)], 0)) / choice.sizes
        start = incumbents.fitter.to(self._heaviest(every, result.values))
        self._broken = np.maximum(start.values - incumbents.most, 0)
        fit = incumbents.offer(place, start, self._columns, FEW_SWAPS)
        uses, (upper, sizes) = fit.columns.uses(fit.slopes), incumbents.piece_limits(place, fit)
        if rng.random() < LOCAL_SHARE:
            start, limits = fit, rows[choice.objective_rows :]
            prices[limits], fines[limits] = rng.random() * prices[limits], 1 / sizes[limits]
        return start.columns.plan, Prices(prices, fit.slopes, fines, uses + upper - uses.sum(axis=0))

    def whole(self, place: Array) -> Fit:
        """The best plan of one column for each product, or the nearest to the limits."""
        fit = self.incumbents.near(place)
        columns = self._meeting_own_limits(choice := self._choice(place, fit)[0])
        milp = self._program(choice, columns, is_whole=False)
        if (relaxed := self._engine.solve(milp, RELAXING)).values is None or relaxed.duals is None:
            return fit
        reduced = np.where(relaxed.values > 0, -np.inf, milp.cost - relaxed.duals @ milp.matrix)[: len(columns)]
        core = np.sort(np.argsort(reduced, kind="stable")[: np.isinf(reduced).sum() + CORE])
        values = self._engine.solve(self._program(choice, columns[core], is_whole=True), JOINING).values
        joined = self._heaviest(columns[core], relaxed.values[core] if values is None else values)
        return self.incumbents.offer(place, self.incumbents.fitter.to(joined), self._columns, MANY_SWAPS)

    def _prune(self) -> None:
        order = np.lexsort((-self._last_used, self._columns.products))
        products = self._columns.products[order]
        kept = np.sort(order[np.arange(len(order)) - np.searchsorted(products, products) < MOST_COLUMNS])
        self._columns, self._last_used = self._columns.take(kept), self._last_used[kept]

    def _choice(self, place: Array, fit: Fit) -> tuple[ColumnChoice, Array]:
        """Also the pieces that are its rows: those that some plan could exceed."""
        columns, (upper, sizes) = self._columns, self.incumbents.piece_limits(place, fit)
        effects, order = columns.uses(fit.slopes), np.argsort(columns.products)
        greatest = np.maximum.reduceat(effects[order], np.searchsorted(columns.products[order], self._products))
        rows = np.flatnonzero(self._is_aim | (greatest.sum(axis=0) > upper))
        own = effects[:, rows], np.full(len(rows), -np.inf), upper[rows], sizes[rows]
        return ColumnChoice(columns.products, *own, len(self._kept_weights)), rows

    def _program(self, choice: ColumnChoice, columns: Array, is_whole: bool) -> Milp:
        milp = choice.program(columns, is_whole, may_breach=True)
        milp.cost[: len(columns)] = self._kept_weights @ milp.matrix[: choice.objective_rows, : len(columns)]
        return milp

    def _heaviest(self, columns: Array, shares: Array) -> Columns:
        """For each product."""
        order = columns[np.lexsort((-shares[: len(columns)], self._columns.products[columns]))]
        return self._columns.take(order[np.searchsorted(self._columns.products[order], self._products)])

    def _meeting_own_limits(self, choice: ColumnChoice) -> Array:
        """Where a limit is one product's alone, a blend of its columns could meet it though one of them does not."""
        breach, least = np.zeros(len(choice.owners)), np.full(len(self._products), np.inf)
        for row in range(choice.objective_rows, len(choice.upper)):
            if len(own := np.unique(choice.owners[(effects := choice.effects[:, row]) != 0])) == 1:
                breach += np.maximum(effects - choice.upper[row], 0) / choice.sizes[row] * (choice.owners == own[0])
        np.minimum.at(least, choice.owners, breach)
        return np.flatnonzero(breach <= least[choice.owners])

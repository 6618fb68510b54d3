"""Improves each product's levels on its own, once the objectives and the limits that tie products have prices."""

import copy
import time
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.genes.policy import Course, Flow, Policy
from models.program.graph import Array
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.draws import Draws
from solve.solvers.subproblem import Allowance

CANDIDATES, TUNING_DRAWS = 16, 256
"""For one period's levels. With fewer draws, the best of so many candidates is mostly the luckiest."""


class Prices(NamedTuple):
    """By piece. A product's use of one is its mean plus its variance times the slope."""

    of_use: Array
    slopes: Array
    fines: Array
    """For use beyond the quota."""
    quotas: Array
    """By product too."""


class Columns(NamedTuple):
    """Each is one product's levels, and what they add to each piece."""

    products: Array
    levels: Array
    """By column, kind of level and period."""
    means: Array
    variances: Array

    @classmethod
    def joined(cls, parts: Iterable["Columns"]) -> "Columns":
        return cls(*map(np.concatenate, zip(*parts)))

    @property
    def plan(self) -> Array:
        """Of one column for each product, in order: the levels by kind, product and period."""
        return self.levels.transpose(1, 0, 2)

    def uses(self, slopes: Array) -> Array:
        return self.means + slopes * self.variances

    def take(self, columns: Array) -> "Columns":
        return Columns(*(each[columns] for each in self))


class Task(NamedTuple):
    group: int
    levels: Array
    """By kind, the group's product, and period."""
    prices: Prices
    seed: int


class _Factors:
    """What each flow counts in each piece, by product."""

    def __init__(self, terms: sparse.csc_array) -> None:
        self._terms, self._known = terms, dict[bytes, tuple[Array, Array]]()

    def of(self, flow: Flow) -> tuple[Array, Array]:
        """The pieces that it counts in, and its factors there."""
        if flow.key not in self._known:
            columns = flow.columns.clip(0) + flow.is_square * self._terms.shape[1] // 2
            own = self._terms[:, columns].toarray() * (flow.columns >= 0)
            self._known[flow.key] = (pieces := np.flatnonzero(own.any(axis=1))), own[pieces]
        return self._known[flow.key]


class _Totals:
    """Running sums of flows, each by product, candidate and draw: of the pieces, or of the rows of `blends` of them."""

    def __init__(self, factors: _Factors, blends: Array | None = None) -> None:
        self._factors, self._blends, self._known = factors, blends, dict[bytes, list[tuple[int, Array]]]()
        self.sums = dict[int, Array]()

    def branch(self) -> "_Totals":
        other = copy.copy(self)
        other.sums = dict(self.sums)
        return other

    def add(self, flows: Iterable[Flow]) -> None:
        for flow in flows:
            if (key := flow.key) not in self._known:
                rows, factors = self._factors.of(flow)
                if self._blends is not None:
                    rows, factors = np.arange(len(self._blends)), (self._blends[:, rows] @ factors).astype(np.float32)
                self._known[key] = [(row, own[:, None, None]) for row, own in zip(rows.tolist(), factors) if own.any()]
            for row, own in self._known[key]:
                self.sums[row] = own * flow.values + self.sums[row] if row in self.sums else own * flow.values


def _moments(values: Array, probabilities: Array) -> tuple[Array, Array]:
    values = np.broadcast_to(values, (*values.shape[:-1], len(probabilities)))
    means = values @ probabilities
    return means, (values - means[..., None]) ** 2 @ probabilities


class Pricing:
    """A worker's context."""

    def __init__(
        self, policy: Policy, accounts: Accounts, columns: Mapping[str, Array], draws: Draws, seed: int
    ) -> None:
        self._policy, self._factors, self._columns, self._draws = policy, _Factors(accounts.terms), columns, draws
        self.groups, self._count = policy.groups, len(accounts.owners)
        is_read = np.diff(accounts.terms.indptr).reshape(2, -1).any(axis=0)
        self._wanted = {name for name, own in columns.items() if is_read[own].any()}
        self._ledger, self._judging = _Totals(self._factors), draws.for_judging(seed)

    def __call__(self, task: Task, allowance: Allowance) -> tuple[Columns, int]:
        """One pass through the periods. Also returns how many candidates it scored for each product."""
        products, levels, rng = self.groups[task.group], task.levels.copy(), np.random.default_rng(task.seed)
        deadline, (of_use, slopes, fines, quotas), scored = time.monotonic() + allowance.seconds, task.prices, 0
        # All other pieces count only by their means, so one sum will do for them.
        is_apart = (of_use * slopes + fines) > 0
        apart = np.flatnonzero(is_apart)
        blends = np.vstack([of_use * ~is_apart, apart[:, None] == np.arange(self._count)])
        draws, chances = (each.astype(np.float32) for each in self._draws.sample(products, TUNING_DRAWS, rng))
        course, past = self._course(products, draws), _Totals(self._factors, blends)
        for period in range(levels.shape[2]):
            moves = course.moves(levels[..., period:], CANDIDATES, rng)
            if moves is None or time.monotonic() > deadline:
                break
            trial, totals, values = course.branch(), past.branch(), np.zeros(moves.shape[1:3])
            for later, own in enumerate(np.moveaxis(moves, 3, 0).astype(np.float32), period):
                totals.add(self._step(trial, products, later, own))
            for row, sums in totals.sums.items():
                mean, variance = _moments(sums, chances)
                if row:
                    use = mean + slopes[piece := apart[row - 1]] * variance
                    mean = of_use[piece] * use + fines[piece] * np.maximum(use - quotas[products, piece, None], 0)
                values += mean
            levels[..., period:] = moves[:, np.arange(len(products)), values.argmin(axis=1)]
            past.add(self._step(course, products, period, levels[..., period, None].astype(np.float32)))
            scored += CANDIDATES
        return self.columns(task.group, levels[None]), scored

    def _course(self, products: Array, draws: Array) -> Course:
        return self._policy.course(products, draws, self._draws.means[products], self._columns)

    def _step(self, course: Course, products: Array, period: int, levels: Array) -> list[Flow]:
        named = ((name, own) for name, own in zip(self._policy.levels, levels) if name in self._wanted)
        own_flows = [Flow(self._columns[name][products, period], own[..., None]) for name, own in named]
        return course.step(levels, self._wanted) + own_flows

    def _judged(self, products: Array, levels: Array) -> dict[int, Array]:
        """`levels` go by candidate, kind, product and period."""
        course, totals = self._course(products, self._judging[0][products]), self._ledger.branch()
        for period, own in enumerate(levels.transpose(3, 1, 2, 0)):
            totals.add(self._step(course, products, period, own))
        return totals.sums

    @property
    def chances(self) -> Array:
        """Of the draws that judge columns."""
        return self._judging[1]

    def columns(self, group: int, levels: Array) -> Columns:
        products = self.groups[group]
        moments = np.zeros((2, len(products), len(levels), self._count))
        for piece, own in self._judged(products, levels).items():
            moments[..., piece] = _moments(own, self.chances)
        by_column = levels.transpose(2, 0, 1, 3).reshape(-1, *levels.shape[1::2])
        return Columns(products.repeat(len(levels)), by_column, *moments.reshape(2, len(by_column), -1))

    def pieces(self, products: Array, levels: Array) -> Array:
        """What some products of one group add to each piece, by draw. `levels` are a whole plan's."""
        found = np.zeros((self._count, len(self.chances)))
        for piece, own in self._judged(products, levels[None, :, products]).items():
            found[piece] += own.sum(axis=(0, 1))
        return found

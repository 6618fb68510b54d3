"""Which limits a plan uses up."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import InequalityExpression, is_potentially_variable

from models.labels import index_label
from models.problem import Problem
from models.problem.names import REQUIRED
from models.program.disjunctions import as_written
from models.program.entries import least, row_of_entries
from models.program.graph import Array
from models.program.risk import quantile_scenario

MOST_LISTED = 100
"""For one point."""
IDLE = 1e-6
"""Of a row's least size. Terms that small are what a solver leaves in place of zeros."""
NEAR, NEAR_REQUIRED = 1e-3, 1e-2
"""Of a limit. Whole orders seldom come nearer than the second to one that a run requires."""


class Limits:
    """A model's inequalities, and the upper bounds of its decisions other than binaries."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.program = problem, (program := problem.program)
        wanted, row_lower, row_upper = problem.guide.limits, program.row_lower.copy(), program.row_upper.copy()
        # Shared limits have the fewest rows, and must not be crowded off the list.
        own_rows = [own for name, own in problem.rows.items() if wanted is None or name in (*wanted, REQUIRED)]
        rows = np.array([row for own in sorted(own_rows, key=len) for row in own], int)
        self._stages = stages = problem.stages
        later = np.empty(0, int)
        if stages and stages.completion:
            soft = stages.chance_rows[stages.reads_recourse[stages.template.objective_count + stages.chance_rows]]
            later = np.concatenate([stages.scenario_rows, stages.mean_rows, soft])
            row_lower[later], row_upper[later] = stages.template.row_lower[later], stages.template.row_upper[later]
        # An equality in a disjunct became two inequalities, which always bind.
        switched = np.unique(program.switches[:, 0]).tolist()
        halves = [row for row in switched if getattr(as_written(problem.names.rows.entries[row]), "equality", True)]
        self._rows = rows = rows[(row_lower[rows] < row_upper[rows]) & ~np.isin(rows, halves)]
        self._later = np.flatnonzero(np.isin(rows, later))
        columns = problem.decision_columns
        span = (program.upper - program.lower)[columns]
        self._columns = columns[np.isfinite(span) & (span > program.integer[columns])]
        self._outputs = rows + program.objective_count
        self._lower = np.append(row_lower[rows], np.full(len(self._columns), -np.inf))
        self._upper = np.append(row_upper[rows], program.upper[self._columns])
        # A row of whole units is used up once no further unit would fit.
        terms = abs(program.graph.linear[self._outputs])
        smallest = least(row_of_entries(terms), terms.data, len(rows))
        self._unit = np.append(0.999 * smallest * program.whole_outputs[self._outputs], 0 * self._columns)
        self._first_required = problem.own_rows
        for row, limit in enumerate(problem.required_rows, self._first_required):
            near = abs(limit.value) * (NEAR_REQUIRED if program.is_discrete else NEAR)
            self._unit[: len(rows)] = np.maximum(self._unit[: len(rows)], near * (rows == row))
        self._floors = np.minimum(
            np.append(program.check.row_floor[rows], program.check.column_floor[self._columns]), 1
        )
        self._names = problem.names.rows[rows] + problem.names.columns[self._columns]
        self._places = np.append(rows, len(program.row_lower) + self._columns)
        components = self._names.components
        self._groups = np.cumsum(np.append(False, components[1:] != components[:-1]))[: len(components)]
        self.meanings: dict[str, str] = {}

    def _used(self, plans: Array) -> Array:
        """A row that a recourse is in counts with its worst scenario, or with the mean or quantile that must hold."""
        used = np.hstack([self.program.graph(plans)[:, self._outputs], plans[:, self._columns]])
        if (stages := self._stages) is not None and len(later := self._later):
            for own, plan in zip(used, plans):
                [values] = stages.scenarios.rows(
                    stages.by_formula(plan[None, : stages.template.size]), self._rows[later]
                )
                worst = np.where(np.isfinite(self._upper[later]), values.max(axis=0), values.min(axis=0))
                for at in np.flatnonzero(np.isin(self._rows[later], stages.chance_rows)).tolist():
                    harm = values[:, at] * (1 if np.isfinite(self._upper[later[at]]) else -1)
                    worst[at] = values[quantile_scenario(harm, stages.probabilities, stages.level), at]
                own[later] = np.where(
                    np.isin(self._rows[later], stages.mean_rows), stages.probabilities @ values, worst
                )
        return used

    @np.errstate(invalid="ignore")
    def binding(
        self, plans: Array, first_point: int, pricing: Sequence[Callable[[Array], Array]] | None = None
    ) -> tuple[list[tuple[Any, ...]], list[Array]]:
        """Rows of `limits.csv`, for the limits that are nearly met. Also their places, among rows and then columns.

        `pricing` gives each plan's dual prices by such places.
        """
        used = self._used(plans)
        limit = np.where(self._upper - used < used - self._lower, self._upper, self._lower)
        binds = np.isfinite(limit) & (
            np.abs(limit - used) <= np.maximum(self._unit, NEAR * np.abs(limit) + 1e-4 * self._floors)
        )
        if len(self.program.switches):
            binds[:, : len(self._rows)] &= ~self.program.absent_rows(plans)[:, self._rows]
        signs = np.where(limit < 0, -1, 1)
        amounts, ends = signs * used + 0.0, signs * limit + 0.0
        rising, falling = self._sides(plans)
        # A row such as `x <= 80 * y` has two sides, and says nothing where both are zero, unless it has a price.
        is_idle = (limit == 0) & (rising + falling <= IDLE * self._floors)
        is_turned = (limit == 0) & (self._lower == 0)
        amounts = np.where(limit == 0, np.where(is_turned, falling, rising), amounts)
        ends = np.where(limit == 0, np.where(is_turned, rising, falling), ends)
        listed = []
        for turn, near in enumerate(map(np.flatnonzero, binds)):
            own = pricing[turn](self._places[near]) if pricing else np.zeros(len(near))
            listed.append(near[self._most_telling(near, np.nan_to_num(own), is_idle[turn, near])])
        for at, (stated, side) in self._stated_limits(np.unique(np.concatenate(listed)), plans).items():
            if stated.any() or limit[:, at].any():
                amounts[:, at], ends[:, at] = stated - side * self._slack(used, at), stated
        found = [
            (first_point + turn, *self._label(at), float(amounts[turn, at]), float(ends[turn, at]))
            for turn, own in enumerate(listed)
            for at in own.tolist()
        ]
        return found, [self._places[own] for own in listed]

    def _sides(self, plans: Array) -> tuple[Array, Array]:
        """The sum of each row's positive terms, and that of its negative ones. Zero where a recourse is in it."""
        sides = np.zeros((2, len(plans), len(self._lower)))
        rows = np.flatnonzero(((self._lower == 0) | (self._upper == 0))[: len(self._rows)])
        if len(rows := np.setdiff1d(rows, self._later)):
            terms, slots = self.program.graph.outputs[self._outputs[rows]], self.program.graph.slots(plans)
            total, size = (terms @ slots).T, (abs(terms) @ np.abs(slots)).T
            sides[:, :, rows] = (size + total) / 2, (size - total) / 2
        return sides[0], sides[1]

    def _most_telling(self, near: Array, prices: Array, is_idle: Array) -> Array:
        """Positions in `near`. Each constraint has its turn, with its dearest rows first."""
        kept = np.flatnonzero((prices > 0) | ~is_idle)
        kept = kept[np.lexsort((-prices[kept], self._groups[near[kept]]))]
        groups = self._groups[near[kept]]
        turns = np.arange(len(kept)) - np.searchsorted(groups, groups)
        return np.sort(kept[np.argsort(turns, kind="stable")[:MOST_LISTED]])

    def _slack(self, used: Array, at: int) -> Array:
        return np.minimum(self._upper[at] - used[:, at], used[:, at] - self._lower[at])

    def _stated_limits(self, listed: Array, plans: Array) -> dict[int, tuple[Array, int]]:
        """Each limit as its constraint states it, and 1 for a ceiling. The program has moved all constants to it."""
        problem, stages, stated, varying = self._problem, self._stages, dict[int, tuple[Array, int]](), {}
        for at in listed[listed < len(self._rows)].tolist():
            row, expression = int(self._rows[at]), getattr(self._names.entries[at], "expr", None)
            is_shifted = self._lower[at] != 0 and self._upper[at] != 0
            # A chance constraint's limit is a quantile, and a scenario run's own limits stand for their measures.
            is_own = (
                row not in problem.origin.cases
                if stages is None
                else row < self._first_required and row not in stages.chance_rows
            )
            if not (isinstance(expression, InequalityExpression) and is_own):
                continue
            low, high = expression.args
            if (is_ceiling := not is_potentially_variable(high)) or not is_potentially_variable(low):
                stated[at] = (
                    np.full(len(plans), float(pyo.value(high if is_ceiling else low))),
                    1 if is_ceiling else -1,
                )
            elif is_shifted and stages is None:
                varying[at] = high
        if varying:
            stated |= {at: (own, 1) for at, own in zip(varying, problem.graph_of(varying.values())(plans).T)}
        return stated

    def _label(self, at: int) -> tuple[str, str]:
        names = self._names
        self.meanings[names.components[at]] = names.docs[at] if at < len(self._rows) else "at its upper bound"
        return names.components[at], index_label(names.indices[at])

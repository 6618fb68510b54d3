"""Which limits a plan uses up."""

from typing import Any

import numpy as np

from models.labels import index_label
from models.problem import Problem
from models.program.entries import least, row_of_entries
from models.program.graph import Array

MOST_LISTED = 100
"""For one point."""


class Limits:
    """A model's inequalities, and the upper bounds of its decisions other than binaries."""

    def __init__(self, problem: Problem) -> None:
        self.program = program = problem.program
        wanted = problem.guide.limits
        # Shared limits have the fewest rows, and must not be crowded off the list.
        own_rows = sorted(
            (own for name, own in problem.rows.items() if wanted is None or name in (*wanted, "required")), key=len
        )
        rows = np.array([row for own in own_rows for row in own], int)
        rows = rows[program.row_lower[rows] < program.row_upper[rows]]
        columns = np.array([problem.column(each) for variable in problem.decisions for each in variable.values()], int)
        span = (program.upper - program.lower)[columns]
        self._columns = columns[np.isfinite(span) & (span > program.integer[columns])]
        self._outputs = rows + program.objective_count
        self._lower = np.append(program.row_lower[rows], np.full(len(self._columns), -np.inf))
        self._upper = np.append(program.row_upper[rows], program.upper[self._columns])
        # A row of whole units is used up once no further unit would fit.
        terms = abs(program.graph.linear[self._outputs])
        smallest = least(row_of_entries(terms), terms.data, len(rows))
        self._unit = np.append(0.999 * smallest * program.whole_outputs[self._outputs], 0 * self._columns)
        self._floors = np.minimum(
            np.append(program.check.row_floor[rows], program.check.column_floor[self._columns]), 1
        )
        self._entries = [problem.constraints[row] for row in rows] + [problem.variables[at] for at in self._columns]
        self._places, self._labels = (
            np.append(rows, len(program.row_lower) + self._columns),
            dict[int, tuple[str, str]](),
        )
        self._row_count = len(rows)
        self.meanings: dict[str, str] = {}

    def binding(self, plans: Array, first_point: int) -> tuple[list[tuple[Any, ...]], list[Array]]:
        """Rows of `limits.csv`, for the limits met to within 0.1%. Also their places, among rows and then columns."""
        used = np.hstack([self.program.graph(plans)[:, self._outputs], plans[:, self._columns]])
        limit = np.where(self._upper - used < used - self._lower, self._upper, self._lower)
        binds = np.isfinite(limit) & (
            np.abs(limit - used) <= np.maximum(self._unit, 1e-3 * np.abs(limit) + 1e-4 * self._floors)
        )
        found, places = [], []
        signs = np.where(limit < 0, -1, 1)
        for point, (marks, amounts, ends) in enumerate(
            zip(binds, signs * used + 0.0, signs * limit + 0.0), first_point
        ):
            own = np.flatnonzero(marks)[:MOST_LISTED]
            found += [
                (point, *self._label(at), *pair)
                for at, *pair in zip(own.tolist(), amounts[own].tolist(), ends[own].tolist())
            ]
            places.append(self._places[own])
        return found, places

    def _label(self, at: int) -> tuple[str, str]:
        if at not in self._labels:
            component = self._entries[at].parent_component()
            self.meanings[component.name] = (component.doc or "") if at < self._row_count else "at its upper bound"
            self._labels[at] = component.name, index_label(self._entries[at].index())
        return self._labels[at]

"""Meets the equality constraints of a model that brings no `complete` of its own."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from models.genes.switches import Switches
from models.program import FEASIBILITY_TOLERANCE, Program
from models.program.graph import Array

NEWTON_STEPS = 12
INTEGER_SWEEPS = 3
LARGEST_JACOBIAN = 20_000_000


class Equalities:
    """Choice rows (binaries that sum to one) are repaired greedily. Every other row is solved for one of its
    variables where the rows can be put in such an order. What is left, and any bound broken on the way, is
    repaired by Newton projection and by stepping integers.
    """

    def __init__(self, program: Program, following: Collection[int] = ()) -> None:
        """A row that holds one of the columns in `following` is solved for one of those."""
        self.program, self._following = program, set(following)
        self.rows = np.flatnonzero(program.row_lower == program.row_upper)
        self._outputs = self.rows + program.objective_count
        self._targets = program.row_lower[self.rows]
        self._linear = program.graph.linear[self._outputs][:, : program.size]
        self._floors = program.check.row_floor[self.rows]
        self._free = program.lower < program.upper
        choice = [row for row in range(len(self.rows)) if self._is_choice(row)]
        self._choices = [self._terms(row)[0] for row in choice]
        self._rivals = (self._linear[choice].T @ self._linear[choice]).tocsr()
        self._others = sorted(set(range(len(self.rows))) - set(choice))
        self._stages = self._order_substitutions()
        self._switches = Switches(program)
        self.dependent = np.array([column for _, columns, _ in self._stages for column in columns], int)

    def _terms(self, row: int) -> tuple[Array, Array]:
        entries = slice(self._linear.indptr[row], self._linear.indptr[row + 1])
        return self._linear.indices[entries], self._linear.data[entries]

    def _is_choice(self, row: int) -> bool:
        columns, coefficients = self._terms(row)
        return bool(
            len(columns)
            and self.program.whole_outputs[self._outputs[row]]
            and (coefficients == self._targets[row]).all()
            and (self.program.lower[columns] == 0).all()
        )

    def _order_substitutions(self) -> list[tuple[Array, Array, Array]]:
        """Peels off rows that own a variable. Solving them in reverse needs no iteration."""
        program = self.program
        chosen = {column for columns in self._choices for column in columns}
        used, candidates, rows_of = {}, {}, defaultdict(set)
        for row in self._others:
            curved = program.graph.nonlinear_inputs(self._outputs[row])
            terms = dict(zip(*self._terms(row)))
            used[row] = curved | set(terms)
            whole = program.whole_outputs[self._outputs[row]]
            smallest = min(map(abs, terms.values()), default=0)
            candidates[row] = {
                column: coefficient
                for column, coefficient in terms.items()
                if self._free[column] and column not in curved and column not in chosen
                if not program.integer[column] or (whole and abs(coefficient) == smallest)
            }
            if self._following & used[row]:
                candidates[row] = {
                    column: each for column, each in candidates[row].items() if column in self._following
                }
            for column in used[row]:
                rows_of[column].add(row)
        width = program.upper - program.lower
        stages: list[tuple[Array, Array, Array]] = []
        while True:
            stage = []
            for row, terms in candidates.items():
                if owned := [column for column in terms if len(rows_of[column]) == 1]:
                    column = max(owned, key=lambda each: (width[each] * abs(terms[each]), each))
                    stage.append((row, column, terms[column]))
            if not stage:
                return stages[::-1]
            for row, _, _ in stage:
                del candidates[row]
                for column in used[row]:
                    rows_of[column].discard(row)
            rows, columns, coefficients = map(np.array, zip(*stage))
            stages.append((rows, columns, coefficients))

    def substitute(self, inputs: Array, program: Program) -> None:
        for rows, columns, coefficients in self._stages:
            residual = program.graph(inputs)[:, self._outputs[rows]] - program.row_lower[self.rows[rows]]
            solved = inputs[:, columns] - np.nan_to_num(residual) / coefficients
            inputs[:, columns] = np.where(program.integer[columns], np.round(solved), solved)

    def repair(self, plans: Array, rng: np.random.Generator) -> None:
        if self._choices:
            self._choose(plans, rng)
        self.substitute(plans, self.program)
        upper = self._switches.upper_bounds(plans, rng)
        np.clip(plans, self.program.lower, upper, out=plans)
        if self._others:
            broken = np.abs(self._residuals(plans) / self._floors).max(axis=1) > FEASIBILITY_TOLERANCE / 10
            mended = plans[broken]
            self._step_integers(mended, upper[broken], rng)
            self._project(mended, upper[broken])
            plans[broken] = mended

    @property
    def has_repairs(self) -> bool:
        return bool(len(self.rows) or len(self._switches.amounts))

    def _residuals(self, plans: Array) -> Array:
        return np.nan_to_num(self.program.graph(plans)[:, self._outputs] - self._targets, posinf=0, neginf=0)

    def _choose(self, plans: Array, rng: np.random.Generator) -> None:
        members = np.unique(np.concatenate(self._choices))
        priority = plans + 0.5 * rng.random(plans.shape)
        plans[:, members] = 0
        for row in rng.permutation(len(self._choices)):
            columns = self._choices[row]
            open_plans = np.flatnonzero(plans[:, columns].sum(axis=1) == 0)
            picked = columns[priority[np.ix_(open_plans, columns)].argmax(axis=1)]
            plans[open_plans, picked] = 1
            priority[open_plans] -= 2 * self._rivals[picked].toarray().astype(bool)

    def _step_integers(self, plans: Array, upper: Array, rng: np.random.Generator) -> None:
        program = self.program
        rows = [row for row in self._others if program.whole_outputs[self._outputs[row]]]
        for row in rows * INTEGER_SWEEPS:
            columns, coefficients = self._terms(row)
            missing = self._targets[row] - plans[:, columns] @ coefficients
            for term in rng.permutation(len(columns)):
                if not missing.any():
                    break
                column, coefficient = columns[term], coefficients[term]
                wanted = plans[:, column] + np.round(missing / coefficient)
                moved = np.clip(wanted, program.lower[column], upper[:, column])
                missing -= (moved - plans[:, column]) * coefficient
                plans[:, column] = moved

    def _project(self, plans: Array, upper: Array) -> None:
        program = self.program
        columns = np.flatnonzero(self._free & ~program.integer)
        if not 0 < len(plans) * len(columns) * len(self.rows) <= LARGEST_JACOBIAN:
            return
        lower, upper = program.lower[columns], upper[:, columns]
        movable = (lower < upper) * 1.0
        for _ in range(NEWTON_STEPS):
            residuals = self._residuals(plans)
            if np.abs(residuals / self._floors).max() < FEASIBILITY_TOLERANCE / 100:
                return
            jacobian = self._jacobian(plans, columns, residuals) * movable[:, None, :]
            normal = jacobian @ jacobian.transpose(0, 2, 1)
            damping = 1e-11 * (1 + normal.max(axis=(1, 2)))[:, None, None] * np.eye(len(self.rows))
            step = np.einsum("pr,prc->pc", np.linalg.solve(normal + damping, residuals[..., None])[..., 0], jacobian)
            wanted = plans[:, columns] - step
            plans[:, columns] = np.clip(wanted, lower, upper)
            movable *= (lower <= wanted) & (wanted <= upper)

    def _jacobian(self, plans: Array, columns: Array, residuals: Array) -> Array:
        if not self.program.nonlinear_outputs[self._outputs].any():
            return self._linear[:, columns].toarray()[None]
        jacobian = np.empty((len(plans), len(self.rows), len(columns)))
        for position, column in enumerate(columns):
            nudged, nudge = plans.copy(), 1e-7 * (1 + np.abs(plans[:, column]))
            nudged[:, column] += nudge
            jacobian[:, :, position] = (self._residuals(nudged) - residuals) / nudge[:, None]
        return jacobian

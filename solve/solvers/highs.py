"""HiGHS, for linear and mixed-integer programs."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from models.moved import moved_names
from models.program import Program
from models.program.graph import Array
from models.program.intervals import activity
from models.reductions.scaling import objective_scales
from solve.solvers.milp import DEVEX, Engine, Milp, Result
from solve.solvers.simplex import Simplex
from solve.solvers.subproblem import Outcome, Scaled, Subproblem

WARM_ROWS = 300
"""A smaller LP solves from nothing in about the time that it takes to pass a basis around."""
SHORT, LAST_BITS = 2.0**20, 2e-15
"""A value that lies within its last bits of a multiple of 1/SHORT is taken for that."""

__getattr__ = moved_names(__name__)


class LinearHighs:
    def __init__(self, program: Program, options: Mapping[str, Any], outputs: sparse.csr_array | None = None) -> None:
        """`outputs` is a linear stand-in for those of a program with curves."""
        self.program, self._options, count = program, options, program.objective_count
        outputs = program.graph.outputs if outputs is None else outputs
        # Fixed variables and rows that cannot bind are dropped once, since a warm start skips presolve.
        self.free = np.flatnonzero(program.lower < program.upper)
        self.fixed = np.where(program.lower < program.upper, 0, program.lower)
        self.lower, self.upper = program.lower[self.free], program.upper[self.free]
        constants, linear = outputs @ np.append(self.fixed, 1), outputs[:, self.free]
        lower, upper = program.row_lower - constants[count:], program.row_upper - constants[count:]
        least, most = activity(linear[count:], self.lower, self.upper)
        live = np.flatnonzero((least < lower - 1e-9) | (most > upper + 1e-9) | program.nonlinear_outputs[count:])
        self.live_rows, self.rows, self.row_lower, self.row_upper = live, linear[count + live], lower[live], upper[live]
        self.scales, tolerance = objective_scales(program, linear[:count])
        self.objectives, self.constants = sparse.diags_array(self.scales) @ linear[:count], constants[:count]
        self.is_lp = program.is_linear and not program.is_discrete
        self.engine = Engine(options, tolerance, DEVEX if self.is_lp else {})

    @cached_property
    def simplex(self) -> Simplex:
        # A row of fixed variables alone cannot be mended here. The check of the plan judges it.
        is_empty, costs = np.diff(self.rows.indptr) == 0, self.objectives.toarray()
        sides = np.where(is_empty, -np.inf, self.row_lower), np.where(is_empty, np.inf, self.row_upper)
        lp = Milp(costs[0], self.lower, self.upper, np.zeros(len(self.free), bool), self.rows, *sides)
        return Simplex(lp, costs, self._options)

    def solve(self, subproblem: Subproblem) -> Outcome:
        if self.is_lp and subproblem.turn is not None:
            return self._in_turn(subproblem)
        form = MatrixForm(self, subproblem)
        outcome = form.outcome(form.solve(form.milp(form.integer)))
        keeps_basis = self.is_lp and outcome.status == "optimal" and len(self.live_rows) >= WARM_ROWS
        return replace(outcome, basis=self.engine.basis) if keeps_basis else outcome

    @property
    def basis(self) -> Array | None:
        """Where a run of weighted sums has ended."""
        return self.simplex.basis if self.is_lp else None

    def _in_turn(self, subproblem: Subproblem) -> Outcome:
        shares, ties = subproblem.weights / self.scales, subproblem.ties
        if subproblem.turn == 0:
            self.simplex.start(subproblem.basis)
        if subproblem.effort.style == "primal" and (subproblem.turn or subproblem.basis is not None):
            self.simplex.is_primal = True
        result = self.simplex.minimise(shares, None if ties is None else ties / self.scales, subproblem.effort.seconds)
        if result.values is None or result.duals is None:
            return Outcome(result.status, message=result.message, reason=result.reason, work=result.work)
        bound, is_tied = (
            result.bound + subproblem.weights @ self.constants,
            ties is not None and result.status == "optimal",
        )
        plan, prices = self.whole_plan(result.values), self.whole_prices(result.duals)
        return Outcome(result.status, plan, bound, work=result.work, prices=prices, is_lexicographic=is_tied)

    def whole_plan(self, values: Array) -> Array:
        plan = self.fixed.copy()
        plan[self.free] = values[: len(self.free)]
        if self.is_lp:
            return plan
        # A plan from a heuristic can be a few bits off its vertex, and would read 99.99999999999997.
        short = np.round(plan * SHORT) / SHORT
        return np.where(np.abs(plan - short) <= LAST_BITS * np.maximum(np.abs(plan), 1), short, plan)

    def whole_prices(self, duals: Array) -> Array:
        """From those of the live rows and then of the free variables."""
        rows, live = len(self.program.row_lower), len(self.live_rows)
        prices = np.zeros(rows + self.program.size)
        prices[self.live_rows], prices[rows + self.free] = duals[:live], duals[live:]
        return np.abs(prices)


class MatrixForm:
    """One subproblem as HiGHS gets it, with the best bound and plan of the solves so far."""

    def __init__(self, highs: LinearHighs, subproblem: Subproblem) -> None:
        self.highs, self.subproblem, self.program = highs, subproblem, highs.program
        self.scaled = Scaled.of(subproblem, highs.scales, highs.constants)
        self.deadline = time.monotonic() + subproblem.effort.seconds
        whole, is_binary = self.program.integer[highs.free], highs.upper - highs.lower <= 1
        self.integer = (
            whole
            & {"none": True, "part": is_binary & self.program.leading[highs.free], "all": False}[
                subproblem.effort.relax
            ]
        )
        self.is_relaxed = bool((self.integer != whole).any())
        twice = np.flatnonzero(np.isfinite(self.scaled.goals) & np.isfinite(self.scaled.upper))
        self.limited = np.append(np.arange(len(highs.scales)), twice)
        """The objective in each of the first rows. One with both a goal and a limit has two."""
        self.bound, self.value, self.work = -math.inf, math.inf, 0.0
        self.best: Array | None = None
        self.others: list[Array] = []
        self.incumbents: list[Array] = []
        for start in subproblem.starts:
            self.offer(start)
        if subproblem.effort.seconds == math.inf:
            # A basis left by another subproblem would make the result depend on which worker gets it.
            highs.engine.forget()

    def offer(self, plan: Array) -> None:
        plan = self.program.snap(plan)
        scores = self.program.score(plan[None])
        value = float(self.subproblem.value(scores.objectives[0]))
        if not scores.violation[0] and self.subproblem.admits(scores.objectives[0]) and value < self.value:
            self.best, self.value = plan, value
        else:
            self.others.append(plan)

    def milp(self, integer: Array) -> Milp:
        """Columns: the variables, d, t. Rows: the limited objectives, the live rows, the excluded assignments."""
        highs, scaled, count = self.highs, self.scaled, len(self.scaled.goals)
        has_goal, (slack_lower, slack_upper) = np.isfinite(scaled.goals), scaled.slack_bounds
        slacks = np.zeros((len(self.limited), count + 1))
        slacks[:count] = np.column_stack([-np.diag(has_goal.astype(float)), -scaled.direction])
        limits = np.append(np.where(has_goal, scaled.goals, scaled.upper), scaled.upper[self.limited[count:]])
        no_goods, least = self._no_good_cuts()
        blocks = [[highs.objectives[self.limited], sparse.csr_array(slacks)], [highs.rows, None], [no_goods, None]]
        return Milp(
            np.concatenate([scaled.weights @ highs.objectives, scaled.penalties, [1]]),
            np.append(highs.lower, slack_lower),
            np.append(highs.upper, slack_upper),
            np.append(integer, np.zeros(count + 1, bool)),
            sparse.block_array(blocks, format="csr"),
            np.concatenate([np.full(len(limits), -np.inf), highs.row_lower, least]),
            np.concatenate([limits, highs.row_upper, np.full(len(least), np.inf)]),
        )

    def _no_good_cuts(self) -> tuple[sparse.csr_array, Array]:
        """One row for each excluded assignment: some binary must differ from it."""
        is_binary = self.program.binary[self.highs.free]
        values = np.round(self.subproblem.excluded).reshape(-1, self.program.size)[:, self.highs.free] * is_binary
        return sparse.csr_array(is_binary - 2 * values), 1 - values.sum(axis=1)

    def solve(self, milp: Milp, gap_share: float = 1.0) -> Result:
        """`milp` may have further columns and rows."""
        highs, scaled, effort = self.highs, self.scaled, self.subproblem.effort
        start = None if self.best is None else self.best[highs.free]
        if start is not None and self.program.is_linear:
            start = np.append(start, scaled.slacks(highs.objectives @ start))
        # HiGHS's own relative gap would count the chords' constants, so a known size is better.
        known = self.bound if math.isfinite(self.bound) else self.value
        gap = self.subproblem.allowed_gap(known) * scaled.factor * gap_share
        relative = effort.relative_gap if self.program.is_linear and not math.isfinite(known) else 0
        inner = replace(effort, gap=gap, relative_gap=relative, seconds=self.deadline - time.monotonic())
        result = highs.engine.solve(milp, inner, start, scaled.apply(self.subproblem.cutoff), self.subproblem.basis)
        self.work += result.work
        self.incumbents += [] if self.is_relaxed else map(highs.whole_plan, result.incumbents)
        self.bound = max(self.bound, scaled.invert(result.bound))
        return result

    def outcome(self, result: Result) -> Outcome:
        if result.values is None:
            return Outcome(
                result.status, None, self.bound, message=result.message, reason=result.reason, work=self.work
            )
        status, plan = "feasible" if self.is_relaxed else result.status, self.highs.whole_plan(result.values)
        support = self.support(result)
        has_prices = self.highs.is_lp and support
        prices = self.highs.whole_prices(self._duals(result.duals)) if has_prices and result.duals is not None else None
        others = self.incumbents[::-1]
        outcome = Outcome(
            status, plan, self.bound, others, support, result.message, result.reason, work=self.work, prices=prices
        )
        if self.is_relaxed and result.duals is not None and self.program.is_linear:
            outcome.reduced_costs = np.zeros(self.program.size)
            outcome.reduced_costs[self.highs.free] = self._duals(result.duals)[len(self.highs.live_rows) :]
        return outcome

    def _duals(self, duals: Array) -> Array:
        """Of the live rows, and then the free variables' reduced costs."""
        highs, count = self.highs, len(self.limited)
        on_rows = duals[count : count + len(highs.live_rows)]
        limited = self.scaled.weights - np.bincount(self.limited, duals[:count])
        return np.append(on_rows, limited @ highs.objectives - on_rows @ highs.rows)

    def support(self, result: Result) -> list[float] | None:
        """An LP's duals give a supporting hyperplane."""
        scaled, highs = self.scaled, self.highs
        has_goal = np.isfinite(scaled.goals)
        if result.duals is None or len(self.limited) > len(has_goal) or (scaled.weights < 0).any():
            return None
        limits = np.where(has_goal, scaled.goals, scaled.upper)
        prices = np.where(np.isfinite(limits), np.maximum(-result.duals[: len(limits)], 0), 0)
        weights = (scaled.weights + prices) * highs.scales
        level = result.bound + prices[prices > 0] @ limits[prices > 0] + weights @ highs.constants
        return [*weights.tolist(), float(level)] if weights.any() else None

"""HiGHS for linear programs, and for those with separable curves through a relaxation refined in rounds."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import Array
from models.program.intervals import activity
from solve.solvers.decomposition import at_prices, find_blocks, solve_blocks
from solve.solvers.envelope import Block, Envelope
from solve.solvers.milp import DEVEX, Engine, Milp, Result
from solve.solvers.scaling import Scaled, linear_scales
from solve.solvers.subproblem import Outcome, Status, Subproblem

CONTINUOUS_ROUNDS = 3
WARM_ROWS = 300
"""A smaller LP solves from nothing in about the time that it takes to pass a basis around."""
REFINED_ROWS = 10_000
"""Refining loses the basis. In a larger LP that costs more than the first tangents' error, about 0.5%."""


class Highs:
    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        curves = program.curves
        assert curves is not None
        self.program, self.curves, count = program, curves, program.objective_count
        chords = curves.chords(program)
        # Fixed variables and rows that cannot bind are dropped once, since a warm start skips presolve.
        self.free = np.flatnonzero(program.lower < program.upper)
        self.fixed = np.where(program.lower < program.upper, 0, program.lower)
        constants = chords @ np.append(self.fixed, 1)
        straight, bent = chords[:, self.free], (curves.uses @ sparse.diags_array(curves.depth)).tocsr()
        lower, upper = program.row_lower - constants[count:], program.row_upper - constants[count:]
        least, most = activity(straight[count:], program.lower[self.free], program.upper[self.free])
        live = np.flatnonzero((least < lower - 1e-9) | (most > upper + 1e-9) | program.nonlinear_outputs[count:])
        self.live_rows, self.row_lower, self.row_upper = live, lower[live], upper[live]
        self.rows, self.bent_rows = straight[count + live], bent[count + live]
        self.scales, tolerance = linear_scales(program, straight[:count])
        self.constants = constants[:count]
        self.objectives, self.bent_objectives = (
            sparse.diags_array(self.scales) @ part[:count] for part in (straight, bent)
        )
        self.is_lp = program.is_linear and not program.is_discrete
        self.engine = Engine(options, tolerance, DEVEX if self.is_lp else {})

    def solve(self, subproblem: Subproblem) -> Outcome:
        if subproblem.effort.seconds == math.inf:
            # A basis left by another subproblem would make the result depend on which worker gets it.
            self.engine.forget()
        solve = _Solve(self, subproblem)
        outcome = solve.run()
        keeps_basis = self.is_lp and outcome.status == "optimal" and len(self.live_rows) >= WARM_ROWS
        return replace(outcome, work=solve.work, basis=self.engine.basis if keeps_basis else None)

    def whole_plan(self, values: Array) -> Array:
        plan = self.fixed.copy()
        plan[self.free] = values[: len(self.free)]
        return plan


class _Solve:
    def __init__(self, highs: Highs, subproblem: Subproblem) -> None:
        self.highs, self.subproblem, self.program = highs, subproblem, highs.program
        self.scaled = Scaled.of(subproblem, highs.scales, highs.constants)
        self.deadline = time.monotonic() + subproblem.effort.seconds
        program, relax = highs.program, subproblem.effort.relax
        self.integer = (
            program.integer & {"none": True, "part": program.upper - program.lower <= 1, "all": False}[relax]
        )[highs.free]
        self.is_relaxed = bool((self.integer != program.integer[highs.free]).any())
        limited = np.isfinite(subproblem.upper) | np.isfinite(subproblem.goals) | (subproblem.weights > 0)
        pressed = sparse.vstack(
            [
                highs.bent_objectives[np.flatnonzero(limited)],
                -highs.bent_objectives[np.flatnonzero(subproblem.weights < 0)],
                highs.bent_rows[np.flatnonzero(np.isfinite(highs.row_upper))],
                -highs.bent_rows[np.flatnonzero(np.isfinite(highs.row_lower))],
            ]
        )
        self.envelope = Envelope(highs.curves, pressed.maximum(0).sum(axis=0) > 0, pressed.minimum(0).sum(axis=0) < 0)
        self.bound, self.value, self.work = -math.inf, math.inf, 0.0
        self.best: Array | None = None
        self.others: list[Array] = []
        for start in subproblem.starts:
            self._offer(start)

    def run(self) -> Outcome:
        if self.subproblem.effort.relax == "part" and (result := self._by_blocks()):
            return Outcome("feasible", self.highs.whole_plan(result.values), self.bound, support=self._support(result))
        if not self.envelope.tangents and not self.envelope.breaks:
            return self._linear_outcome(self._round(self.integer))
        if self.best is not None and not self.is_relaxed:
            positions = self.highs.curves.positions(self.best)
            self.envelope.refine(positions, -np.ones(len(positions)), may_branch=False)
        if self.is_relaxed and not self.integer.any():
            return self._linear_outcome(self._continuous())
        if self.integer.any() and self.envelope.tangents:
            self._continuous()
        latest = None
        for _ in range(self.subproblem.effort.rounds):
            began = time.monotonic()
            result = self._round(self.integer)
            if result.values is None:
                break
            latest = result
            if not self.is_relaxed:
                self._offer(self.highs.whole_plan(result.values))
                if self.best is not None and self.subproblem.closed(self.value, self.bound):
                    return self._outcome("optimal", result)
            out_of_time = 2 * time.monotonic() - began > self.deadline
            if result.status != "optimal" or out_of_time or not self._refine(result, may_branch=not self.is_relaxed):
                break
        if self.best is None and (latest is None or result.status == "infeasible"):
            return self._linear_outcome(result)
        if self.is_relaxed:
            return self._linear_outcome(latest or result)
        if latest is not None:
            self._back_off(latest)
        closed = self.best is not None and self.subproblem.closed(self.value, self.bound)
        return self._outcome("optimal" if closed else "unknown" if self.best is None else "feasible", result)

    def _continuous(self) -> Result:
        """Solves without the integers, and gathers tangents near that solution: LPs are far cheaper than MILPs."""
        result = self._round(np.zeros_like(self.integer))
        for _ in range(CONTINUOUS_ROUNDS - 1 if len(self.highs.live_rows) < REFINED_ROWS else 0):
            if result.status != "optimal" or not self._refine(result, may_branch=False):
                break
            finer = self._round(np.zeros_like(self.integer))
            if finer.status == "unknown":
                return result._replace(status="feasible")
            result = finer
        return result

    def _by_blocks(self) -> Any:
        """None if the model does not fall into blocks."""
        whole = self.program.integer[self.highs.free]
        linking = len(self.scaled.goals), len(self.scaled.goals) + len(self.highs.live_rows)
        # The first tangents must do. Finer ones near the LP's plan slow every block, whose own plan lies elsewhere.
        milp = self._milp(self.envelope.block(), whole, None)
        if (blocks := find_blocks(milp.matrix, *linking)) is None:
            return None
        if (relaxed := self._round(np.zeros_like(whole))).status != "optimal":
            return None
        if given := {row: price for row, price in self.subproblem.prices if row in self.highs.live_rows}:
            prices = np.zeros(len(milp.row_lower))
            prices[linking[0] + np.searchsorted(self.highs.live_rows, list(given))] = list(given.values())
            relaxed = (
                at_prices(self.highs.engine, milp, prices * self.scaled.factor * (blocks[0] < 0), self.deadline)
                or relaxed
            )
        effort = self.subproblem.effort
        effort = replace(effort, gap=effort.gap * self.scaled.factor, seconds=self.deadline - time.monotonic())
        starts = [
            np.append(each[self.highs.free], np.zeros(len(milp.cost) - len(whole))) for each in self.subproblem.starts
        ]
        result = solve_blocks(self.highs.engine, milp, blocks, relaxed, effort, starts[-1] if starts else None)
        self.bound = max(self.bound, self.scaled.outward(result.bound))
        return result

    def _outcome(self, status: Status, last: Result) -> Outcome:
        return Outcome(status, self.best, self.bound, self.others[-3:], message=last.message, reason=last.reason)

    def _linear_outcome(self, result: Result) -> Outcome:
        if result.values is None:
            return Outcome(result.status, bound=self.bound, message=result.message, reason=result.reason)
        plan = self.highs.whole_plan(result.values)
        if self.is_relaxed:
            return Outcome("feasible", plan, self.bound, support=self._support(result))
        if self.integer.any() and self.program.score(self.program.snap(plan)[None]).violation[0]:
            settled = self._round(self.integer, fix=result.values)
            plan = plan if settled.values is None else self.highs.whole_plan(settled.values)
        outcome = Outcome(result.status, plan, self.bound, support=self._support(result), message=result.message)
        return replace(outcome, prices=self._prices(result)) if self.highs.is_lp and outcome.support else outcome

    def _prices(self, result: Result) -> Array:
        assert result.duals is not None
        highs, rows, count = self.highs, len(self.program.row_lower), len(self.scaled.goals)
        prices = np.zeros(rows + self.program.size)
        prices[highs.live_rows] = on_rows = result.duals[count : count + len(highs.live_rows)]
        prices[rows + highs.free] = (
            self.scaled.weights - result.duals[:count]
        ) @ highs.objectives - on_rows @ highs.rows
        return np.abs(prices)

    def _offer(self, plan: Array) -> None:
        plan = self.program.snap(plan)
        scores = self.program.score(plan[None])
        value = float(self.subproblem.value(scores.objectives[0]))
        if not scores.violation[0] and self.subproblem.admits(scores.objectives[0]) and value < self.value:
            self.best, self.value = plan, value
        else:
            self.others.append(plan)

    def _sag_errors(self, result: Result) -> tuple[Array, Array]:
        assert result.values is not None
        curves, first = self.highs.curves, len(self.highs.free) + len(self.scaled.goals) + 1
        positions = curves.positions(self.highs.whole_plan(result.values))
        every = np.arange(len(positions))
        return positions, result.values[first : first + len(every)] - curves.sag(every, positions)[0]

    def _refine(self, result: Result, may_branch: bool) -> bool:
        """Refines the curves whose errors matter to the objective, or break a limit."""
        assert result.values is not None
        highs, scaled = self.highs, self.scaled
        positions, errors = self._sag_errors(result)
        stake = np.abs(scaled.weights) + scaled.penalties + 1 / np.where(scaled.direction > 0, scaled.direction, np.inf)
        harm = np.abs(errors) * (stake @ abs(highs.bent_objectives))
        allowed = scaled.factor * self.subproblem.allowed_gap(self.bound) / 3
        order = np.argsort(harm)
        matters = np.zeros(len(harm), bool)
        matters[order[harm[order].cumsum() > allowed]] = True
        plan = highs.whole_plan(result.values)[None]
        scores = self.program.score(plan)
        broken = np.flatnonzero(scores.excess[0, highs.live_rows] > 0)
        passed = np.flatnonzero(scores.objectives[0] > self.subproblem.upper)
        matters |= (abs(highs.bent_rows[broken]).sum(axis=0) + abs(highs.bent_objectives[passed]).sum(axis=0)) > 0
        return self.envelope.refine(positions, np.where(matters & (np.abs(errors) > 1e-12), errors, 0), may_branch)

    def _back_off(self, result: Result) -> None:
        """If the relaxation's plans all break a true limit, tightens the limits by that error. Proves no bound."""
        if self.best is None and time.monotonic() < self.deadline:
            errors = np.abs(self._sag_errors(result)[1]) + 1e-9
            margins = 2 * (abs(self.highs.bent_rows) @ errors), 2 * (abs(self.highs.bent_objectives) @ errors)
            values = self._round(self.integer, margins=margins).values
            if values is not None:
                self._offer(self.highs.whole_plan(values))

    def _round(self, integer: Array, fix: Array | None = None, margins: tuple[Array, Array] | None = None) -> Result:
        highs, scaled, effort = self.highs, self.scaled, self.subproblem.effort
        block = self.envelope.block()
        milp = self._milp(block, integer, margins)
        if self.subproblem.excluded and fix is None:
            self._exclude(milp)
        if fix is not None:
            milp.lower, milp.upper = (np.where(milp.integer, np.round(fix), side) for side in (milp.lower, milp.upper))
            milp.integer = np.zeros_like(milp.integer)
        start = None if self.best is None else self.best[highs.free]
        if start is not None and not len(block.lower):
            start = np.append(start, scaled.slacks(highs.objectives @ start))
        share = 2 if len(block.lower) and effort.rounds > 1 else 1
        # HiGHS's own relative gap would count the chords' constants, so a known size is better.
        known = self.bound if math.isfinite(self.bound) else self.value
        gap = self.subproblem.allowed_gap(known) * scaled.factor / share
        relative = 0 if math.isfinite(known) or len(block.lower) else effort.relative_gap
        inner = replace(effort, gap=gap, relative_gap=relative, seconds=self.deadline - time.monotonic())
        result = highs.engine.solve(milp, inner, start, scaled.inward(self.subproblem.cutoff), self.subproblem.basis)
        self.work += result.work
        if fix is None and margins is None:
            self.bound = max(self.bound, scaled.outward(result.bound))
        return result

    def _milp(self, block: Block, integer: Array, margins: tuple[Array, Array] | None) -> Milp:
        """Columns: variables, d, t, the envelope's. Rows: one for each objective, further uppers, the rest."""
        highs, scaled, count = self.highs, self.scaled, len(self.scaled.goals)
        row_margin, objective_margin = margins or (0, 0)
        upper, has_goal = scaled.upper - objective_margin, np.isfinite(scaled.goals)
        twice = np.flatnonzero(has_goal & np.isfinite(upper))
        slacks = np.column_stack([-np.diag(has_goal.astype(float)), -scaled.direction])
        picked = np.append(np.arange(count), twice)

        def widened(bent: sparse.csr_array) -> sparse.csr_array:
            return sparse.csr_array((bent.data, bent.indices, bent.indptr), shape=(bent.shape[0], len(block.lower)))

        matrix = sparse.block_array(
            [
                [
                    highs.objectives[picked],
                    sparse.csr_array(np.vstack([slacks, np.zeros((len(twice), count + 1))])),
                    widened(highs.bent_objectives[picked]),
                ],
                [highs.rows, None, widened(highs.bent_rows)],
                [block.on_variables[:, highs.free], None, block.on_columns],
            ],
            format="csr",
        )
        moved = block.on_variables @ highs.fixed
        slack_lower, slack_upper = scaled.slack_bounds
        bent_cost = scaled.weights @ widened(highs.bent_objectives)
        return Milp(
            np.concatenate([scaled.weights @ highs.objectives, scaled.penalties, [1], bent_cost]),
            np.concatenate([self.program.lower[highs.free], slack_lower, block.lower]),
            np.concatenate([self.program.upper[highs.free], slack_upper, block.upper]),
            np.concatenate([integer, np.zeros(count + 1, bool), block.integer]),
            matrix,
            np.concatenate([np.full(len(picked), -np.inf), highs.row_lower + row_margin, block.row_lower - moved]),
            np.concatenate(
                [
                    np.where(has_goal, scaled.goals, upper),
                    upper[twice],
                    highs.row_upper - row_margin,
                    block.row_upper - moved,
                ]
            ),
        )

    def _exclude(self, milp: Milp) -> None:
        """One row for each choice: some binary must differ from it."""
        binaries = np.flatnonzero(self.program.binary[self.highs.free])
        choices = np.round(self.subproblem.excluded)[:, self.highs.free[binaries]]
        rows = np.zeros((len(choices), len(milp.cost)))
        rows[:, binaries] = 1 - 2 * choices
        milp.matrix = sparse.vstack([milp.matrix, sparse.csr_array(rows)], format="csr")
        milp.row_lower = np.append(milp.row_lower, 1 - choices.sum(axis=1))
        milp.row_upper = np.append(milp.row_upper, np.full(len(choices), np.inf))

    def _support(self, result: Result) -> list[float] | None:
        """An LP's duals give a plane that no plan lies below."""
        scaled, highs = self.scaled, self.highs
        has_goal = np.isfinite(scaled.goals)
        if result.duals is None or (has_goal & np.isfinite(scaled.upper)).any() or (scaled.weights < 0).any():
            return None
        limits = np.where(has_goal, scaled.goals, scaled.upper)
        prices = np.where(np.isfinite(limits), np.maximum(-result.duals[: len(limits)], 0), 0)
        weights = (scaled.weights + prices) * highs.scales
        level = result.bound + prices[prices > 0] @ limits[prices > 0] + weights @ highs.constants
        return [*weights.tolist(), float(level)] if weights.any() else None

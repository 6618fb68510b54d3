"""The recourse of a linear model, scenario after scenario in one HiGHS. Only what varies is changed between solves."""

import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from models.program.graph import Array
from models.reductions.scaling import TYPICAL_COEFFICIENT, USUAL_TOLERANCE, Scaling
from models.stages.two_stage import TwoStage
from solve.solvers.milp import DEVEX, LEAN, Engine, Milp, run
from solve.solvers.work import nominal_seconds

SETTINGS = DEVEX | {"presolve": "off", "simplex_scale_strategy": 0}
"""A warm start skips presolve anyway, and the matrix is scaled already."""
WHOLE = LEAN | {"presolve": "on", "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9, "mip_max_nodes": 2000}
"""For a recourse with integers. Unlike a time, a count of nodes gives the same result on every run."""
POWER_STEPS = 5
"""Towards the scenarios' first principal component. A rough one orders them as well."""
CALL_SECONDS = 2e-4
"""Nominal, for one warm solve beside its iterations."""


class Duals(NamedTuple):
    """For each scenario: offset + multipliers·outputs, where the outputs are those of a first stage with no recourse.

    The offset is NaN where the solve gave nothing.
    """

    offsets: Array
    multipliers: Array
    is_feasibility: Array
    """The sum is then at most zero wherever the scenario can be served, and otherwise at most its best value."""


class LinearRecourse:
    def __init__(
        self,
        stages: TwoStage,
        first_stage: Array,
        weights: Array,
        scaling: Scaling,
        limits: Mapping[int, tuple[Array, Array]],
    ) -> None:
        """`weights` are on the quantities. `limits` holds further outputs, with their bounds in each scenario."""
        linear, template = stages.scenarios.linear, stages.template
        assert linear is not None
        self._linear, self._weights, count = linear, weights, template.objective_count
        self._first_stage, self._columns = (
            np.where(stages.is_recourse, 0, first_stage),
            np.flatnonzero(stages.is_recourse),
        )
        self._outputs = np.append(count + stages.scenario_rows, list(limits)).astype(int)
        self._scales = scaling.scales[self._columns]
        self._given, self._probabilities = linear.outputs(self._first_stage), stages.probabilities

        on_quantities = np.pad(np.tile(weights, (len(stages), 1)), ((0, 0), (0, len(template.row_lower))))
        costs = linear.slopes(on_quantities, self._columns) * self._scales
        self._cost_factor = (
            2.0 ** np.round(np.log2(TYPICAL_COEFFICIENT / np.median(np.abs(costs[0][costs[0] != 0]))))
            if costs[0].any()
            else 1.0
        )
        self._costs, self._on_quantities = costs * self._cost_factor, on_quantities
        self._factors = np.append(
            np.full(count, self._cost_factor), np.broadcast_to(scaling.row_factors, len(template.row_lower))
        )[self._outputs]
        self._sides = [
            (
                np.column_stack(
                    [np.tile(own[stages.scenario_rows], (len(stages), 1)), *(each[end] for each in limits.values())]
                )
                - self._given[:, self._outputs]
            )
            * self._factors
            for end, own in enumerate((template.row_lower, template.row_upper))
        ]
        matrix = (
            sparse.diags_array(self._factors)
            @ linear.matrix(linear.values[0])[self._outputs][:, self._columns]
            @ sparse.diags_array(self._scales)
        )
        bounds = (side[self._columns] / self._scales for side in (template.lower, template.upper))
        self._lp = Milp(
            self._costs[0],
            next(bounds),
            next(bounds),
            template.integer[self._columns],
            matrix.tocsr(),
            self._sides[0][0],
            self._sides[1][0],
        )
        self._rows, self._every = (np.arange(size, dtype=np.int32) for size in matrix.shape)
        self._entries, self._coefficients = self._varying_coefficients()

        self.plans = np.full((len(stages), template.size), np.nan)
        self.is_infeasible, self.is_unbounded, self.is_optimal = np.zeros((3, len(stages)), bool)
        self._values, self._duals = np.full(len(stages), np.nan), np.zeros((len(stages), len(self._outputs)))
        self.work = 0.0

    def _varying_coefficients(self) -> tuple[list[tuple[int, int]], Array]:
        linear = self._linear
        at = np.flatnonzero(np.isin(linear.rows, self._outputs) & np.isin(linear.columns, self._columns))
        row_of = {output: row for row, output in enumerate(self._outputs.tolist())}
        rows, columns = (
            np.array([row_of[each] for each in linear.rows[at].tolist()], int),
            np.searchsorted(self._columns, linear.columns[at]),
        )
        fixed = linear.fixed[linear.rows[at], linear.columns[at]] if len(at) else 0
        return list(zip(rows.tolist(), columns.tolist())), (linear.values[:, at] + fixed) * self._factors[
            rows
        ] * self._scales[columns]

    def _solved(self, highs: Any, scenario: int) -> Any:
        highs.changeRowsBounds(len(self._rows), self._rows, self._sides[0][scenario], self._sides[1][scenario])
        for (row, column), value in zip(self._entries, self._coefficients[scenario].tolist()):
            highs.changeCoeff(row, column, value)
        run(highs)
        return highs.getModelStatus()

    def solve(self, deadline: float, wants_duals: bool = False) -> None:
        kinds, is_whole = highspy.HighsModelStatus, bool(self._lp.integer.any())
        highs = Engine({}, USUAL_TOLERANCE, WHOLE if is_whole else SETTINGS).load(self._lp, {})
        costs_vary, chosen = (self._costs != self._costs[0]).any(), np.full(self._costs.shape, np.nan)
        for scenario in self._order if highs is not None else ():
            if (left := deadline - time.monotonic()) <= 0:
                break
            if costs_vary:
                highs.changeColsCost(len(self._every), self._every, self._costs[scenario])
            if is_whole:
                highs.setOptionValue("time_limit", left)
            if (status := self._solved(highs, scenario)) != kinds.kOptimal and not is_whole:
                # A warm start can go astray where a fresh one does not.
                highs.clearSolver()
                status = self._solved(highs, scenario)
            if status in (kinds.kUnbounded, kinds.kUnboundedOrInfeasible) and not self._probabilities[scenario]:
                # It counts in no measure, so any recourse will do.
                highs.changeColsCost(len(self._every), self._every, 0 * self._costs[scenario])
                status, costs_vary = self._solved(highs, scenario), True
            iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.work += (
                nominal_seconds(len(self._rows), iterations, True)
                if is_whole
                else CALL_SECONDS + iterations * 1e-7 * len(self._rows)
            )
            self.is_infeasible[scenario], self.is_unbounded[scenario] = (
                status == kinds.kInfeasible,
                status == kinds.kUnbounded,
            )
            self.is_optimal[scenario] = status == kinds.kOptimal
            if status == kinds.kOptimal or (is_whole and highs.getInfo().primal_solution_status == 2):
                solution = highs.getSolution()
                chosen[scenario] = solution.col_value
                if wants_duals:
                    self._values[scenario], self._duals[scenario] = highs.getObjectiveValue(), solution.row_dual
            elif (
                status == kinds.kInfeasible and wants_duals and self._solved(self._elastic, scenario) == kinds.kOptimal
            ):
                self._values[scenario], self._duals[scenario] = (
                    self._elastic.getObjectiveValue(),
                    self._elastic.getSolution().row_dual,
                )
        self.plans[:] = self._first_stage
        self.plans[:, self._columns] = chosen * self._scales

    @cached_property
    def _elastic(self) -> Any:
        """The LP whose least cost is by how much the rows must be broken."""
        lp, slacks = self._lp, sparse.eye_array(len(self._rows))
        ones = np.ones(2 * len(self._rows))
        matrix = sparse.hstack([lp.matrix, slacks, -slacks], format="csr")
        wider = Milp(
            np.append(0 * lp.cost, ones),
            np.append(lp.lower, 0 * ones),
            np.append(lp.upper, np.inf * ones),
            np.zeros(matrix.shape[1], bool),
            matrix,
            lp.row_lower,
            lp.row_upper,
        )
        return Engine({}, USUAL_TOLERANCE, SETTINGS).load(wider, {})

    @property
    def duals(self) -> Duals:
        shares = np.where(self.is_infeasible, 1, 1 / self._cost_factor)
        prices = self._duals * self._factors * shares[:, None]
        multipliers = self._on_quantities * ~self.is_infeasible[:, None]
        multipliers[:, self._outputs] -= prices
        return Duals(
            self._values * shares + (prices * self._given[:, self._outputs]).sum(axis=1),
            multipliers,
            self.is_infeasible,
        )

    @property
    def _order(self) -> list[int]:
        """Along the direction in which the scenarios differ most, so that each solve starts near its answer."""
        centred = self._linear.values - self._linear.values.mean(axis=0)
        centred = centred / np.maximum(np.abs(centred).max(axis=0, initial=0), 1e-300)
        places = np.abs(centred).sum(axis=1)
        for _ in range(POWER_STEPS):
            places = centred @ (places @ centred)
            places /= np.abs(places).max() or 1
        return np.argsort(places, kind="stable").tolist()

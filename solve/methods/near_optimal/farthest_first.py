"""Plans that differ as much as they can, chosen farthest first (Gonzalez, 1985).

The distance of two plans is the sum of their differences, each as a share of that variable's range. For binaries it
is the number that differ. Each plan is the one whose nearest earlier plan is farthest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.errors import InputError
from models.program.graph import Array, stack_rows
from models.reductions.rows import add_variables
from solve.algorithms.other_objectives import Task
from solve.methods.near_optimal.ranging import Ranges
from solve.methods.near_optimal.region import Region, is_reached
from solve.search import Progress
from solve.search.schedule import NODES

SAME = 1e-5
"""A distance, or a share of a range, that only rounding makes."""
SMALL = 5000
"""Coefficients. Up to here the farthest plan is solved for exactly. So it is among binaries, which need no others."""


class Alternative(NamedTuple):
    plan: Array
    distance: float
    is_farthest: bool
    """It is proven that no plan of the region lies further from the earlier ones."""


class Spread:
    def __init__(self, region: Region, ranges: Ranges, centre: Array) -> None:
        """Variables with an endless range, or with none, do not count."""
        self._region, widths = region, ranges.most - ranges.least
        floors = SAME * region.program.check.column_floor[region.columns]
        counts = np.isfinite(widths) & (widths > np.maximum(floors, 1e-9 * np.abs(ranges.most)))
        self._columns, self._least, self._widths = region.columns[counts], ranges.least[counts], widths[counts]
        self._are_whole = bool(ranges.proven.all() and np.isfinite(widths).all())
        self._places = self._placed(centre[None])
        self.is_exhausted = False
        """It is proven that every further plan equals an earlier one in these variables."""

    def _placed(self, plans: Array) -> Array:
        return (plans[:, self._columns] - self._least) / self._widths

    def _distances(self, plans: Array) -> Array:
        return np.abs(self._placed(plans)[:, None] - self._places).sum(axis=2).min(axis=1)

    def _farthest(self) -> tuple[Array, float]:
        distances = self._distances(self._region.plans)
        return self._region.plans[distances.argmax()], float(distances.max())

    def choose(self, count: int, progress: Progress) -> list[Alternative]:
        found: list[Alternative] = []
        self.is_exhausted = self._are_whole and not len(self._columns)
        while len(found) < count and len(self._columns):
            progress("alternatives", len(found) / count)
            waiting = 2 * (count - len(found)) * self._region.size
            if (bound := self._solve_exactly(waiting)) is None or not is_reached(-self._farthest()[1], -bound, 1):
                self._push_away(waiting)
            plan, distance = self._farthest()
            is_farthest = self._are_whole and bound is not None and abs(bound - distance) <= SAME
            if distance <= SAME:
                self.is_exhausted = is_farthest
                break
            found.append(Alternative(plan, distance, is_farthest))
            self._places = np.vstack([self._places, self._placed(plan[None])])
        return found

    def _push_away(self, waiting: int) -> None:
        """Two linear stand-ins: on from the best plan so far, and away from the earlier ones as in hop, skip, jump."""
        region, best = self._region, self._placed(self._farthest()[0][None])[0]
        away = np.where(self._places.mean(axis=0) < 0.5, 1.0, -1.0)
        onward = best - self._places[np.abs(best - self._places).sum(axis=1).argmin()]
        directions = np.unique([away, np.where(np.abs(onward) > SAME, np.sign(onward), away)], axis=0)
        costs = [sparse.csr_array(each[None] / -self._widths) @ region.unit_rows(self._columns) for each in directions]
        region.solve([Task(each, region.starts(each), basis=region.basis) for each in costs], waiting)

    def _solve_exactly(self, waiting: int) -> float | None:
        """Returns a bound on the distance, or None if the model is too large or its solver takes no binaries."""
        region, base = self._region, self._region.program
        inner = np.argwhere((self._places > SAME**2) & (self._places < 1 - SAME**2))
        if not region.solver.is_global or (base.graph.outputs.nnz > SMALL and (len(inner) or region.is_lp)):
            return None
        # After the model's variables: the distance, and then a difference and its sign for each inner value.
        size, count = base.size, len(inner)
        is_sign = np.arange(2 * count + 1) > count
        program = add_variables(base, 0.0 * is_sign, np.append(len(self._columns), np.ones(2 * count)), is_sign)
        rows, upper = self._distance_rows(inner, size)
        terms = stack_rows(rows, program.graph.outputs.shape[1])
        program = program.with_outputs(
            sparse.vstack([program.graph.outputs, terms], format="csr"),
            row_lower=np.append(program.row_lower, np.full(len(rows), -np.inf)),
            row_upper=np.append(program.row_upper, upper),
        )
        try:
            solver = region.solver_for(program)
        except InputError:
            return None
        plan, distance = self._farthest()
        differences = (self._placed(plan[None]) - self._places)[tuple(inner.T)]
        start = np.concatenate([plan, [distance], np.abs(differences).clip(max=1), differences > 0])
        # The binaries that measure a distance give a weak bound, so a larger model would never close.
        effort = replace(region.effort, gap=SAME / 10, nodes=region.effort.nodes or (NODES if count else None))
        objective = sparse.csr_array(([-1.0], ([0], [size])), shape=(1, program.size))
        [[(outcome, _)]] = region.solve([Task(objective, (start,), None, None, program, solver, effort)], waiting)
        return -outcome.proven_bound if outcome.status != "infeasible" else None

    def _distance_rows(self, inner: Array, size: int) -> tuple[list[dict[int, float]], list[float]]:
        """With u the share of its range and r an earlier plan's: d ≤ u − r + 2r(1 − sign), d ≤ r − u + 2(1 − r)sign."""
        slopes, offsets, count = 1 / self._widths, self._least / self._widths, len(inner)
        rows, upper = [{size: 1.0} for _ in self._places], [0.0] * len(self._places)
        differences = {(plan, at): size + 1 + number for number, (plan, at) in enumerate(inner.tolist())}
        for (plan, at), place in np.ndenumerate(self._places):
            column, slope, offset = int(self._columns[at]), slopes[at], offsets[at]
            if (own := differences.get((plan, at))) is None:
                side = 1 if place < 0.5 else -1
                rows[plan][column] = -side * slope
                upper[plan] -= side * (offset + place)
            else:
                rows[plan][own] = -1.0
                rows += [
                    {own: 1.0, column: -slope, own + count: 2 * place},
                    {own: 1.0, column: slope, own + count: -2 * (1 - place)},
                ]
                upper += [place - offset, place + offset]
        return rows, upper

    def improved(self, found: list[Alternative], weights: Array) -> list[Alternative]:
        """Each with the best weighted objectives that its values of the chosen variables allow.

        A large LP is left as it is: its plans lie on the limits, and each would take a solve from nothing.
        """
        region, program, tasks = self._region, self._region.program, []
        if region.is_lp and program.graph.outputs.nnz > SMALL:
            return found
        objective = sparse.csr_array(weights[None]) @ region.objectives
        for plan, *_ in found:
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[region.columns] = upper[region.columns] = plan[region.columns]
            tasks.append(Task(objective, (plan,), program=replace(program, lower=lower, upper=upper)))
        for at, [(_, plans)] in enumerate(region.solve(tasks, len(tasks))):
            plans = np.vstack([found[at].plan, plans])
            found[at] = found[at]._replace(plan=plans[(objective @ program.graph.slots(plans)).argmin()])
        return found

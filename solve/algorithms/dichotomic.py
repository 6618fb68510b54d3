"""A run of weighted sums on one back end, and Aneja and Nair's dichotomic search (1979) between the first two."""

import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.program import Program
from models.program.graph import Array
from solve.solvers.subproblem import Backend, Effort, Fixed, Guarantee, Outcome, Reason, Subproblem
from solve.solvers.work import unmeasured_work

SUM_GAP = 1e-9
"""A vertex of the front that stands out less is rounding."""
MOST_SUMS = 5000
"""In one refining sweep. More would hold up a worker, and a user could not tell the plans apart."""


@dataclass(frozen=True)
class Sweep:
    """Weighted sums, solved in order by one worker, each from where the last one ended."""

    weights: Array
    ranges: Array
    levels: Array | None = None
    """A sum is skipped if an earlier plan of this sweep already lies below its level."""
    ties: Array | None = None
    """Weights that choose among the best plans of each sum, where the solver can do that exactly."""
    fixed: Fixed | None = None
    """With all integers fixed, the sums trace the front of one slice."""
    is_relaxed: bool = False
    """Integers may take fractions. The plans are then only estimates, but the bounds hold."""
    tolerance: float | None = None
    """For two objectives: go on between the plans found, until their convex hull is within this share of the ranges."""
    ceiling: Array | None = None
    """Points in rising order of the first objective. Parts of the front above the line through them are left rough."""
    basis: Array | None = None
    seconds: float = math.inf
    nodes: int | None = None
    start: Array | None = None
    gap: float = SUM_GAP


@dataclass
class Swept:
    """One row for each sum that was solved. `last` tells how the sweep ended, and holds its basis and all its work."""

    weights: Array
    plans: Array
    bounds: Array
    """Those that are proven for the whole model, and otherwise −∞."""
    last: Outcome
    are_efficient: bool = False
    """The ties were broken exactly."""
    prices: Array | None = None


class _Sum(NamedTuple):
    weights: Array
    outcome: Outcome
    point: Array


class _Sweeping:
    def __init__(self, backend: Backend, program: Program, task: Sweep) -> None:
        self._backend, self._program, self._task = backend, program, task
        self._deadline, count = time.monotonic() + task.seconds, program.objective_count
        self._linear = program.graph.linear[:count].toarray() if program.is_linear else None
        self._request, self._usual_work = Subproblem.of(task.ranges, basis=task.basis), unmeasured_work(program)
        self.sums: list[_Sum] = []
        self.last, self.work = Outcome("optimal"), 0.0

    def solve(self, weights: Array, ties: Array | None = None) -> _Sum | None:
        left, graph, count = self._deadline - time.monotonic(), self._program.graph, len(weights)
        starts = tuple(plan for plan in (self.last.plan, self._task.start) if plan is not None)
        request = replace(
            self._request,
            weights=weights,
            effort=Effort(self._task.gap, nodes=self._task.nodes, seconds=left),
            starts=starts,
            ties=ties,
            turn=len(self.sums),
        )
        self.last = self._backend.solve(request) if left > 0 else Outcome("unknown", reason=Reason.TIME)
        self.work += self.last.work or self._usual_work
        if (plan := self.last.plan) is None:
            return None
        point = graph(plan[None])[0, :count] if self._linear is None else self._linear @ plan + graph.constants[:count]
        self.sums.append(_Sum(weights, self.last, point))
        return self.sums[-1]

    def in_order(self) -> None:
        task, points = self._task, np.full(self._task.weights.shape, np.nan)
        for at, weights in enumerate(task.weights):
            if task.levels is not None and (points[:at] @ weights < task.levels[at]).any():
                continue
            if (solved := self.solve(weights, task.ties)) is None:
                return
            points[at] = solved.point

    def refine(self, tolerance: float) -> None:
        """From left to right so that each solve starts near its answer."""
        pairs, ranges = [(self.sums[0], self.sums[1])], self._task.ranges
        while pairs:
            first, second = pairs.pop()
            across, down = (second.point - first.point) * [1, -1] / ranges
            if min(across, down) <= 0:
                continue
            weights, apex = np.array([down, across]) / (across + down) / ranges, _apex(first, second)
            if weights @ (first.point - apex) <= tolerance or self._is_beaten(
                np.array([first.point, apex, second.point])
            ):
                continue
            if len(self.sums) >= MOST_SUMS or (middle := self.solve(weights)) is None:
                self.last = replace(self.last, status="unknown")
                return
            if weights @ (first.point - middle.point) > tolerance:
                pairs += [(middle, second), (first, middle)]
            elif not self._task.is_relaxed:
                self.sums.pop()

    def _is_beaten(self, edge: Array) -> bool:
        """Whether the ceiling lies below these two segments all along."""
        ceiling = self._task.ceiling
        if ceiling is None or edge[0, 0] < ceiling[0, 0]:
            return False
        over = ceiling[
            np.searchsorted(ceiling[:, 0], edge[0, 0]) : np.searchsorted(ceiling[:, 0], edge[-1, 0], "right")
        ]
        return bool(
            (np.interp(edge[:, 0], *ceiling.T) < edge[:, 1]).all()
            and (over[:, 1] < np.interp(over[:, 0], *edge.T)).all()
        )


def _apex(first: _Sum, second: _Sum) -> Array:
    """Where the two points' hyperplanes meet. The front between them lies in the triangle of the three."""
    (a, b), (c, d) = first.weights, second.weights
    corner = np.array([first.point[0], second.point[1]])
    if a * d - b * c <= 1e-9 * a * d:
        return corner
    along = (second.weights @ (first.point - second.point)) / (a * d - b * c)
    return np.clip(first.point + along * np.array([b, -a]), corner, [second.point[0], first.point[1]])


def sweep(backend: Backend, program: Program, task: Sweep, guarantee: Guarantee) -> Swept:
    """`guarantee` is the most that its outcomes can have."""
    sweeping = _Sweeping(backend, program, task)
    sweeping.in_order()
    if task.tolerance is not None and len(sweeping.sums) == 2:
        sweeping.refine(task.tolerance)
    outcomes, last = [each.outcome for each in sweeping.sums], sweeping.last
    is_proven = guarantee is Guarantee.PROVEN
    prices = [each.prices for each in outcomes if each.prices is not None and is_proven and not task.is_relaxed]
    basis = getattr(backend, "basis", None) if outcomes and not task.is_relaxed else None
    return Swept(
        np.reshape([each.weights for each in sweeping.sums], (-1, program.objective_count)),
        np.array([each.plan for each in outcomes]).reshape(-1, program.size),
        np.array([each.proven_bound if is_proven else -np.inf for each in outcomes]),
        Outcome(last.status, message=last.message, reason=last.reason, basis=basis, work=sweeping.work),
        is_proven and all(each.is_lexicographic for each in outcomes),
        np.array(prices) if prices else None,
    )

"""Solves a `Sweep` on whatever can minimise a weighted sum."""

import time
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from models.program import Program
from models.program.graph import Array
from solve.solvers.subproblem import Backend, Effort, Outcome, Reason, Subproblem, Sweep, Swept

MOST_SUMS = 5000
"""In one refining sweep. More would hold up a worker, and a user could not tell the plans apart."""


class Weigher(Protocol):
    @property
    def basis(self) -> Array | None: ...

    def start(self, basis: Array | None) -> None: ...

    def minimise(self, weights: Array, ties: Array | None, seconds: float) -> Outcome: ...


def unmeasured_work(program: Program) -> float:
    """Nominal seconds for one solve by a solver that reports no iterations."""
    branching = 20 if program.is_discrete else 1
    return 0.02 + branching * (1e-6 * program.graph.outputs.nnz + 1e-5 * len(program.graph.nodes))


class AnyBackend:
    """Weighted sums as ordinary subproblems. It breaks no ties."""

    basis = None

    def __init__(self, backend: Backend, program: Program, ranges: Array) -> None:
        self._backend, self._ranges, self._starts = backend, ranges, ()
        self._work = unmeasured_work(program)

    def start(self, basis: Array | None) -> None:
        self._starts = ()

    def minimise(self, weights: Array, ties: Array | None, seconds: float) -> Outcome:
        effort = Effort(gap=1e-9, seconds=seconds)
        outcome = self._backend.solve(Subproblem.of(self._ranges, weights=weights, effort=effort, starts=self._starts))
        self._starts = () if outcome.plan is None else (outcome.plan,)  # type: ignore[assignment]
        return replace(outcome, work=outcome.work or self._work)


class _Sum(NamedTuple):
    weights: Array
    outcome: Outcome
    point: Array


class _Sweeping:
    def __init__(self, weigher: Weigher, program: Program, task: Sweep) -> None:
        self._weigher, self._program, self._task = weigher, program, task
        self._deadline, count = time.monotonic() + task.seconds, program.objective_count
        self._linear = program.graph.linear[:count].toarray() if program.is_linear else None
        self.sums: list[_Sum] = []
        self.last, self.work = Outcome("optimal"), 0.0

    def solve(self, weights: Array, ties: Array | None = None) -> _Sum | None:
        left, graph, count = self._deadline - time.monotonic(), self._program.graph, len(weights)
        self.last = self._weigher.minimise(weights, ties, left) if left > 0 else Outcome("unknown", reason=Reason.TIME)
        self.work += self.last.work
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
        """Aneja and Nair's dichotomy, from left to right so that each solve starts near its answer."""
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
    """Where the two points' planes meet. The front between them lies in the triangle of the three."""
    (a, b), (c, d) = first.weights, second.weights
    corner = np.array([first.point[0], second.point[1]])
    if a * d - b * c <= 1e-9 * a * d:
        return corner
    along = (second.weights @ (first.point - second.point)) / (a * d - b * c)
    return np.clip(first.point + along * np.array([b, -a]), corner, [second.point[0], first.point[1]])


def sweep(weigher: Weigher, program: Program, task: Sweep) -> Swept:
    weigher.start(task.basis)
    sweeping, is_whole = _Sweeping(weigher, program, task), task.choice is None and not task.is_relaxed
    sweeping.in_order()
    if task.tolerance is not None and len(sweeping.sums) == 2:
        sweeping.refine(task.tolerance)
    outcomes, last = [each.outcome for each in sweeping.sums], sweeping.last
    breaks_ties = task.ties is not None and not isinstance(weigher, AnyBackend)
    prices = [each.prices for each in outcomes if each.prices is not None and is_whole]
    basis = weigher.basis if outcomes and not task.is_relaxed else None
    return Swept(
        np.reshape([each.weights for each in sweeping.sums], (-1, program.objective_count)),
        np.array([each.plan for each in outcomes]).reshape(-1, program.size),
        np.array([each.bound for each in outcomes]),
        Outcome(last.status, message=last.message, reason=last.reason, basis=basis, work=sweeping.work),
        breaks_ties and all(each.status == "optimal" for each in outcomes),
        np.array(prices) if prices else None,
    )

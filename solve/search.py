"""What every method works with: it asks subproblems, and gets checked answers in an order it can rely on."""

import math
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from models.graph import Array
from models.problem import Problem
from models.simulation import Simulation
from models.steps import Steps, objective_steps
from solve.clock import Clock
from solve.enclosure import Cuts
from solve.options import Options
from solve.parallel.journal import Journal
from solve.parallel.pool import Lost, Pool, Ticket
from solve.points import Archive, Checker, Point
from solve.solvers.choice import Solver
from solve.solvers.host import SolverHost
from solve.solvers.subproblem import Outcome, Status, Subproblem

Progress = Callable[[str, float | None], None]
"""Takes the current stage and the share of it that is done."""


class Ask(NamedTuple):
    subproblem: Subproblem
    parts: float = 1
    """Under a time limit: about how many such subproblems must share the time left."""
    wanted: Callable[[], bool] | None = None
    """Asked when the answer is due. If false, the chain ends unanswered."""


@dataclass
class Answer:
    subproblem: Subproblem
    status: Status
    point: Point | None
    bound: float
    found: list[Point]
    """Every plan that this solve added to the archive."""


Chain = Generator[Ask, Answer, Any]
"""Subproblems that depend on each other. Different chains run side by side."""


class Search:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        clock: Clock,
        solver: Solver | None,
        journal: Journal,
        progress: Progress,
        simulation: Simulation | None = None,
    ) -> None:
        self.problem, self.options, self.clock, self.solver = problem, options, clock, solver
        self.journal, self.progress, self.simulation = journal, progress, simulation
        self.program = replace(problem.program, upper=problem.search_upper)
        self.count = self.program.objective_count
        self.rng = np.random.default_rng([options.seed, 3])
        self.checker = Checker(problem.evaluator, options.seed)
        self.known = Archive(self.count)
        self.cuts = Cuts()
        self.constants = problem.program.graph.constants[: self.count]
        terms = abs(problem.program.objective_terms)
        self.units = np.array([_typical(terms[[k]].data) for k in range(self.count)])
        """A typical coefficient of each objective."""
        self.ranges: Array = self.units
        self._is_replaying = journal.is_resumed
        self.reported: list[Point] = []
        self.is_complete = self.is_contradicted = False
        self.solves: Counter[str] = Counter()
        self.failures: Counter[str] = Counter()
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []

    @property
    def is_global(self) -> bool:
        return self.solver is not None and self.solver.is_global

    @property
    def has_time(self) -> bool:
        """What the journal answers is never lost to a time limit."""
        return self._is_replaying or self.clock.remaining > 0

    @cached_property
    def steps(self) -> Steps:
        return objective_steps(self.program)

    def noise(self, points: Array) -> Array:
        """Differences between these points that are within a solver's tolerance."""
        size = np.maximum(np.abs(points - self.constants).max(axis=0), 1e-3 * self.units)
        rounding = 1e-15 * np.abs(points).max(axis=0)
        noise = (1e-6 if self.solver and not self.is_global else 1e-9) * size + rounding
        return self.below_a_step(noise)

    def below_a_step(self, tolerance: Array) -> Array:
        """Caps a tolerance so that it cannot merge two values of an objective that changes in steps."""
        return np.minimum(tolerance, [step / 4 or np.inf for step in self.steps.sizes])

    def spread(self, points: Array, fallback: Array | None = None) -> Array:
        """An objective that does not vary gets the fallback, or else its own size."""
        size = np.maximum(np.abs(points - self.constants).max(axis=0), self.units)
        return np.where(
            np.ptp(points, axis=0) > self.noise(points), np.ptp(points, axis=0), size if fallback is None else fallback
        )

    @cached_property
    def pool(self) -> Pool:
        assert self.solver is not None
        workers = self.solver.workers(self.options.workers)
        return Pool(SolverHost(self.program, self.solver), workers, self.clock, self.options.scheduler)

    def close(self) -> None:
        if "pool" in self.__dict__:
            self.pool.close()

    def subproblem(self, **parts: Any) -> Subproblem:
        return Subproblem.of(self.ranges, constants=self.constants, **parts)

    def remember(self, points: Iterable[Point]) -> list[Point]:
        """Returns the points that were new to the archive."""
        return [point for point in points if self.known.add(point)]

    def run(self, chains: Iterable[Chain | None], window: int = 64, stage: str = "", total: int = 0) -> list[Any]:
        """Runs chains, at most `window` at once, and returns their results in order of ending.

        Answers are taken in the order of asking, so nothing depends on which worker is faster. `chains` is read
        lazily, and may give None to wait for the next answer.
        """
        source, results = iter(chains), []
        flying: deque[tuple[Chain, Ask, str, Ticket]] = deque()

        def advance(chain: Chain, answer: Any) -> None:
            try:
                ask = chain.send(answer)
            except StopIteration as end:
                results.append(end.value)
                if total:
                    self.progress(stage, len(results) / total)
            else:
                flying.append((chain, ask, *self._submit(ask)))

        while True:
            while len(flying) < window and self.has_time and (chain := next(source, None)) is not None:
                advance(chain, None)
            if not flying:
                if total and len(results) < total and self.clock.remaining <= 0:
                    self.notes.append(f"The time limit cut short the {stage}: {len(results)} of {total} were done.")
                return results
            chain, ask, key, ticket = flying.popleft()
            if ask.wanted is not None and not ask.wanted():
                ticket.cancel()
                chain.close()
                results.append(None)
                continue
            outcome = ticket.result()
            self._is_replaying &= self.journal.mark_used(key)
            if isinstance(outcome, Lost):
                outcome = Outcome("unknown", message=outcome.message)
            advance(chain, self.absorb(ask.subproblem, outcome))

    def _submit(self, ask: Ask) -> tuple[str, Ticket]:
        key = self.journal.key(ask.subproblem)
        if (outcome := self.journal.recall(key)) is not None:
            return key, Ticket(lambda: outcome)
        # An LP that is stopped early gives neither a plan nor a bound, so it may take all the time there is.
        parts = 1 if ask.subproblem.effort.relax == "all" else ask.parts
        return key, self.pool.submit(
            ask.subproblem, parts, lambda result: self.journal.record(key, ask.subproblem, result), bool(ask.wanted)
        )

    def absorb(self, subproblem: Subproblem, outcome: Outcome) -> Answer:
        points = self._points(subproblem, outcome)
        admitted = [point for point in points if subproblem.admits(point.objectives)]
        point = min(admitted, key=lambda each: float(subproblem.value(each.objectives)), default=None)
        status, bound = outcome.status, outcome.bound if self.is_global else -math.inf
        if status in ("optimal", "feasible") and point is None:
            status, outcome.message = "unknown", "the solver's plan broke a constraint once rounded"
        if point is not None:
            value = float(subproblem.value(point.objectives))
            noise = 2e-7 * subproblem.span(subproblem.ranges) + 1e-9 * subproblem.size(value) + 1e-15 * abs(value)
            if self.is_global:
                status = "optimal" if subproblem.closed(value - noise, bound) else "feasible"
            # The archive keeps its own copy, because methods mark the one that they are given.
            point = replace(point, shortfall=(max(value - bound, 0), subproblem))
        known = self.known.best(subproblem) if status == "infeasible" else None
        if (
            known
            and (known.objectives <= subproblem.upper).all()
            and subproblem.value(known.objectives) < subproblem.cutoff
        ):
            self.is_contradicted = True
            status, bound, outcome.message = "unknown", -math.inf, "the solver called a feasible subproblem infeasible"
        self.cuts.add_bound(subproblem, bound)
        if outcome.support and self.is_global:
            self.cuts.add_plane(np.array(outcome.support[:-1]), outcome.support[-1])
        self.solves[status] += 1
        if status == "unknown" and subproblem.effort.relax == "none":
            self.failures[outcome.message or "no reason given"] += 1
        return Answer(subproblem, status, point, bound, self.remember(points))

    def _points(self, subproblem: Subproblem, outcome: Outcome) -> list[Point]:
        plans = [plan for plan in (outcome.plan, *outcome.others) if plan is not None and np.isfinite(plan).all()]
        if not plans:
            return []
        points = self.checker.check(np.array(plans))
        if self.problem.guide.repair and (outcome.status != "optimal" or not points):
            for plan in plans:
                points += self.checker.round_and_repair(plan)
        return points


def _typical(sizes: Array) -> float:
    return max(float(np.median(sizes)), 1e-8 * sizes.max()) if len(sizes) else 1.0

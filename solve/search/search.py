"""Runs a method's chains of subproblems, and checks each answer before the method sees it."""

import itertools
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.problem import Problem
from models.program import Program
from models.program.graph import Array
from models.reductions.presolve import Presolved
from solve.algorithms.dichotomic import Sweep, Swept
from solve.options import Options
from solve.parallel.journal import Journal
from solve.parallel.pool import Ticket
from solve.proof.cuts import TOLERATED_BREACH
from solve.proof.verdict import Evidence
from solve.search.breaches import describe_breach
from solve.search.budget import Budget
from solve.search.checker import Checker
from solve.search.dispatcher import Dispatcher
from solve.search.job import Job
from solve.search.points import Archive, Point
from solve.search.questions import Answer, Ask, Chain, Sums
from solve.search.scale import Scale
from solve.search.tally import Tally
from solve.solvers.subproblem import Guarantee, Outcome, Reason, Subproblem
from solve.system.clock import Clock


@dataclass(frozen=True)
class Search:
    """Joins the parts of a run. It has no state of its own, and holds nothing of a method's result."""

    job: Job
    scale: Scale
    checker: Checker
    known: Archive
    evidence: Evidence
    budget: Budget
    dispatcher: Dispatcher
    tally: Tally
    rng: np.random.Generator

    @classmethod
    def open(cls, job: Job, journal: Journal | None = None) -> "Search":
        program, solver, seed = job.problem.search_program, job.solver, job.options.seed
        return cls(
            job,
            Scale(program, job.problem.presolved, is_local=solver is not None and not solver.is_global),
            Checker(job.problem.evaluator, seed),
            Archive(program.objective_count),
            Evidence(),
            Budget(job),
            Dispatcher(job, journal or Journal(None, {}, False, program.size)),
            Tally(),
            np.random.default_rng([seed, 3]),
        )

    @property
    def problem(self) -> Problem:
        return self.job.problem

    @property
    def program(self) -> Program:
        return self.job.problem.search_program

    @property
    def presolved(self) -> Presolved:
        return self.job.problem.presolved

    @property
    def options(self) -> Options:
        return self.job.options

    @property
    def clock(self) -> Clock:
        return self.job.clock

    @property
    def count(self) -> int:
        return self.program.objective_count

    @property
    def ranges(self) -> Array:
        return self.scale.ranges

    @property
    def is_global(self) -> bool:
        """Whether to ask for proofs. What is proven depends on each answer alone."""
        return self.job.solver is not None and self.job.solver.is_global

    def progress(self, stage: str, share: float | None) -> None:
        try:
            if self.job.progress:
                self.job.progress(stage, share)
        except KeyboardInterrupt:
            self.clock.stop()

    def subproblem(self, **parts: Any) -> Subproblem:
        return Subproblem.of(self.ranges, constants=self.scale.constants, **parts)

    def run(self, chains: Iterable[Chain | None], window: int = 64, stage: str = "", total: int = 0) -> list[Any]:
        """Runs chains, at most `window` at once, and returns their results in order of ending.

        Answers are taken in the order of asking, so nothing depends on which worker is faster. `chains` is read
        lazily, and may give None to wait for the next answer.
        """
        source, results = iter(chains), []
        flying: deque[tuple[Chain, Ask, Ticket]] = deque()

        def advance(chain: Chain, answer: Any) -> None:
            try:
                ask = chain.send(answer)
            except StopIteration as end:
                results.append(end.value)
                if total:
                    self.progress(stage, len(results) / total)
            else:
                flying.append((chain, ask, self.dispatcher.submit(ask)))

        while True:
            while len(flying) < window and self.dispatcher.has_time and (chain := next(source, None)) is not None:
                advance(chain, None)
            if not flying:
                if len(results) < total and self.clock.remaining <= 0 and not self.clock.is_stopped:
                    self.tally.cut_short(stage, len(results), total)
                return results
            chain, ask, ticket = flying.popleft()
            if ask.wanted is not None and not ask.wanted():
                ticket.cancel()
                chain.close()
                results.append(None)
            else:
                advance(chain, self._answer(ask.subproblem, ticket.result(), ask.excused))

    def _answer(self, task: Subproblem | Sweep, result: Outcome | Swept, excused: tuple[Reason, ...] = ()) -> Any:
        if isinstance(task, Subproblem):
            assert isinstance(result, Outcome)
            return self.absorb(task, result, excused)
        if isinstance(result, Outcome):
            result = Swept(np.empty((0, self.count)), np.empty((0, self.program.size)), np.empty(0), result)
        return self._absorb_sweep(task, result, excused)

    def _absorb_sweep(self, task: Sweep, swept: Swept, excused: tuple[Reason, ...]) -> Sums:
        points = [None] * len(swept.plans) if task.is_relaxed else self.checker.check_each(swept.plans)
        self.known.merge([replace(point) for point in points if point])
        self.known.merge(self.checker.check(self.checker.evaluator.rounded(swept.plans)) if task.is_relaxed else [])
        self.absorb_bounds(task, swept)
        self.budget.work += swept.last.work
        self.tally.unproven += (
            0 if task.assignment is not None or task.is_relaxed else int(np.isinf(swept.bounds).sum())
        )
        for point in filter(None, points if swept.are_efficient else ()):
            point.status = "optimal"
        self.tally.solves["optimal"] += len(points)
        last, broken = swept.last, [plan for plan, point in zip(swept.plans, points) if not (point or task.is_relaxed)]
        if last.status == "unknown" and last.reason not in excused:
            self.tally.fail(last.reason, last.message)
        for plan in broken:
            self.tally.fail(Reason.BROKEN_PLAN, describe_breach(self.problem, plan))
        return Sums(
            swept.weights, swept.bounds, list(points), last.status == "optimal" and not broken, last.basis, last.work
        )

    def absorb(self, subproblem: Subproblem, outcome: Outcome, excused: tuple[Reason, ...] = ()) -> Answer:
        """Checks an outcome's plans, and files them and its bound."""
        points = self._points(outcome)
        for each in points:
            each.basis = outcome.basis
        admitted = [point for point in points if subproblem.admits(point.objectives)]
        point = min(admitted, key=lambda each: float(subproblem.value(each.objectives)), default=None)
        status, bound = outcome.status, outcome.proven_bound
        failure = outcome.reason, outcome.message
        if status in ("optimal", "feasible") and point is None:
            status, failure = "unknown", (Reason.BROKEN_PLAN, describe_breach(self.problem, outcome.plan))
        if point is not None:
            value = float(subproblem.value(point.objectives))
            status = self.evidence.solve_status(outcome, subproblem, value)
            # The archive keeps its own copy, because methods mark the one that they are given.
            point = replace(point, shortfall=(max(value - bound, 0), subproblem))
        if status == "infeasible" and not subproblem.excluded and self._has_plan_for(subproblem, 0.0):
            is_proven = outcome.guarantee is Guarantee.PROVEN
            self.evidence.is_contradicted |= is_proven and self._has_plan_for(subproblem, TOLERATED_BREACH)
            status, bound = "unknown", -math.inf
            failure = Reason.CONTRADICTION, "the solver called a feasible subproblem infeasible"
        self.evidence.add(subproblem, replace(outcome, bound=bound))
        self.budget.work += outcome.work
        self.tally.unproven += self.is_global and point is not None and outcome.guarantee is not Guarantee.PROVEN
        self.tally.solves[status] += 1
        if status == "unknown" and subproblem.effort.relax == "none" and failure[0] not in excused:
            self.tally.fail(*failure)
        reason = failure[0] if status == "unknown" else None
        found = self.known.extend(points)
        return Answer(subproblem, status, point, bound, found, reason, outcome.work, outcome.plan, outcome.guarantee)

    def absorb_inherited(self) -> None:
        """Takes in what an earlier run found. Under a time limit, this one may never ask the same questions."""
        for earlier in self.dispatcher.journal.inherited() if self.clock.is_limited else ():
            self._answer(*earlier)

    def absorb_bounds(self, task: Subproblem | Sweep, result: Outcome | Swept) -> None:
        """Without the plans, which need not count if they come from a run over a wider region."""
        if isinstance(result, Swept):
            prices = itertools.repeat(None) if result.prices is None else result.prices
            for weights, bound, own in zip(result.weights, result.bounds.tolist(), prices):
                self.evidence.add_hyperplane(weights, bound, own)
        elif isinstance(task, Subproblem):
            self.evidence.add(task, result)

    def _has_plan_for(self, subproblem: Subproblem, margin: float) -> bool:
        """Whether a known plan meets the limits and the cutoff, with `margin` ranges to spare."""
        worse = self.known.objectives + margin * self.ranges
        return bool(((worse <= subproblem.upper).all(axis=1) & (subproblem.value(worse) < subproblem.cutoff)).any())

    def _points(self, outcome: Outcome) -> list[Point]:
        plans = [plan for plan in (outcome.plan, *outcome.others) if plan is not None and np.isfinite(plan).all()]
        if not plans:
            return []
        points = self.checker.check(np.array(plans))
        if self.problem.guide.repair and (outcome.status != "optimal" or not points):
            for plan in plans:
                points += self.checker.round_and_repair(plan)
        return points

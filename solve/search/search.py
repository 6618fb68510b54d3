"""Runs a method's chains of subproblems, and checks each answer before the method sees it."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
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
from solve.proof.cuts import TOLERATED_BREACH
from solve.proof.verdict import Evidence
from solve.search.breaches import describe_breach
from solve.search.budget import Budget
from solve.search.checker import Checker
from solve.search.curves import Curves
from solve.search.dispatcher import Dispatcher
from solve.search.job import Job
from solve.search.loop import Loop
from solve.search.points import Archive, Point
from solve.search.questions import Answer, Chain, Spoke, Sums
from solve.search.scale import Scale
from solve.search.schedule import Schedule
from solve.search.tally import Tally
from solve.search.watch import Watch
from solve.solvers.subproblem import Guarantee, Outcome, Reason, Subproblem
from solve.system.clock import Clock


@dataclass(frozen=True)
class Search:
    """Joins the parts of a run. It has no state of its own, and holds nothing of a method's result."""

    job: Job
    scale: Scale
    checker: Checker
    known: Archive
    curves: Curves
    evidence: Evidence
    budget: Budget
    dispatcher: Dispatcher
    tally: Tally
    rng: np.random.Generator
    schedule: Schedule
    loop: Loop
    watch: Watch

    @classmethod
    def open(cls, job: Job, journal: Journal | None = None) -> "Search":
        program, solver, seed = job.problem.search_program, job.solver, job.options.seed
        known, tally, schedule = Archive(program.objective_count), Tally(), Schedule(job)
        scale = Scale(program, job.problem.presolved, is_local=solver is not None and not solver.is_global)
        watch = Watch(job, known, scale, evidence := Evidence())
        dispatcher = Dispatcher(job, journal or Journal(None, {}, False, program.size), watch.look)
        return cls(
            job,
            scale,
            Checker(job.problem.evaluator, seed),
            known,
            Curves(program, schedule.has_curves),
            evidence,
            Budget(job),
            dispatcher,
            tally,
            np.random.default_rng([seed, 3]),
            schedule,
            Loop(schedule, dispatcher, job.clock, known, tally),
            watch,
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
        self.watch.tell(stage, share)

    def subproblem(self, **parts: Any) -> Subproblem:
        return Subproblem.of(self.ranges, constants=self.scale.constants, **parts)

    def run(self, chains: Iterable[Chain | None], window: int = 64, stage: str = "", total: int = 0) -> list[Any]:
        """Runs chains, about `window` at once, and returns the results of those that were begun, in their order.

        `chains` is read lazily, and may give None to wait for the next answer. It has ended once it gives None with no
        answer to wait for. `total` is their number, if that is known: they then share the time that is left.
        """

        def on_end(ended: int) -> None:
            if total and stage:
                self.progress(stage, ended / total)

        results = self.loop.run(chains, window, total, self._answer, on_end)
        if stage and len(results) < total and self.clock.remaining <= 0 and not self.clock.is_stopped:
            self.tally.cut_short(stage, len(results), total)
        return results

    @contextmanager
    def beside(self, spokes: Sequence[Spoke]) -> Iterator[None]:
        """While a model is hard, these share the workers with whatever is run."""
        self.schedule.set_spokes(spokes)
        try:
            yield
        finally:
            self.loop.drop_spokes()

    def _answer(self, task: Subproblem | Sweep, result: Outcome | Swept, excused: tuple[Reason, ...] = ()) -> Any:
        answer: Answer | Sums
        if isinstance(task, Subproblem):
            assert isinstance(result, Outcome)
            answer = self.absorb(task, result, excused)
        else:
            if isinstance(result, Outcome):
                result = Swept(np.empty((0, self.count)), np.empty((0, self.program.size)), np.empty(0), result)
            answer = self._absorb_sweep(task, result, excused)
        self.watch.look()
        return answer

    def _absorb_sweep(self, task: Sweep, swept: Swept, excused: tuple[Reason, ...]) -> Sums:
        points = [None] * len(swept.plans) if task.is_relaxed else self.checker.check_each(swept.plans)
        self.known.merge([replace(point) for point in points if point])
        self.known.merge(self.checker.check(self.checker.evaluator.rounded(swept.plans)) if task.is_relaxed else [])
        self.absorb_bounds(task, swept)
        if task.is_relaxed and len(swept.plans) >= self.count:
            self.scale.relaxed_ranges = self.scale.spread(self.program.score(swept.plans).objectives, self.ranges)
        self.budget.work += swept.last.work
        self.tally.unproven += 0 if task.fixed is not None or task.is_relaxed else int(np.isinf(swept.bounds).sum())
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
        for each in points[:1]:
            each.multipliers = outcome.multipliers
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
        is_whole = not subproblem.excluded and subproblem.fixed is None
        if status == "infeasible" and is_whole and self._has_plan_for(subproblem, 0.0):
            is_proven = outcome.guarantee is Guarantee.PROVEN
            self.evidence.is_contradicted |= is_proven and self._has_plan_for(subproblem, TOLERATED_BREACH)
            status, bound = "unknown", -math.inf
            failure = Reason.CONTRADICTION, "the solver called a feasible subproblem infeasible"
        self.evidence.add(subproblem, replace(outcome, bound=bound))
        self.budget.work += outcome.work
        is_provable = subproblem.fixed is None and not len(self.program.undefined_rows)
        lacks_proof = is_provable and outcome.guarantee is not Guarantee.PROVEN
        self.tally.unproven += self.is_global and point is not None and lacks_proof
        self.tally.solves[status] += 1
        if status == "unknown" and subproblem.effort.relax == "none" and failure[0] not in excused:
            self.tally.fail(*failure)
        reason = failure[0] if status == "unknown" else None
        found = self.known.extend(points, self.curves.noise(self.ranges))
        if self.curves.applies and subproblem.effort.relax == "none":
            self.curves.note(_plans(outcome), points, self.ranges)
        plan = next(iter(outcome.others), None) if outcome.plan is None else outcome.plan
        if not (self.known or subproblem.proposal) and plan is not None and outcome.guarantee is not Guarantee.PROVEN:
            self.tally.note_miss(plan, self.program.score(self.program.snap(plan)[None]).violation[0])
        return Answer(
            subproblem, status, point, bound, found, reason, outcome.work, plan, outcome.guarantee, points, failure[1]
        )

    def absorb_inherited(self) -> list[Any]:
        """Takes in what an earlier run found, unless this one is sure to ask the same questions again."""
        journal = self.dispatcher.journal
        earlier = journal.inherited() if self.clock.is_limited or not journal.can_replay else []
        return [self._answer(task, result, tuple(Reason)) for task, result in earlier]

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
        if not (plans := _plans(outcome)):
            return []
        points = self.checker.check(np.array(plans))
        if self.problem.guide.repair and (outcome.status != "optimal" or not points):
            for plan in plans:
                points += self.checker.round_and_repair(plan)
        return points


def _plans(outcome: Outcome) -> list[Array]:
    return [plan for plan in (outcome.plan, *outcome.others) if plan is not None and np.isfinite(plan).all()]

"""How much a run spends: how many points it aims at, what gap, and how exact each solve must be."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from models.problem import Problem
from solve.search.job import Job
from solve.solvers.subproblem import Effort

POINTS = 20
"""For two objectives, which gives a gap near 0.05; each further objective adds half as many."""
TIMED_POINTS = 100
"""More than this cannot be told apart in a plot."""
MOST_VALUES = 500_000
"""Of all reported plans together, unless the user asks for more points. Writing them takes about a second."""
MOST_OUTCOMES = 20_000
"""Points times scenarios, likewise. Each takes a solve."""
UNLIMITED_POINTS = 100_000
ROUGH_GAP = 5e-3
"""Of a zone's first solve: a tenth of the usual front gap, so it hardly widens that."""
LARGE = 150
"""Integer decisions from which a model that can repair its plans starts with relaxations."""
RELAXED_GAP = 1e-3
"""Rounding a relaxation loses more than this anyway."""
EXACT = 1e-9
"""In ranges. A vertex that stands out less than this cannot be told from a solver's rounding."""
USUAL_GAP = 0.02
"""Of the pieces, for each objective after the first. It is about what the usual number of points adds to the gap."""
DECOMPOSED_GAP = 0.009
"""Further weights take few passes, as the cuts are kept."""
SUM_SHARE = 0.25
"""Of the gap that is left, for each weighted sum of a decomposition. Its last digits would take most of its passes."""
FINEST_CURVED_GAP = 1e-3
"""A curved front has no last vertex, and this is below what a plot shows."""
CHEAP_SECONDS = 1.5
"""Nominal. So much work goes unnoticed beside starting Python, so it is spent on going beyond the usual gap."""
MOST_POINTS = 1000
"""Vertices beyond those that the usual gap needs. More would only slow the report."""
WRITING_A_RUN, WRITING_A_VARIABLE, WRITING_A_POINT, WRITING_A_VALUE = 0.4, 1e-5, 1e-4, 1.2e-6
"""Seconds, as measured."""
COMPARING = 2e-9
"""Seconds for one value of two points."""
SHARE_FOR_PIECES = 1 / 3
"""Of --gap. The rest is left to the spacing of the points, which costs no solve."""


def writing_seconds(problem: Problem, limit: float, points: int = TIMED_POINTS) -> float:
    """What a run keeps back: measured costs, and a margin. The usual points never get more than a part of a limit."""
    for_a_point = WRITING_A_POINT + WRITING_A_VALUE * len(problem.quantity_entries)
    usual = WRITING_A_RUN + WRITING_A_VARIABLE * problem.program.size + for_a_point * min(points, TIMED_POINTS)
    further = for_a_point * max(points - TIMED_POINTS, 0) + COMPARING * points**2 * len(problem.signs)
    return min(usual + min(0.01 * limit, 2), 0.3 * limit) + further


class Budget:
    def __init__(self, job: Job) -> None:
        self._problem, self._solver, self._options = job.problem, job.solver, job.options
        self.is_decomposed = job.decomposition is not None
        self.is_timed = job.clock.is_limited
        self.work = 0.0
        """Nominal seconds of all solves so far. Unlike time, it is the same in every run."""
        self.wants_vertices = False
        """A method sets this to get all the vertices of a continuous front, and no other point."""

    @property
    def usual_points(self) -> int:
        return POINTS * len(self._problem.signs) // 2

    @property
    def points(self) -> int:
        """To report, where each takes a solve."""
        options = self._options
        if options.points is not None or options.gap is not None:
            return options.points or UNLIMITED_POINTS
        return self.writable_points(TIMED_POINTS) if self.is_timed else self.usual_points

    def writable_points(self, most: int = MOST_POINTS) -> int:
        problem = self._problem
        if problem.stages is not None:
            most = max(min(most, MOST_OUTCOMES // len(problem.stages)), POINTS)
        return int(np.clip(MOST_VALUES // len(problem.quantity_entries), POINTS, most))

    @property
    def target(self) -> float:
        """The gap that the pieces of a continuous front must reach."""
        options = self._options
        if self.wants_vertices:
            return self._finest if any(self._problem.presolved.program.steps.continuous) else EXACT
        if options.gap is not None:
            return max(options.gap * SHARE_FOR_PIECES, self._finest / 100, EXACT)
        usual = DECOMPOSED_GAP if self.is_decomposed and not self._problem.program.is_discrete else USUAL_GAP
        return usual * (len(self._problem.signs) - 1) * min(1, self.usual_points / (options.points or 1))

    @property
    def _finest(self) -> float:
        return EXACT if self._problem.presolved.program.is_linear else FINEST_CURVED_GAP

    def spare_solves(self, points: int, work_each: float) -> float:
        """How many more may go beyond the target."""
        if self.wants_vertices or self._options.gap is not None or (self.is_decomposed and not self.is_timed):
            return 0
        left = np.inf if self.is_timed else (CHEAP_SECONDS - self.work) / work_each
        return max(min(left, self.writable_points() - points), 0)

    def sum_gap(self, left: float) -> float:
        """For a weighted sum between the extremes, while the front's own gap is `left`."""
        return max(SUM_SHARE * min(left, self.target), EXACT) if self.is_decomposed else EXACT

    def goal(self, points: int) -> float:
        """The gap to aim at now: the exact front, while the work and the points allow."""
        return min(self._finest, self.target) if self.spare_solves(points, 1.0) else self.target

    @cached_property
    def rounds_relaxations(self) -> bool:
        """Whether to round relaxations. `bounded` can raise its effort later, so it does so sooner than the others."""
        problem, solver, options = self._problem, self._solver, self._options
        if solver is None or not (solver.is_embedded and solver.is_global and problem.guide.repair):
            return False
        decisions = problem.evaluator.whole_genes.sum() + len(problem.program.following)
        return bool(
            decisions >= LARGE // 2 if options.method == "bounded" else decisions >= LARGE and options.gap is None
        )

    @property
    def full_effort(self) -> Effort:
        return (
            Effort(relax="all", gap=RELAXED_GAP) if self.rounds_relaxations else Effort(gap=self._options.gap or EXACT)
        )

    @property
    def efforts(self) -> list[Effort]:
        """From cheap to dear, for a method that tries again where a bound is what keeps its gap wide."""
        program, asked = self._problem.presolved.program, self._options.gap
        if program.is_linear and not program.is_discrete:
            return [Effort(EXACT)]
        gap = min(ROUGH_GAP, (asked or 1) / 10)
        rough, fine = Effort(gap, rounds=1), Effort(gap / 10)
        if self.rounds_relaxations:
            return [Effort(gap, relax="all"), replace(rough, relax="part"), *[rough] * self.tries_harder]
        return [rough, fine] if program.is_linear or self.tries_harder else [rough]

    @property
    def tries_harder(self) -> bool:
        """Whether a solve that might never close is worth a second slice."""
        return self.is_timed or self._options.gap is not None

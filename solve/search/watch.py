"""Tells the user how a run stands, and records each gain of its front."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from models.program.graph import Array
from solve.proof.verdict import Evidence
from solve.results.summary import number, percent_up
from solve.search.job import Job
from solve.search.points import Archive
from solve.search.scale import Scale
from solve.system.progress import Stage

LOOK_SECONDS = 0.5
THRIFT = 50
"""The time between two looks is at least this many times what the last one took."""
GAP_SECONDS, GAP_POINTS = 0.05, 300
"""For measuring the gap. Cut short, it comes out wider, and still holds."""
NARROWER = 0.99
"""A gap must fall below this share of the last one to be a gain."""


class Watch:
    def __init__(self, job: Job, known: Archive, scale: Scale, evidence: Evidence) -> None:
        self._job, self._scale, self._evidence = job, scale, evidence
        self._sources: list[Callable[[], Array]] = [lambda: known.objectives]
        self.own_gap: float | None = None
        """Of a method that has its own proof."""
        self._stage, self._share, self._figures = "starting", 0.0, "no plan yet"
        self._is_measured = False
        self._next_look, self._recorded, self._recorded_gap = 0.0, b"", float("inf")

    @contextmanager
    def following(self, objectives: Callable[[], Array]) -> Iterator[None]:
        """For a method that keeps its best plans itself."""
        self._sources.append(objectives)
        try:
            yield
        finally:
            self._sources.pop()

    def tell(self, stage: str, share: float | None) -> None:
        """A method's share is an estimate, which may fall. The bar never does: it waits, or else only pulses."""
        is_same = stage == self._stage and self._is_measured
        self._is_measured = share is not None and (is_same or share >= self._share)
        self._stage, self._share = stage, max(self._share, share or 0.0)
        if not self.look():
            self._show()

    def look(self) -> bool:
        """Whether it was time to. It may be called as often as need be."""
        if (started := time.monotonic()) < self._next_look or not (self._job.progress or self._job.history):
            return False
        if len(points := self._sources[-1]()):
            self._measure(points)
            self._next_look = started + max(LOOK_SECONDS, THRIFT * (time.monotonic() - started))
        self._show()
        return True

    def _measure(self, points: Array) -> None:
        problem, history, gap = self._job.problem, self._job.history, self._gap(points)
        bests = (points.min(axis=0) * problem.signs + 0.0).tolist()
        named = ", ".join(
            f"{name} {number(float(f'{best:.6g}'))}" for name, best in zip(problem.objective_names, bests)
        )
        proof = "" if gap is None else "; gap over 100%" if gap > 1 else f"; gap {percent_up(gap, 2)}"
        self._figures = f"{len(points):,} point{'s' * (len(points) > 1)}; best {named}{proof}"
        has_gained = points.tobytes() != self._recorded or (gap is not None and gap < NARROWER * self._recorded_gap)
        if history and has_gained and history.add(self._job.clock.elapsed, len(points), gap, *bests):
            self._recorded, self._recorded_gap = points.tobytes(), self._recorded_gap if gap is None else gap

    def _gap(self, points: Array) -> float | None:
        solver = self._job.solver
        if self.own_gap is not None or not (solver and solver.is_global) or self._job.options.polish:
            return self.own_gap
        ranges = self._scale.spread(points, self._scale.ranges) if len(points) > 1 else self._scale.ranges
        if self._evidence.is_refuted_by(points, ranges):
            return None
        return self._evidence.verdict(points, ranges, False, time.monotonic() + GAP_SECONDS, GAP_POINTS).front_gap

    def _show(self) -> None:
        clock, share, left = self._job.clock, self._share if self._is_measured else None, ""
        if clock.is_limited:
            share, left = min(clock.elapsed / clock.limit, 1.0), f"; {max(clock.limit - clock.elapsed, 0):,.0f} s left"
        try:
            if self._job.progress:
                self._job.progress(Stage(self._stage, self._figures + left), share)
        except KeyboardInterrupt:
            clock.stop()

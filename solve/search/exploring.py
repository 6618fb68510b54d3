"""Two spokes that find better plans of any integer model, in the widest box between the known ones.

A crossover fixes the integers on which nearby plans and the relaxation agree, and solves for the rest (Rothberg, 2007;
Danna, Rothberg and Le Pape, 2005). It is quick, and proves nothing. A weighted sum over the whole model is slow, but
brings new integers into play, and a bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.search.boxes import Box, Boxes
from solve.search.budget import TIMED_POINTS
from solve.search.local_search import LocalSearch
from solve.search.points import Point
from solve.search.questions import Answer, Ask, Chain, Spoke
from solve.search.search import Search
from solve.search.starts import with_starts
from solve.solvers.subproblem import Effort, Fixed, Reason, Subproblem

CROSSOVERS_SHARE, SUMS_SHARE, LOCAL_SHARE = 0.2, 0.25, 0.4
"""The least. Either may gain nothing for a while, and then much."""
BOX_GAP = 0.02
"""Of a box's depth: a plan this near to the best splits it just as well."""
FEWEST_PARENTS, FIRST_PARENTS, MOST_PARENTS = 0.02, 3.0, 60.0
MORE_PARENTS, FEWER_PARENTS = 1.15, 1.3
"""After a quick crossover, and after one that was cut short. More parents agree on fewer integers."""
FREED_A_PARENT, MOST_FREED = 0.01, 0.5
"""The share of the agreed integers that is set free at random, since all parents may share one mistake."""
CORE_TURNS, LEAST_CORE, CORE_FOR_FREED = 0.5, 0.01, 1.5
"""This share of the crossovers has few parents, and frees the integers with the least reduced costs instead. A site
that no parent opens is then free together with its best customers, which chance would seldom bring about."""
MOST_KEPT, MOST_VALUES = 1000, 2e7
"""Plans that may become parents, and their values in all: 160 MB."""


def spokes(search: Search, follow_up: Callable[[Point], Chain | None] = lambda point: None) -> list[Spoke]:
    """`follow_up` is what the method does with each better plan. A model without integers gets no spoke."""
    program = search.presolved.program
    if not program.integer.any() or search.job.decomposition or not search.is_global:
        return []
    explorer = _Explorer(search, follow_up)
    if search.curves.applies:
        local = LocalSearch(search, TIMED_POINTS if search.clock.is_limited else search.budget.usual_points)
        return [Spoke(local.next_chain, LOCAL_SHARE), Spoke(explorer.next_sum, SUMS_SHARE)]
    return [Spoke(explorer.next_crossover, CROSSOVERS_SHARE), Spoke(explorer.next_sum, SUMS_SHARE)]


class _Explorer:
    def __init__(self, search: Search, follow_up: Callable[[Point], Chain | None]) -> None:
        self._search, self._follow_up, self._boxes = search, follow_up, Boxes(search)
        self._parents, self._growth = FIRST_PARENTS, FEWER_PARENTS
        self._kept: dict[int, Point] = {}
        """One plan for each assignment that was met. A dominated one still tells which integers are in doubt."""
        self._looked_at: dict[int, Point] = {}

    def next_sum(self) -> Chain | None:
        if (box := self._boxes.widest("sum")) is None:
            return None
        subproblem = self._subproblem(box)
        # From a start, a short solve mostly returns that start. Without one, it finds plans unlike the known ones.
        return self._solve(box, subproblem if np.isfinite(box.upper).any() else replace(subproblem, starts=()))

    def next_crossover(self) -> Chain | None:
        box = self._boxes.widest("crossover")
        return box and self._cross(box)

    def _subproblem(self, box: Box) -> Subproblem:
        effort = Effort(max(BOX_GAP * box.depth, 1e-7), rounds=1)
        weights = box.weights / self._boxes.ranges
        return with_starts(self._search, self._search.subproblem(weights=weights, upper=box.upper, effort=effort))

    def _solve(self, box: Box, subproblem: Subproblem) -> Chain:
        answer: Answer = yield Ask(subproblem, box.key, excused=tuple(Reason))
        self._keep(answer.checked)
        for point in answer.found[::-1]:
            if point in self._search.known.points:
                yield from self._follow_up(point) or ()
        return answer

    def _cross(self, box: Box) -> Chain:
        search, subproblem = self._search, self._subproblem(box)
        parents = np.vstack([*subproblem.starts, search.checker.unpack([*box.points, *self._near(box)])])
        draws, core = search.rng.random(parents.shape[1]), 0.0
        freed = float(np.clip(FREED_A_PARENT * (self._parents - FIRST_PARENTS), 0, MOST_FREED))
        if search.rng.random() < CORE_TURNS:
            parents, core, freed = parents[: int(FIRST_PARENTS)], LEAST_CORE + CORE_FOR_FREED * freed, 0.0
        # With less than one parent, only that share of the integers may change at all.
        may_change = np.less(draws, self._parents)
        kept = ((np.ptp(parents, axis=0) < 0.5) & (draws >= freed)) | ~may_change
        answer = yield from self._solve(box, replace(subproblem, fixed=Fixed(parents[0], kept, may_change, core)))
        if answer.is_cut_short:
            self._parents, self._growth = max(self._parents / FEWER_PARENTS, FEWEST_PARENTS), MORE_PARENTS
        elif answer.was_quick:
            self._parents = min(self._parents * self._growth, MOST_PARENTS)

    def _near(self, box: Box) -> list[Point]:
        """By a blurred distance, so that a box that comes up again gets other parents."""
        known = self._search.known.points
        self._keep([point for point in known if id(point) not in self._looked_at][-MOST_KEPT:])
        self._looked_at, kept = {id(point): point for point in known}, list(self._kept.values())
        middle: Array = np.mean([point.objectives for point in box.points], axis=0)
        distances = np.abs(np.array([point.objectives for point in kept]) - middle) @ (1 / self._boxes.ranges)
        order = np.argsort(distances * self._search.rng.uniform(0.5, 1.5, len(kept)), kind="stable")
        return [kept[at] for at in order[: int(self._parents)]]

    def _keep(self, points: list[Point]) -> None:
        search = self._search
        for point, plan in zip(points, search.checker.unpack(points) if points else ()):
            self._kept.setdefault(hash((plan[search.program.integer] + 0.0).tobytes()), point)
        while len(self._kept) > min(MOST_KEPT, MOST_VALUES / search.program.size + 1):
            del self._kept[next(iter(self._kept))]

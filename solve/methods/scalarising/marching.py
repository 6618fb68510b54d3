"""The ε-constraint method for a local solver and two objectives, by continuation (Hillermeier, 2001).

Each limit is solved from its neighbour's plan and multipliers. One march sets out from each end, and goes on past the
other for as long as it does better, so that one poor basin cannot hide a stretch of the front.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.program.graph import Array
from solve.methods.scalarising.payoff_table import STARTS, Payoff, payoff_table
from solve.proof.verdict import AUGMENTATION
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.points import Point, distinct_front
from solve.search.scale import NEGLIGIBLE
from solve.search.solving import held, is_better, judged, restarted
from solve.search.starts import with_starts
from solve.solvers.subproblem import Reason, Subproblem

LANES = 2
TIMED_STRIDE = 4
"""Under a time limit the marches take every so many limits, so that a run cut short has points all along the front."""
CELL_STARTS = 3
GRIDS = 3
"""A better end calls for a new grid."""
MOVED = 1e-4
"""In ranges: how much better an end must be for that."""
DISTINCT = 1e-5
"""In ranges. Two local solves that end nearer have found the same point."""
CELLS_A_POINT = 4
"""The most. Across a break in the front, further limits only give the same points again."""


@dataclass(eq=False)
class _Cell:
    level: float
    subproblem: Subproblem
    answer: Answer | None = None
    """The best so far, or else the last failure."""
    starts: set[bytes] = field(default_factory=set)
    is_busy: bool = False

    @property
    def point(self) -> Point | None:
        return self.answer.point if self.answer else None


def run(search: Search, primary: int, count: int) -> Found:
    """`count` points lie on an even grid. Spare time adds more, unless the user has named their number."""
    is_open = search.clock.is_limited and search.options.points is None
    for _ in range(GRIDS):
        march = _March(search, payoff := payoff_table(search), primary)
        if not payoff.is_single_point:
            march.cross(count)
            march.fill(search.budget.points if is_open else count)
        march.restart()
        march.fill(0 if payoff.is_single_point else count)
        if not (march.has_better_end and search.dispatcher.has_time):
            break
    return payoff.found() if payoff.is_single_point and not march.has_better_end else march.found()


class _March:
    def __init__(self, search: Search, payoff: Payoff, primary: int) -> None:
        self.search, self.payoff, self.primary, self.other = search, payoff, primary, 1 - primary
        self.ends = payoff.extremes[primary], payoff.extremes[self.other]
        self.cells: list[_Cell] = []
        """From the loosest limit to the tightest."""
        self.has_spare_time = search.clock.is_limited and search.options.gap is None

    @property
    def has_better_end(self) -> bool:
        search = self.search
        return bool((search.known.objectives.min(axis=0) < self.payoff.ideal - MOVED * search.ranges).any())

    def cross(self, count: int) -> None:
        levels = np.linspace(self.ends[0].objectives[self.other], self.ends[1].objectives[self.other], count)[1:-1]
        self.cells = [self._cell(level) for level in levels.tolist()]
        stride = TIMED_STRIDE if self.search.clock.is_limited else 1
        cells = self.cells[stride // 2 :: stride]
        lanes = self._lane(cells, self.ends[0], self.other), self._lane(cells[::-1], self.ends[1], self.primary)
        self.search.run(lanes, LANES)

    def fill(self, count: int) -> None:
        self.search.run(self._fillers(count), LANES)

    def restart(self) -> None:
        """Random starts come last: at the ends, and then in between."""
        search, order = self.search, self.search.rng.permutation(len(self.cells))
        ends = (self._restart_end(k) for k in range(2) if self.has_spare_time)
        search.run(itertools.chain(ends, map(self._restart, order.tolist())), LANES)

    def found(self) -> Found:
        search, points = self.search, list(self.payoff.extremes)
        for cell in self.cells:
            if cell.point is not None:
                limit = cell.level * search.problem.signs[self.other]
                points.append(
                    replace(cell.point, columns={f"limit_{search.problem.objective_names[self.other]}": limit})
                )
            elif cell.answer is not None and cell.answer.reason is not None:
                search.tally.fail(cell.answer.reason, cell.answer.message)
        if missed := sum(cell.answer is None for cell in self.cells):
            search.tally.cut_short("epsilon constraints", len(self.cells) - missed, len(self.cells))
        return replace(self.payoff, is_single_point=False).found(self._with_better(points))

    def _with_better(self, points: list[Point]) -> list[Point]:
        """A known plan may beat an end, or a point that the run had no time to solve again."""
        search, points = self.search, list(points)
        for limit in [*(point.objectives for point in points), *np.where(np.eye(2), self.payoff.ideal, np.inf)]:
            best = search.known.best(search.subproblem(weights=1 / search.ranges, upper=limit))
            if best is not None and (np.isfinite(limit) & (best.objectives < limit - MOVED * search.ranges)).any():
                points.append(replace(best))
        return points

    def _cell(self, level: float) -> _Cell:
        search, is_primary = self.search, np.arange(2) == self.primary
        weights, upper = np.where(is_primary, 1, AUGMENTATION) / search.ranges, np.where(is_primary, np.inf, level)
        return _Cell(level, search.subproblem(weights=weights, upper=held(search, upper)))

    def _solve(self, cell: _Cell, start: Point) -> Chain:
        """Returns whether the cell gained."""
        search = self.search
        cell.starts.add(start.objectives.tobytes())
        answer: Answer = yield Ask(with_starts(search, cell.subproblem, start), excused=tuple(Reason))
        gains = self._keep(cell, answer)
        search.progress("epsilon constraints", sum(each.answer is not None for each in self.cells) / len(self.cells))
        return gains

    def _keep(self, cell: _Cell, answer: Answer) -> bool:
        judged(self.search, answer)
        gains = is_better(answer, cell.answer)
        if gains or (cell.point is None and answer.reason not in (Reason.TIME, Reason.STOPPED)):
            cell.answer = answer
        return gains

    def _lane(self, cells: Sequence[_Cell], start: Point, k: int) -> Chain:
        """Towards the best value of objective k. If it gets there, that end may be in a poorer basin too."""
        for cell in cells:
            if not self.search.dispatcher.has_time or (not (yield from self._solve(cell, start)) and cell.point):
                return
            start = cell.point or start
        yield Ask(with_starts(self.search, self._end(k), start), excused=tuple(Reason))

    def _end(self, k: int) -> Subproblem:
        return self.search.subproblem(weights=np.eye(2)[k] / self.search.ranges)

    def _fillers(self, count: int) -> Iterator[Chain | None]:
        while True:
            cell = self._neediest() or (self._in_widest_hole() if self._is_short(count) else None)
            if cell is not None:
                cell.is_busy = True
            yield None if cell is None else self._settle(cell)

    def _is_short(self, count: int) -> bool:
        points = self._with_better([*self.ends, *filter(None, (cell.point for cell in self.cells))])
        found = len(distinct_front(points, self.search.scale.twins(self.payoff.table), DISTINCT * self.search.ranges))
        return found + sum(cell.is_busy for cell in self.cells) < count and len(self.cells) < CELLS_A_POINT * count

    def _better_start(self, cell: _Cell) -> Point | None:
        """A known plan that meets the cell's limit and beats its point, and has not been tried there."""
        best, value = self.search.known.best(cell.subproblem), cell.subproblem.value
        if cell.is_busy or best is None or best.objectives.tobytes() in cell.starts:
            return None
        return best if cell.point is None or value(best.objectives) < value(cell.point.objectives) - DISTINCT else None

    def _neediest(self) -> _Cell | None:
        """Of the cells with such a start, the one furthest from any point."""
        levels: Array = self.search.known.objectives[:, self.other]
        levels = np.append(levels, [cell.level for cell in self.cells if cell.is_busy])
        needy = [cell for cell in self.cells if self._better_start(cell)]
        return max(needy, key=lambda cell: np.abs(levels - cell.level).min(), default=None)

    def _in_widest_hole(self) -> _Cell | None:
        """A new cell. No limit between a cell's own and the value of its point would give another point."""
        first, last = ((end.objectives[self.other], end) for end in self.ends)
        sides = [first, *((cell.level, None if cell.is_busy else cell.point) for cell in self.cells), last]
        ranges, holes = self.search.ranges, []
        for at, ((_, above), (level, below)) in enumerate(itertools.pairwise(sides)):
            if above is not None and below is not None:
                height = (above.objectives[self.other] - level) / ranges[self.other]
                width = (below.objectives - above.objectives)[self.primary] / ranges[self.primary]
                holes += [(height * width, at, level + height * ranges[self.other] / 2)] * bool(height > NEGLIGIBLE)
        area, at, level = max(holes, default=(0, 0, math.nan))
        if area <= DISTINCT * NEGLIGIBLE:
            return None
        self.cells.insert(at, self._cell(level))
        return self.cells[at]

    def _settle(self, cell: _Cell) -> Chain:
        """From the best plan within its limit. If that leads nowhere, then from the other side."""
        start, value = self.search.known.best(cell.subproblem), cell.subproblem.value
        assert start is not None
        yield from self._solve(cell, start)
        looser = [self.ends[0], *filter(None, (each.point for each in self.cells if each.level > cell.level))][-1]
        is_stuck = cell.point is None or value(cell.point.objectives) > value(start.objectives) - DISTINCT
        if is_stuck and looser.objectives.tobytes() not in cell.starts:
            yield from self._solve(cell, looser)
        cell.is_busy = False

    def _restart_end(self, k: int) -> Chain:
        known = Answer(self._end(k), "optimal", self.payoff.extremes[k], -math.inf, [])
        yield from restarted(self.search, known, STARTS, has_spare_time=True)

    def _restart(self, at: int) -> Chain:
        """A better basin is followed both ways."""
        cell, cells = self.cells[at], self.cells
        known = cell.answer or Answer(cell.subproblem, "unknown", None, -math.inf, [])
        answer = yield from restarted(self.search, known, CELL_STARTS, self.has_spare_time)
        if answer is not known and self._keep(cell, answer):
            yield from self._lane(cells[at + 1 :], answer.point, self.other)
            yield from self._lane(cells[:at][::-1], answer.point, self.primary)

"""How `bounded` spends its effort: how many points, how hard each solve, and what share of the time."""

from dataclasses import dataclass, replace

import numpy as np

from solve.methods.asking import NODES, full_effort, is_large
from solve.search import Answer, Search
from solve.search.cover import NEGLIGIBLE
from solve.solvers.subproblem import Effort, Reason

POINTS = 20
"""For two objectives, which gives a gap near 0.05; each further objective adds half as many."""
TIMED_POINTS = 100
"""More than this cannot be told apart in a plot."""
MOST_VALUES = 500_000
"""Of all reported plans together, unless the user asks for more points. Writing them takes about a second."""
UNLIMITED_POINTS = 100_000
WINDOW = 4
"""Solves in flight. It is fixed, so results do not depend on the workers; more would mostly solve stale zones."""
ROUGH_GAP = 5e-3
"""Of a zone's first solve: a tenth of the usual front gap, so it hardly widens that."""
RELAXED_EXTREME_GAP = 1e-3
"""Rounding a relaxation loses more than this anyway."""
BREEDING_SHARE = 0.08
"""Of the time, for each of two runs of NSGA-II."""
LAST_BREEDING_USE = 0.8
"""Of its share. The rest goes to choosing among the plans that it bred."""
COMBINED_PER_POINT = 1.3
"""Plans put together from parts, so that there is a choice for each point."""
COMBINING_SHARE, COMBINING_SECONDS = 0.15, 6.0
"""Of the time, and at most: what column generation leaves for combining its parts."""
SOLVES_KEPT_FOR = 4
"""Each worker keeps time for at least this many more solves."""
MOST_DOUBLINGS = 8
"""Of a zone's nodes. A solve that has not closed by then is not held up by its limit."""
LPS_PER_SOLVE = 6
"""Anything dearer than the LP relaxation needs several times the LP's time."""


@dataclass
class Policy:
    """These defaults make a run repeatable. `policy_for` changes them for a run against the clock."""

    points: int
    """The most that solves may choose."""
    first_points: int
    """The most before the zones are measured. Rounded relaxations leave room for the better points that follow."""
    target: float
    """A zone this narrow is done."""
    efforts: list[Effort]
    """From cheap to dear. A zone moves up only while its bound is what keeps the gap wide."""
    extreme_effort: Effort
    wanted: int
    """Points in all, those from breeding included."""
    window: int = WINDOW
    tightened_share: float = 0.8
    """Zones narrower than this share of the widest are left alone."""
    ends_at_widest: bool = True
    """Whether to stop once the widest zone cannot be improved."""
    proves_last: bool = False
    """Whether coverage comes first, and proofs of single points after it."""
    breeding_share: float = 0.0
    uses_columns: bool = False
    """Whether a model that falls into blocks starts with column generation."""
    _lp_seconds: float = 1e-6

    def parts(self, search: Search, chosen: int) -> float:
        """How many solves must share the time that is left."""
        workers = search.dispatcher.size
        parts = max(min(self.points, TIMED_POINTS // 2) - chosen, SOLVES_KEPT_FOR * workers)
        return min(parts, max(1, search.clock.remaining * workers / (LPS_PER_SOLVE * self._lp_seconds)))

    def effort(self, tries: int) -> Effort:
        """Beyond the list, each try doubles the nodes of the last."""
        effort = self.efforts[min(tries, len(self.efforts) - 1)]
        beyond = min(max(tries + 1 - len(self.efforts), 0), MOST_DOUBLINGS)
        return replace(effort, nodes=effort.nodes and effort.nodes * 2**beyond)

    def has_tried_enough(self, tries: int, last: Answer) -> bool:
        """While there is time to use, a solve that a limit cut short is worth another try."""
        was_cut_short = last.status == "feasible" or last.reason is Reason.TIME
        return tries >= len(self.efforts) + MOST_DOUBLINGS * (was_cut_short and not self.ends_at_widest)

    def note_time(self, effort: Effort, seconds: float) -> None:
        if effort.relax == "all":
            self._lp_seconds = (self._lp_seconds + seconds) / 2

    def filled_to(self, search: Search) -> int:
        """How many points to reach at the end from known plans, with no further solve."""
        return min(self.wanted, TIMED_POINTS) if search.clock.is_limited or search.clock.is_stopped else 0

    @property
    def column_gap(self) -> float:
        """Of the blends of parts. The spacing of the points adds about as much again."""
        return self.target / 2 if self.target > NEGLIGIBLE else 0.3 / min(self.wanted, TIMED_POINTS)

    @property
    def combined(self) -> int:
        return int(COMBINED_PER_POINT * np.clip(min(self.wanted, 2 / self.target), POINTS, TIMED_POINTS))

    def combining_seconds(self, search: Search) -> float:
        return min(COMBINING_SHARE * search.clock.remaining, COMBINING_SECONDS) if search.clock.is_limited else 0

    def after_columns(self) -> "Policy":
        efforts = [each for each in self.efforts if each.relax == "none"] or self.efforts[-1:]
        return replace(self, points=self.wanted, first_points=0, efforts=efforts, breeding_share=0)


def policy_for(search: Search) -> Policy:
    options, is_timed, is_rough = search.options, search.clock.is_limited, is_large(search)
    breeds = is_timed and search.problem.guide.repair is not None and not is_rough
    wanted = wanted_points(search)
    points = wanted // 2 if breeds and options.points is None and options.gap is None else wanted
    policy = Policy(
        points=points,
        first_points=min(points, POINTS) if is_rough and options.points is None else points,
        target=max(options.gap or 0, NEGLIGIBLE),
        efforts=_efforts(search),
        extreme_effort=replace(full_effort(search), gap=RELAXED_EXTREME_GAP if is_rough else 1e-9),
        wanted=wanted,
        uses_columns=is_timed or is_rough or options.gap is not None,
    )
    if not is_timed:
        return policy
    # With time to use, narrower zones are worth improving even when the widest cannot be.
    return replace(
        policy,
        window=search.dispatcher.size + 1,
        tightened_share=0.5,
        ends_at_widest=False,
        proves_last=True,
        breeding_share=BREEDING_SHARE * breeds,
    )


def wanted_points(search: Search) -> int:
    options = search.options
    if options.points is not None:
        return options.points
    if options.gap is not None:
        return UNLIMITED_POINTS
    if search.clock.is_limited:
        return int(np.clip(MOST_VALUES // len(search.problem.quantity_entries), POINTS, TIMED_POINTS))
    return usual_points(search)


def usual_points(search: Search) -> int:
    return POINTS * search.count // 2


def _efforts(search: Search) -> list[Effort]:
    program, asked = search.program.solved, search.options.gap
    if program.is_linear and not program.is_discrete:
        return [Effort(1e-9)]
    gap = min(ROUGH_GAP, (asked or 1) / 10)
    quick, long = Effort(gap, nodes=NODES // 20, rounds=1), Effort(gap / 10, nodes=10 * NODES)
    tries_harder = search.clock.is_limited or asked is not None
    if is_large(search):
        return [Effort(gap, relax="all"), replace(quick, relax="part"), *[quick] * tries_harder]
    return [quick, long] if program.is_linear or tries_harder else [quick]

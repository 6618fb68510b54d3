"""Searches the levels of a rule by column generation: each product on its own, under prices that a master sets."""

import contextlib
import itertools
import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from heuristics.ranking import simplex_lattice
from models.errors import InputError
from models.problem import Problem
from models.program.graph import Array
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.draws import Draws
from solve.methods.levels.master import Master
from solve.methods.levels.plans import Plans
from solve.methods.levels.pricing import Pricing, Task
from solve.parallel.pool import Pool, Ticket
from solve.parallel.station import Lost
from solve.search import Found, Search
from solve.search.points import Point
from solve.system.cores import core_count

POINTS = 24
EVALUATIONS = 30_000
"""Candidates for each product's levels. The garden example gains under 0.2% from any more."""
FEW_EVALUATIONS = 3_000
"""So few are done before workers would have started."""
INNER_TURNS = 5
"""Passes between two for an end of the front. The ends get more than their share, since they set the ranges."""
AHEAD = 2
"""Passes under way at once. It is the same for any number of workers, and so is the result."""
REPORTING = 0.4
"""What reporting a point takes, in times its finding."""
MARGIN = 2
"""On the time kept for the points. A hole in the front costs a user more than the search's last seconds gain."""
FIRST_SHARE, FINAL_SHARE = 0.4, 0.6
"""Of the search, before its first point; and at most of the time that is then left, for all the others."""


def run(search: Search) -> Found:
    problem, options, clock = search.problem, search.options, search.clock
    if (policy := problem.guide.policy) is None:
        raise InputError("levels needs a model whose decisions are a rule's levels: mousavi2016 --variant reorder.")
    accounts = Accounts.of(problem, problem.columns[policy.curved])
    pricing = Pricing(policy, accounts, problem.columns, Draws.of(problem, policy.driver), options.seed)
    columns, count = np.array([problem.columns[name] for name in policy.levels]), options.points or POINTS
    known = np.array([*policy.textbook, *(plan[columns] for plan in search.job.start.plans)])
    plans = Plans(search, accounts, master := Master(accounts, pricing, known, problem.is_drawn), columns)
    with search.watch.following(lambda: own if len(own := master.incumbents.images) else search.known.objectives):
        with contextlib.closing(passes := _Passes(search, master, pricing, min(count, POINTS))):
            with clock.reserving(clock.is_limited and (1 - FIRST_SHARE) * clock.remaining):
                passes.run(FIRST_SHARE)
            # A first point shows how long the others will take.
            began = time.monotonic()
            search.known.merge(plans.at(next(_places(search.count, 1))))
            needed = (time.monotonic() - began) * (1 + REPORTING) * count * MARGIN
            with clock.reserving(min(needed, FINAL_SHARE * max(clock.remaining, 0))):
                passes.run(1)
        points = _points(search, plans, count)
    if count > 1 or not points:
        rules = [levels for levels in policy.textbook if plans.may_count(levels, points)]
        points += [*search.known.points, *(each for levels in rules for each in plans.checked(levels))]
    if not points:
        raise plans.failure()
    search.scale.fit(np.array([point.objectives for point in points]))
    search.known.merge(points)
    return Found(points, {"evaluations": passes.scored}, [_on_the_figures(problem)])


def _places(objectives: int, count: int) -> Iterator[Array]:
    """On the simplex: its corners, and then each as far as can be from those before."""
    if count == 1:
        yield np.full(objectives, 1 / objectives)
        return
    places = simplex_lattice(objectives, count)
    distances = np.where(places.max(axis=1) == 1, np.inf, 1.0)
    for _ in places:
        yield (place := places[distances.argmax()])
        distances = np.minimum(distances, np.linalg.norm(places - place, axis=1))


def _turns(objectives: int, count: int) -> Iterator[Array]:
    ends = itertools.cycle(np.eye(objectives))
    inner = itertools.cycle(place for place in _places(objectives, count) if place.max() < 1)
    yield from itertools.islice(ends, objectives * AHEAD)
    for end in ends:
        yield from [*itertools.islice(inner, INNER_TURNS), end]


class _Passes:
    """Each takes the prices at one place, and gives every product a new column."""

    def __init__(self, search: Search, master: Master, pricing: Pricing, places: int) -> None:
        options, self._search, self._master, self._groups = search.options, search, master, pricing.groups
        self._most = options.evaluations or (math.inf if search.clock.is_limited else EVALUATIONS)
        workers = core_count() * (self._most > FEW_EVALUATIONS) if options.workers is None else options.workers
        self._pool = Pool(pricing, workers, search.clock, options.scheduler, search.watch.look)
        self._turns, self.scored = _turns(search.count, places), 0
        """Candidates for each product."""

    def run(self, share: float) -> None:
        """Until the time or this share of the evaluations is used."""
        search, rng, under_way = self._search, self._search.rng, deque[list[Ticket]]()
        while search.clock.remaining > 0 and self.scored < share * self._most:
            if (priced := self._master.priced(next(self._turns), rng)) is None:
                break
            groups = enumerate(zip(self._groups, rng.integers(2**62, size=len(self._groups)).tolist()))
            tasks = (Task(at, priced[0][:, own], priced[1], seed) for at, (own, seed) in groups)
            under_way.append([self._pool.submit(task) for task in tasks])
            if len(under_way) >= AHEAD and not self._take_in(under_way.popleft()):
                break
            search.progress("searching levels", min(self.scored / self._most, 1))
        for tickets in under_way:
            self._take_in(tickets)

    def _take_in(self, tickets: list[Ticket]) -> bool:
        """Whether anything was searched."""
        scored = 0
        for result in (ticket.result() for ticket in tickets):
            if not isinstance(result, Lost):
                self._master.add(result[0])
                scored = max(scored, result[1])
            elif self._search.clock.remaining > 0:
                self._search.tally.fail(result.reason, result.message)
        self.scored += scored
        return scored > 0

    def close(self) -> None:
        self._pool.close()


def _points(search: Search, plans: Plans, count: int) -> list[Point]:
    """Once the time is up, only the ends and one between them."""
    points, began = list[Point](), time.monotonic()
    for done, place in enumerate(_places(search.count, count)):
        each = (time.monotonic() - began) / max(done, 1)
        # The plans that the run started from may be reported too.
        is_late = search.clock.remaining <= each * (1 + REPORTING * (done + 1 + len(search.known)))
        if done > search.count and (is_late or not points):
            break
        search.progress("scoring the plans", None)
        points += plans.at(place)
    return points


def _on_the_figures(problem: Problem) -> str:
    count = len(problem.staged.stages)
    if problem.is_drawn:
        return f"The figures come from {count:,} draws that the levels were not tuned on."
    if count == 1:
        return "The forecast is taken as right, so these levels hold no safety stock. Give demand_sd for that."
    return (
        f"The levels were tuned on the same {count:,} scenarios that score them, so real figures will be worse. A "
        "handful are only learnt by heart. Give demand_sd in place of the table, for figures from fresh draws."
    )

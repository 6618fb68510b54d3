"""The one loop: keeps the workers busy with the chains of a method and its spokes, as the schedule says."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep, Swept
from solve.parallel.pool import Allow, Ticket
from solve.search.dispatcher import Dispatcher
from solve.search.points import Archive
from solve.search.questions import Answer, Ask, Chain
from solve.search.scale import OVERHANG
from solve.search.schedule import Account, Schedule
from solve.search.tally import Tally
from solve.solvers.subproblem import Outcome, Reason, Subproblem
from solve.system.clock import Clock

CURABLE = (Reason.SOLVER, Reason.BROKEN_PLAN)
MEASURED_OBJECTIVES = 3
"""Gains are measured in the first few, since the hypervolume of more takes longer than a solve."""
OWN_WORK = 0.5
"""Nominal seconds of a spoke's chain that needs no solver."""

Absorb = Callable[[Subproblem | Sweep, Outcome | Swept, tuple[Reason, ...]], Any]


@dataclass(eq=False)
class _Flight:
    chain: Chain
    account: Account
    ask: Ask
    task: Subproblem | Sweep
    allow: Allow
    ticket: Ticket
    place: int | None
    """Among the method's chains."""


class Loop:
    def __init__(self, schedule: Schedule, dispatcher: Dispatcher, clock: Clock, known: Archive, tally: Tally) -> None:
        self._schedule, self._dispatcher, self._clock = schedule, dispatcher, clock
        self._known, self._tally = known, tally
        self._flying: list[_Flight] = []
        """A spoke's chains stay here from one run to the next, so that no worker waits for the end of a round."""
        self._results: list[Any] = []
        self._ended = self._total = 0

    def run(
        self, chains: Iterable[Chain | None], window: int, total: int, absorb: Absorb, on_end: Callable[[int], None]
    ) -> list[Any]:
        source, schedule, dispatcher = iter(chains), self._schedule, self._dispatcher
        self._results, self._ended, self._total, told = [], 0, total, 0
        while True:
            while len(self._flying) < schedule.window(window, dispatcher.size) and dispatcher.has_time:
                for account in schedule.in_turn():
                    chain = account.spoke.next_chain() if account.spoke else next(source, None)
                    if chain is None and account is schedule.method and not account.flying:
                        return self._results
                    # Without a limit, an idle worker costs nothing, and work that nobody needs would.
                    if chain is not None or (account is schedule.method and not self._clock.is_limited):
                        break
                if chain is None:
                    break
                self._begin(chain, account)
            if not self._flying:
                return self._results
            self._land(absorb)
            if told < self._ended:
                on_end(told := self._ended)

    def drop_spokes(self) -> None:
        self._schedule.set_spokes([])
        while self._flying:
            self._drop(self._flying.pop())

    def _begin(self, chain: Chain, account: Account) -> None:
        account.flying += 1
        self._results += [] if account.spoke else [None]
        started, before, flying = time.monotonic(), self._known.objectives, len(self._flying)
        self._advance(chain, None, account, None if account.spoke else len(self._results) - 1)
        work = OWN_WORK if account.spoke and len(self._flying) == flying else 0.0
        self._schedule.charge(account, time.monotonic() - started, work, self._gain(before))

    def _advance(self, chain: Chain, answer: Any, account: Account, place: int | None) -> None:
        try:
            ask = chain.send(answer)
        except StopIteration as end:
            self._end(account, place, end.value)
            return
        share = 1 / (self._total - self._ended) if self._total > self._ended else None
        task, allow = self._schedule.settle(ask, share, self._dispatcher.size, bool(self._known))
        ticket = self._dispatcher.submit(task, allow, lazy=ask.wanted is not None)
        self._flying.append(_Flight(chain, account, ask, task, allow, ticket, place))

    def _end(self, account: Account, place: int | None, result: Any) -> None:
        account.flying -= 1
        account.chains += 1
        if place is not None:
            self._results[place] = result
            self._ended += 1

    def _drop(self, flight: _Flight) -> None:
        flight.ticket.cancel()
        flight.chain.close()
        self._schedule.busy.discard(flight.ask.zone)
        self._end(flight.account, flight.place, None)

    def _land(self, absorb: Absorb) -> None:
        """Under a limit, takes whichever answer is ready. Without one, takes them in the order of asking."""
        is_timed = self._clock.is_limited
        flight = self._flying.pop(
            self._dispatcher.first_done([each.ticket for each in self._flying]) if is_timed else 0
        )
        ask, task, schedule = flight.ask, flight.task, self._schedule
        if ask.wanted is not None and not ask.wanted():
            self._drop(flight)
            return
        result = flight.ticket.result()
        started, before = time.monotonic(), self._known.objectives
        outcome = result.last if isinstance(result, Swept) else result
        remedy = schedule.remedy(ask, task) if self._dispatcher.has_time else None
        answer = absorb(task, result, ask.excused + CURABLE * bool(remedy))
        if remedy and _has_failed(answer, outcome):
            flight.task, way = remedy
            self._tally.remedies[way] = None
            flight.ticket = self._dispatcher.submit(flight.task, flight.allow, lazy=False)
            self._flying.append(flight)
        else:
            may_go_on = schedule.note(ask, task, outcome)
            if isinstance(answer, Answer):
                answer.is_cut_short, answer.was_quick = may_go_on, schedule.was_quick(outcome)
            self._advance(flight.chain, answer, flight.account, flight.place)
        schedule.charge(flight.account, outcome.seconds + time.monotonic() - started, outcome.work, self._gain(before))

    def _gain(self, before: Array) -> float:
        """In hypervolume, on the scale where the known front runs from 0 to 1."""
        after = self._known.objectives
        if after is before or not (self._schedule.spokes and len(before)):
            return 0.0
        before, after = before[:, :MEASURED_OBJECTIVES], after[:, :MEASURED_OBJECTIVES]
        origin, width = after.min(axis=0), np.ptp(np.vstack([before, after]), axis=0)
        corner = np.full(len(origin), 1 + OVERHANG)
        old, new = (
            moocore.hypervolume((each - origin) / (width + (width == 0)), ref=corner) for each in (before, after)
        )
        return max(new - old, 0.0)


def _has_failed(answer: Answer, outcome: Outcome) -> bool:
    """The solver gave up, or what it called optimal did not stand our check."""
    if answer.status == "feasible":
        return outcome.status == "optimal" and answer.subproblem.effort.style == "default"
    return answer.reason in CURABLE and not outcome.is_cut_short

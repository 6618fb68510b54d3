"""Workers and a solver on a simulated clock, so that a run of a minute takes a fraction of a second.

The solver enumerates a small binary model. How long it takes, and what it knows when it is stopped, is up to the test.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solve.parallel.pool import Ticket
from solve.parallel.station import OUT_OF_TIME
from solve.solvers.subproblem import Allowance, Guarantee, Outcome, Reason, Subproblem
from solve.system.clock import Clock

SECONDS_A_NODE = 1e-5


class Solve(NamedTuple):
    task: Subproblem
    begun: float
    ended: float


@dataclass
class World:
    workers: int
    seconds: float
    """Of a solve of the whole model. A crossover takes `crossover`."""
    crossover: float = 0.2
    first_plan: float = 0.0
    """A solve that is stopped sooner has none."""
    fails: object = lambda task: False
    stop_at: float = math.inf
    """Ctrl-C."""
    now: float = 0.0
    solves: list = field(default_factory=list)

    def install(self, monkeypatch):
        monkeypatch.setattr(Clock, "elapsed", property(lambda clock: self.now))
        monkeypatch.setattr("solve.search.dispatcher.Pool", lambda host, _, clock, *__: _Workers(self, host, clock))
        return self


class _Workers:
    def __init__(self, world, host, clock):
        self.size, self._world, self._host, self._clock = world.workers, world, host, clock
        self._free = [world.now] * world.workers
        plans = np.array(list(itertools.product([0.0, 1.0], repeat=host.program.size)))
        scores = host.program.score(plans)
        self._plans, self._objectives = plans[scores.violation == 0], scores.objectives[scores.violation == 0]

    def submit(self, task, allow=Allowance, on_result=lambda result: None, lazy=False):
        world, worker = self._world, int(np.argmin(self._free))
        begun = max(self._free[worker], world.now)
        left = self._clock.remaining - (begun - world.now)
        if left <= 0:
            result, took = OUT_OF_TIME, 0.0
        elif isinstance(task, Subproblem):
            result = self._solve(task, allow(left), left)
            took = result.seconds
            world.solves.append(Solve(task, begun, begun + took))
        else:
            result, took = self._host(task, Allowance()), 0.0
        self._free[worker] = begun + took

        def take():
            world.now = max(world.now, begun + took)
            if world.now >= world.stop_at:
                self._clock.stop()
            on_result(result)
            return result

        return Ticket(take, future=begun + took)

    def first_done(self, tickets):
        return int(np.argmin([ticket.future or 0 for ticket in tickets]))

    def close(self):
        pass

    def _solve(self, task, allowance, left):
        world, nodes = self._world, task.effort.nodes or math.inf
        if world.fails(task):
            return Outcome("unknown", message="numerical trouble", seconds=0.01, work=0.01)
        values = task.value(self._objectives)
        is_open = (self._objectives <= task.upper).all(axis=1) & (values < task.cutoff)
        if task.fixed:
            is_open &= (self._plans == task.fixed.plan)[:, task.fixed.columns].all(axis=1)
        order = np.flatnonzero(is_open)[np.argsort(values[is_open], kind="stable")]
        needed = world.crossover if task.fixed else world.seconds
        allowed = min(max(allowance.seconds, min(world.first_plan, sum(allowance))), left)
        took = min(needed, allowed, nodes * SECONDS_A_NODE)
        assert math.isfinite(took), "this solve would never end"
        spent = {"seconds": took, "work": took, "guarantee": Guarantee.NONE if task.fixed else Guarantee.PROVEN}
        if took == needed and not len(order):
            return Outcome("infeasible", bound=task.cutoff, **spent)
        if took == needed:
            return Outcome("optimal", self._plans[order[0]], float(values[order[0]]), **spent)
        reason = Reason.TIME if took == allowed else Reason.NODES
        if took < world.first_plan or not len(order):
            return Outcome("unknown", reason=reason, message="stopped", **spent)
        # A poor plan, and a bound as far on the other side.
        poor = order[len(order) // 10]
        return Outcome(
            "feasible", self._plans[poor], float(2 * values[order[0]] - values[poor]), reason=reason, **spent
        )

"""What is solved next, and for how long.

Under a time limit, costs are seconds. Without one they are work and nodes, so that a run repeats exactly.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from models.genes.guide import Guide
from models.program import Program
from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.parallel.pool import Allow
from solve.search.job import Job
from solve.search.questions import Ask, Spoke
from solve.solvers.choice import LOCAL_SOLVER, installed_solvers, suits_local_solves
from solve.solvers.subproblem import Allowance, Outcome, Reason, Subproblem

SLICE = 0.2
"""Times the root of the limit: 0.8 s of 15 and 5 s of 600. A longer run affords both more solves and longer ones."""
UNTIMED_SLICE = 1.0
"""Nominal seconds, for sharing out work where there is no limit."""
LONGEST_SLICE = 0.3
"""Of the limit."""
FIRST_PLAN_SHARE, FIRST_PLAN_SLICES = 1 / 3, 3
"""Of the time that is left, and at least: how long a solve goes on while neither it nor the run has a plan."""
FIRST_PLAN_WAYS = (("highs", "default"), ("scip", "lean"), ("highs", "lean"), ("scip", "default"))
"""Tried in turn. Which one finds a plan is mostly luck, so several short solves beat one long one."""
CROSSOVER_SLICE, CROSSOVER_NODES = 0.6, 0.25
"""Of a whole solve's. A restriction that takes longer was not tight enough."""
NODE_ENTRIES = 1e6
"""Nodes times coefficients in a first slice, which then takes about a second."""
FEW_NODES = 100
"""The least in a first slice. Most of the bound that branching gives comes from its first nodes."""
LEAN_NODES = 30
"""For each node with the solver's own settings, which spend their time on cuts and strong branching."""
MORE_NODES = 4
"""Each time that a zone comes up again. Counts miss the root's work, so doubling them would mostly repeat that."""
MOST_TURNS = 8
"""Of a zone. A solve that is still cut short is held up by something other than its slice."""
UNTIMED_TURNS = 3
"""Further slices for a zone that might never close, where no limit would end them."""
NODES = 2000
"""Where a solve that might never close stops, if it is asked only once."""
SMALL_MODEL = 500
"""Terms. A larger one whose plans come from local solves gets far fewer nodes, as each is dear and proves little."""
NODES_FOR_A_RANGE = 300
"""For an end of a variable's range, of which there are many."""
SHARE, LARGEST_SHARE, LARGEST_EVEN_SHARE = 1 / 8, 1 / 3, 3 / 4
"""Of a worker's time that is left, for a solve that is asked only once. The last holds where their number is known."""
QUICK_WORK, SLOW_WORK = 0.1, 2.0
"""Nominal seconds of a solve that earns lean settings, and of one that loses them."""
QUICK_SHARE = 0.2
"""Of a slice. A crossover that takes less could have left more integers free."""
PATIENCE = 2.0
"""Slices. A run that has no solve cut short, and ends this soon, needs no spoke."""
HARD_WORK = 0.5
"""Nominal seconds of solves that were cut short. With less, a longer slice costs less than the spokes would."""
UNTIMED_SHARES, UNTIMED_WINDOW = 0.25, 4
"""Without a limit, whatever a spoke spends delays the end: it gets this part of its least share. Answers are then
taken in order, so with more chains in flight a hard model's would be drawn from plans that are long outdated."""
METHODS_SHARE, PROVING_SHARE = 0.15, 0.4
"""The least, which keeps the gap shrinking while the spokes find better plans. The second holds under --gap."""
WORTH_EXPLORING = 0.005
"""Of the hypervolume. A spoke that would gain less in the rest of the run leaves its time to the proof."""
MEMORY = 3.0
"""Slices over which a spoke's gains are averaged."""
FIRST_GAIN = 0.05
"""Credited to a new spoke, so that it is tried."""
LOCAL_SHARE, FIRST_LOCAL_SHARE = 0.4, 0.7
"""Of the time that is left, for a local solve, and for one while there is no plan. Stopped, it mostly gives nothing."""
CHEAP_RESTART = 0.05
"""Nominal seconds. Random starts that take no more are always made."""
RESTART_SHARE = 0.1
"""Of the other local solves' work, for dearer ones. Each better plan that they find earns them as much again."""
RESTART_COST = 4
"""Times the usual local solve, until a random start has been measured."""


@dataclass(eq=False)
class Account:
    """What the method, or a spoke, has spent and gained."""

    spoke: Spoke | None = None
    spent: float = 0.0
    chains: int = 0
    flying: int = 0
    recent_gain: float = 0.0
    recent_cost: float = 0.0


class Schedule:
    def __init__(self, job: Job) -> None:
        program, solver, clock = job.problem.presolved.program, job.solver, job.clock
        self._clock, self._is_decomposed = clock, job.decomposition is not None
        self._is_linear, self._is_lp = program.is_linear, program.is_linear and not program.is_discrete
        self.may_close = may_close(program, job.problem.guide)
        self._nodes = max(FEW_NODES, NODE_ENTRIES / max(program.graph.outputs.nnz, 1)) if self.may_close else FEW_NODES
        self._slice = SLICE * math.sqrt(clock.limit) if clock.is_limited else UNTIMED_SLICE
        self._solver = solver.name if solver and solver.is_embedded and not self._is_decomposed else ""
        self.has_curves = solver is not None and solver.given is None and has_curves(program, job.problem.guide)
        size = program.graph.outputs.nnz + len(program.graph.nodes)
        is_dear = self.has_curves and size > SMALL_MODEL and not clock.is_limited
        self._most_nodes = math.ceil(NODES * (SMALL_MODEL / size) ** 2) if is_dear else NODES
        self._nodes = self._nodes if self.may_close else min(self._nodes, self._most_nodes)
        self._has_overtime = bool(self._solver) or self._is_decomposed
        is_our_choice = job.options.solver in (None, "auto") and not (job.options.solver_options or job.is_last_resort)
        self._may_switch = bool(
            self._solver
            and is_our_choice
            and program.is_linear
            and not job.problem.presolved.indicators
            and {"highs", "scip"} <= set(installed_solvers(program))
        )
        is_curved = bool(program.convexity and not program.is_linear)
        self._has_relief = bool(
            is_our_choice
            and self._solver == "scip"
            and is_curved
            and job.problem.guide.repair is None
            and not job.problem.presolved.indicators
            and "highs" in installed_solvers(program)
        )
        """Once SCIP is cut short on separable convex curves, outer approximation on HiGHS finds better plans sooner."""
        self._has_styles = bool(self._solver) and program.is_discrete
        # Nodes do not bound a root's heuristics, which can take minutes. So without a limit, a zone starts brisk.
        self._rung = self._lowest_rung = int(self.may_close and not clock.is_limited)
        self._earned, self._losses = 0, Counter[int]()
        self._slow_roots = 0
        self._visits: Counter[Hashable] = Counter()
        self._cuts: Counter[Hashable] = Counter()
        self.busy: set[Hashable] = set()
        """The zones that are being solved."""
        self._cut_work = 0.0
        goes_on = self.may_close or self.has_curves or job.options.gap
        self._hard_work = 0.0 if clock.is_limited else HARD_WORK if goes_on else math.inf
        self.is_hard = False
        """Its zones' solves are cut short, and the run will go on trying."""
        self._methods_share = METHODS_SHARE if job.options.gap is None else PROVING_SHARE
        self.method, self.spokes = Account(), list[Account]()
        self._is_local = solver is not None and not solver.is_global and not program.is_discrete
        self._stand_in = ""
        self._solves, self._restarts = Account(), Account()

    # Which zone comes next.

    def visits(self, zone: Hashable) -> int:
        return self._visits[zone]

    def comes_again(self, zone: Hashable) -> bool:
        """Whether a zone that was cut short is worth a longer slice. Only a limit bounds one that may never close."""
        return self.may_close or self._clock.is_limited or self._cuts[zone] <= UNTIMED_TURNS

    def promises(self, zones: Sequence[Hashable], sizes: Array) -> Array:
        """The widest zone comes first, but one that has had its turns yields to the others."""
        return sizes / (1 + np.array([self._visits.get(zone, 0) for zone in zones])) ** 2

    def widest(self, zones: Sequence[Hashable], sizes: Array) -> int | None:
        """Its place, among those that have a size and are not being solved."""
        promises = np.where([zone in self.busy for zone in zones], 0, self.promises(zones, sizes))
        return int(promises.argmax()) if (promises > 0).any() else None

    # Who asks next.

    def set_spokes(self, spokes: Sequence[Spoke]) -> None:
        self.spokes = [Account(spoke, recent_gain=FIRST_GAIN) for spoke in spokes]

    def in_turn(self) -> list[Account]:
        """First whoever is owed its least share, and then by recent gain for the cost."""
        clock = self._clock
        if not (self.spokes and (self.is_hard or (clock.is_limited and self.method.spent > PATIENCE * self._slice))):
            return [self.method]
        accounts = [self.method, *self.spokes]
        total = sum(account.spent for account in accounts) + self._slice
        horizon = max(clock.remaining, self._slice) if clock.is_limited else total

        def claim(account: Account) -> tuple[float, float]:
            usual = (account.spent + self._slice * 2**self._slow_roots) / (account.chains + 1)
            spoke = account.spoke
            share = spoke.least_share * (1 if clock.is_limited else UNTIMED_SHARES) if spoke else self._methods_share
            owed = share * total - account.spent - usual * (account.flying + 1)
            rate = account.recent_gain / (account.recent_cost + usual * (account.flying + 1))
            if spoke and account.spent > spoke.most_share * total:
                return -1.0, rate
            return max(owed, 0), rate + WORTH_EXPLORING / horizon * (account is self.method)

        return sorted(accounts, key=claim, reverse=True)

    def charge(self, account: Account, seconds: float, work: float, gain: float) -> None:
        cost = seconds if self._clock.is_limited else work
        kept = math.exp(-cost / (MEMORY * self._slice))
        account.spent += cost
        account.recent_gain, account.recent_cost = kept * account.recent_gain + gain, kept * account.recent_cost + cost

    def may_restart(self) -> bool:
        """Whether the cost of random starts, and what they have found, justify one more."""
        solves, restarts = self._solves, self._restarts
        usual = restarts.spent / restarts.chains if restarts.chains else self._first_restart_cost
        earned = RESTART_SHARE * (solves.spent - restarts.spent) * (1 + restarts.recent_gain)
        return usual <= CHEAP_RESTART or restarts.spent + usual <= earned

    @property
    def _first_restart_cost(self) -> float:
        usual = self._solves.spent / max(self._solves.chains, 1)
        return usual if usual <= CHEAP_RESTART else RESTART_COST * usual

    def note_restart(self, work: float, gains: bool) -> None:
        self._restarts.chains += 1
        self._restarts.spent += work
        self._restarts.recent_gain += gains

    def window(self, asked: int, workers: int) -> int:
        """Chains in flight. Without a limit it must not depend on the workers. With one, more would only go stale."""
        if self._clock.is_limited:
            return workers + (workers > 1)
        if not (self.is_hard and self.spokes):
            return asked
        # One at a time at first, while each plan changes most what is worth asking.
        return min(asked, UNTIMED_WINDOW, 1 + sum(account.chains for account in self.spokes) // UNTIMED_WINDOW)

    # For how long, and with which settings.

    @contextmanager
    def giving_all_to(self, solver: str) -> Iterator[None]:
        """An embedded one takes every solve for a while."""
        self._stand_in = solver
        try:
            yield
        finally:
            self._stand_in = ""

    def settle(self, ask: Ask, share: float | None, workers: int, has_plan: bool) -> tuple[Subproblem | Sweep, Allow]:
        """The task, and its time. `share` is an even one, if it is known how many chains are left."""
        task, zone = ask.subproblem, ask.zone
        # Until there is a plan, the whole front is one zone.
        turn = min(self._cuts.get(zone, 0) if has_plan or zone is None else self._cuts.total(), MOST_TURNS)
        if zone is not None:
            self.busy.add(zone)
        if isinstance(task, Subproblem) and (self._is_local or self._stand_in or task.effort.solver == LOCAL_SOLVER):
            task = task.with_effort(solver=task.effort.solver or self._stand_in)
            return task, lambda left: Allowance((LOCAL_SHARE if has_plan else FIRST_LOCAL_SHARE) * left)
        if isinstance(task, Sweep):
            task = replace(task, nodes=task.nodes or (None if self._is_linear else NODES))
        else:
            task = self._with_settings(task, turn, has_plan)
            task = task.with_effort(nodes=task.effort.nodes or self._nodes_for(task, None if zone is None else turn))
        # An LP that is stopped gives nothing, and would have to start again.
        is_lp = self._is_lp or (task.effort.relax == "all" if isinstance(task, Subproblem) else zone is None)
        if is_lp or not self._clock.is_limited:
            return task, Allowance
        longest = LONGEST_SLICE * self._clock.limit
        if zone is None and isinstance(task, Subproblem) and task.effort.relax == "part":
            # Its few nodes end it. Cut short, it would leave some blocks with no bound.
            return task, lambda left: Allowance(longest)
        if zone is None:
            part = min(share * workers, LARGEST_EVEN_SHARE) if share else min(SHARE * workers, LARGEST_SHARE)
            return task, lambda left: Allowance(part * left, part * left * self._has_overtime)
        doublings = (turn + self._slow_roots) if has_plan else 0
        seconds = self._slice * (CROSSOVER_SLICE if _is_crossover(task) else 2**doublings)
        # Where there is another way to a first plan, that has its turn before any overtime.
        is_early = (self.has_curves or self._has_relief) and not self._cuts.total()
        seconds, is_needy = min(seconds, longest), self._has_overtime and not (has_plan or is_early)
        least = FIRST_PLAN_SLICES * self._slice
        return task, lambda left: Allowance(
            seconds, is_needy * max(FIRST_PLAN_SHARE * left - seconds, least - seconds, 0)
        )

    def _with_settings(self, task: Subproblem, turn: int, has_plan: bool) -> Subproblem:
        if not self._has_styles:
            return task
        if self.has_curves and self._solver == "scip":
            return task.with_effort(style="branching")
        styles = ("default", "brisk", "lean") if self.may_close else ("thorough", "brisk", "brisk")
        style = styles[0 if turn and self.may_close else min(self._rung, 1 if task.fixed or any(task.aimed) else 2)]
        # HiGHS is the stronger with its own settings, and SCIP when lean.
        solver = self._solver if style == "lean" else "highs"
        if turn and self.may_close and not has_plan:
            solver, style = FIRST_PLAN_WAYS[self._cuts.total() % len(FIRST_PLAN_WAYS)]
        is_other = self._may_switch and solver != self._solver and not task.excluded
        is_other |= self._has_relief and self._cuts.total() > 0
        return task.with_effort(style=style, solver=solver if is_other else "")

    def _nodes_for(self, task: Subproblem, turn: int | None) -> int | None:
        if self._is_lp or task.effort.relax == "all":
            return None
        if turn is None:
            return None if self.may_close else FEW_NODES if task.effort.relax == "part" else self._most_nodes
        if self.may_close and (self._clock.is_limited or turn == MOST_TURNS or (turn and self._is_decomposed)):
            return None
        more = CROSSOVER_NODES if _is_crossover(task) else MORE_NODES**turn
        return int(min(self._nodes * more * (LEAN_NODES if task.effort.style == "lean" else 1), 2**31 - 1))

    def note(self, ask: Ask, task: Subproblem | Sweep, outcome: Outcome) -> bool:
        """Learns from how a solve ended. Returns whether a longer slice could do better."""
        zone = ask.zone
        is_cut_short = outcome.is_cut_short and (self._clock.is_limited or outcome.reason is not Reason.TIME)
        self._solves.chains += 1
        self._solves.spent += outcome.work
        if zone is not None:
            self.busy.discard(zone)
            self._visits[zone] += 1
        if not isinstance(task, Subproblem) or task.fixed or task.effort.relax == "all":
            return is_cut_short
        if task.weights.any() or task.aimed.any() or task.penalties.any():
            self._climb(task, outcome, is_cut_short)
        if zone is None or not is_cut_short:
            return is_cut_short
        self._cut_work += outcome.work
        self.is_hard = self._cut_work >= self._hard_work
        self._cuts[zone] += 1
        if outcome.bound == -math.inf and outcome.reason is Reason.TIME and self._cuts[zone] == 1 and outcome.work:
            # It did not get past its root, so no other zone would.
            self._slow_roots = min(self._slow_roots + 1, MOST_TURNS)
        return self._clock.is_limited or self._cuts[zone] <= MOST_TURNS

    def was_quick(self, outcome: Outcome) -> bool:
        return (outcome.seconds if self._clock.is_limited else outcome.work) < QUICK_SHARE * self._slice

    def _climb(self, task: Subproblem, outcome: Outcome, is_cut_short: bool) -> None:
        """Solves that end earn brisk settings, and quick ones lean. A rung that was lost takes longer to earn again."""
        used = {"brisk": 1, "lean": 2}.get(task.effort.style, 0)
        if not self.may_close:
            self._rung = 1
        elif is_cut_short or (used == 2 and outcome.work > SLOW_WORK):
            self._earned = 0
            if 0 < used <= self._rung:
                self._losses[used] += 1
                self._rung = max(used - 1, self._lowest_rung)
        else:
            self._earned += 1
            for rung in range(self._rung + 1, 3 if outcome.work < QUICK_WORK else 2):
                if self._earned < 4 ** self._losses[rung]:
                    break
                self._rung = rung

    # What follows a failure.

    def remedy(self, ask: Ask, task: Subproblem | Sweep) -> tuple[Subproblem, str] | None:
        """The next way to try if this one fails, and how to say it."""
        if (
            isinstance(task, Sweep)
            or not (self._solver and self._is_linear)
            or task.fixed
            or task.effort.relax != "none"
        ):
            return None
        effort = task.effort
        if self._has_styles and effort.style != "thorough":
            return task.with_effort(style="thorough"), "tighter tolerances"
        if Reason.BROKEN_PLAN in ask.excused or task.excluded or effort.is_unreduced:
            return None
        if self._may_switch and effort.solver != "scip" and (effort.solver or self._solver) == "highs":
            return task.with_effort(solver="scip"), "SCIP"
        return task.with_effort(
            is_unreduced=True, solver="highs" * self._may_switch
        ), "the model without our reductions"


def may_close(program: Program, guide: Guide) -> bool:
    """Whether its solves are expected to end, given time. Any other stops at a count of nodes."""
    return program.is_linear and guide.repair is None


def has_curves(program: Program, guide: Guide) -> bool:
    """Whether its best plans come from local solves with the integers fixed."""
    has_own_way = guide.repair or guide.complete or program.ordered_sets
    return program.is_discrete and not has_own_way and suits_local_solves(program)


def even_share(waiting: int, workers: int) -> Allow:
    """For one of a known number of tasks that are no part of a search."""
    return lambda left: Allowance(left * workers / max(waiting, 1))


def _is_crossover(task: Subproblem | Sweep) -> bool:
    return isinstance(task, Subproblem) and task.fixed is not None and task.fixed.columns is not None

"""The L-shaped method (Van Slyke and Wets, 1969), with a cut for each scenario (Birge and Louveaux, 1988).

It stands in for a back end. Each scenario's best recourse is the same under every risk measure, so its cuts hold for
the whole front. The master gets only sums of them, as in Künzi-Bay and Mayer (2006), until it agrees with all of
them. Only then are the scenarios solved again.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.reductions.integers import fix_integers, relax_integers
from models.reductions.reduction import Reduced
from models.reductions.scaling import Scaling
from models.stages.joining import first_stage
from models.stages.two_stage import Outcomes, TwoStage
from solve.algorithms.dichotomic import Sweep, Swept, sweep
from solve.decomposition.l_shaped_master import Cut, Master, Proposal
from solve.decomposition.scenario_cuts import ScenarioCuts
from solve.parallel.passes import Passes
from solve.solvers.subproblem import Allowance, Guarantee, Outcome, Reason, Subproblem, settle_unbounded

FINEST_GAP = 1e-10
"""Of the objective's size: what the scenarios' LPs can resolve."""
AGREEMENT = 0.1
"""Of the gap that is left. Far from the best plan, a master that agrees more closely would save no pass."""
SUM_SHARE = 0.5
"""Of the tolerance of a sweep, for each of its sums."""
REMEMBERED = 3
"""Subproblems for which a sum of cuts stays in the master after it was last binding. The arrays can give it again."""
FEASIBILITY_CUTS = 20
"""From one pass, for the scenarios that are furthest from being served."""
MOST_STEPS, MOST_ROUNDS = 20_000, 200
"""Of LPs for one assignment of the integers, and of integer masters where a subproblem limits its nodes."""
SCALED_MEASURE = 2.0**7
"""The size that a measure's variable is given in the master."""
ROUNDED = 1e-8
"""In those units: ten times the master's tolerance. A cut that is broken by less would not move it."""
RUN_OFF = 1e9
"""In those units. No data that HiGHS can tell from infinite lie so far beyond a model's own sizes."""
WORKERS = 2
"""Nominal work counts a pass as shared between this many."""


def obstacle(stages: TwoStage) -> str | None:
    """Why the method does not apply."""
    if stages.scenarios.linear is None or stages.template.ordered_sets:
        return "the model is not linear"
    if (stages.template.integer & stages.is_recourse).any():
        return "the recourse has integers"
    if not stages.is_recourse.any():
        return "there is no recourse"
    first, chance_rows = first_stage(stages)
    if stages.events or len(chance_rows) or not first.is_linear:
        return "it has a chance that is no plain quantile"
    if len(stages.mean_rows):
        return "it has a constraint that holds on average"
    if not stages.has_one_best_recourse:
        return "the recourse changes several of the measured quantities"
    return "the model has a huge big-M" if Passes(stages).scaling is None else None


class LShaped:
    def __init__(self, program: Program, passes: Passes) -> None:
        """`program` is the master program: the first stage, and then a variable for each measure."""
        self.program, self._passes, stages = program, passes, passes.stages
        self.stages, self._size = stages, stages.template.size
        self._arrays = {at: ScenarioCuts(stages, at) for at in range(stages.template.objective_count)}
        self._pulled = int(next(iter(stages.pulling), 0))
        self.cuts: list[Cut] = []
        self.plans = np.empty((0, program.size))
        """Those that serve every scenario, with their true measures."""
        self.outcomes: dict[bytes, Outcomes] = {}
        self.unserved: list[int] = []
        """The scenarios that gave feasibility cuts."""
        self.work, self.number, self.is_unbounded = 0.0, 0, False
        own = passes.scaling
        assert own is not None
        measures = 2.0 ** np.round(np.log2(passes.sizes[[each.target for each in stages.measures]] / SCALED_MEASURE))
        factors = np.append(own.row_factors, 1 / measures[[at for at, _ in stages.limits]])
        self.scaling = Scaling(np.zeros(program.size), np.append(own.scales, measures), factors)

    def __call__(self, task: Subproblem | Sweep, allowance: Allowance) -> Outcome | Swept:
        if (self.program.lower > self.program.upper).any():
            return Outcome("infeasible", bound=math.inf)
        if not self.outcomes and (start := self._passes.for_the_average(self._pulled)) is not None:
            self.cuts += self.make_pass(start) or []
        if isinstance(task, Subproblem):
            return _Backend(self, self.program).solve(
                task.with_effort(seconds=allowance.seconds, overtime=allowance.overtime)
            )
        reduced = relax_integers(self.program) if task.is_relaxed else Reduced(self.program)
        reduced = reduced if task.fixed is None else fix_integers(self.program, task.fixed.plan)
        task = replace(task, seconds=sum(allowance), gap=max(task.gap, SUM_SHARE * (task.tolerance or 0)))
        return sweep(
            _Backend(self, reduced.program),
            reduced.program,
            task,
            Guarantee.PROVEN if reduced.keeps_bounds else Guarantee.NONE,
        )

    def underrated(self, plan: Array) -> tuple[Array, list[Cut]] | None:
        """The plan with the measures that the arrays prove, and a cut for each. None until they have any."""
        raised, cuts = plan.copy(), []
        for quantity, arrays in self._arrays.items():
            own = [at for at, each in enumerate(self.stages.measures) if each.target == quantity]
            if (sums := arrays.aggregated(plan[: self._size], [self.stages.measures[at] for at in own])) is None:
                return None
            for at, (constant, slopes) in zip(own, sums):
                raised[self._size + at] = constant + slopes @ plan[: self._size]
                terms = np.append(-slopes, np.arange(len(self.stages.measures)) == at)
                cuts += [Cut(terms, constant, last_used=self.number)] * bool(
                    raised[self._size + at] > plan[self._size + at]
                )
        return raised, cuts

    def share_duals(self, plan: Array) -> bool:
        return any([arrays.share(plan[: self._size]) for arrays in self._arrays.values()])  # noqa: C419

    def make_pass(self, plan: Array) -> list[Cut] | None:
        """Returns the feasibility cuts, or None if this can show nothing new."""
        stages, first, pulled = self.stages, plan[: self._size] + 0.0, self._pulled
        weights = np.eye(len(self._arrays))[pulled]
        if (
            first.tobytes() in self.outcomes
            or (solved := self._passes.best(first, weights=weights, wants_duals=True)) is None
        ):
            return None
        assert solved.duals is not None
        (offsets, multipliers, is_feasibility), self.outcomes[first.tobytes()] = solved.duals, solved.outcomes
        self.work += solved.work / WORKERS
        if solved.is_unbounded and not is_feasibility.any():
            self.is_unbounded = True
            return None
        if not self._arrays[pulled].is_exact:
            self._arrays[pulled].add(np.where(is_feasibility, np.nan, offsets), multipliers)
        if solved.outcomes.is_served.all():
            self.plans = np.vstack([self.plans, np.append(first, stages.measured(solved.outcomes))])
        unserved = np.flatnonzero(is_feasibility & ~np.isnan(offsets))
        return (
            self._feasibility_cuts(first, unserved, offsets[unserved], multipliers[unserved]) if len(unserved) else []
        )

    def _feasibility_cuts(self, first: Array, scenarios: Array, offsets: Array, multipliers: Array) -> list[Cut]:
        assert self.stages.scenarios.linear is not None
        linear = self.stages.scenarios.linear.take(scenarios)
        slopes, constants = (
            np.zeros((len(scenarios), self.program.size)),
            offsets + (multipliers * linear.outputs(0 * first)).sum(axis=1),
        )
        columns = np.flatnonzero(~self.stages.is_recourse)
        slopes[:, columns] = linear.slopes(multipliers, columns)
        worst = np.argsort(-(constants + slopes[:, : self._size] @ first), kind="stable")
        # Of cuts with the same slopes, the first is the strongest.
        kept = worst[np.sort(np.unique(slopes[worst], axis=0, return_index=True)[1])][:FEASIBILITY_CUTS]
        self.unserved += scenarios[kept].tolist()
        return [Cut(-slopes[at], constants[at], True) for at in kept]


@dataclass
class _Backend:
    method: LShaped
    program: Program
    """The master program, its relaxation, or one of its slices."""

    def solve(self, subproblem: Subproblem) -> Outcome:
        # A measure's variable is free to rise, as it is in the extensive form.
        return (
            Outcome("unbounded")
            if (subproblem.weights < 0).any()
            else _Solving(self.method, self.program, subproblem).run()
        )


class _Solving:
    def __init__(self, method: LShaped, program: Program, subproblem: Subproblem) -> None:
        method.number += 1
        kept = [cut for cut in method.cuts if cut.is_feasibility or cut.last_used >= method.number - REMEMBERED]
        self.method, self.program, self.subproblem, self.started = method, program, subproblem, time.monotonic()
        self.master, self.work = Master(program, method.scaling, subproblem, kept), method.work
        self.best: Array | None = None
        self.value, self.known = subproblem.cutoff, len(method.plans)
        self._take_best()

    def run(self) -> Outcome:
        last = self._converge(is_for_bound=self.master.has_integers)
        bound, support = last.bound, last.support
        if self.master.has_integers and last.plan is not None:
            bound = self._branch(bound)
        method, bound = self.method, min(bound, self.value)
        method.cuts, work = self.master.cuts, self.master.work + method.work - self.work
        if method.is_unbounded:
            return Outcome("unbounded", work=work)
        if bound == -math.inf and self._runs_off:
            return replace(settle_unbounded(_Backend(method, self.program), self.subproblem), work=work)
        if self.best is None:
            reason = Reason.TIME if self._left <= 0 else Reason.SOLVER
            status = "infeasible" if bound >= self.subproblem.cutoff else "unknown"
            return Outcome(status, None, bound, message="the L-shaped method found no plan", reason=reason, work=work)  # type: ignore[arg-type]
        others = list(self._allowed(method.plans[self.known :])) if self.subproblem.turn is None else []
        return Outcome(
            "optimal" if self._is_closed(bound) else "feasible", self.best, bound, others, support, work=work
        )

    @property
    def _runs_off(self) -> bool:
        """Whether plans that serve every scenario have followed the master's box out, and gained all the way."""
        scores, subproblem = self.program.score(self.method.plans), self.subproblem
        sizes = self.program.objective_terms @ self.method.scaling.scales
        values = subproblem.value(scores.objectives)[(scores.violation == 0) & subproblem.admits(scores.objectives)]
        return bool(len(values) and np.ptp(values) > RUN_OFF * subproblem.span(np.abs(sizes)))

    @property
    def _left(self) -> float:
        effort = self.subproblem.effort
        return effort.seconds + effort.overtime * (self.best is None) - (time.monotonic() - self.started)

    def _gap(self, value: float) -> float:
        return max(self.subproblem.allowed_gap(value), FINEST_GAP * self.subproblem.size(value))

    def _is_closed(self, bound: float) -> bool:
        return bound == math.inf or self.value - bound <= self._gap(self.value) * (self.best is not None)

    def _slacks(self, plans: Array) -> tuple[Array, Array]:
        """The value of each plan, and its room within each limit on a measure."""
        program, count = self.program, self.program.objective_count
        outputs, limits = program.graph(plans), len(self.method.stages.limits)
        tops = np.append(self.subproblem.upper, program.row_upper[len(program.row_upper) - limits :])
        return self.subproblem.value(outputs[:, :count]), tops - np.hstack(
            [outputs[:, :count], outputs[:, outputs.shape[1] - limits :]]
        )

    def _allowed(self, plans: Array) -> Array:
        """Passes are also made at fractions, whose measures say nothing of the nearest whole plan."""
        return plans[(np.abs(self.program.snap(plans) - plans) <= 1e-9 * self.method.scaling.scales).all(axis=1)]

    def _take_best(self) -> None:
        """Of the plans so far. One that just passes a limit is blended with one that has room."""
        program, plans = self.program, self._allowed(self.method.plans)
        for other in self.subproblem.excluded:
            plans = plans[(plans != other)[:, program.integer].any(axis=1)]
        if not len(plans):
            return
        room = self._slacks(plans)[1]
        partners = (room >= 0).all(axis=1) & (plans == plans[-1])[:, program.integer].all(axis=1)
        if (over := room[-1] < 0).any() and partners.any():
            shares = (room[partners][:, over] / (room[partners][:, over] - room[-1, over])).min(axis=1)[:, None]
            plans = np.vstack([plans, plans[partners] + shares * (plans[-1] - plans[partners])])
        scores = program.score(plans)
        values = np.where(
            (scores.violation == 0) & self.subproblem.admits(scores.objectives),
            self.subproblem.value(scores.objectives),
            np.inf,
        )
        if values.min() < self.value:
            self.best, self.value = plans[values.argmin()], float(values.min())

    def _converge(self, is_for_bound: bool = False) -> Proposal:
        """Cuts the master's LP until it meets the best plan. A relaxation is only brought to agree with the arrays."""
        master, method, last = self.master, self.method, Proposal("unknown")
        for _ in range(MOST_STEPS):
            if self._left <= 0 or (proposal := master.relaxed()).status == "unknown":
                break
            last = proposal
            if proposal.plan is None or self._is_closed(proposal.bound):
                break
            found = method.underrated(proposal.plan)
            if (found is None or self._agrees(proposal, *found)) and method.share_duals(proposal.plan):
                found = method.underrated(proposal.plan)
            if found is None or self._agrees(proposal, *found):
                if is_for_bound and found is not None and proposal.status == "optimal":
                    break
                if (feasibility := method.make_pass(proposal.plan)) is None:
                    break
                self._take_best()
                found = method.underrated(proposal.plan)
                cuts = feasibility + (found[1] if found else [])
            else:
                cuts = found[1]
            for cut in cuts:
                master.add(cut)
        master.mark_binding(method.number)
        return last

    def _agrees(self, proposal: Proposal, raised: Array, cuts: list[Cut]) -> bool:
        """Whether the arrays rate the plan hardly worse than the master does, in its value and against each limit."""
        assert proposal.plan is not None
        (own, proven), room = self._slacks(np.array([proposal.plan, raised]))
        left = self.value - own if self.best is not None and proposal.status == "optimal" else 0.0
        allowed = max(self._gap(own) / 2, AGREEMENT * left)
        sizes = self.method.scaling.scales[len(raised) - len(self.method.stages.measures) :]
        is_tight = (
            np.abs(raised - proposal.plan)[len(raised) - len(sizes) :]
            * (raised > proposal.plan)[len(raised) - len(sizes) :]
            <= ROUNDED * sizes
        ).all()
        near = allowed / self.subproblem.span(self.subproblem.ranges) * self.subproblem.ranges.min()
        return not cuts or bool(is_tight) or (proven - own <= allowed and (room[1] >= -near).all())

    def _branch(self, bound: float) -> float:
        """Each assignment that the integer master proposes is cut as an LP, until none can beat the best plan."""
        master, seen = self.master, set[bytes]()
        for _ in range(MOST_ROUNDS if self.subproblem.effort.nodes else MOST_STEPS):
            if self._is_closed(bound) or self._left <= 0 or self.method.is_unbounded:
                break
            gap = self._gap(self.value if self.best is not None else bound)
            proposal = master.whole(gap / 2, self.value - gap * (self.best is not None), self._left)
            bound = max(bound, proposal.bound)
            if proposal.plan is None or (assignment := proposal.plan[self.program.integer].round().tobytes()) in seen:
                break
            seen.add(assignment)
            master.fix_integers(proposal.plan)
            self._converge()
        return bound

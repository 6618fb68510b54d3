"""Ipopt and Bonmin from the CasADi wheel. The derivatives serve a whole run: only parameters and settings change."""

import math
import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np

from models.errors import InputError
from models.program import Program
from models.program.graph import Array
from models.program.intervals import ROUNDING, tightest_bounds
from models.reductions.domain import domain_of
from solve.solvers.nlp import Nlp
from solve.solvers.subproblem import Effort, Guarantee, Outcome, Reason, Status, Subproblem
from solve.solvers.verbosity import is_verbose
from solve.solvers.work import interior_work

QUIET = {"print_level": 0, "sb": "yes"}
TIGHT = {"constr_viol_tol": 1e-7, "acceptable_constr_viol_tol": 1e-7, "bound_relax_factor": 0, "mu_init": 1e-3}
"""For a proof, and after Ipopt's own tolerances have let through a plan that fails our check."""
UNPUSHED = {"bound_push": 1e-8, "bound_frac": 1e-8}
"""Ipopt first moves a start 0.01 off its bounds, which can take a small variable out of a logarithm's domain."""
PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
WARM = {"warm_start_init_point": "yes", "mu_init": 1e-4, "bound_relax_factor": 0}
WARM |= {f"warm_start_{name}": 1e-4 for name in PUSHES}
"""Near enough to keep the start's active set, and far enough from its bounds to change that. Relaxed bounds would add
up over many variables, and carry an objective past its limit."""
WARM_ITERATIONS = 60
"""A warm start that needs more is jammed at its bounds, and a cold one will be quicker."""
ITERATIONS_A_VARIABLE, ITERATIONS = 20, (500, 3000)
"""The most is Ipopt's own limit. A small model that needs more than the least is circling a kink."""
BONMIN = {"bb_log_level": 0, "nlp_log_level": 0, "constr_viol_tol": 1e-7, "heuristic_dive_MIP_fractional": "no"}
"""That dive solves a MIP of its own, and never looks at the clock."""
LONGEST_SOLVE = 600.0
"""Seconds, where the run has no limit. Only a solve that is lost takes so long."""
TIME_STEP = 1.1
"""A solver object's wall time is fixed. It is rounded down to a power of this, so that the object is used again."""
KEPT_SOLVERS = 3
INFEASIBLE = {"Infeasible_Problem_Detected", "INFEASIBLE"}
"""The return codes of Ipopt and of Bonmin."""
UNDEFINED, OUT_OF_TIME, TOO_LONG = "Invalid_Number_Detected", "Maximum_WallTime_Exceeded", "Maximum_Iterations_Exceeded"
NEAR_ENOUGH = 1e-7
"""Of a subproblem's span. A bound this near is not worth narrowing the variables' ranges for."""


class _Ending(NamedTuple):
    code: str
    has_converged: bool
    plan: Array
    violation: float
    result: Any


class Ipopt:
    plugin = "ipopt"

    def __init__(self, program: Program, options: Mapping[str, Any], is_convex: bool = False) -> None:
        """On a convex program, a solution's multipliers give a bound, and one start that converges is enough."""
        self.program, self.options, self._is_convex = program, options, is_convex
        self._nlp = Nlp(program)
        self._oracle = casadi.Function("nlp", self._nlp.parts, ["x", "p"], ["f", "g"])
        self._derivatives: dict[str, Any] = {}
        self._solvers: dict[str, Any] = {}
        self._iterations = 0

    def _solver(self, settings: Mapping[str, Any], **more: Any) -> Any:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "error_on_fail": False}
        chosen = {**({} if is_verbose() else QUIET), **settings, **self.options}
        own = {self.plugin: chosen, "no_nlp_grad": True, "cache": self._derivatives}
        try:
            solver = self._solvers.pop(key := repr(settings), None) or casadi.nlpsol(
                "sweep", self.plugin, self._oracle, own | quiet | more
            )
        except RuntimeError as error:
            reason = str(error).strip().splitlines()[-1].rsplit(": ", 1)[-1]
            raise InputError(
                f"{self.plugin.title()} does not accept the options {dict(self.options)}: {reason}"
            ) from None
        self._derivatives = self._derivatives or {name: solver.get_function(name) for name in solver.get_function()}
        self._solvers = dict(list(self._solvers.items())[1 - KEPT_SOLVERS :]) | {key: solver}
        return solver

    def _prepared(self, settings: Mapping[str, Any], effort: Effort, seconds: float) -> Any:
        wall_time = LONGEST_SOLVE if seconds == math.inf else TIME_STEP ** math.floor(math.log(seconds, TIME_STEP))
        iterations = effort.iterations or int(np.clip(ITERATIONS_A_VARIABLE * len(self._nlp.columns), *ITERATIONS))
        return self._solver({"max_wall_time": wall_time, "max_iter": iterations, **settings})

    def solve(self, subproblem: Subproblem) -> Outcome:
        """The best local solution from the subproblem's starts. If there is none, `others` holds the nearest miss."""
        if self._nlp.has_no_plan:
            message = "some rows cannot hold within the variables' bounds"
            return Outcome("infeasible", others=[*subproblem.starts[:1]], message=message, guarantee=Guarantee.LOCAL)
        deadline = time.monotonic() + subproblem.effort.seconds + subproblem.effort.overtime
        self._iterations, bound, endings = 0, -math.inf, list[_Ending]()
        for start in self._starts(subproblem, endings):
            endings.append(ending := self._descend(subproblem, start, deadline, is_first=not endings))
            if ending.code == "Diverging_Iterates" and self._still_gains(subproblem, ending.plan):
                return Outcome("unbounded")
            if ending.has_converged and self._is_convex and (subproblem.weights >= 0).all():
                bound = self._bound(subproblem, ending.result)
                break
            if time.monotonic() > deadline:
                break
        last, codes = endings[-1].code, {each.code for each in endings}
        outcome = Outcome("unknown", message=f"{self.plugin.title()}: {last}", guarantee=Guarantee.LOCAL)
        outcome.reason = Reason.TIME if last == OUT_OF_TIME else Reason.SOLVER
        outcome.work = interior_work(self._nlp.program, self._iterations)
        if not (found := [each for each in endings if each.has_converged or not each.violation]):
            status: Status = "infeasible" if codes - {UNDEFINED} == {last} <= INFEASIBLE else "unknown"
            outcome.status, outcome.others = status, [min(endings, key=lambda each: each.violation).plan]
            return outcome
        best, *others = sorted(found, key=lambda each: (not each.has_converged, float(each.result["f"])))
        outcome.status, outcome.plan = "optimal" if best.has_converged else "feasible", best.plan
        outcome.bound, outcome.others = bound, [each.plan for each in others]
        outcome.guarantee = Guarantee.PROVEN if math.isfinite(bound) else Guarantee.LOCAL
        if best.has_converged and self.plugin == "ipopt" and not self._is_convex:
            outcome.multipliers = self._nlp.multipliers(subproblem, best.result)
        return outcome

    def _descend(self, subproblem: Subproblem, start: Array, deadline: float, is_first: bool) -> _Ending:
        """With the start's multipliers if it has them, or else with Ipopt's own settings. Tighter ones come last."""
        nlp, effort, numbers = self._nlp, subproblem.effort, self._nlp.numbers(subproblem)

        def run(settings: Mapping[str, Any], plan: Array, **multipliers: Array) -> _Ending:
            solver = self._prepared(settings, effort, max(deadline - time.monotonic(), 1e-3))
            result = solver(x0=nlp.start(subproblem, plan), **numbers, **multipliers)
            stats, plan = solver.stats(), nlp.plan(result, plan)
            self._iterations += stats.get("iter_count", 0)
            violation = np.nan_to_num(self.program.score(self.program.snap(plan)[None]).violation[0], nan=np.inf)
            return _Ending(stats["return_status"], stats["success"], plan, violation, result)

        def run_tight(plan: Array) -> _Ending:
            ending = run(TIGHT, plan)
            is_pushed_out = ending.code == UNDEFINED and np.isfinite(self.program.graph(plan[None])).all()
            return run(TIGHT | UNPUSHED, plan) if is_pushed_out else ending

        if self._is_convex or self.plugin != "ipopt":
            return run_tight(start)
        warm = nlp.warm_start(subproblem) if is_first else None
        ending = run(WARM | {"max_iter": WARM_ITERATIONS}, start, **warm) if warm else None
        if ending is None or not (ending.has_converged or ending.code == OUT_OF_TIME):
            ending = run({}, start)
        if ending.has_converged and not self._holds(subproblem, ending):
            multipliers = {"lam_g0": ending.result["lam_g"], "lam_x0": ending.result["lam_x"]}
            again = run(WARM | {"max_iter": WARM_ITERATIONS}, ending.plan, **multipliers)
            ending = again if again.has_converged else ending
        if ending.has_converged and not self._holds(subproblem, ending):
            return run_tight(ending.plan)
        # Just beyond its bounds, where Ipopt's defaults may go, a root or a logarithm is undefined.
        return (
            run_tight(start) if ending.violation and ending.code not in {*INFEASIBLE, OUT_OF_TIME, TOO_LONG} else ending
        )

    def _holds(self, subproblem: Subproblem, ending: _Ending) -> bool:
        objectives = self.program.graph(self.program.snap(ending.plan)[None])[0, : self.program.objective_count]
        return not ending.violation and bool(subproblem.admits(objectives))

    def _still_gains(self, subproblem: Subproblem, plan: Array) -> bool:
        """Whether a far-off plan is feasible, and better than one half as far. Iterates also diverge by overflow."""
        scores = self.program.score(np.array([plan, (plan + self.program.sizes.anchors) / 2]))
        far, near = subproblem.value(scores.objectives)
        return not scores.violation[0] and far < near

    def _starts(self, subproblem: Subproblem, endings: list[_Ending]) -> Iterator[Array]:
        """Those given. If they all fail where they need not, then a plan inside the functions' domains."""
        yield from subproblem.starts or (self.program.sizes.anchors,)
        if (self._is_convex or {each.code for each in endings} == {UNDEFINED}) and self._inside is not None:
            yield self._inside

    @cached_property
    def _inside(self) -> Array | None:
        """Each level of nested functions takes one more solve."""
        domain = domain_of(self.program).program
        if len(domain.graph.nodes) == len(self.program.graph.nodes):
            return None
        return Ipopt(domain, {}).solve(Subproblem.of(np.ones(domain.objective_count))).plan

    @cached_property
    def _lagrangian(self) -> Any:
        x, parameters, objective, rows = (self._nlp.parts[name] for name in "xpfg")
        multipliers = casadi.SX.sym("l", rows.numel())
        slope = casadi.gradient(objective + casadi.dot(multipliers, rows), x)
        return casadi.Function("lagrangian", [x, parameters, multipliers], [objective, rows, slope])

    def _bound(self, subproblem: Subproblem, result: Any) -> float:
        """The Lagrangian is convex and below the objective, so its tangent's least value over the ranges is a bound."""
        scaled, numbers, columns = self._nlp.scaled(subproblem), self._nlp.numbers(subproblem), self._nlp.columns
        program, count, multipliers = self.program, len(scaled.goals), result["lam_g"].full().ravel()
        sides = np.where(multipliers > 0, numbers["ubg"], numbers["lbg"])
        multipliers, sides = (np.where(np.isfinite(sides), each, 0) for each in (multipliers, sides))
        # Adjusted so, the multipliers leave nothing to gain from d and t, whose ranges are infinite.
        on_goals = multipliers[:count]
        on_goals /= scaled.direction @ on_goals or 1
        on_goals[:] = np.where(scaled.penalties > 0, np.minimum(on_goals, scaled.penalties), on_goals)
        if scaled.direction.any() and not math.isclose(scaled.direction @ on_goals, 1):
            return -math.inf
        plan = result["x"].full().ravel()[: len(columns)]
        at = self._lagrangian(np.pad(plan, (0, count + 1)), numbers["p"], multipliers)
        objective, rows, slope = (each.full().ravel() for each in at)
        used, slope = multipliers != 0, slope[: len(columns)]
        terms = np.concatenate([objective, multipliers[used] * rows[used], -multipliers * sides])
        # The limits on the objectives were taken off inside their rows, with rounding of their own.
        sizes = np.abs(terms).sum() + 2 * np.abs(multipliers[: 2 * count] * numbers["p"][-2 * count :]).sum()

        def over(lower: Array, upper: Array) -> float:
            steps = np.where(slope > 0, lower[columns], np.where(slope < 0, upper[columns], plan)) - plan
            least = terms.sum() - ROUNDING * sizes + slope @ steps
            return scaled.invert(least) if math.isfinite(least) else -math.inf

        bound, value = over(*program.sizes[:2]), scaled.invert(float(result["f"]))
        if value - bound <= NEAR_ENOUGH * (span := subproblem.span(subproblem.ranges)):
            return bound
        # Only the plans that could beat this one matter, and they often lie in far narrower ranges.
        ceiling = value + NEAR_ENOUGH * span
        limits = subproblem.objective_limits(program.least_objectives, ceiling)
        return max(bound, min(over(*tightest_bounds(program, limits)), ceiling))


class Bonmin(Ipopt):
    plugin = "bonmin"

    def _prepared(self, settings: Mapping[str, Any], effort: Effort, seconds: float) -> Any:
        limits: dict[str, float] = {"node_limit": effort.nodes} if effort.nodes else {}
        limits |= {"time_limit": max(seconds, 0.01)} if math.isfinite(seconds) else {}
        discrete = np.pad(self.program.integer[self._nlp.columns], (0, self.program.objective_count + 1))
        self._solvers.clear()
        return self._solver(BONMIN | limits, discrete=discrete.tolist())

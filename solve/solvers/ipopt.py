"""Ipopt and Bonmin from the CasADi wheel. One solver object serves a whole sweep: only its parameters change."""

import math
import operator
import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from models.errors import InputError
from models.program import Program
from models.program.graph import FUNCTIONS, Array
from models.program.intervals import ROUNDING, least_objectives, tightest_bounds
from models.reductions.domain import domain_of
from solve.solvers.subproblem import Guarantee, Outcome, Scaled, Status, Subproblem

OPERATIONS: dict[str, Any] = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "abs": casadi.fabs,
    "min": casadi.fmin,
    "max": casadi.fmax,
    "less": casadi.lt,
    "less_equal": casadi.le,
    "equal": casadi.eq,
    "if": casadi.if_else,
    **{name: getattr(casadi, name) for name in FUNCTIONS},
}
IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-8,
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "bound_relax_factor": 0,
    "max_iter": 500,
    "mu_init": 1e-3,
}
BONMIN = {"print_level": 0, "sb": "yes", "bb_log_level": 0, "nlp_log_level": 0, "constr_viol_tol": 1e-7}
INFEASIBLE = {"Infeasible_Problem_Detected", "INFEASIBLE"}
"""The return codes of Ipopt and of Bonmin."""
TYPICAL_RANGE = 10.0
"""Of each scaled objective. Ipopt's absolute tolerances are then well below the gap of a proof."""
UNDEFINED = "Invalid_Number_Detected"
NEAR_ENOUGH = 1e-7
"""Of a subproblem's span. A bound this near is not worth narrowing the variables' ranges for."""


class Ipopt:
    plugin = "ipopt"

    def __init__(self, program: Program, options: Mapping[str, Any], is_convex: bool = False) -> None:
        """On a convex program, a solution's multipliers give a bound, and one start that converges is enough."""
        self._is_convex = is_convex
        self.program, self.options, count = program, options, program.objective_count
        plan, over, along = casadi.SX.sym("x", program.size), casadi.SX.sym("d", count), casadi.SX.sym("t")
        weights, penalties, direction, scales = (casadi.SX.sym(name, count) for name in "wpes")
        outputs = casadi.SX(casadi.vertcat(*program.graph.translate(casadi.vertsplit(plan), OPERATIONS)))
        objectives = outputs[:count] * scales
        self._nlp = {
            "x": casadi.vertcat(plan, over, along),
            "p": casadi.vertcat(weights, penalties, direction, scales),
            "f": casadi.dot(weights, objectives) + casadi.dot(penalties, over) + along,
            "g": casadi.densify(casadi.vertcat(objectives - over - direction * along, objectives, outputs[count:, :])),
        }
        self._objectives = casadi.Function("objectives", [plan], [outputs[:count]])
        self._solver: Any = None

    def _create(self, settings: Mapping[str, Any], **more: Any) -> Any:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "error_on_fail": False}
        try:
            return casadi.nlpsol(
                "sweep", self.plugin, self._nlp, {self.plugin: {**settings, **self.options}, **quiet, **more}
            )
        except RuntimeError as error:
            reason = str(error).strip().splitlines()[-1].rsplit(": ", 1)[-1]
            raise InputError(
                f"{self.plugin.title()} does not accept the options {dict(self.options)}: {reason}"
            ) from None

    def _prepared(self, subproblem: Subproblem) -> Any:
        self._solver = self._solver or self._create(IPOPT)
        return self._solver

    def solve(self, subproblem: Subproblem) -> Outcome:
        """The best local solution from the subproblem's starts."""
        program, solver = self.program, self._prepared(subproblem)
        scales = TYPICAL_RANGE / subproblem.ranges
        scaled = Scaled.of(subproblem, scales, np.zeros(len(scales)))
        slack_lower, slack_upper = scaled.slack_bounds
        numbers = {
            "p": np.concatenate([scaled.weights, scaled.penalties, scaled.direction, scales]),
            "lbx": np.append(program.lower, slack_lower),
            "ubx": np.append(program.upper, slack_upper),
            "lbg": np.append(np.full(2 * len(scales), -np.inf), program.row_lower),
            "ubg": np.concatenate([scaled.goals, scaled.upper, program.row_upper]),
        }
        deadline = time.monotonic() + subproblem.effort.seconds
        found: list[tuple[bool, float, Array]] = []
        bound, endings = -math.inf, list[str]()
        for start in self._starts(subproblem, endings):
            slacks = np.nan_to_num(scaled.slacks(self._objectives(start).full().ravel() * scales), posinf=0, neginf=0)
            result = solver(x0=np.append(start, slacks), **numbers)
            stats = solver.stats()
            endings.append(stats["return_status"])
            plan = result["x"].full().ravel()[: program.size]
            if stats["success"]:
                found.append((False, float(result["f"]), plan))
                if self._is_convex and (subproblem.weights >= 0).all():
                    bound = self._bound(subproblem, scaled, numbers, result)
                    break
            elif endings[-1] == "Diverging_Iterates" and self._still_gains(subproblem, plan):
                return Outcome("unbounded")
            elif np.isfinite(plan).all() and not program.score(program.snap(plan)[None]).violation[0]:
                found.append((True, float(result["f"]), plan))
            if time.monotonic() > deadline:
                break
        message = f"{self.plugin.title()}: {endings[-1]}"
        if not found:
            status: Status = "infeasible" if set(endings) - {UNDEFINED} == {endings[-1]} <= INFEASIBLE else "unknown"
            return Outcome(status, message=message, guarantee=Guarantee.LOCAL)
        (stalled, _, plan), *others = sorted(found, key=lambda each: each[:2])
        guarantee = Guarantee.PROVEN if math.isfinite(bound) else Guarantee.LOCAL
        status = "feasible" if stalled else "optimal"
        return Outcome(status, plan, bound, [each[2] for each in others], message=message, guarantee=guarantee)

    def _still_gains(self, subproblem: Subproblem, plan: Array) -> bool:
        """Whether a far-off plan is feasible, and better than one half as far. Iterates also diverge by overflow."""
        scores = self.program.score(np.array([plan, (plan + self.program.sizes.anchors) / 2]))
        far, near = subproblem.value(scores.objectives)
        return not scores.violation[0] and far < near

    def _starts(self, subproblem: Subproblem, endings: list[str]) -> Iterator[Array]:
        """Those given. If they all fail where they need not, then a plan inside the functions' domains."""
        yield from subproblem.starts or (self.program.sizes.anchors,)
        if (self._is_convex or set(endings) == {UNDEFINED}) and self._inside is not None:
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
        x, parameters, objective, rows = (self._nlp[name] for name in "xpfg")
        multipliers = casadi.SX.sym("l", rows.numel())
        slope = casadi.gradient(objective + casadi.dot(multipliers, rows), x)
        return casadi.Function("lagrangian", [x, parameters, multipliers], [objective, rows, slope])

    def _bound(self, subproblem: Subproblem, scaled: Scaled, numbers: Mapping[str, Array], result: Any) -> float:
        """The Lagrangian is convex and below the objective, so its tangent's least value over the ranges is a bound."""
        program, count, multipliers = self.program, len(scaled.goals), result["lam_g"].full().ravel()
        sides = np.where(multipliers > 0, numbers["ubg"], numbers["lbg"])
        multipliers, sides = (np.where(np.isfinite(sides), each, 0) for each in (multipliers, sides))
        # Adjusted so, the multipliers leave nothing to gain from d and t, whose ranges are infinite.
        on_goals = multipliers[:count]
        on_goals /= scaled.direction @ on_goals or 1
        on_goals[:] = np.where(scaled.penalties > 0, np.minimum(on_goals, scaled.penalties), on_goals)
        if scaled.direction.any() and not math.isclose(scaled.direction @ on_goals, 1):
            return -math.inf
        plan = result["x"].full().ravel()[: program.size]
        at = self._lagrangian(np.pad(plan, (0, count + 1)), numbers["p"], multipliers)
        objective, rows, slope = (each.full().ravel() for each in at)
        used, slope = multipliers != 0, slope[: program.size]
        terms = np.concatenate([objective, multipliers[used] * rows[used], -multipliers * sides])

        def over(lower: Array, upper: Array) -> float:
            steps = np.where(slope > 0, lower, np.where(slope < 0, upper, plan)) - plan
            least = terms.sum() - ROUNDING * np.abs(terms).sum() + slope @ steps
            return scaled.invert(least) if math.isfinite(least) else -math.inf

        bound, value = over(*program.sizes[:2]), scaled.invert(float(result["f"]))
        if value - bound <= NEAR_ENOUGH * (span := subproblem.span(subproblem.ranges)):
            return bound
        # Only the plans that could beat this one matter, and they often lie in far narrower ranges.
        ceiling = value + NEAR_ENOUGH * span
        limits = subproblem.objective_limits(least_objectives(program), ceiling)
        return max(bound, min(over(*tightest_bounds(program, limits)), ceiling))


class Bonmin(Ipopt):
    plugin = "bonmin"

    def _prepared(self, subproblem: Subproblem) -> Any:
        effort, count = subproblem.effort, self.program.objective_count
        limits = {"node_limit": effort.nodes} if effort.nodes else {}
        limits |= {"time_limit": max(effort.seconds, 0.01)} if math.isfinite(effort.seconds) else {}  # type: ignore[dict-item]
        return self._create(BONMIN | limits, discrete=[*self.program.integer.tolist(), *[False] * (count + 1)])

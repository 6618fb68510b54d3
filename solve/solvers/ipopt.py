"""Ipopt and Bonmin from the CasADi wheel. One solver object serves a whole sweep: only its parameters change."""

import math
import operator
import time
from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from models.errors import InputError
from models.program import Program
from models.program.graph import FUNCTIONS, Array
from solve.solvers.subproblem import Outcome, Scaled, Subproblem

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


class Ipopt:
    plugin = "ipopt"

    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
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
        bound = -math.inf
        endings = []
        for start in subproblem.starts or (program.snap(np.zeros(program.size)),):
            slacks = np.nan_to_num(scaled.slacks(self._objectives(start).full().ravel() * scales), posinf=0, neginf=0)
            result = solver(x0=np.append(start, slacks), **numbers)
            stats = solver.stats()
            endings.append(stats["return_status"])
            plan = result["x"].full().ravel()[: program.size]
            if stats["success"]:
                found.append((False, float(result["f"]), plan))
                bound = self._bound(result, scaled) if endings[-1] == "Solve_Succeeded" else bound
            elif endings[-1] == "Diverging_Iterates" and not program.score(plan[None]).violation[0]:
                return Outcome("unbounded")
            elif np.isfinite(plan).all() and not program.score(program.snap(plan)[None]).violation[0]:
                found.append((True, float(result["f"]), plan))
            if time.monotonic() > deadline:
                break
        message = f"{self.plugin.title()}: {endings[-1]}"
        if not found:
            return Outcome("infeasible" if set(endings) <= INFEASIBLE else "unknown", message=message)
        stalled, _, plan = min(found, key=lambda each: each[:2])
        return Outcome("feasible" if stalled else "optimal", plan, bound, message=message)

    def _bound(self, result: Mapping[str, Any], scaled: Scaled) -> float:
        """It counts only on a convex program. Each limit's barrier leaves the value at most the tolerance too high."""
        limits = result["x"].numel() + result["g"].numel()
        return scaled.invert(float(result["f"]) - 2 * limits * float(self.options.get("tol", IPOPT["tol"])))  # type: ignore[arg-type]


class Bonmin(Ipopt):
    plugin = "bonmin"

    def _prepared(self, subproblem: Subproblem) -> Any:
        effort, count = subproblem.effort, self.program.objective_count
        limits = {"node_limit": effort.nodes} if effort.nodes else {}
        limits |= {"time_limit": max(effort.seconds, 0.01)} if math.isfinite(effort.seconds) else {}  # type: ignore[dict-item]
        return self._create(BONMIN | limits, discrete=[*self.program.integer.tolist(), *[False] * (count + 1)])

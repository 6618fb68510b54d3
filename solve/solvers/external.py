"""Any solver that Pyomo can drive. The model is built once, and a subproblem changes only its parameters."""

import logging
import math
import operator
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, MinExpression

from models.program import Program
from models.program.graph import FUNCTIONS, Array
from solve.solvers.known import KNOWN, Traits
from solve.solvers.scaling import Scaled, linear_scales
from solve.solvers.subproblem import Outcome, Reason, Subproblem, settle_unbounded

OPERATIONS: dict[str, Any] = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "abs": abs,
    "min": lambda *pair: MinExpression(pair),
    "max": lambda *pair: MaxExpression(pair),
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "if": pyo.Expr_if,
    **{name: getattr(pyo, name) for name in FUNCTIONS},
}
FAILURES = ("error", "solverFailure", "internalSolverError", "intermediateNonInteger", "unbounded")


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs a failed solver's whole output before it raises."""
    previous = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(previous)


def open_solver(interface: str, executable: str | None = None) -> Any:
    """Pyomo's solver object, or None if it cannot run here."""
    try:
        with _quiet():
            solver = pyo.SolverFactory(interface, **({"executable": executable} if executable else {}))
            return solver if solver.available(exception_flag=False) else None
    except Exception:  # Each interface fails in its own way when its solver is missing.
        return None


class External:
    def __init__(self, program: Program, options: Mapping[str, Any], solver: Any, family: str, is_global: bool) -> None:
        self.program, self.options, self.solver, self.is_global = program, options, solver, is_global
        self.traits = KNOWN.get(family, Traits())
        count = program.objective_count
        self.scales = linear_scales(program, program.graph.linear[:count])[0]
        self.constants = program.graph.constants[:count]
        self.model = m = pyo.ConcreteModel()
        m.x = pyo.Var(
            range(program.size),
            domain=lambda m, column: pyo.Integers if program.integer[column] else pyo.Reals,
            bounds=lambda m, column: (float(program.lower[column]), float(program.upper[column])),
        )
        m.one = pyo.Var(bounds=(1, 1), doc="keeps a row that holds only constants from vanishing")
        outputs = program.graph.translate(list(m.x.values()), OPERATIONS)
        m.rows = pyo.ConstraintList()
        for body, low, high in zip(outputs[count:], program.row_lower.tolist(), program.row_upper.tolist()):
            body = body * m.one if isinstance(body, int | float) else body
            if math.isfinite(low) or math.isfinite(high):
                m.rows.add(body == low if low == high else (low, body, high))
        if family == "cbc":
            # Pyomo cannot read CBC's solution file if presolve has removed every row.
            m.spare = pyo.Var([0, 1], bounds=(0, 1))
            m.rows.add(m.spare[0] + m.spare[1] == 1)
        m.ordered = pyo.Block()
        for number, (level, columns) in enumerate(program.ordered_sets):
            members = [m.x[column] for column in columns]
            m.ordered.add_component(f"set{number}", pyo.SOSConstraint(rule=lambda block, own=members: own, sos=level))
        m.objectives = pyo.RangeSet(0, count - 1)
        for name in ("weights", "upper", "goals", "penalties", "direction", "scales"):
            m.add_component(name, pyo.Param(m.objectives, mutable=True, initialize=0.0))
        m.over, m.along = pyo.Var(m.objectives), pyo.Var()
        m.z = pyo.Expression(
            m.objectives, rule=lambda m, k: m.scales[k] * (outputs[k] - float(self.constants[k]) * m.one)
        )
        m.bounded = pyo.Constraint(m.objectives, rule=lambda m, k: m.z[k] <= m.upper[k])
        m.aimed = pyo.Constraint(
            m.objectives, rule=lambda m, k: m.z[k] - m.over[k] - m.direction[k] * m.along <= m.goals[k]
        )
        m.value = pyo.Objective(
            expr=sum(m.weights[k] * m.z[k] + m.penalties[k] * m.over[k] for k in m.objectives) + m.along
        )

    def solve(self, subproblem: Subproblem) -> Outcome:
        curved = self.program.nonlinear_outputs[: len(self.scales)]
        scales = np.where(curved, 10 / subproblem.ranges, self.scales)
        scaled = Scaled.of(subproblem, scales, self.constants)
        self._state(scaled, scales)
        deadline = time.monotonic() + subproblem.effort.seconds
        outcomes = []
        for start in subproblem.starts[: 1 if self.is_global else None] or (
            self.program.snap(np.zeros(self.program.size)),
        ):
            outcomes.append(self._solve_from(start, subproblem, scaled, deadline - time.monotonic()))
            if time.monotonic() > deadline:
                break

        def rank(outcome: Outcome) -> tuple[Any, ...]:
            if outcome.plan is None:
                return 2, outcome.status == "infeasible"
            return outcome.status != "optimal", subproblem.value(self.program.score(outcome.plan[None]).objectives[0])

        return min(outcomes, key=rank)

    def _state(self, scaled: Scaled, scales: Array) -> None:
        m, (slack_lower, slack_upper) = self.model, scaled.slack_bounds
        for variable, low, high in zip([*m.over.values(), m.along], slack_lower.tolist(), slack_upper.tolist()):
            variable.bounds = low, high
        for k in m.objectives:
            m.scales[k] = float(scales[k])
            for name in ("weights", "upper", "goals", "penalties", "direction"):
                m.component(name)[k] = float(np.nan_to_num(getattr(scaled, name)[k], posinf=0))
            for row, limit in ((m.bounded[k], scaled.upper[k]), (m.aimed[k], scaled.goals[k])):
                (row.activate if math.isfinite(limit) else row.deactivate)()

    def _solve_from(self, start: Array, subproblem: Subproblem, scaled: Scaled, seconds: float) -> Outcome:
        m, traits, effort = self.model, self.traits, subproblem.effort
        for variable, value in zip(m.x.values(), start.tolist()):
            variable.set_value(value, skip_validation=True)
        for variable in (*m.over.values(), m.along):
            variable.value = 0
        limits = {traits.relative_gap: 0, traits.absolute_gap: effort.gap * scaled.factor, traits.nodes: effort.nodes}
        limits[traits.seconds] = math.ceil(max(seconds, 1)) if math.isfinite(seconds) else None
        options = {name: value for name, value in limits.items() if name and value is not None}
        with _quiet():
            results = self.solver.solve(m, load_solutions=False, options={**traits.settings, **options, **self.options})
        ending = str(results.solver.termination_condition)
        message = f"the solver reported '{ending}'"
        if ending == "infeasible":
            return Outcome("infeasible", bound=math.inf, message=message)
        if ending in ("unbounded", "infeasibleOrUnbounded") and subproblem.weights.any():
            return settle_unbounded(self, subproblem)
        if ending in FAILURES or not len(results.solution) or not len(results.solution(0).variable):
            reason = Reason.TIME if ending == "maxTimeLimit" else Reason.SOLVER
            return Outcome("unknown", message=f"{message}, with no plan", reason=reason)
        results.solver.status = "ok"
        m.solutions.load_from(results)
        plan = np.nan_to_num(np.array([variable.value for variable in m.x.values()], float))
        if ending not in ("optimal", "locallyOptimal", "globallyOptimal"):
            return Outcome("feasible", plan, message=message)
        value = float(subproblem.value(self.program.score(plan[None]).objectives[0]))
        if not self.is_global:
            return Outcome("optimal", plan)
        # A solver that was told of no gap, or of the user's, may have stopped at one.
        reported = results.problem.lower_bound
        if self.program.is_discrete and (self.options or not traits.relative_gap):
            bound = scaled.outward(reported) if isinstance(reported, int | float) else -math.inf
            return Outcome("optimal" if subproblem.closed(value, bound) else "feasible", plan, min(bound, value))
        return Outcome("optimal", plan, value - effort.gap * self.program.is_discrete)

"""Any solver that Pyomo can drive. The model is built once, and a subproblem changes only its parameters."""

import io
import logging
import math
import operator
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import MaxExpression, MinExpression
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from models.program import Program
from models.program.graph import FUNCTIONS, Array
from models.reductions.scaling import objective_scales
from solve.solvers.capabilities import KNOWN, Traits
from solve.solvers.subproblem import Outcome, Reason, Scaled, Subproblem, settle_unbounded
from solve.solvers.verbosity import is_verbose
from solve.system.programs import idaes_folders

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
LAST_OUTPUT = 300
"""Characters of a failed solver's output to show. The cause is nearly always at the end."""
SOLVED = ("optimal", "locallyOptimal", "globallyOptimal")
FAILURES = ("error", "solverFailure", "internalSolverError", "intermediateNonInteger", "unbounded")
LIMITS = {"maxTimeLimit": Reason.TIME} | dict.fromkeys(
    ("maxEvaluations", "maxIterations", "intermediateNonInteger"), Reason.NODES
)
"""Pyomo's interfaces each have their own name for a node limit."""
CPLEX_AT_NODE_LIMIT = (105, 106)
"""Its statuses with a plan and with none, which Pyomo calls errors."""
MOST_NODES, MOST_SECONDS = 2**31 - 1, 2_000_000
"""No limit, in numbers that every solver takes. GLPK counts milliseconds in 32 bits."""
CBC_SHELL = "CBCSHELL"
LIBRARY_PATH = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(sys.platform, "LD_LIBRARY_PATH")


@contextmanager
def _captured_log() -> Iterator[io.StringIO]:
    """Pyomo logs a failed solver's exit status and output, and then raises an error that has neither."""
    with LoggingIntercept(io.StringIO(), "pyomo", logging.ERROR) as text:
        yield text


def start_up_error(executable: str) -> str | None:
    """What a program prints if it cannot even be started, as when a library is missing."""
    try:
        ended = subprocess.run(
            [executable, "-v"], capture_output=True, text=True, errors="replace", timeout=5, input=""
        )
    except subprocess.TimeoutExpired:
        return None
    except OSError as error:
        return f"{error.strerror}."
    printed = " ".join((ended.stderr + ended.stdout).split())[-LAST_OUTPUT:]
    return f"it ended with status {ended.returncode}, and printed: {printed}" if ended.returncode else None


def _cbc_command(create: Callable[..., Any], *arguments: Any) -> Any:
    """Pyomo asks for statistics by `-stat=1`. Newer builds refuse the value, and none needs it."""
    command = create(*arguments)
    command.cmd = ["-stat" if each == "-stat=1" else each for each in command.cmd]
    return command


def open_solver(interface: str, executable: str | None = None) -> Any:
    """Pyomo's solver object, or None if it cannot run here."""
    # IDAES keeps its solvers' libraries beside them, and `import idaes` does the same.
    if executable and (folder := Path(executable).parent) in idaes_folders():
        folders = [*filter(None, os.environ.get(LIBRARY_PATH, "").split(os.pathsep)), str(folder)]
        os.environ[LIBRARY_PATH] = os.pathsep.join(dict.fromkeys(folders))
    try:
        with _captured_log():
            solver = pyo.SolverFactory(interface, **({"executable": executable} if executable else {}))
            if type(solver).__name__ == CBC_SHELL:
                solver.create_command_line = partial(_cbc_command, solver.create_command_line)
            return solver if solver.available(exception_flag=False) else None
    except Exception:  # Each interface fails in its own way when its solver is missing.
        return None


class External:
    def __init__(self, program: Program, options: Mapping[str, Any], solver: Any, family: str, is_global: bool) -> None:
        self.program, self.options, self.solver, self.is_global = program, options, solver, is_global
        self._family, self._is_loaded = family, False
        self._loaded_rows: list[Any] = []
        self.traits = KNOWN.get(family, Traits())
        # Pyomo takes a development build of CBC, which prints no version, for one from before warm starts.
        is_capable = type(solver).__name__ == CBC_SHELL or getattr(solver, "warm_start_capable", lambda: False)()
        self._takes_warm_start = program.is_discrete and is_capable
        count = program.objective_count
        self.scales = objective_scales(program, program.graph.linear[:count])[0]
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
        if family == "gurobi" and not program.is_linear:
            # Without an integer in the model, Pyomo reports the plan's value in place of Gurobi's bound.
            m.whole = pyo.Var(domain=pyo.Binary)
            m.rows.add(m.whole <= m.one)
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
        if isinstance(self.solver, PersistentSolver):
            self._update_persistent()

    def _update_persistent(self) -> None:
        """These interfaces keep the solver's model, and with it the basis, but must be told of each change."""
        m, solver = self.model, self.solver
        if not self._is_loaded:
            solver.set_instance(m)
        else:
            for row in self._loaded_rows:
                solver.remove_constraint(row)
            for variable in (*m.over.values(), m.along):
                solver.update_var(variable)
        self._loaded_rows = [row for row in (*m.bounded.values(), *m.aimed.values()) if row.active]
        if self._is_loaded:
            for row in self._loaded_rows:
                solver.add_constraint(row)
            solver.set_objective(m.value)
        self._is_loaded = True

    def _solve_from(self, start: Array, subproblem: Subproblem, scaled: Scaled, seconds: float) -> Outcome:
        m, traits, effort = self.model, self.traits, subproblem.effort
        for variable, value in zip(m.x.values(), start.tolist()):
            variable.set_value(value, skip_validation=True)
        objectives = self.program.score(start[None]).objectives[0] - self.constants
        with np.errstate(all="ignore"):
            slacks = np.nan_to_num(
                scaled.slacks(objectives * [pyo.value(each) for each in m.scales.values()]), posinf=0, neginf=0
            )
        for variable, value in zip((*m.over.values(), m.along, m.one), (*slacks.tolist(), 1)):
            variable.set_value(value, skip_validation=True)
        more = {"warmstart": True} if subproblem.starts and self._takes_warm_start else {}
        more |= {"tee": True} if is_verbose() else {}
        limits = {traits.relative_gap: 0, traits.absolute_gap: effort.gap * scaled.factor, traits.nodes: effort.nodes}
        limits[traits.seconds] = math.ceil(max(seconds, 1) + self._seconds_on_its_clock) if seconds < math.inf else None
        options = self._with_earlier_limits_lifted(
            {name: own for name, own in limits.items() if name and own is not None}
        )
        with _captured_log() as log:
            try:
                results = self.solver.solve(
                    m, load_solutions=False, options={**traits.settings, **options, **self.options}, **more
                )
            except ApplicationError as error:
                first, *output = log.getvalue().splitlines() or [str(error)]
                printed = " ".join(" ".join(output).split())[-LAST_OUTPUT:]
                return Outcome("unknown", message=f"{first}. {printed}".strip(), reason=Reason.CANNOT_START)
        ending = str(results.solver.termination_condition)
        if self._family == "cplex" and ending == "error" and self._native:
            ending = "maxEvaluations" if self._native.solution.get_status() in CPLEX_AT_NODE_LIMIT else ending
        message = f"the solver reported '{ending}'"
        if ending == "infeasible":
            return Outcome("infeasible", bound=math.inf, message=message)
        if ending in ("unbounded", "infeasibleOrUnbounded"):
            # With no objective, nothing is unbounded. Pyomo gives this name to GLPK's infeasible LPs too.
            has_objective = subproblem.weights.any() or subproblem.aimed.any()
            return settle_unbounded(self, subproblem) if has_objective else Outcome("infeasible", bound=math.inf)
        reason = LIMITS.get(ending, Reason.SOLVER)
        if ending in FAILURES or not len(results.solution) or not len(results.solution(0).variable):
            return Outcome("unknown", message=f"{message}, with no plan", reason=reason)
        reported = results.problem.lower_bound
        results.solver.status = "ok"
        m.solutions.load_from(results)
        plan = np.nan_to_num(np.array([variable.value for variable in m.x.values()], float))
        if not self.is_global:
            return Outcome("optimal" if ending in SOLVED else "feasible", plan, message=message)
        value = float(subproblem.value(self.program.score(plan[None]).objectives[0]))
        bound = self._bound(reported, scaled.apply(value), ending in SOLVED, effort.gap * scaled.factor)
        bound = min(scaled.invert(bound), value)
        is_closed = subproblem.closed(value, bound)
        return Outcome("optimal" if is_closed else "feasible", plan, bound, message=message, reason=reason)

    @property
    def _native(self) -> Any:
        """The solver's own model, where Pyomo keeps one."""
        return getattr(self.solver, "_solver_model", None)

    @property
    def _seconds_on_its_clock(self) -> float:
        """HiGHS counts an LP's time from its first solve."""
        return (
            self._native.getRunTime()
            if self._family == "highs" and self._native and not self.program.is_discrete
            else 0
        )

    def _with_earlier_limits_lifted(self, limits: dict[str, Any]) -> dict[str, Any]:
        """Most interfaces keep an option until it is set again."""
        lifted, own = vars(self.solver).setdefault("_paretoplan_lifted", {}), getattr(self.solver, "options", {})
        for name, most in ((self.traits.nodes, MOST_NODES), (self.traits.seconds, MOST_SECONDS)):
            if name in limits:
                lifted.setdefault(name, dict(own.items()).get(name, most))
        return lifted | limits

    def _bound(self, reported: Any, value: float, is_solved: bool, gap: float) -> float:
        """In the solver's units. Only an LP's optimum is its own bound; any other solve may have stopped at a gap."""
        if self.program.is_linear and not self.program.is_discrete:
            return value if is_solved else -math.inf
        if not isinstance(reported, int | float) or not math.isfinite(reported):
            return -math.inf
        bound = reported - self.traits.doubt * abs(reported)
        # CBC prints its bound rounded, or not at all. Its word that it met our own gap is a bound too.
        return max(bound, value - gap) if self._family == "cbc" and is_solved and not self.options else bound

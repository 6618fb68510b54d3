"""SCIP: global bounds for any algebraic model, and the fastest route for very many small integer solves."""

import math
import operator
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt as scip
from pyscipopt.scip import buildGenExprObj as general

from models.errors import InputError
from models.program import Program
from models.program.numerics import argument_ranges, leaves_usual_range
from models.reductions.big_m import BigMs
from models.reductions.scaling import objective_scales
from solve.solvers.subproblem import (
    MOST_OTHER_PLANS,
    Guarantee,
    Outcome,
    Reason,
    Scaled,
    Status,
    Style,
    Subproblem,
    settle_unbounded,
)
from solve.solvers.verbosity import is_verbose
from solve.solvers.work import nominal_seconds

OPERATIONS: dict[str, Any] = {
    "multiply": lambda left, right: general(left) * general(right),
    "divide": lambda left, right: general(left) / general(right),
    "power": lambda base, exponent: scip.exp(general(exponent) * scip.log(general(base))),
    "abs": lambda x: abs(general(x)),
    "log10": lambda x: scip.log(x) / math.log(10),
    "tan": lambda x: scip.sin(x) / scip.cos(x),
    "sinh": lambda x: (scip.exp(x) - scip.exp(-x)) / 2,
    "cosh": lambda x: (scip.exp(x) + scip.exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (scip.exp(2 * x) + 1),
    "min": lambda left, right: (left + right - abs(general(left - right))) / 2,
    "max": lambda left, right: (left + right + abs(general(left - right))) / 2,
    **{name: getattr(scip, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
}
WIDE_TANH = {"tanh": lambda x: 2 / (1 + scip.exp(-abs(general(x)) - x)) - 2 / (1 + scip.exp(x - abs(general(x))))}
NARROW_TANH = 8
"""Beyond this argument, the plain form's exponential nears SCIP's infinity. The wide form's never passes 1."""
CURVED_SCALE = 2.0**10
"""SCIP checks curved rows absolutely, so their coefficients are scaled down only beyond this."""
DEAR_AT_THE_ROOT = ("propagating/obbt", "heuristics/multistart", "heuristics/mpec")
"""On a flowsheet they take many times as long as the rest of the root, and no slice would get past them."""


class Scip:
    def __init__(self, program: Program, options: Mapping[str, Any], indicators: BigMs | None = None) -> None:
        self.program, self.options, self.indicators = program, options, indicators
        count = program.objective_count
        scales, self.tolerance = objective_scales(program, program.objective_terms)
        self.scales = np.where(
            program.nonlinear_outputs[:count], np.maximum(scales, np.minimum(1, CURVED_SCALE * scales)), scales
        )
        self.constants = program.graph.constants[:count]
        is_wide = any(np.abs(ends).max() > NARROW_TANH for ends in argument_ranges(program, "tanh"))
        self.operations = OPERATIONS | (WIDE_TANH if is_wide else {})
        self._guarantee = Guarantee.NONE if leaves_usual_range(program) else Guarantee.PROVEN
        self._built: dict[tuple[Any, ...], _Model] = {}

    def solve(self, subproblem: Subproblem) -> Outcome:
        program = self.program
        style = subproblem.effort.style if program.is_linear or subproblem.effort.style == "branching" else "thorough"
        outcome = self._model(subproblem, "brisk" if style == "lean" and self.indicators else style).solve(subproblem)
        if outcome.status == "infeasible" and program.is_linear and not (program.is_discrete or style == "lean"):
            # Presolve can lose an LP's every plan to rounding. A lean solve has none.
            return self._model(subproblem, "lean").solve(subproblem)
        return replace(outcome, guarantee=self._guarantee)

    def _model(self, subproblem: Subproblem, style: Style) -> "_Model":
        key = (
            style,
            subproblem.effort.relax,
            tuple(subproblem.weights < 0),
            tuple(subproblem.aimed),
            tuple(subproblem.penalties > 0),
        )
        if key not in self._built:
            self._built = dict(list(self._built.items())[-3:]) | {key: _Model(self, subproblem, style)}
        return self._built[key]


class _Model:
    """Built once for a shape of subproblem. Later solves change only numbers."""

    def __init__(self, backend: Scip, shape: Subproblem, style: Style) -> None:
        self.backend, self.style = backend, style
        program, count = backend.program, backend.program.objective_count
        self.model = model = scip.Model()
        model.hideOutput(not is_verbose())
        binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
        integer = {"none": program.integer, "part": binary & program.leading, "all": np.zeros_like(binary)}[
            shape.effort.relax
        ]
        self.is_relaxed = bool((integer != program.integer).any())
        self.variables = [
            model.addVar(vtype="B" if whole and two else "I" if whole else "C", lb=_finite(low), ub=_finite(high))
            for whole, two, low, high in zip(integer, binary, program.lower.tolist(), program.upper.tolist())
        ]
        if indicators := backend.indicators:
            program = indicators.capped(program, np.zeros(len(indicators)))
        self._switched_on, self._openings = program, list[tuple[Any, Any, Any]]()
        outputs = program.graph.translate(
            self.variables, backend.operations, _total, lambda base, n: general(base) ** n
        )
        for at, row in enumerate(indicators.rows.tolist() if indicators else ()):
            outputs[count + row] = outputs[count + row] - self._opening(at)
        for body, low, high in zip(outputs[count:], program.row_lower.tolist(), program.row_upper.tolist()):
            if math.isfinite(low) or math.isfinite(high):
                model.addCons(scip.ExprCons(body, lhs=_finite(low), rhs=_finite(high)))
        for level, columns in program.ordered_sets:
            (model.addConsSOS1 if level == 1 else model.addConsSOS2)([self.variables[column] for column in columns])
        self.objectives, self.levels = [], {}
        for k in range(count):
            objective = (outputs[k] - float(backend.constants[k])) * float(backend.scales[k])
            if program.nonlinear_outputs[k]:
                self.levels[k] = model.addVar(lb=None)
                side = operator.le if shape.weights[k] < 0 else operator.ge
                model.addCons(side(self.levels[k] - objective, 0))
                objective = _total([self.levels[k]])
            self.objectives.append(objective)
        self.upper_rows = [model.addCons(objective <= 0) for objective in self.objectives]
        self.along = model.addVar(lb=None) if shape.aimed.any() else None
        self.over = {k: model.addVar() for k in np.flatnonzero(shape.penalties > 0).tolist()}
        self.goal_rows = {
            k: model.addCons(self.objectives[k] - self.over.get(k, 0) <= 0)
            for k in np.flatnonzero(shape.aimed | (shape.penalties > 0)).tolist()
        }
        self._costs: tuple[float, ...] = ()
        self._configure()

    def _opening(self, at: int) -> Any:
        """How far a big-M row is opened: not at all unless one of its binaries is off."""
        model, indicators = self.model, self.backend.indicators
        assert indicators is not None
        switches = indicators.switches[[at]]
        opening, is_on = model.addVar(ub=float(np.abs(switches.data).sum())), model.addVar(vtype="B")
        offs = [1 - self.variables[j] if m > 0 else self.variables[j] for j, m in zip(switches.indices, switches.data)]
        model.addCons(is_on + scip.quicksum(offs) >= 1)
        self._openings.append((opening, is_on, model.getSlackVarIndicator(model.addConsIndicator(opening <= 0, is_on))))
        return float(indicators.signs[at]) * opening

    def _configure(self) -> None:
        model = self.model
        if self.style == "lean":
            for switch in (model.setPresolve, model.setSeparating, model.setHeuristics):
                switch(scip.SCIP_PARAMSETTING.OFF)
            model.setParam("misc/usesymmetry", 0)
        elif self.style == "brisk":
            # On small models, SCIP's usual rounds of cuts take ten times as long as the search that they save.
            model.setSeparating(scip.SCIP_PARAMSETTING.FAST)
            model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
        elif self.style == "branching":
            model.setParams({f"{name}/freq": -1 for name in DEAR_AT_THE_ROOT})
        # Solutions kept from the last solve would make this one depend on which worker gets it.
        model.setParams({"misc/transsolsorig": False, "limits/maxorigsol": 1, "misc/catchctrlc": False})
        if self.style != "default":
            model.setParam("numerics/feastol", self.backend.tolerance if self.backend.program.is_linear else 1e-7)
        if self.backend.indicators:
            # Otherwise SCIP turns an indicator on a bounded variable back into a big-M row.
            model.setParams({f"constraints/indicator/{name}": False for name in ("addcoupling", "sepacouplingcuts")})
        for name, value in self.backend.options.items():
            try:
                model.setParam(name, value)
            except Exception:  # PySCIPOpt raises a different kind for each mistake.
                raise InputError(f"SCIP does not accept the option {name}={value}.") from None

    def solve(self, subproblem: Subproblem) -> Outcome:
        model, effort = self.model, subproblem.effort
        scaled = Scaled.of(subproblem, self.backend.scales, self.backend.constants)
        self._state(scaled)
        limits = {"absgap": effort.gap * scaled.factor, "gap": effort.relative_gap}
        limits |= {"totalnodes": effort.nodes or -1, "time": min(max(effort.seconds, 1e-3), 1e20)}
        has_overtime = effort.overtime and subproblem.cutoff == math.inf
        limits["softtime"] = limits["time"] if has_overtime else -1
        limits["time"] += effort.overtime if has_overtime else 0
        model.setParams(
            {f"limits/{name}": v for name, v in limits.items() if f"limits/{name}" not in self.backend.options}
        )
        program, refused = self.backend.program, None
        try:
            if subproblem.starts and not self._start(start := subproblem.starts[0], scaled):
                scores = program.score(start[None])
                value = float(subproblem.value(scores.objectives[0]))
                if not scores.violation[0] and subproblem.admits(scores.objectives[0]) and value < subproblem.cutoff:
                    # It passes our check and not SCIP's tighter one, so it prunes as a cutoff.
                    refused, subproblem = start, replace(subproblem, cutoff=value - subproblem.allowed_gap(value) / 2)
            model.setObjlimit(min(scaled.apply(subproblem.cutoff), model.infinity()))
            model.optimizeNogil()
            is_measured = program.is_linear and program.is_discrete
            work = nominal_seconds(len(program.row_lower), model.getNLPIterations(), True) if is_measured else 0.0
            outcome = replace(self._outcome(subproblem, scaled), work=work)
            if refused is not None and outcome.plan is None and outcome.status != "unbounded":
                is_solved = outcome.status == "infeasible" and not self.is_relaxed
                return replace(outcome, status="optimal" if is_solved else "feasible", plan=refused)
            return outcome
        finally:
            model.freeTransform()

    def _state(self, scaled: Scaled) -> None:
        model = self.model
        for row, limit in zip(self.upper_rows, scaled.upper.tolist()):
            model.chgRhs(row, _finite(limit))
        for k, row in self.goal_rows.items():
            model.chgRhs(row, _finite(scaled.goals[k]))
            if scaled.direction[k]:
                model.chgCoefLinear(row, self.along, -scaled.direction[k])
        costs = (*scaled.weights.tolist(), *scaled.penalties.tolist())
        if costs != self._costs:
            terms = [weight * objective for weight, objective in zip(costs, self.objectives) if weight]
            terms += [float(scaled.penalties[k]) * over for k, over in self.over.items()]
            model.setObjective(scip.quicksum(terms + ([] if self.along is None else [self.along])))
            self._costs = costs

    def _start(self, plan: Any, scaled: Scaled) -> bool:
        """False if SCIP will refuse it. The check is left to SCIP where the model is linear, as it then agrees."""
        backend, count = self.backend, self.backend.program.objective_count
        outputs = self._switched_on.graph(plan[None])[0]
        objectives = (outputs[:count] - backend.constants) * backend.scales
        slacks = scaled.slacks(objectives)
        values = [*zip(self.variables, plan.tolist()), *((level, objectives[k]) for k, level in self.levels.items())]
        values += [(over, slacks[k]) for k, over in self.over.items()]
        values += [] if self.along is None else [(self.along, slacks[-1])]
        if indicators := backend.indicators:
            passed = np.maximum(indicators.signs * outputs[count + indicators.rows] - indicators.limits, 0)
            is_on = indicators.switches.maximum(0).sum(axis=1) - indicators.switches @ plan < indicators.references
            for (opening, switch, slack), amount, on in zip(self._openings, passed * ~is_on, is_on.tolist()):
                values += [(opening, amount), (switch, on), (slack, amount)]
        if not np.isfinite([value for _, value in values]).all():
            return False
        solution = self.model.createOrigSol()
        for variable, value in values:
            self.model.setSolVal(solution, variable, value)
        is_taken = backend.program.is_linear or self.model.checkSol(solution, printreason=False, original=True)
        self.model.addSol(solution)
        return bool(is_taken)

    def _outcome(self, subproblem: Subproblem, scaled: Scaled) -> Outcome:
        model = self.model
        status = model.getStatus()
        if status == "infeasible":
            return Outcome("infeasible", bound=subproblem.cutoff)
        if status == "unbounded":
            return Outcome("unbounded")
        if status == "inforunbd" and subproblem.weights.any():
            return settle_unbounded(self.backend, subproblem)
        solutions = model.getSols()[: 1 + MOST_OTHER_PLANS]
        plans = [np.array([model.getSolVal(solution, each) for each in self.variables]) for solution in solutions]
        dual = model.getDualbound()
        bound = min(scaled.invert(dual), subproblem.cutoff) if abs(dual) < 1e19 else -math.inf
        reason = {"timelimit": Reason.TIME, "totalnodelimit": Reason.NODES}.get(status, Reason.SOLVER)
        if not plans:
            return Outcome("unknown", bound=bound, message=f"SCIP: {status}", reason=reason)
        solved = status in ("optimal", "gaplimit") and not self.is_relaxed
        ending: Status = "optimal" if solved else "feasible"
        return Outcome(ending, plans[0], bound, plans[1:], message=f"SCIP: {status}", reason=reason)


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _total(terms: Any) -> Any:
    parts = list(terms)
    curved = [part for part in parts if isinstance(part, scip.scip.GenExpr)]
    return sum(curved, scip.quicksum(part for part in parts if not isinstance(part, scip.scip.GenExpr)))

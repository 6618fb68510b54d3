"""A Pyomo model with several objectives: its program, and the names in it. The model is never changed."""

import gc
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, SumExpression

from models.genes.evaluator import Evaluator
from models.genes.guide import Guide
from models.genes.parameters import Parameters, array_shape
from models.labels import index_label
from models.program import FEASIBILITY_TOLERANCE, UNDEFINED_EXCESS, Program
from models.program.compiler import Compiler
from models.program.disjunctions import as_written, find_switches
from models.program.graph import Array, Graph
from models.program.kinds import check_model
from models.program.limits import Limit
from models.program.picks import component_name as component_name
from models.program.picks import find_entries, named_objectives
from models.program.statement import BLOCKS as BLOCKS
from models.program.statement import Statement, with_finite_numbers
from models.program.suffixes import scaling_factors
from models.reductions.crisp import Cases, crisp
from models.reductions.presolve import Presolved, presolve
from models.reductions.rows import add_rows
from models.uncertain import Uncertain

Entry = tuple[str, Any]
"""A component's name and an index into it (None for a scalar)."""


class PyomoModel(Protocol):
    """A `ConcreteModel`. Pyomo ships no types, so this stands in for it."""

    def is_constructed(self) -> bool: ...


@contextmanager
def paused_collector() -> Iterator[None]:
    """Large models are millions of small objects, which the cycle collector would rescan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass
class Origin:
    """Where a problem came from."""

    name: str = "model"
    built_in: bool = False
    description: dict[str, Any] = field(default_factory=dict)
    """Example, variant, changed parameters and input tables, for `run.json`."""
    uncertain: Mapping[Entry, Uncertain] = field(default_factory=dict)
    """The model itself holds these parameters' expected values."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Samples of an uncertain parameter are clipped to its range."""
    structural: Collection[str] = ()
    """Uncertain parameters that are arguments of a build function, whatever `Param` shares their name."""
    linear_costs: Collection[str] = ()
    rebuild: Callable[[Mapping[Entry, float]], Any] | None = None
    """Builds the model again with crisp values for the uncertain parameters."""
    objectives: Sequence[Any] | Mapping[str, Any] | None = None
    """As `pick_objectives` takes them. Default: the model's Objectives."""
    required: Sequence[Limit] = ()
    own_variables: Collection[str] | None = None
    """After a transformation: the variables that the user wrote."""
    following: Sequence[int] = ()
    """The columns that equalities make follow the uncertain parameters."""
    symbolic: Mapping[Entry, Uncertain] = field(default_factory=dict)
    cases: Cases = field(default_factory=dict)
    """Of a crisp equivalent: the parameters that were uncertain, and the values at which their rows must hold."""
    staged: Callable[[], "Problem"] | None = None
    """Loads a paper that declares its recourse again, on scenarios drawn for the uncertain parameters."""
    notes: Sequence[str] = ()
    """How a model file was read, where it left a choice."""
    aims_at_gap: bool = False


class Problem:
    def __init__(self, model: Any, origin: Origin | None = None, _varies: "Problem | None" = None) -> None:
        self.model, self.origin = model, origin or Origin()
        guide = getattr(model, "guide", None)
        self.guide = guide if isinstance(guide, Guide) else Guide()
        with paused_collector():
            self._named: dict[str, Any]
            self._statement: Statement
            self._named, self._statement = (_varies._named, _varies._statement) if _varies else self._compiled()
            self.objective_names: list[str] = list(self._named)
            self.objectives, self.variables = list(self._named.values()), self._statement.variables
            self.signs = np.array([float(objective.sense) for objective in self.objectives])
            """Multiplies an objective into the minimised form that every method uses, and back."""
            own, cases = self._statement.constraints, self.origin.cases
            self.constraints = own + [own[row] for row, each in cases.items() for _ in each[1:]]
            self.own_rows = len(self.constraints)
            """The rows after these are the limits that a run requires."""
            is_same = _varies is not None and _varies.origin.cases == cases
            self._unlimited: Program = _varies._unlimited if _varies and is_same else self._crisp()
            self.required_rows, required = self._required_rows()
            self.constraints += required
            self.program = self._with_rows(self._unlimited, required)

    def _compiled(self) -> tuple[dict[str, Any], Statement]:
        check_model(self.model)
        named, origin = named_objectives(self.model, self.origin.objectives), self.origin
        are_means_enough = {name for name, _ in origin.uncertain} <= set(origin.linear_costs)
        symbolic = self._parameters(origin.symbolic) or ([] if are_means_enough else self.uncertain_parameters or [])
        return named, Statement(self.model, list(named.values()), symbolic)

    def _crisp(self) -> Program:
        program = crisp(self._statement.program, self._statement.means, self.origin.cases).program
        # A linear model's coefficients show all that there is to know of its scales.
        factors = None if program.is_linear else scaling_factors(self.model, self.variables, self.constraints)
        program = replace(program, switches=find_switches(self.constraints, self.column), given_factors=factors)
        return with_finite_numbers(program, [*self.objectives, *self.constraints])

    def _with_rows(self, program: Program, constraints: list[Any]) -> Program:
        if not constraints:
            return program
        return add_rows(program, crisp(self._statement.rows(constraints), self._statement.means).program).program

    def _parameters(self, entries: Iterable[Entry]) -> list[Any]:
        return [self.model.find_component(name)[index] for name, index in entries]

    @property
    def name(self) -> str:
        return self.origin.name

    def varied(self, **changes: Any) -> "Problem":
        """The same model with other limits, crisp values or objectives. Only other objectives compile it anew."""
        shares_statement = changes.keys() <= {"required", "following", "aims_at_gap"} or (
            "cases" in changes and "objectives" not in changes
        )
        return Problem(self.model, replace(self.origin, **changes), self if shares_statement else None)

    def limited_entries(self, limit: Limit) -> list[Any]:
        """A ceiling on the largest of some named expressions is one on each, which keeps its rows linear."""
        if limit.name in (names := self.objective_names):
            return [self.objectives[names.index(limit.name)]]
        entries = find_entries(self.model, limit.name)
        largest = getattr(entries[0], "expr", None) if len(entries) == 1 and limit.sign > 0 else None
        is_split = isinstance(largest, MaxExpression) and all(hasattr(each, "ctype") for each in largest.args)
        return list(largest.args) if is_split and largest is not None and largest.nargs() > 1 else entries

    def aiming_at(self, limit: Limit, earlier: Sequence[Limit]) -> "Problem":
        """Its first objective is `limit.sign` times the limit's worst entry, and only the earlier limits hold."""
        entries = [limit.sign * entry for entry in self.limited_entries(limit)]
        goal = entries[0] if len(entries) == 1 else MaxExpression(entries)
        own = {name: (each.expr, int(each.sense)) for name, each in zip(self.objective_names, self.objectives)}
        # A problem needs two objectives, and limits may name the model's own.
        kept = {each.name: own[each.name] for each in earlier if each.name in own} or dict([next(iter(own.items()))])
        return self.varied(objectives={"nearest to the limit": goal, **kept}, required=earlier)

    def _required_rows(self) -> tuple[list[Limit], list[Any]]:
        rows = {}
        for limit in self.origin.required:
            for entry in (entries := self.limited_entries(limit)):
                label = limit if len(entries) == 1 else limit._replace(name=component_name(entry))
                # Wrapped, a constant still makes a row, which every plan meets or none does.
                body = SumExpression([entry.expr if entry.ctype is pyo.Objective else entry])
                rows[str(label)] = label, (None, body, limit.value) if limit.sign > 0 else (limit.value, body, None)
        self._requirements = pyo.ConcreteModel()
        self._requirements.required = pyo.Constraint(
            list(rows), rule=lambda _, label: rows[label][1], doc="a limit that you set"
        )
        return [label for label, _ in rows.values()], list(self._requirements.required.values())

    @property
    def fingerprint(self) -> str:
        """Of the model and its data, whatever limits a run adds."""
        return self._unlimited.fingerprint

    def compile(self, compiler: Compiler, constraints: list[Any] | None = None) -> Program:
        """With inputs of the caller's choice."""
        return self._statement.compile(
            compiler, self.objectives, self.constraints if constraints is None else constraints
        )

    @cached_property
    def columns(self) -> dict[str, Array]:
        """Each variable component's columns, shaped as `Batch` describes."""
        return {
            variable.name: np.array([self._statement.column[id(entry)] for entry in variable.values()], int).reshape(
                array_shape(variable)
            )
            for variable in self.model.component_objects(pyo.Var, descend_into=BLOCKS)
            if all(id(entry) in self._statement.column for entry in variable.values())
        }

    @cached_property
    def search_program(self) -> Program:
        """The program with the guide's cuts, and its upper bounds lowered to what an efficient plan can need."""
        # They were derived at the uncertain parameters' means.
        if not self.origin.built_in or self.origin.cases:
            return self.program
        program, upper = self.program, self.program.upper.copy()
        if names := self.guide.cuts + self.guide.gap_cuts * self.origin.aims_at_gap:
            with paused_collector():
                cuts = [row for name in names for row in self.model.find_component(name).values()]
                program = self._with_rows(program, cuts)
        # Other objectives, or a limit on a quantity, can call for more than an efficient plan would otherwise need.
        is_changed = self.origin.objectives is not None or any(
            limit.name not in self.objective_names or limit.sign != self.signs[self.objective_names.index(limit.name)]
            for limit in self.origin.required
        )
        if is_changed or not self.guide.useful_upper:
            return program
        for name, useful in self.guide.useful_upper.items():
            upper[self.columns[name]] = np.minimum(upper[self.columns[name]], useful)
        return replace(program, upper=upper)

    @cached_property
    def presolved(self) -> Presolved:
        """What solvers get, and so what decides which of them can be used."""
        return presolve(self.search_program)

    @property
    def search_upper(self) -> Array:
        return self.search_program.upper

    @cached_property
    def evaluator(self) -> Evaluator:
        """Scores plans with every uncertain parameter at its expected value."""
        return Evaluator(
            self.program,
            self.guide,
            self.columns,
            self.rows,
            Parameters(self.model),
            self.search_program,
            self.origin.following,
        )

    @property
    def planning(self) -> Evaluator:
        """Completes a plan that a user gives."""
        return self.evaluator

    @property
    def auxiliary(self) -> set[str]:
        return self.evaluator.auxiliary

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """Each constraint component's rows."""
        rows: dict[str, list[int]] = {}
        for _, group in itertools.groupby(enumerate(self.constraints), lambda row: id(row[1].parent_component())):
            positions = [position for position, _ in group]
            rows.setdefault(self.constraints[positions[0]].parent_component().name, []).extend(positions)
        return rows

    @cached_property
    def decisions(self) -> list[Any]:
        """The variable components that a planner chooses."""
        if self.guide.decisions:
            return [self.model.find_component(name) for name in self.guide.decisions]
        variables, own = self.model.component_objects(pyo.Var, descend_into=BLOCKS), self.origin.own_variables
        return [
            variable for variable in variables if not variable.is_reference() and (own is None or variable.name in own)
        ]

    @cached_property
    def quantities(self) -> list[Any]:
        """The components written with each plan: the decisions, then what follows from them."""
        named = [self.model.find_component(name) for name in (*self.guide.reported, *self.guide.breakdown)]
        known = {component.name for component in (*self.decisions, *named)}
        # A variable that the user added to a guided model is neither a listed decision nor auxiliary.
        added = [
            self.model.find_component(name)
            for name in (self.columns if self.guide.decisions else ())
            if name not in known and name not in self.auxiliary
        ]
        return [*self.decisions, *added, *named]

    @cached_property
    def quantity_entries(self) -> list[Entry]:
        return [(name, index) for each in self.quantities for name in [each.name] for index in each]

    @cached_property
    def quantity_graph(self) -> Graph:
        return self.graph_of(entry for component in self.quantities for entry in component.values())

    def graph_of(self, expressions: Iterable[Any]) -> Graph:
        """With each uncertain parameter at its mean."""
        with paused_collector():
            return crisp(self._statement.quantities(expressions), self._statement.means).program.graph

    @cached_property
    def uncertain_parameters(self) -> list[Any] | None:
        """The uncertain `Param` entries. None if one shapes the model, which must then be rebuilt for each value."""
        if any(map(self.is_structural, {name for name, _ in self.origin.uncertain})):
            return None
        return self._parameters(self.origin.uncertain)

    def is_structural(self, name: str) -> bool:
        component = self.model.find_component(name)
        return name in self.origin.structural or not (
            isinstance(component, pyo.Var) or getattr(component, "mutable", False)
        )

    @cached_property
    def uncertain_program(self) -> Program:
        """The program with the uncertain parameters as further inputs."""
        if self._statement.parameters or not self.uncertain_parameters:
            return self._statement.program
        with paused_collector():
            return self.compile(Compiler(self.variables, self.uncertain_parameters))

    def uncertain_graph(self, entries: Iterable[Any]) -> Graph:
        """Of variables and named expressions, with the inputs of `uncertain_program`."""
        is_compiled = self._statement.parameters or not self.uncertain_parameters
        with paused_collector():
            return self._statement.quantities(
                entries, None if is_compiled else Compiler(self.variables, self.uncertain_parameters or ())
            ).graph

    @cached_property
    def has_linear_quantities(self) -> bool:
        """In the parameters that are compiled as inputs."""
        expressions = [entry for each in self.quantities if each.ctype is not pyo.Var for entry in each.values()]
        if not expressions or not self._statement.parameters:
            return True
        graph = self.uncertain_graph(expressions)
        return bool(graph.degrees(np.arange(graph.inputs) >= len(self.variables)).max() <= 1)

    def variables_named(self, text: str) -> list[Any]:
        return find_entries(self.model, text, (pyo.Var,))

    @cached_property
    def listed_columns(self) -> dict[tuple[str, str], int]:
        """Of the variables that plans list, by their names and labels there."""
        return {
            (each.name, index_label(index)): column
            for each in self.quantities
            if each.name in self.columns
            for index, column in zip(each, self.columns[each.name].ravel().tolist())
        }

    def column(self, variable: Any) -> int:
        return self._statement.column[id(variable)]

    def describe_excess(self, position: int, excess: float) -> str:
        """Puts one column of `Scores.excess` into words."""
        amount = excess + FEASIBILITY_TOLERANCE
        if excess >= UNDEFINED_EXCESS:
            return "an objective or constraint is undefined at this plan" + ", in some scenarios" * bool(
                self.origin.uncertain
            )
        if position < len(self.constraints):
            constraint = as_written(self.constraints[position])
            doc = constraint.parent_component().doc
            amount *= self.program.row_scale[position]
            return f"{component_name(constraint)}, by {amount:,.6g}" + (f" ({doc})" if doc else "")
        column = position - len(self.constraints)
        if column < len(self.variables):
            amount *= self.program.check.column_floor[column]
            bounds = f"{self.program.lower[column]:,.10g} to {self.program.upper[column]:,.10g}"
            bounds += " at the parameters' means" * (self.uncertain_parameters is None)
            return f"the bounds of {component_name(self.variables[column])} ({bounds}), by {amount:,.6g}"
        return f"a special ordered set, by {amount:,.6g}"

    def is_that_of(self, run: Mapping[str, Any]) -> bool:
        """Whether a `run.json` is of this model and data. A fingerprint can change with NumPy's last digit."""
        own, stored = self.origin.description, run.get("data", {})
        has_same_inputs = self.origin.built_in and all(own[key] == stored.get(key) for key in ("tables", "variant"))
        # Releases 1 and 2 rounded the values of uncertain parameters into the program in another order.
        if self._statement.parameters and str(run.get("versions", {}).get("paretoplan")).startswith(("0.1.", "0.2.")):
            has_same_inputs |= own.get("set") == stored.get("set") and not self.origin.built_in
        return run.get("fingerprint") == self.fingerprint or (has_same_inputs and run.get("model") == self.name)

    def initial_plan(self) -> Array:
        """The values that the model's variables hold; NaN where they hold none."""
        return np.array([getattr(variable, "value", None) for variable in self.variables], float)

"""One record for every source. A loader fills its `Contents`, and all else here follows from those."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from pyomo.core.expr import MaxExpression
from scipy import sparse

from models.errors import InputError
from models.genes.evaluator import Evaluator
from models.genes.guide import Guide
from models.genes.parameters import Parameters
from models.labels import Entry, index_label
from models.problem.contents import Contents, Staged
from models.problem.names import Names
from models.problem.origin import Origin
from models.problem.pyomo_model import (
    is_structural,
    limited_entries,
    pyomo_contents,
    uncertain_parameters,
)
from models.program import FEASIBILITY_TOLERANCE, UNDEFINED_EXCESS, Program
from models.program.compiler import Compiler
from models.program.graph import Array, Graph
from models.program.limits import Limit
from models.program.statement import Statement, paused_collector
from models.reductions.crisp import crisp
from models.reductions.presolve import Presolved, presolve
from models.stages.evaluator import ExtensiveEvaluator, FirstStageEvaluator, MasterEvaluator
from models.stages.extensive import Extensive
from models.stages.two_stage import TwoStage

NEAREST = "nearest to the limit"


class PyomoModel(Protocol):
    """A `ConcreteModel`. Pyomo ships no types, so this stands in for it."""

    def is_constructed(self) -> bool: ...


class Problem:
    def __init__(self, model: Any, origin: Origin | None = None, _varies: Contents | None = None) -> None:
        self.model, self.origin = model, origin or Origin()
        self._earlier = _varies
        self._contents: Contents | None = None
        self._master: Problem | None = None
        # Scenarios are dear to compile, and depend on a run's seed and limits. Any other model's faults show at once.
        self._contents = None if self.origin.staging else self.contents

    @property
    def contents(self) -> Contents:
        if self._contents is None:
            with paused_collector():
                self._contents = (self.origin.loader or pyomo_contents)(self.model, self.origin, self._earlier)
        return self._contents

    # The program, and its names.

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def program(self) -> Program:
        return self.contents.program

    @cached_property
    def names(self) -> Names:
        with paused_collector():
            return self.contents.names()

    @cached_property
    def objective_names(self) -> list[str]:
        return list(self.contents.objectives)

    @cached_property
    def signs(self) -> Array:
        """Multiplies an objective into the minimised form that every method uses, and back."""
        return np.array([float(each.sense) for each in self.contents.objectives.values()])

    @property
    def required_rows(self) -> list[Limit]:
        return self.contents.required

    @property
    def own_rows(self) -> int:
        """The rows after these are the limits that a run requires."""
        return self.contents.own_rows

    @cached_property
    def fingerprint(self) -> str:
        return self.contents.fingerprint()

    @cached_property
    def columns(self) -> dict[str, Array]:
        """Each variable component's columns, shaped as `Batch` describes."""
        return {name: each.columns for name, each in self.names.variables.items() if each.columns is not None}

    @property
    def rows(self) -> dict[str, list[int]]:
        """Each constraint component's rows."""
        return self.names.rows.groups

    @property
    def decision_columns(self) -> Array:
        return np.concatenate([np.empty(0, int), *(self.columns[name].ravel() for name in self.names.decisions)])

    @cached_property
    def quantity_entries(self) -> list[Entry]:
        return [(name, index) for name, each in self.names.listed.items() for index in each.indices]

    @cached_property
    def listed_columns(self) -> dict[tuple[str, str], int]:
        """Of the variables that plans list, by their names and labels there."""
        listed = self.names.listed.items()
        return {(name, index_label(index)): column for name, each in listed for index, column in each.places.items()}

    @cached_property
    def quantity_graph(self) -> Graph:
        if any(each.columns is None for each in self.names.listed.values()):
            return self.graph_of(entry for component in self.quantities for entry in component.values())
        columns, size = np.concatenate([self.columns[name].ravel() for name in self.names.listed]), self.program.size
        return Graph(size, [], sparse.eye_array(size, size + 1, format="csr")[columns])

    def initial_plan(self) -> Array:
        """The values that the model's variables hold; NaN where they hold none."""
        return np.array([getattr(variable, "value", None) for variable in self.variables], float)

    def describe_excess(self, position: int, excess: float) -> str:
        """Puts one column of `Scores.excess` into words."""
        amount, rows, columns = excess + FEASIBILITY_TOLERANCE, self.names.rows, self.names.columns
        if excess >= UNDEFINED_EXCESS:
            where = ", in some scenarios" * bool(self.origin.uncertain)
            return f"an objective or constraint is undefined at this plan{where}"
        if position < len(rows):
            amount, doc = amount * self.program.row_scale[position], rows.docs[position]
            return f"{rows.name(position)}, by {amount:,.6g}" + f" ({doc})" * bool(doc)
        if (column := position - len(rows)) < len(columns):
            amount *= self.program.check.column_floor[column]
            bounds = f"{self.program.lower[column]:,.10g} to {self.program.upper[column]:,.10g}"
            bounds += " at the parameters' means" * (self.uncertain_parameters is None)
            return f"the bounds of {columns.name(column)} ({bounds}), by {amount:,.6g}"
        return "the constraints of some scenarios" if self.is_by_formula else f"a special ordered set, by {amount:,.6g}"

    def is_that_of(self, run: Mapping[str, Any]) -> bool:
        """Whether a `run.json` is of this model and data. A fingerprint can change with NumPy's last digit."""
        own, stored = self.origin.description, run.get("data", {})
        has_same_inputs = self.origin.built_in and all(own[key] == stored.get(key) for key in ("tables", "variant"))
        # Releases 1 and 2 rounded the values of uncertain parameters into the program in another order.
        if self._has_parameters and str(run.get("versions", {}).get("paretoplan")).startswith(("0.1.", "0.2.")):
            has_same_inputs |= own.get("set") == stored.get("set") and not self.origin.built_in
        has_same_inputs &= run.get("model") == self.name and self.stages is None
        return run.get("fingerprint") == self.fingerprint or has_same_inputs

    # Its stages. The program is then their master program, or their extensive form.

    @property
    def stages(self) -> TwoStage | None:
        return self.contents.staged and self.contents.staged.stages

    @property
    def form(self) -> Extensive | None:
        return self.contents.staged and self.contents.staged.form

    @property
    def staged(self) -> Staged:
        """Of a problem that is known to have scenarios."""
        assert self.contents.staged is not None
        return self.contents.staged

    @property
    def is_drawn(self) -> bool:
        """Whether it has scenarios that were drawn, so that further ones can be."""
        return self.origin.staging is not None and isinstance(self.origin.staging.scenarios, int)

    @property
    def master(self) -> "Problem":
        return self._master or self

    @cached_property
    def extensive(self) -> "Problem":
        if self.stages is None or self._master is not None:
            return self._master.extensive if self._master else self
        with paused_collector():
            return self._holding(self.staged.extended())

    @cached_property
    def by_formula(self) -> "Problem":
        """For a heuristic, where a guide works out the recourse: the master program, scored in every scenario."""
        return self._holding(self.master.contents)

    @property
    def is_by_formula(self) -> bool:
        return self._master is not None and self.form is None

    def _holding(self, contents: Contents) -> "Problem":
        other = Problem(self.model, self.origin)
        other._master, other._contents = self.master, contents
        return other

    # What methods work with.

    @cached_property
    def guide(self) -> Guide:
        """Hooks know nothing of a decomposition, nor of a recourse that is no formula."""
        if (stages := self.stages) is None or (self._master is not None and stages.has_formula):
            return self.contents.guide
        return replace(self.contents.guide, complete=None, repair=None, paper_repair=None)

    @cached_property
    def search_program(self) -> Program:
        with paused_collector():
            return self.contents.for_search() if self.contents.for_search else self.program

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
        if self.form is not None:
            return ExtensiveEvaluator(self.form, self.planning, self.guide)
        if self.stages and self.is_by_formula:
            return MasterEvaluator(self.stages, self.program, self.planning, self.guide)
        parameters, following = Parameters(self.model), self.origin.following
        return Evaluator(self.program, self.guide, self.columns, self.rows, parameters, self.search_program, following)

    @cached_property
    def planning(self) -> Evaluator:
        """Completes a plan that a user gives: with scenarios, its first stage."""
        if self.stages is None or self._master is not None:
            return self._master.planning if self._master else self.evaluator
        return FirstStageEvaluator(self.stages, self.contents.guide, self.columns, self.rows, Parameters(self.model))

    @property
    def auxiliary(self) -> set[str]:
        return self.planning.auxiliary

    # The same source, asked something else.

    def varied(self, **changes: Any) -> "Problem":
        """Takes fields of `Origin`. Only other objectives, parameters or hooks compile the model anew."""
        origin = replace(self.origin, **changes)
        is_same = ([*origin.required], origin.staging) == ([*self.origin.required], self.origin.staging)
        if is_same and changes.keys() <= {"required", "staging"}:
            return self.master
        is_new = changes.keys() & {"objectives", "stale_hooks"} or ("uncertain" in changes and not origin.cases)
        return Problem(self.model, origin, None if is_new else self.master._contents)

    def aiming_at(self, limit: Limit, earlier: Sequence[Limit]) -> "Problem":
        """Its first objective is `limit.sign` times the limit's worst entry, and only the earlier limits hold."""
        own = self.contents.objectives
        goal = own[limit.name].subject if limit.name in own else limit.name, int(limit.sign)
        if self.stages is None and self.contents.statement and len(entries := self.limited_entries(limit)) > 1:
            goal = MaxExpression([limit.sign * entry for entry in entries]), 1
        # A problem needs two objectives, and limits may name the model's own. A measure also frees its constraint.
        kept = {name: each for name, each in own.items() if self.stages or name in (each.name for each in earlier)}
        picks = {NEAREST: goal, **(kept or dict([next(iter(own.items()))]))}
        problem = self.varied(objectives=picks, required=earlier, waived=self.origin.required)
        if problem.objective_names[0] != NEAREST:
            raise InputError(f"{limit.name} has several entries.")
        return problem

    # In the source's own objects. Those of a file are its `Quantity` records, and it has no expressions.

    @cached_property
    def variables(self) -> list[Any]:
        return list(self.names.columns.entries)

    @cached_property
    def constraints(self) -> list[Any]:
        return list(self.names.rows.entries)

    @cached_property
    def quantities(self) -> list[Any]:
        """The components written with each plan: the decisions, then what follows from them."""
        return [each if each.component is None else each.component for each in self.names.listed.values()]

    @property
    def decisions(self) -> list[Any]:
        return self.quantities[: len(self.names.decisions)]

    def variables_named(self, text: str) -> list[Any]:
        return [self.variables[column] for column in self.names.find(text)]

    def column(self, variable: Any) -> int:
        return self.names.columns.places[id(variable)]

    @property
    def _statement(self) -> Statement:
        if self.contents.statement is None:
            raise InputError(f"{self.name} holds numbers, and no Pyomo expressions.")
        return self.contents.statement

    @property
    def _has_parameters(self) -> bool:
        return bool(self.contents.statement and self.contents.statement.parameters)

    @property
    def objectives(self) -> list[Any]:
        statement = self.contents.statement
        return statement.objectives if statement and self.stages is None else list(self.contents.objectives.values())

    def limited_entries(self, limit: Limit) -> list[Any]:
        return limited_entries(self.model, dict(zip(self.objective_names, self._statement.objectives)), limit)

    def compile(self, compiler: Compiler, constraints: list[Any] | None = None) -> Program:
        """With inputs of the caller's choice."""
        rows = self.constraints if constraints is None else constraints
        return self._statement.compile(compiler, self.objectives, rows)

    def graph_of(self, expressions: Iterable[Any]) -> Graph:
        """With each uncertain parameter at its mean."""
        with paused_collector():
            return crisp(self._statement.quantities(expressions), self._statement.means).program.graph

    def is_structural(self, name: str) -> bool:
        return is_structural(self.model, self.origin, name)

    @cached_property
    def uncertain_parameters(self) -> list[Any] | None:
        """The uncertain `Param` entries. None if one shapes the model, which must then be rebuilt for each value."""
        return uncertain_parameters(self.model, self.origin)

    def _with_parameters(self) -> Compiler | None:
        """None if the statement's own compiler has them as inputs."""
        is_compiled = self._has_parameters or not self.uncertain_parameters
        return None if is_compiled else Compiler(self.variables, self.uncertain_parameters or ())

    @cached_property
    def uncertain_program(self) -> Program:
        """The program with the uncertain parameters as further inputs."""
        with paused_collector():
            return self.compile(compiler) if (compiler := self._with_parameters()) else self._statement.program

    def uncertain_graph(self, entries: Iterable[Any]) -> Graph:
        """Of variables and named expressions, with the inputs of `uncertain_program`."""
        with paused_collector():
            return self._statement.quantities(entries, self._with_parameters()).graph

    @cached_property
    def has_linear_quantities(self) -> bool:
        """In the parameters that are compiled as inputs."""
        named = (each.component for each in self.names.listed.values() if each.columns is None)
        if not (self._has_parameters and (expressions := [entry for each in named for entry in each.values()])):
            return True
        graph = self.uncertain_graph(expressions)
        return bool(graph.degrees(np.arange(graph.inputs) >= len(self._statement.variables)).max() <= 1)

"""A Pyomo model with several objectives, compiled for solvers and heuristics. The model is never changed."""

import gc
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import SumExpression
from pyomo.gdp import Disjunct

from models.errors import InputError
from models.genes.evaluator import Evaluator
from models.genes.guide import Guide
from models.program import FEASIBILITY_TOLERANCE, UNDEFINED_EXCESS, Program, SpecialOrderedSet
from models.program.compiler import Compiler, Form
from models.program.graph import Array, Graph
from models.program.kinds import check_model
from models.program.limits import Limit
from models.program.picks import component_name as component_name
from models.program.picks import find_entries, pick_objectives, too_few_objectives
from models.uncertain import Uncertain

Entry = tuple[str, Any]
"""A component's name and an index into it (None for a scalar)."""

BLOCKS = (pyo.Block, Disjunct)
"""A transformed Disjunct keeps its variables."""
MOST_OBJECTIVES = 20
RESERVED_COLUMNS = ("point", "status", "gap", "goal_type", "priorities")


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


class Problem:
    def __init__(self, model: Any, origin: Origin | None = None) -> None:
        check_model(model)
        self.model = model
        self.origin = origin or Origin()
        guide = getattr(model, "guide", None)
        self.guide = guide if isinstance(guide, Guide) else Guide()
        self.objectives, names = _objectives(model, self.origin.objectives)
        if len(self.objectives) < 2:
            raise too_few_objectives(model, len(self.objectives))
        if len(self.objectives) > MOST_OBJECTIVES:
            raise InputError(
                f"The model has {len(self.objectives):,} objectives, and the limit is {MOST_OBJECTIVES}: with more, "
                "almost every plan is non-dominated. Add some together, or make them constraints."
            )
        self.objective_names: list[str] = []
        for name in names:
            while name in (*RESERVED_COLUMNS, *self.objective_names):
                name += "_objective"
            self.objective_names.append(name)
        self.signs = np.array([float(objective.sense) for objective in self.objectives])
        """Multiplies an objective into the minimised form that every method uses, and back."""
        with paused_collector():
            self.variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
            if not self.variables:
                raise InputError("The model has no variables.")
            self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
            self.own_rows = len(self.constraints)
            """The rows after these are the limits that a run requires."""
            self.required_rows: list[Limit] = []
            self.constraints += self._required_rows()
            self._column = {id(variable): column for column, variable in enumerate(self.variables)}
            self._compiler = Compiler(self.variables)
            self.program = self.compile(self._compiler)

    @property
    def name(self) -> str:
        return self.origin.name

    def varied(self, **changes: Any) -> "Problem":
        """The same model with other objectives or limits."""
        return Problem(self.model, replace(self.origin, **changes))

    def limited_entries(self, limit: Limit) -> list[Any]:
        names = self.objective_names
        return (
            [self.objectives[names.index(limit.name)]] if limit.name in names else find_entries(self.model, limit.name)
        )

    def _required_rows(self) -> list[Any]:
        rows = {}
        for limit in self.origin.required:
            for entry in (entries := self.limited_entries(limit)):
                label = limit if len(entries) == 1 else limit._replace(name=component_name(entry))
                # Wrapped, a constant still makes a row, which every plan meets or none does.
                body = SumExpression([entry.expr if entry.ctype is pyo.Objective else entry])
                rows[str(label)] = label, (None, body, limit.value) if limit.sign > 0 else (limit.value, body, None)
        self._requirements, self.required_rows = pyo.ConcreteModel(), [label for label, _ in rows.values()]
        self._requirements.required = pyo.Constraint(
            list(rows), rule=lambda _, label: rows[label][1], doc="a limit that you set"
        )
        return list(self._requirements.required.values())

    @cached_property
    def fingerprint(self) -> str:
        """Of the model and its data, whatever limits a run adds."""
        is_plain = len(self.constraints) == self.own_rows
        return (
            self.program if is_plain else self.compile(Compiler(self.variables), self.constraints[: self.own_rows])
        ).fingerprint

    def compile(self, compiler: Compiler, constraints: list[Any] | None = None) -> Program:
        constraints = self.constraints if constraints is None else constraints
        forms = [
            {slot: sign * coefficient for slot, coefficient in _form(compiler, objective, objective.expr).items()}
            for objective, sign in zip(self.objectives, self.signs)
        ]
        limits = []
        for constraint in constraints:
            form, low, high = _row(compiler, constraint)
            forms.append(form)
            limits.append((low, high))
        graph = compiler.graph(forms)
        if not np.isfinite(graph.outputs.data).all():
            row = graph.outputs.tocoo().row[~np.isfinite(graph.outputs.data)][0]
            raise InputError(f"{[*self.objectives, *constraints][row].name} holds a NaN or infinite number.")
        integer = np.array([variable.is_integer() for variable in self.variables])
        lower, upper = np.array([_bounds(variable) for variable in self.variables], float).T
        lower = np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0
        upper = np.where(integer, np.floor(upper + 1e-9), upper)
        ordered_sets = [
            SpecialOrderedSet(
                ordered.level,
                tuple(self._column[id(v)] for v, _ in sorted(ordered.get_items(), key=lambda item: item[1])),
            )
            for ordered in self.model.component_data_objects(pyo.SOSConstraint, active=True)
        ]
        row_lower, row_upper = np.array(limits, float).reshape(-1, 2).T
        return Program(graph, len(self.objectives), lower, upper, integer, row_lower, row_upper, ordered_sets)

    @cached_property
    def columns(self) -> dict[str, Array]:
        """Each variable component's columns, shaped as `Batch` describes."""
        return {
            variable.name: np.array([self._column[id(entry)] for entry in variable.values()], int).reshape(
                _shape(variable)
            )
            for variable in self.model.component_objects(pyo.Var, descend_into=BLOCKS)
            if all(id(entry) in self._column for entry in variable.values())
        }

    @cached_property
    def search_program(self) -> Program:
        """The program with the guide's cuts, and its upper bounds lowered to what an efficient plan can need."""
        if not self.origin.built_in:
            return self.program
        program, upper = self.program, self.program.upper.copy()
        if self.guide.cuts:
            with paused_collector():
                cuts = [row for name in self.guide.cuts for row in self.model.find_component(name).values()]
                program = self.compile(self._compiler, self.constraints + cuts)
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

    @property
    def search_upper(self) -> Array:
        return self.search_program.upper

    @cached_property
    def evaluator(self) -> Evaluator:
        """Scores plans with every uncertain parameter at its expected value."""
        return Evaluator(
            self.program, self.guide, self.columns, self.rows, _Parameters(self.model), self.search_program
        )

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
            if name not in known and name not in self.evaluator.auxiliary
        ]
        return [*self.decisions, *added, *named]

    @cached_property
    def quantity_entries(self) -> list[Entry]:
        return [(name, index) for each in self.quantities for name in [each.name] for index in each]

    @cached_property
    def quantity_graph(self) -> Graph:
        with paused_collector():
            entries = (entry for component in self.quantities for entry in component.values())
            return self._compiler.graph([_form(self._compiler, entry, entry) for entry in entries])

    @cached_property
    def uncertain_parameters(self) -> list[Any] | None:
        """The uncertain `Param` entries. None if one shapes the model, which must then be rebuilt for each value."""
        if any(map(self.is_structural, {name for name, _ in self.origin.uncertain})):
            return None
        return [self.model.find_component(name)[index] for name, index in self.origin.uncertain]

    def is_structural(self, name: str) -> bool:
        return name in self.origin.structural or not getattr(self.model.find_component(name), "mutable", False)

    @cached_property
    def uncertain_program(self) -> Program:
        """The program with the uncertain parameters as further inputs."""
        with paused_collector():
            return self.compile(Compiler([*self.variables, *(self.uncertain_parameters or ())]))

    def column(self, variable: Any) -> int:
        return self._column[id(variable)]

    def describe_excess(self, position: int, excess: float) -> str:
        """Puts one column of `Scores.excess` into words."""
        amount = excess + FEASIBILITY_TOLERANCE
        if excess >= UNDEFINED_EXCESS:
            return "an objective or constraint is undefined at this plan" + ", in some scenarios" * bool(
                self.origin.uncertain
            )
        if position < len(self.constraints):
            constraint = self.constraints[position]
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
        return run.get("fingerprint") == self.fingerprint or (has_same_inputs and run.get("model") == self.name)

    def initial_plan(self) -> Array:
        """The values that the model's variables hold; NaN where they hold none."""
        return np.array([variable.value for variable in self.variables], float)


class _Parameters(dict[str, Array]):
    """The parameters that a model's hooks read, as arrays. A pickled copy has no model, so it holds them all."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self._model = model

    def __missing__(self, name: str) -> Array:
        parameter = self._model.find_component(name)
        if parameter is None:
            raise InputError(f"The model's guide reads '{name}', which is not one of its variables or parameters.")
        values = np.array([pyo.value(parameter[index]) for index in parameter.index_set()], float)
        self[name] = values.reshape(1, *_shape(parameter))
        return self[name]

    def __reduce__(self) -> tuple[Any, ...]:
        for parameter in self._model.component_objects(pyo.Param) if hasattr(self._model, "guide") else ():
            try:
                self[parameter.name]
            except (TypeError, ValueError):
                continue  # Text and sparse parameters have no array form.
        return dict, (dict(self),)


def _objectives(model: Any, picks: Any) -> tuple[list[Any], list[str]]:
    if picks is None:
        blocks = model.block_data_objects(active=True)
        own = [each for block in blocks for each in block.component_data_objects(pyo.Objective, descend_into=False)]
        return own, [each.name for each in own]
    picked = pick_objectives(model, picks)
    objectives = [pyo.Objective(expr=1 * entry, sense=sense, name=name) for name, (entry, sense) in picked.items()]
    for objective in objectives:
        objective.construct()
    return objectives, list(picked)


def _shape(component: Any) -> tuple[int, ...]:
    if not component.is_indexed():
        return ()
    sets = list(component.index_set().subsets(expand_all_set_operators=False))
    shape = tuple(len(each) for each in sets) if all(each.isfinite() for each in sets) else ()
    return shape if shape and math.prod(shape) == len(component) else (len(component),)


def _form(compiler: Compiler, component: Any, expression: Any) -> Form:
    try:
        return compiler.form(expression)
    except InputError as error:
        raise InputError(f"In {component.name}: {error}.") from None


def _row(compiler: Compiler, constraint: Any) -> tuple[Form, float, float]:
    low, body, high = constraint.to_bounded_expression()
    limits = [
        missing if side is None else compiler.constant(_form(compiler, constraint, side))
        for side, missing in ((low, -math.inf), (high, math.inf))
    ]
    if limits[0] is None or limits[1] is None:
        # A side with an uncertain parameter moves into the body.
        if low is not None and high is not None and not constraint.equality:
            middle, half_width = (low + high) / 2, (high - low) / 2
            body, limits = abs(body - middle) - half_width, [-math.inf, 0.0]
        else:
            body = body - (high if low is None else low)
            limits = [-math.inf if low is None else 0.0, math.inf if high is None else 0.0]
    form = _form(compiler, constraint, body)
    constant = compiler.take_constant(form)
    lower, upper = (np.array(limits, float) - constant).tolist()
    if math.isnan(lower) or math.isnan(upper):
        raise InputError(f"{constraint.name} holds a NaN or infinite number.")
    return form, lower, upper


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed but has no value.")
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(f"The domain of {variable.name} is neither an interval nor a range of integers.")
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high

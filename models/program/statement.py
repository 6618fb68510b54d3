"""A Pyomo model's components, and the program that they are compiled into, once."""

import gc
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from models.errors import InputError
from models.program import Program, SpecialOrderedSet
from models.program.compiler import Compiler, fixed_value
from models.program.entries import row_of_entries
from models.program.graph import Array, Form
from models.program.kinds import REMEDIES
from models.program.suffixes import ordered_sets

BLOCKS = (pyo.Block, Disjunct)
"""A transformed Disjunct keeps its variables."""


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


class Statement:
    def __init__(
        self, model: Any, objectives: list[Any], parameters: Sequence[Any], more_rows: Sequence[Any] = ()
    ) -> None:
        """`parameters` stay symbolic: they are further inputs of the program."""
        self._model, self.objectives, self.parameters = model, objectives, parameters
        self.means = [float(pyo.value(parameter)) for parameter in parameters]
        self.variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
        if not self.variables:
            raise InputError("The model has no variables.")
        self.constraints = [*model.component_data_objects(pyo.Constraint, active=True), *more_rows]
        self.column = {id(variable): column for column, variable in enumerate(self.variables)}
        integer = np.array([variable.is_integer() for variable in self.variables])
        lower, upper = np.array([_bounds(variable) for variable in self.variables], float).T
        lower = np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0
        self._domain = lower, np.where(integer, np.floor(upper + 1e-9), upper), integer
        self._ordered_sets = [
            SpecialOrderedSet(level, tuple(map(self._column_of, own))) for level, own in ordered_sets(model)
        ]
        self._compiler = Compiler(self.variables, parameters)
        self.program = self.compile(self._compiler, objectives, self.constraints)

    @cached_property
    def columns(self) -> dict[str, Array]:
        return columns_by_name(self._model, self.column)

    def _column_of(self, variable: Any) -> int:
        if id(variable) not in self.column:
            raise InputError(f"A special ordered set holds {variable.name}, which is no variable of this model.")
        return self.column[id(variable)]

    def rows(self, constraints: Sequence[Any]) -> Program:
        """Further constraints, with no objective."""
        return self.compile(self._compiler, (), constraints)

    def quantities(self, entries: Iterable[Any], compiler: Compiler | None = None) -> Program:
        """Variables and named expressions, as the objectives of a program with no row."""
        compiler = compiler or self._compiler
        forms, none = [_form(compiler, entry, entry) for entry in entries], np.empty(0)
        return Program(compiler.graph(forms), len(forms), *self._domain, none, none)

    def compile(self, compiler: Compiler, objectives: Sequence[Any], constraints: Sequence[Any]) -> Program:
        forms = [
            {slot: int(each.sense) * coefficient for slot, coefficient in _form(compiler, each, each.expr).items()}
            for each in objectives
        ]
        limits = []
        for constraint in constraints:
            form, low, high = _row(compiler, constraint)
            forms.append(form)
            limits.append((low, high))
        row_lower, row_upper = np.array(limits, float).reshape(-1, 2).T
        program = Program(
            compiler.graph(forms), len(objectives), *self._domain, row_lower, row_upper, self._ordered_sets
        )
        return with_finite_numbers(program, [*objectives, *constraints])


def array_shape(component: Any) -> tuple[int, ...]:
    if not component.is_indexed():
        return ()
    sets = list(component.index_set().subsets(expand_all_set_operators=False))
    shape = tuple(len(each) for each in sets) if all(each.isfinite() for each in sets) else ()
    return shape if shape and math.prod(shape) == len(component) else (len(component),)


def columns_by_name(model: Any, column: dict[int, int]) -> dict[str, Array]:
    """Each variable component's columns, with an axis for each set if it is dense. `column` goes by identity."""
    return {
        each.name: np.array([column[id(entry)] for entry in each.values()], int).reshape(array_shape(each))
        for each in model.component_objects(pyo.Var, descend_into=BLOCKS)
        if all(id(entry) in column for entry in each.values())
    }


def with_finite_numbers(program: Program, components: Sequence[Any]) -> Program:
    """`components` are those of its outputs."""
    outputs = program.graph.outputs
    undefined = program.objective_count + np.flatnonzero(np.isnan(program.row_lower) | np.isnan(program.row_upper))
    for output in (*undefined, *row_of_entries(outputs)[~np.isfinite(outputs.data)]):
        raise InputError(f"{components[output].name} holds a NaN or infinite number.")
    return program


def _form(compiler: Compiler, component: Any, expression: Any) -> Form:
    try:
        return compiler.form(expression)
    except InputError as error:
        raise InputError(f"In {component.name}: {error}.") from None


def _row(compiler: Compiler, constraint: Any) -> tuple[Form, float, float]:
    if hasattr(constraint, "_complementarity"):
        raise InputError(
            f"{constraint.name} is a complementarity condition for .nl files. {REMEDIES['Complementarity']}."
        )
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
    return form, limits[0] - constant, limits[1] - constant  # type: ignore[operator]


def _bounds(variable: Any) -> tuple[Any, Any]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed but has no value.")
        return fixed_value(variable), fixed_value(variable)
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(f"The domain of {variable.name} is neither an interval nor a range of integers.")
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high

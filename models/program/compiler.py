"""Turns Pyomo expressions into a `Graph`."""

import sys
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import ExternalFunctionExpression
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.numvalue import value

from models.errors import InputError
from models.program.builder import Builder
from models.program.graph import OPERATIONS, Form

DEEPEST_EXPRESSION, CALLS_A_LEVEL = 100_000, 5
"""Nested calls, and how many of them one level of an expression can take."""
INTEGER_TOLERANCE = 1e-5
"""The widest of the usual solvers' defaults."""


def fixed_value(variable: Any) -> float | None:
    """An integer variable may have been fixed at what a solver left in it."""
    number = variable.value
    is_near = number is not None and variable.is_integer() and abs(number - np.round(number)) <= INTEGER_TOLERANCE
    return round(number) if is_near else number


class Compiler(Builder):
    """`inputs` stay symbolic, unless they are fixed variables. `parameters` follow them, and always do."""

    def __init__(self, inputs: Sequence[Any], parameters: Sequence[Any] = ()) -> None:
        super().__init__(len(inputs) + len(parameters))
        self._slots = {id(item): slot for slot, item in enumerate(inputs) if not getattr(item, "fixed", False)}
        self._slots |= {id(item): slot for slot, item in enumerate(parameters, len(inputs))}
        # The expression is kept with its form so that its id cannot be reused.
        self._seen: dict[int, tuple[Any, Form]] = {}

    def form(self, expression: Any) -> Form:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, DEEPEST_EXPRESSION))
        try:
            return self._form(expression)
        except RecursionError:
            raise InputError(
                f"the expression is nested more than {DEEPEST_EXPRESSION // CALLS_A_LEVEL:,} levels deep. Name a part "
                "of it as a Var, with a constraint"
            ) from None
        finally:
            sys.setrecursionlimit(limit)

    def _form(self, expression: Any) -> Form:
        form: Form = {}
        self._add(expression, 1.0, form)
        return form

    def _add(self, expression: Any, factor: float, form: Form) -> None:
        if (slot := self._slots.get(id(expression))) is not None:
            form[slot] = form.get(slot, 0.0) + factor
        elif expression.__class__ in native_types:
            form[self._one] = form.get(self._one, 0.0) + factor * expression
        else:
            _handler(expression.__class__)(self, expression, factor, form)

    def _add_sum(self, expression: Any, factor: float, form: Form) -> None:
        for term in expression.args:
            self._add(term, factor, form)

    def _add_negation(self, expression: Any, factor: float, form: Form) -> None:
        self._add(expression.args[0], -factor, form)

    def _add_product(self, expression: Any, factor: float, form: Form) -> None:
        left, right = expression.args
        if left.__class__ in native_types:
            self._add(right, factor * left, form)
        else:
            self._add_shared(expression, factor, form)

    def _add_leaf(self, expression: Any, factor: float, form: Form) -> None:
        if expression.is_variable_type() and not expression.fixed:
            raise InputError(f"variable {expression.name} is not part of this model")
        number = fixed_value(expression) if expression.is_variable_type() else value(expression, exception=False)
        if number is None:
            raise InputError(f"{expression.name} has no value")
        self._add(float(number), factor, form)

    def _add_shared(self, expression: Any, factor: float, form: Form) -> None:
        if id(expression) not in self._seen:
            self._seen[id(expression)] = expression, self._expand(expression)
        for slot, coefficient in self._seen[id(expression)][1].items():
            form[slot] = form.get(slot, 0.0) + factor * coefficient

    def _expand(self, expression: Any) -> Form:
        if expression.is_named_expression_type():
            if expression.expr is None:
                raise InputError(f"{expression.name} has no expression")
            return self._form(expression.expr)
        operation = _operation(expression)
        arguments = [self._form(argument) for argument in expression.args]
        if operation == "between":
            low, middle, high = arguments
            first, second = ("less" if strict else "less_equal" for strict in expression.strict)
            return self.apply("multiply", self.apply(first, low, middle), self.apply(second, middle, high))
        if operation in ("min", "max"):
            return reduce(lambda left, right: self.apply(operation, left, right), arguments)
        return self.apply(operation, *arguments)


@cache
def _handler(kind: Any) -> Callable[[Compiler, Any, float, Form], None]:
    if issubclass(kind, numeric.SumExpression | numeric.NPV_SumExpression):
        return Compiler._add_sum
    if issubclass(kind, numeric.NegationExpression):
        return Compiler._add_negation
    if issubclass(kind, numeric.ProductExpression):
        return Compiler._add_product
    if issubclass(kind, float | int | np.number | np.bool_):
        return lambda compiler, number, factor, form: compiler._add(float(number), factor, form)
    return Compiler._add_shared if hasattr(kind, "args") else Compiler._add_leaf


_OPERATION_OF = {
    numeric.ProductExpression: "multiply",
    numeric.DivisionExpression: "divide",
    numeric.PowExpression: "power",
    numeric.MinExpression: "min",
    numeric.MaxExpression: "max",
    numeric.Expr_ifExpression: "if",
    relational.EqualityExpression: "equal",
    relational.RangedExpression: "between",
}


def _operation(expression: Any) -> str:
    for kind, operation in _OPERATION_OF.items():
        if isinstance(expression, kind):
            return operation
    if isinstance(expression, relational.InequalityExpression):
        return "less" if expression.strict else "less_equal"
    if isinstance(expression, numeric.UnaryFunctionExpression) and expression.getname() in OPERATIONS:
        return expression.getname()
    if isinstance(expression, ExternalFunctionExpression):
        raise InputError(
            f"{expression.getname()} is an external function, and only algebraic expressions can be compiled. Use an "
            "algebraic form or a fitted surrogate; in IDAES, a property package that needs no external function"
        )
    raise InputError(f"{type(expression).__name__} is not supported; use Pyomo's algebraic functions")

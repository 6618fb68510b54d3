"""Turns Pyomo expressions into a `Graph`, folding constants and sharing repeated subexpressions."""

import sys
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.numvalue import value

from models.errors import InputError
from models.program.graph import OPERATIONS, Graph, Node, stack_rows

Form = dict[int, float]
"""A weighted sum of slots."""

DEEPEST_EXPRESSION = 100_000


class Compiler:
    """`inputs` are the variables and parameters that stay symbolic. Fixed variables are constants."""

    def __init__(self, inputs: Sequence[Any]) -> None:
        self._one = len(inputs)
        self._slots = {id(item): slot for slot, item in enumerate(inputs) if not getattr(item, "fixed", False)}
        self._nodes: dict[Node, int] = {}
        # The expression is kept with its form so that its id cannot be reused.
        self._seen: dict[int, tuple[Any, Form]] = {}

    def form(self, expression: Any) -> Form:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, DEEPEST_EXPRESSION))
        try:
            return self._form(expression)
        finally:
            sys.setrecursionlimit(limit)

    def constant(self, form: Form) -> float | None:
        if not form:
            return 0.0
        return form.get(self._one) if len(form) == 1 else None

    def take_constant(self, form: Form) -> float:
        return form.pop(self._one, 0.0)

    def graph(self, forms: Sequence[Form]) -> Graph:
        """A graph with these outputs, and only the nodes that they need."""
        first, nodes = self._one + 1, list(self._nodes)
        outputs = stack_rows(forms, first + len(nodes))
        needed = np.zeros(outputs.shape[1], bool)
        needed[:first] = needed[outputs.indices] = True
        for position in reversed(range(len(nodes))):
            if needed[first + position]:
                needed[list(nodes[position].arguments)] = True
        renumbered = (np.cumsum(needed) - 1).tolist()
        kept = [
            node._replace(arguments=tuple(renumbered[slot] for slot in node.arguments))
            for node, keep in zip(nodes, needed[first:])
            if keep
        ]
        return Graph(self._one, kept, outputs[:, np.flatnonzero(needed)])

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
        number = value(expression, exception=False)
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
            return self._apply("multiply", self._apply(first, low, middle), self._apply(second, middle, high))
        if operation in ("min", "max"):
            return reduce(lambda left, right: self._apply(operation, left, right), arguments)
        return self._apply(operation, *arguments)

    def _apply(self, operation: str, *arguments: Form) -> Form:
        constants = [self.constant(argument) for argument in arguments]
        if None not in constants:
            with np.errstate(all="ignore"):
                return {self._one: float(OPERATIONS[operation](*constants))}
        first, last = constants[0], constants[-1]
        if operation == "multiply" and first is not None:
            return _scaled(arguments[1], first)
        if operation == "multiply" and last is not None:
            return _scaled(arguments[0], last)
        if operation == "divide" and last:
            return _scaled(arguments[0], 1 / last)
        if operation == "if" and first is not None:
            return arguments[1 if first else 2]
        if operation == "power" and last is not None:
            if last in (0, 1):
                return arguments[0] if last else {self._one: 1.0}
            return {self._intern(Node("constant_power", (self._slot(arguments[0]),), (last,))): 1.0}
        return {self._intern(Node(operation, tuple(map(self._slot, arguments)))): 1.0}

    def _slot(self, form: Form) -> int:
        terms = sorted((slot, coefficient) for slot, coefficient in form.items() if coefficient)
        if len(terms) == 1 and terms[0][1] == 1:
            return terms[0][0]
        return self._intern(Node("linear", tuple(slot for slot, _ in terms), tuple(float(c) for _, c in terms)))

    def _intern(self, node: Node) -> int:
        return self._nodes.setdefault(node, self._one + 1 + len(self._nodes))


def _scaled(form: Form, factor: float) -> Form:
    return {slot: coefficient * factor for slot, coefficient in form.items()} if factor else {}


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
    raise InputError(f"{type(expression).__name__} is not supported; use Pyomo's algebraic functions")

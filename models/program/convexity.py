"""Proves a program convex once its integers are fixed: quadratic parts by their matrices, the rest by composition."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from models.program.graph import Array, Node
from models.program.quadratics import Products, square_root
from models.program.statement import Statement

Kind = Literal["linear", "quadratic", "convex"]


class Quadratic(NamedTuple):
    """sign·output = |root·x|² + linear·(x, 1), and matrix = rootᵀ·root."""

    sign: float
    matrix: sparse.csr_array
    root: sparse.csr_array
    linear: sparse.csr_array


@dataclass(frozen=True)
class Convexity:
    kind: Kind
    quadratics: dict[int, Quadratic]
    """By output."""


class Shape(NamedTuple):
    """Both curvatures hold for an affine slot."""

    is_convex: bool
    is_concave: bool
    low: float = -math.inf
    high: float = math.inf

    def times(self, factor: float) -> "Shape":
        low, high = sorted((self.low * factor, self.high * factor))
        return Shape(*(self[:2] if factor > 0 else self[1::-1]), low, high)  # type: ignore[call-arg]


UNKNOWN = Shape(False, False)


def prove_convex(program: Statement, lower: Array, upper: Array) -> Convexity | None:
    if not program.nonlinear_outputs.any():
        return Convexity("linear", {})
    graph, products, count = program.graph, Products.of(program.graph), program.objective_count
    on_products, others = graph.nonlinear[:, products.nodes], np.setdiff1d(range(len(graph.nodes)), products.nodes)
    on_others = graph.nonlinear[:, others]
    shapes = _shapes(program, lower, upper) if on_others.nnz else []
    tops, bottoms = np.append(np.zeros(count), program.row_upper), np.append(np.full(count, -np.inf), program.row_lower)
    quadratics = {}
    for output in np.flatnonzero(program.nonlinear_outputs & (np.isfinite(tops) | np.isfinite(bottoms))).tolist():
        sign = float(np.isfinite(tops[output])) - float(np.isfinite(bottoms[output]))
        rest = on_others[[output]]
        parts = (shapes[graph.first_node + others[at]].times(sign * n) for at, n in zip(rest.indices, rest.data))
        if not sign or not all(part.is_convex for part in parts):
            return None
        whole = sign * products.matrix(on_products[[output]])
        if (root := square_root(whole[:-1][:, :-1])) is None:
            return None
        # The last row holds half of each linear term, and all of the constant.
        halves = whole[[-1]] @ sparse.diags_array(np.append(np.full(graph.inputs, 2.0), 1))
        linear = (sign * graph.outputs[[output]][:, : graph.first_node] + halves).tocsr()
        quadratics[output] = Quadratic(sign, whole[:-1][:, :-1], root, linear)
    return Convexity("convex" if on_others.nnz else "quadratic", quadratics)


def _shapes(program: Statement, lower: Array, upper: Array) -> list[Shape]:
    shapes = [Shape(True, True, low, high) for low, high in zip([*lower.tolist(), 1.0], [*upper.tolist(), 1.0])]
    nodes = dict(enumerate(program.graph.nodes, program.graph.first_node))
    for node in nodes.values():
        shapes.append(_special(node, nodes, shapes) or _composed(node, [shapes[slot] for slot in node.arguments]))
    return shapes


def _special(node: Node, nodes: dict[int, Node], shapes: list[Shape]) -> Shape | None:
    """Convex forms that no rule of composition reaches: a norm, a log of summed exponentials, and x·log(x)."""
    inner = nodes.get(node.arguments[-1]) if node.arguments else None
    is_root = node.operation == "sqrt" or (node.operation, node.numbers) == ("constant_power", (0.5,))
    if (
        inner
        and inner.operation == "linear"
        and min(inner.numbers, default=0) > 0
        and (is_root or node.operation == "log")
    ):
        wanted = ("constant_power", (2.0,)) if is_root else ("exp", ())
        terms = [nodes.get(slot) for slot in inner.arguments if shapes[slot][2:] != (1.0, 1.0)]
        if all(
            each and (each.operation, each.numbers) == wanted and all(shapes[each.arguments[0]][:2]) for each in terms
        ):
            return Shape(True, False, 0.0 if is_root else -math.inf)
    for first, second in (node.arguments, node.arguments[::-1]) if node.operation == "multiply" else ():
        if nodes.get(second) == Node("log", (first,)) and all(shapes[first][:2]) and shapes[first].low >= 0:
            return Shape(True, False)
    return None


def _composed(node: Node, parts: list[Shape]) -> Shape:
    operation, _, numbers = node
    if operation == "linear":
        terms = [part.times(number) for part, number in zip(parts, numbers)]
        convex, concave, lows, highs = zip(*terms) if terms else ((), (), (), ())
        return Shape(all(convex), all(concave), sum(lows), sum(highs))
    if operation == "max":
        return Shape(all(p.is_convex for p in parts), False, max(p.low for p in parts), max(p.high for p in parts))
    if operation == "min":
        return Shape(False, all(p.is_concave for p in parts), min(p.low for p in parts), min(p.high for p in parts))
    first, last = parts[0], parts[-1]
    if operation == "divide" and first.low == first.high:
        return _power(last, -1.0).times(first.low or 1.0)
    if operation == "power" and first.low == first.high > 0 and first.low != 1:
        return Shape(last.times(math.log(first.low)).is_convex, False, 0.0)
    if operation == "multiply" and len(set(node.arguments)) == 1:
        return _power(first, 2.0)
    if operation in ("constant_power", "sqrt"):
        return _power(first, numbers[0] if numbers else 0.5)
    if operation in ("abs", "cosh"):
        return _power(first, 2.0)
    if operation == "exp":
        return Shape(first.is_convex, False, 0.0)
    if operation in ("log", "log10"):
        return Shape(False, first.is_concave, 0.0 if first.low >= 1 else -math.inf)
    return UNKNOWN


def _power(base: Shape, exponent: float) -> Shape:
    is_affine = base.is_convex and base.is_concave
    if exponent > 0 and exponent % 2 == 0:
        return Shape(
            is_affine or (base.is_convex and base.low >= 0) or (base.is_concave and base.high <= 0), False, 0.0
        )
    if 0 < exponent < 1:
        # Where the base is negative there is no value, so that part is outside the model.
        return Shape(False, base.is_concave, 0.0)
    if base.low < 0:
        return UNKNOWN
    return Shape(base.is_convex if exponent > 0 else base.is_concave, False, 0.0)

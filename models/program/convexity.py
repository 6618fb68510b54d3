"""Proves a program convex once its integers are fixed.

Quadratic parts are proven by their matrices, and the rest by the composition rules of disciplined convex programming.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from models.program.formulation import Formulation
from models.program.graph import Array, Node
from models.program.intervals import slot_bounds
from models.program.quadratics import Products, square_root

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


Curvature = tuple[bool, bool]
"""Whether a slot is convex, and whether it is concave. An affine one is both."""
UNKNOWN, CONVEX = (False, False), (True, False)


class Shape(NamedTuple):
    is_convex: bool
    is_concave: bool
    low: float
    high: float


def _times(curvature: Curvature | Shape, factor: float) -> Curvature:
    return (curvature[0], curvature[1]) if factor > 0 else (curvature[1], curvature[0])


def prove_convex(program: Formulation, bounds: Callable[[], tuple[Array, Array]]) -> Convexity | None:
    if not program.nonlinear_outputs.any():
        return Convexity("linear", {})
    graph, products, count = program.graph, Products.of(program.graph), program.objective_count
    on_products, others = graph.nonlinear[:, products.nodes], np.setdiff1d(range(len(graph.nodes)), products.nodes)
    on_others = graph.nonlinear[:, others]
    shapes = _shapes(program, bounds()) if on_others.nnz else []
    tops, bottoms = np.append(np.zeros(count), program.row_upper), np.append(np.full(count, -np.inf), program.row_lower)
    quadratics = {}
    for output in np.flatnonzero(program.nonlinear_outputs & (np.isfinite(tops) | np.isfinite(bottoms))).tolist():
        sign = float(np.isfinite(tops[output])) - float(np.isfinite(bottoms[output]))
        rest = on_others[[output]]
        parts = (_times(shapes[graph.first_node + others[at]], sign * n) for at, n in zip(rest.indices, rest.data))
        if not sign or not all(is_convex for is_convex, _ in parts):
            return None
        whole = sign * products.matrix(on_products[[output]])
        if (root := square_root(whole[:-1][:, :-1])) is None:
            return None
        # The last row holds half of each linear term, and all of the constant.
        halves = whole[[-1]] @ sparse.diags_array(np.append(np.full(graph.inputs, 2.0), 1))
        linear = (sign * graph.outputs[[output]][:, : graph.first_node] + halves).tocsr()
        quadratics[output] = Quadratic(sign, whole[:-1][:, :-1], root, linear)
    return Convexity("convex" if on_others.nnz else "quadratic", quadratics)


def _shapes(program: Formulation, bounds: tuple[Array, Array]) -> list[Shape]:
    graph = program.graph
    low, high = (side.tolist() for side in slot_bounds(graph, *bounds))
    shapes = [Shape(True, True, *ends) for ends in zip(low[: graph.first_node], high)]
    nodes = dict(enumerate(graph.nodes, graph.first_node))
    for slot, node in nodes.items():
        curvature = _special(node, nodes, shapes) or _composed(node, [shapes[each] for each in node.arguments])
        shapes.append(Shape(*curvature, low[slot], high[slot]))
    return shapes


def _special(node: Node, nodes: dict[int, Node], shapes: list[Shape]) -> Curvature | None:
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
            return CONVEX
    for first, second in (node.arguments, node.arguments[::-1]) if node.operation == "multiply" else ():
        if nodes.get(second) == Node("log", (first,)) and all(shapes[first][:2]) and shapes[first].low >= 0:
            return CONVEX
    return None


def _composed(node: Node, parts: list[Shape]) -> Curvature:
    operation, _, numbers = node
    if operation in ("linear", "max", "min"):
        terms = [_times(part, number) for part, number in zip(parts, numbers or [1.0] * len(parts))]
        return operation != "min" and all(t[0] for t in terms), operation != "max" and all(t[1] for t in terms)
    first, last = parts[0], parts[-1]
    if operation == "divide" and first.low == first.high:
        return _times(_power(last, -1.0), first.low or 1.0)
    if operation == "power" and first.low == first.high > 0 and first.low != 1:
        return _times(last, math.log(first.low))[0], False
    if operation in ("abs", "cosh") or (operation == "multiply" and len(set(node.arguments)) == 1):
        return _power(first, 2.0)
    if operation in ("constant_power", "sqrt"):
        return _power(first, numbers[0] if numbers else 0.5)
    return operation == "exp" and first.is_convex, operation in ("log", "log10") and first.is_concave


def _power(base: Shape, exponent: float) -> Curvature:
    if exponent > 0 and exponent % 2 == 0:
        is_affine = base.is_convex and base.is_concave
        return is_affine or (base.is_convex and base.low >= 0) or (base.is_concave and base.high <= 0), False
    if 0 < exponent < 1:
        # Where the base is negative there is no value, so that part is outside the model.
        return False, base.is_concave
    return UNKNOWN if base.low < 0 else (base.is_convex if exponent > 0 else base.is_concave, False)

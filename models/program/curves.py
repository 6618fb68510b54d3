"""Recognises programs whose nonlinear terms are each a convex or concave function of one linear expression."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from models.program.formulation import Formulation
from models.program.graph import Array, stack_rows
from models.program.intervals import activity

EXP, LOG, POWER = range(3)
_KINDS = {"exp": (EXP, 1.0), "log": (LOG, 1.0), "sqrt": (POWER, 0.5), "multiply": (POWER, 2.0)}
CANCELLED = 1e-14
"""Of its terms: a sum this small is their rounding error. As a coefficient, it can stall the simplex for a minute."""


@dataclass
class Curves:
    """Curve i at position s in [0, 1] is f(low + s·width) = its chord + depth·sag(s).

    Each sag is convex, zero at both ends and −1 in the middle, whatever the curve's size or direction.
    """

    kind: Array
    exponent: Array
    low: Array
    width: Array
    arguments: sparse.csr_array
    """Curves by variables, and then the number 1."""
    uses: sparse.csr_array
    """Outputs by curves."""

    def __post_init__(self) -> None:
        every = np.arange(len(self.kind))
        self.first, middle, last = (self._function(every, np.full(len(every), s))[0] for s in (0.0, 0.5, 1.0))
        self.rise = last - self.first
        self.depth = self.first + self.rise / 2 - middle
        self.depth[np.abs(self.depth) <= 1e-14 * np.abs(middle)] = 0

    def _function(self, curves: Array, positions: Array) -> tuple[Array, Array]:
        kind, power = self.kind[curves], self.exponent[curves]
        x = self.low[curves] + positions * self.width[curves]
        with np.errstate(all="ignore"):
            value = np.choose(kind, [np.exp(x), np.log(x), x**power])
            slope = np.choose(kind, [value, 1 / x, power * x ** (power - 1)])
            return value, slope * self.width[curves]

    def sag(self, curves: Array, positions: Array) -> tuple[Array, Array]:
        """Values and slopes."""
        value, slope = self._function(curves, positions)
        depth = np.where(self.depth[curves] == 0, np.inf, self.depth[curves])
        with np.errstate(invalid="ignore"):
            return (value - self.first[curves] - positions * self.rise[curves]) / depth, (
                slope - self.rise[curves]
            ) / depth

    def positions(self, plan: Array) -> Array:
        return np.clip((self.arguments @ np.append(plan, 1) - self.low) / np.where(self.width, self.width, 1), 0, 1)

    def chords(self, program: Formulation) -> sparse.csr_array:
        """The outputs with each curve replaced by its chord. The last column holds the constants."""
        slope = self.rise / np.where(self.width, self.width, 1)
        constant = sparse.coo_array(
            (self.first - slope * self.low, (np.arange(len(slope)), np.full(len(slope), program.size))),
            shape=self.arguments.shape,
        )
        straight = program.graph.outputs[:, : program.size + 1]
        lines = sparse.diags_array(slope) @ self.arguments + constant
        sums = (straight + self.uses @ lines).tocsr()
        return sums.multiply(abs(sums) > CANCELLED * (abs(straight) + abs(self.uses) @ abs(lines))).tocsr()


def find_curves(program: Formulation, bounds: tuple[Array, Array] | None = None) -> Curves | None:
    """None if some term has another form, an unbounded argument, or a change of curvature."""
    graph = program.graph
    forms, kinds, nodes = [], [], []
    for position, (operation, arguments, numbers) in enumerate(graph.nodes):
        if operation == "linear":
            if max(arguments, default=0) >= graph.first_node:
                return None
            continue
        if len(set(arguments)) > 1 or operation not in (*_KINDS, "constant_power"):
            return None
        if (form := graph.affine(arguments[0])) is None:
            return None
        forms.append(form)
        kinds.append(_KINDS.get(operation) or (POWER, numbers[0]))
        nodes.append(position)
    matrix = stack_rows(forms, graph.first_node)
    lower, upper = bounds or (program.lower, program.upper)
    low, high = activity(matrix, np.append(lower, 1), np.append(upper, 1))
    kind, exponent = np.array(kinds).reshape(-1, 2).T
    low = np.where((kind == POWER) & (low > -1e-12) & (low < 0), 0, low)
    any_sign = (kind == EXP) | ((kind == POWER) & (exponent > 0) & (exponent % 2 == 0))
    from_zero = (kind == POWER) & (exponent > 0) & (low == 0)
    if not (np.isfinite(high - low) & (any_sign | from_zero | (low > 0))).all():
        return None
    curves = Curves(kind.astype(int), exponent, low, high - low, matrix, graph.nonlinear[:, nodes])
    return curves if (np.abs(curves.depth) < 1e15).all() else None

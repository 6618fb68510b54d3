"""The arrays that state a program, and what can be read off them."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from models.program.entries import row_of_entries, with_values
from models.program.graph import Array, Graph


class Steps(NamedTuple):
    sizes: tuple[float, ...]
    """Zero where there is no grid."""
    continuous: tuple[bool, ...]


class SpecialOrderedSet(NamedTuple):
    level: int
    columns: tuple[int, ...]

    def first_used(self, plan: Array) -> int:
        """The position from which `level` members hold the most of a plan."""
        size = np.abs(plan[list(self.columns)])
        return int((size if self.level == 1 or len(size) == 1 else size[1:] + size[:-1]).argmax())


class Factors(NamedTuple):
    """What the user multiplies the first variables and the first rows by, to bring them near 1. NaN where nothing."""

    columns: Array
    rows: Array


@dataclass(frozen=True)
class Formulation:
    """Minimise the graph's first outputs while the others stay between their row bounds.

    The graph's inputs are the variables, followed by any uncertain parameters.
    """

    graph: Graph
    objective_count: int
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    ordered_sets: list[SpecialOrderedSet] = field(default_factory=list)
    given_steps: Steps | None = None
    """The objectives' steps, where a reduction has hidden them behind continuous variables."""
    following: tuple[int, ...] = ()
    """Integers that a formula works out from the other variables. A rough solve lets them take fractions."""
    switches: Array = field(default_factory=lambda: np.empty((0, 2), int))
    """Pairs of a row and a binary. A row of a disjunct is there only while all its binaries are 1."""
    given_factors: Factors | None = None

    def __post_init__(self) -> None:
        for name in ("lower", "upper", "integer", "row_lower", "row_upper"):
            view = np.asarray(getattr(self, name)).view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def is_linear(self) -> bool:
        return not self.graph.nodes

    @property
    def is_discrete(self) -> bool:
        return bool((self.integer & (self.lower < self.upper)).any() or self.ordered_sets)

    @cached_property
    def binary(self) -> Array:
        return self.integer & (self.lower == 0) & (self.upper == 1)

    @cached_property
    def leading(self) -> Array:
        """The integers that do not follow from the others."""
        marks = self.integer.copy()
        marks[list(self.following)] = False
        return marks

    @cached_property
    def in_ordered_sets(self) -> Array:
        marks = np.zeros(self.size, bool)
        marks[[column for each in self.ordered_sets for column in each.columns]] = True
        return marks

    @cached_property
    def row_matrix(self) -> sparse.csr_array:
        """The rows' linear terms."""
        return self.graph.linear[self.objective_count :][:, : self.size]

    @cached_property
    def nonlinear_outputs(self) -> Array:
        return np.diff(self.graph.nonlinear.indptr) > 0

    @property
    def objective_terms(self) -> sparse.csr_array:
        """Each objective's coefficients, on inputs and nodes alike."""
        count = self.objective_count
        return sparse.hstack([self.graph.linear[:count], self.graph.nonlinear[:count]], format="csr")

    @cached_property
    def whole_outputs(self) -> Array:
        """Outputs that are linear in integer variables alone."""
        continuous = np.ones(self.graph.inputs)
        continuous[: self.size] = ~self.integer
        return (abs(self.graph.linear) @ continuous == 0) & ~self.nonlinear_outputs

    def snap(self, plans: Array) -> Array:
        """Plans with integers rounded and bounds met."""
        return np.clip(np.where(self.integer, np.round(plans), plans), self.lower, self.upper) + 0.0

    def absent_rows(self, plans: Array) -> Array:
        """By plan and row: whether it is of a disjunct that the plan does not choose."""
        marks = np.zeros((len(plans), len(self.row_lower)), bool)
        plan, pair = np.nonzero(plans[:, self.switches[:, 1]] == 0)
        marks[plan, self.switches[pair, 0]] = True
        return marks

    def with_outputs(self, outputs: sparse.csr_array, **changes: Any) -> Self:
        outputs = sparse.csr_array(outputs, copy=True)
        outputs.eliminate_zeros()
        outputs.sort_indices()
        return replace(self, graph=Graph(self.graph.inputs, self.graph.nodes, outputs), **changes)

    def with_constants_in_limits(self) -> Self:
        outputs, constants = self.graph.outputs, self.graph.constants[self.objective_count :]
        is_moved = (outputs.indices == self.graph.inputs) & (row_of_entries(outputs) >= self.objective_count)
        limits = {"row_lower": self.row_lower - constants, "row_upper": self.row_upper - constants}
        return self.with_outputs(with_values(outputs, np.where(is_moved, 0, outputs.data)), **limits)

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the model or its data do."""
        digest = hashlib.sha256(repr((self.objective_count, self.graph.nodes, self.ordered_sets)).encode())
        outputs = self.graph.outputs
        for array in (self.lower, self.upper, self.integer, self.row_lower, self.row_upper):
            digest.update(np.asarray(array, float).tobytes())
        for array in (outputs.indptr, outputs.indices, outputs.data):
            digest.update(np.asarray(array, float).tobytes())
        return digest.hexdigest()

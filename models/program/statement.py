"""A compiled problem as plain arrays, and the check of a plan against them."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program.graph import Array, Graph

FEASIBILITY_TOLERANCE = 1e-6
UNDEFINED_EXCESS = 1e12


class SpecialOrderedSet(NamedTuple):
    level: int
    columns: tuple[int, ...]


class Scores(NamedTuple):
    """One row per plan. `excess` is positive where a constraint or a bound is broken."""

    objectives: Array
    excess: Array

    @property
    def violation(self) -> Array:
        return np.maximum(self.excess, 0).sum(axis=1)


@dataclass
class Statement:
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

    @cached_property
    def row_scale(self) -> Array:
        bounds = np.abs([self.row_lower, self.row_upper])
        size = np.where(np.isfinite(bounds), bounds, 0).max(axis=0)
        # Sums of integers are exact, so a relative tolerance would let whole units through.
        return np.maximum(1, np.where(self.whole_outputs[self.objective_count :], size * 1e-6, size))

    def snap(self, plans: Array) -> Array:
        """Plans with integers rounded and bounds met."""
        return np.clip(np.where(self.integer, np.round(plans), plans), self.lower, self.upper) + 0.0

    def score(self, inputs: Array) -> Scores:
        """Objectives, and the excess of each row, then each variable, then each ordered set."""
        outputs = self.graph(inputs)
        objectives, rows = outputs[:, : self.objective_count], outputs[:, self.objective_count :]
        plans = inputs[:, : self.size]
        with np.errstate(invalid="ignore"):
            parts = [
                np.maximum(self.row_lower - rows, rows - self.row_upper) / self.row_scale,
                np.maximum(self.lower - plans, plans - self.upper),
            ]
        for level, columns in self.ordered_sets:
            size = np.abs(plans[:, columns])
            allowed = size if level == 1 or len(columns) == 1 else size[:, 1:] + size[:, :-1]
            parts.append((size.sum(axis=1) - allowed.max(axis=1))[:, None])
        excess = np.hstack(parts) - FEASIBILITY_TOLERANCE
        undefined = ~np.isfinite(outputs).all(axis=1)
        if undefined.any():
            excess[undefined] = np.nan_to_num(excess[undefined], nan=UNDEFINED_EXCESS, posinf=UNDEFINED_EXCESS)
            excess[undefined & ~np.isfinite(objectives).all(axis=1), -1] = UNDEFINED_EXCESS
        return Scores(objectives, excess)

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

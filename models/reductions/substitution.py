"""Substitutes defined variables: those that an equality only names, such as an objective kept in a variable."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import row_of_entries, with_values
from models.program.graph import Array, Graph
from models.program.intervals import ROUNDING
from models.reductions.reduction import Postsolve, Reduced

MOST_OTHER_ROWS = 2
"""Each further row that holds the variable gets a copy of its definition, which would fill the matrix."""
DEEPEST = 6
"""Of nested definitions. A longer chain is a stock balance, whose substitution grows with its length squared."""


@dataclass(frozen=True)
class _Definitions(Postsolve):
    graph: Graph
    columns: Array
    terms: sparse.csr_array
    """Each column's value, as a sum of slots."""

    def invert(self, plans: Array) -> Array:
        plans = plans.copy()
        plans[:, self.columns] = (self.terms @ self.graph.slots(plans)).T
        return plans

    def invert_duals(self, on_rows: Array, on_columns: Array) -> tuple[Array, Array]:
        """A substituted variable's bound has no dual price here."""
        return on_rows, np.where(np.isin(np.arange(on_columns.shape[-1]), self.columns), np.nan, on_columns)


def substitute(program: Program) -> Reduced:
    """Rows and columns keep their positions: a substituted variable is fixed at 0, and its row holds its bounds."""
    stages: list[Postsolve] = []
    graph = program.graph
    while len(stages) < DEEPEST and len((pivots := _find_pivots(program))[0]):
        rows, columns, coefficients = pivots
        outputs, at = program.graph.outputs, rows + program.objective_count
        every, shape = np.arange(len(rows)), (len(rows), outputs.shape[1])
        own = sparse.csr_array((coefficients, (every, columns)), shape=shape)
        sides = sparse.csr_array((program.row_lower[rows], (every, np.full(len(rows), program.graph.inputs))), shape)
        terms = (sparse.diags_array(1 / coefficients) @ (sides - (outputs[at] - own))).tocsr()
        stages.append(_Definitions(graph, columns, terms))
        kept = with_values(outputs, np.where(np.isin(row_of_entries(outputs), at), 0, outputs.data))
        bounded = np.isfinite(program.lower[columns]) | np.isfinite(program.upper[columns])
        uses = kept[:, columns] + sparse.csr_array((bounded * 1.0, (at, every)), shape=(outputs.shape[0], len(rows)))
        rest = with_values(kept, np.where(np.isin(kept.indices, columns), 0, kept.data))
        total = (rest + uses @ terms).tocsr()
        # What is left of terms that cancel is rounding, and would pass for a tiny coefficient.
        total = total.multiply(abs(total) > ROUNDING * (abs(rest) + abs(uses) @ abs(terms))).tocsr()
        lower, upper, row_lower, row_upper = map(
            np.copy, (program.lower, program.upper, program.row_lower, program.row_upper)
        )
        row_lower[rows], row_upper[rows], lower[columns], upper[columns] = lower[columns], upper[columns], 0, 0
        program = program.with_outputs(total, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
        program = program.with_constants_in_limits()
    return Reduced(program, tuple(stages))


def _find_pivots(program: Program) -> tuple[Array, Array, Array]:
    """Rows, columns and coefficients. Each variable is in one equality only, so the definitions are independent."""
    matrix, size = program.row_matrix, program.size
    row, column, is_equality = row_of_entries(matrix), matrix.indices, program.row_lower == program.row_upper
    varies = ~program.integer & (program.lower < program.upper)
    eligible = varies & ~program.graph.curved_inputs[:size] & ~program.in_ordered_sets
    eligible &= np.bincount(column[is_equality[row]], minlength=size) == 1
    eligible &= np.bincount(column, minlength=size) <= 1 + MOST_OTHER_ROWS
    is_alone = (np.bincount(row, varies[column], len(is_equality)) == 1)[row]
    is_alone &= ~program.nonlinear_outputs[program.objective_count + row]
    is_free = (np.isinf(program.lower) & np.isinf(program.upper))[column]
    # A variable stands for a part of an objective if the rest of its row is not in that objective. If it is, as with
    # the shares of a blend, the row is a balance.
    stands_for_part = np.zeros(len(row), bool)
    for objective in (program.graph.linear[: program.objective_count, :size] != 0).toarray():
        counted = objective[column]
        stands_for_part |= counted & (is_free | (np.bincount(row, counted, len(is_equality)) == 1)[row])
    # A row that defines a free variable defines no other.
    stands_for_part &= is_free | (np.bincount(row, is_free & eligible[column], len(is_equality)) == 0)[row]
    entries = np.flatnonzero(is_equality[row] & eligible[column] & (stands_for_part | is_alone))
    entries = entries[np.argsort(~is_free[entries], kind="stable")]
    entries = entries[np.unique(row[entries], return_index=True)[1]]
    return row[entries], column[entries], matrix.data[entries]

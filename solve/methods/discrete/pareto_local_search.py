"""Pareto local search (Paquete, Chiarandini and Stützle, 2004): tries small changes of the known plans."""

import moocore
import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import Array

MOST_COLUMNS = 1500
MOST_NUMBERS = 4_000_000


class Neighbours:
    """A move raises one integer by one, lowers one, or does both. Moves that would break an equality are left out."""

    def __init__(self, program: Program) -> None:
        self.program, count = program, program.objective_count
        columns = np.flatnonzero(program.integer & (program.lower < program.upper))
        if not program.is_linear or len(columns) > MOST_COLUMNS or len(columns) * len(program.row_lower) > MOST_NUMBERS:
            columns = columns[:0]
        # The last position stands for no change.
        self.columns = np.append(columns, program.size)
        effects = sparse.hstack(
            [program.graph.linear[:, columns], sparse.csr_array((program.graph.linear.shape[0], 1))]
        )
        effects = effects.toarray().T
        equal = program.row_lower == program.row_upper
        signature = effects[:, count:][:, equal] @ np.random.default_rng(0).random(equal.sum())
        balanced = np.abs(signature[:, None] - signature) < 1e-9
        np.fill_diagonal(balanced, False)
        self.balanced = balanced
        self.objectives = effects[:, :count]
        self.inequalities = np.flatnonzero(~equal)
        self.rows = np.ascontiguousarray(effects[:, count:][:, ~equal].T)
        self.reach = np.ptp(self.rows, axis=1)

    def improvements(self, plan: Array, known: Array) -> Array:
        """The feasible neighbours that neither a known point nor another neighbour dominates."""
        program, count = self.program, self.program.objective_count
        padded = np.append(plan, 0)[self.columns]
        can_rise = np.flatnonzero(padded + 1 <= np.append(program.upper, np.inf)[self.columns])
        can_fall = np.flatnonzero(padded - 1 >= np.append(program.lower, -np.inf)[self.columns])
        first, second = np.nonzero(self.balanced[can_rise][:, can_fall])
        raised, lowered = can_rise[first], can_fall[second]
        outputs = program.graph.linear @ plan + program.graph.constants
        above, below = (
            (limit - outputs[count:])[self.inequalities] for limit in (program.row_upper, program.row_lower)
        )
        exposed = np.flatnonzero(np.minimum(above, -below) < self.reach)
        for rows in np.array_split(exposed, 1 + len(exposed) * len(raised) // MOST_NUMBERS):
            change = self.rows[rows][:, raised] - self.rows[rows][:, lowered]
            fits = ((change <= above[rows, None] + 1e-9) & (change >= below[rows, None] - 1e-9)).all(axis=0)
            raised, lowered = raised[fits], lowered[fits]
        objectives = outputs[:count] + self.objectives[raised] - self.objectives[lowered]
        new = np.flatnonzero(moocore.is_nondominated(np.vstack([known, objectives]))[len(known) :])
        plans = np.tile(np.append(plan, 0), (len(new), 1))
        plans[np.arange(len(new)), self.columns[raised[new]]] += 1
        plans[np.arange(len(new)), self.columns[lowered[new]]] -= 1
        return plans[:, :-1]

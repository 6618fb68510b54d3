"""Which variables an equality makes follow the uncertain parameters, and where it leaves that open."""

from typing import NamedTuple

import numpy as np

from models.program import Program
from models.program.graph import Array


class Following(NamedTuple):
    columns: list[int]
    open_row: int | None = None
    """An equality in which any of `candidates` could be the one to follow."""
    candidates: list[int] = []


def following(program: Program, is_uncertain: Array) -> Following:
    """`is_uncertain` marks rows. A variable that a parameter multiplies is no candidate."""
    count, found = program.objective_count, list[int]()
    waiting = {
        row: program.graph.form(count + row) for row in np.flatnonzero(program.row_lower == program.row_upper).tolist()
    }
    curved = {row: program.graph.nonlinear_inputs(count + row) for row in waiting}
    follows, is_free = np.zeros(program.graph.inputs, bool), program.lower < program.upper

    def candidates(row: int) -> list[int]:
        own = [
            slot
            for slot in waiting[row]
            if slot < program.size and is_free[slot] and not follows[slot] and slot not in curved[row]
        ]
        own = [slot for slot in own if not program.integer[slot]] or own
        return [slot for slot in own if _only_names_an_objective(program, slot)] or own if len(own) > 1 else own

    while True:
        reached = [
            row
            for row, form in waiting.items()
            if is_uncertain[row] or any(slot < program.size and follows[slot] for slot in (*form, *curved[row]))
        ]
        settled = [row for row in reached if len(candidates(row)) <= 1]
        if not settled:
            return Following(found, reached[0], candidates(reached[0])) if reached else Following(found)
        for row in settled:
            found += (own := candidates(row))
            follows[own] = True
            del waiting[row]


def _only_names_an_objective(program: Program, column: int) -> bool:
    """It has no bounds, and some objective is this variable alone."""
    objectives = program.graph.outputs[: program.objective_count]
    alone = objectives.indices[objectives.indptr[:-1][np.diff(objectives.indptr) == 1]]
    return column in alone and np.isinf(program.lower[column]) and np.isinf(program.upper[column])

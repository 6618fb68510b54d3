"""The way back from the rows that Pyomo's GDP transformations write to the disjunctions that a user wrote."""

import contextlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from pyomo.core import Block
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.util import get_src_constraint, get_src_disjunct

from models.program.graph import Array

GENERATED, BIG_M = "_pyomo_gdp_", "_pyomo_gdp_bigm_"
"""How the names of their blocks begin."""


def as_written(row: Any) -> Any:
    """The user's constraint or disjunction that a row stands for."""
    return all_as_written([row])[0] if hasattr(row, "parent_block") else row


def all_as_written(rows: Sequence[Any]) -> list[Any]:
    owners = {id(each): each for each in (row.parent_component() for row in rows)}
    generated = {key for key, each in owners.items() if GENERATED in each.name}

    @cache
    def disjunctions() -> dict[int, Any]:
        every = owners[min(generated)].model().component_data_objects(Disjunction, descend_into=(Block, Disjunct))
        return {id(each.algebraic_constraint): each for each in every}

    def written(row: Any) -> Any:
        with contextlib.suppress(GDP_Error):
            return as_written(get_src_constraint(row))
        return disjunctions().get(id(row), row)

    return [written(row) if generated and id(row.parent_component()) in generated else row for row in rows]


def find_switches(rows: Sequence[Any], column: Callable[[Any], int]) -> Array:
    """Pairs of a big-M row and a binary: that of its disjunct, and of each disjunct around that."""
    columns: dict[int, list[int]] = {}
    pairs = []
    for at, row in enumerate(rows):
        if (own := columns.get(id(component := row.parent_component()))) is None:
            block = _disjunct_of(row) if BIG_M in component.name else None
            own = columns[id(component)] = []
            while block is not None:
                own += [column(block.binary_indicator_var)] if block.ctype is Disjunct else []
                block = block.parent_block()
        pairs += [(at, each) for each in own]
    return np.array(pairs, int).reshape(-1, 2)


def _disjunct_of(row: Any) -> Any:
    try:
        return get_src_disjunct(row.parent_block())
    except GDP_Error:
        return None

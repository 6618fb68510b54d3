"""Reads the names off a Pyomo model's components."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from models.genes.guide import Guide
from models.problem.names import Labels, Names, Quantity
from models.problem.origin import Origin
from models.program.disjunctions import all_as_written
from models.program.graph import Array
from models.program.picks import find_entries
from models.program.statement import BLOCKS, Statement


def labels(entries: Sequence[Any]) -> Labels:
    written = all_as_written(entries)
    owners = [each.parent_component() for each in written]
    known = {id(each): (each.name, each.doc or "") for each in {id(each): each for each in owners}.values()}
    components, docs = ([known[id(each)][part] for each in owners] for part in (0, 1))
    return Labels.of(components, (each.index() for each in written), docs, entries)


def _quantity(component: Any, columns: Array | None, guide: Guide) -> Quantity:
    keys = []
    for each in component.index_set().subsets(expand_all_set_operators=False) if component.is_indexed() else ():
        name = (each.doc if guide.decisions else None) or (each.local_name if each.parent_block() else "index")
        keys += [name] * (each.dimen if isinstance(each.dimen, int) else 1)
    distinct = (
        f"{key}_{at + 1}" if keys.count(key) > 1 or key in ("value", "variable") else key for at, key in enumerate(keys)
    )
    return Quantity(component.name, component, columns, component.doc or "", tuple(distinct), component)


def names_in(model: Any, origin: Origin, guide: Guide, statement: Statement, auxiliary: set[str]) -> Names:
    """With no rows yet."""
    every, own = (
        {each.name: each for each in model.component_objects(pyo.Var, descend_into=BLOCKS)},
        origin.own_variables,
    )
    variables = {name: _quantity(every[name], columns, guide) for name, columns in statement.columns.items()}
    written = [name for name in variables if not every[name].is_reference() and (own is None or name in own)]
    decisions, named = list(guide.decisions or written), (*guide.reported, *guide.breakdown)
    # A variable that the user added to a guided model is neither a listed decision nor auxiliary.
    added = [name for name in variables if guide.decisions and name not in (*decisions, *named, *auxiliary)]
    listed = {
        name: variables.get(name) or _quantity(model.find_component(name), None, guide)
        for name in (*decisions, *added, *named)
    }

    def find(text: str) -> list[int]:
        return [statement.column[id(each)] for each in find_entries(model, text, (pyo.Var,))]

    return Names(labels(statement.variables), Labels.of([]), variables, decisions, listed, find)

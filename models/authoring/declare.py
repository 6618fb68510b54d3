"""Declares a model's sets and parameters from its schema, so that each is described once."""

from collections.abc import Collection
from typing import Any

import pyomo.environ as pyo

from models.tables.schema import Data


def model_with_data(name: str, data: Data, structural: Collection[str] = ()) -> Any:
    """A `ConcreteModel` with a `Set` for each table of members, and a `Param` for each field.

    `structural` parameters shape the model, through its bounds or tables, as optional rules do. The others are mutable.
    """
    m = pyo.ConcreteModel(name=name)
    sets = {}

    def declare(fields: Any, *index: Any) -> None:
        for field in fields:
            mutable, doc = field.name not in structural and not field.is_rule, f"{field.symbol}: {field.meaning}"
            values = getattr(data, field.name)
            m.add_component(
                field.name, pyo.Param(*index, initialize=values, mutable=mutable, within=pyo.Reals, doc=doc)
            )

    declare(data.schema.settings)
    for table in data.schema.tables:
        if table.tiered:
            m.tiers = pyo.Set(initialize=list(data.values[table.fields[0].name]), dimen=2, doc=", ".join(table.keys))
            declare(table.fields, m.tiers)
            continue
        if len(table.keys) == 1:
            sets[table.keys[0]] = pyo.Set(initialize=data.members[table.keys[0]], doc=table.keys[0])
            m.add_component(table.name, sets[table.keys[0]])
        declare(table.fields, *(sets[key] for key in table.keys))
    return m

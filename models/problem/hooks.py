"""A guide's hooks and cuts restate a model's equations, so they are left out once those have changed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_components

from models.errors import abridged
from models.genes.guide import Batch, Guide, no_overrun
from models.genes.parameters import Parameters
from models.program.statement import BLOCKS, columns_by_name

AS_BUILT = "_paretoplan_as_built"
"""An attribute of the model, so that a copy of it has its own."""


def _statements(component: Any) -> list[Any]:
    """Pyomo never changes an expression in place, so an equation is the same for as long as its object is."""
    if component.ctype is pyo.Objective:
        return [part for each in component.values() for part in (each.expr, int(each.sense))]
    return [each.expr for each in component.values() if component.ctype is pyo.Expression or each.active]


def remember_as_built(model: Any) -> Any:
    components = model.component_objects((pyo.Constraint, pyo.Objective, pyo.Expression))
    setattr(model, AS_BUILT, {each.name: (each.ctype, _statements(each)) for each in components})
    return model


def _has_changed(component: Any, kind: Any, earlier: list[Any]) -> bool:
    if component is None or component.ctype is not kind or len(now := _statements(component)) != len(earlier):
        return True
    return not all(new is old or (type(new) in (int, float) and new == old) for new, old in zip(now, earlier))


def _reach_a_row(model: Any, changed: dict[str, Any]) -> bool:
    """`changed` holds the components' kinds, by name."""
    if pyo.Constraint in changed.values():
        return True
    named = [model.find_component(name) for name, kind in changed.items() if kind is pyo.Expression]
    if any(each is None for each in named):
        return True
    entries = {id(entry): type(entry) for each in named for entry in each.values()}
    rows = model.component_data_objects(pyo.Constraint, active=True) if entries else ()
    return any(id(each) in entries for row in rows for each in identify_components(row.expr, set(entries.values())))


def usable_guide(model: Any, known_fault: str = "") -> tuple[Guide, list[str]]:
    """With a note if its hooks are left out. New rows, variables and values void none, as every plan is checked."""
    guide = getattr(model, "guide", None)
    if not isinstance(guide, Guide):
        return Guide(), []
    as_built = getattr(model, AS_BUILT, {})
    changed = {
        name: kind for name, (kind, own) in as_built.items() if _has_changed(model.find_component(name), kind, own)
    }
    if not (changed or known_fault) or not (guide.complete or guide.repair or guide.cuts):
        return guide, []

    def kept(names: Any) -> Any:
        return names and tuple(name for name in names if model.find_component(name) is not None)

    lists = {name: kept(getattr(guide, name)) for name in ("reported", "breakdown", "service", "shared_costs")}
    lists["purchases"] = guide.purchases * (kept(guide.purchases) == guide.purchases)
    guide = replace(guide, **lists, cuts=(), gap_cuts=(), useful_upper={})
    fault = known_fault or f"{abridged(changed)} changed since they were written"
    if not (known_fault or _reach_a_row(model, changed)):
        note = f"The guide's cuts were left out, as {fault}. Its hooks stay unless they worsen a solver's plan."
        return replace(guide, is_on_trial=True), [note]
    note = f"The guide's hooks and cuts were left out, as {fault}. A large model may take longer without them."
    return replace(guide, complete=None, repair=None, paper_repair=None, policy=None), [note]


@np.errstate(all="ignore")
def trial_completion(model: Any, guide: Guide) -> Batch:
    """Shows the components that `complete` reads and writes."""
    variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS)) if guide.complete else []
    columns = columns_by_name(model, {id(each): at for at, each in enumerate(variables)}) if variables else {}
    start = np.array([[each.value if each.fixed else max(each.lb or 0, 0) for each in variables]], float)
    batch = Batch(start, columns, Parameters(model), no_overrun)
    if guide.complete:
        guide.complete(batch)
    return batch

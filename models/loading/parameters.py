"""Applies `--set` to a user's model that is ours to change: to its mutable Params and its fixed Vars."""

import math
import operator
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions

from models.errors import InputError
from models.labels import entry_name
from models.problem import Entry
from models.tables.changes import new_value, select, split_target
from models.uncertain import Uncertain, Value, nominal


def change_parameters(
    model: Any, changes: Mapping[str, Any], other_names: Iterable[str], spans: Mapping[Entry, Uncertain] | None = None
) -> dict[Entry, Uncertain]:
    """Returns the entries that are now uncertain. The model holds their means. `spans` cover a table of scenarios."""
    uncertain = {}
    for target, given in changes.items():
        components = {each.name: each for each in model.component_objects((pyo.Param, pyo.Var))}
        name, index_text = split_target(target, [*components, *other_names])
        for index, domain in _entries(target, components.get(name), index_text):
            value = new_value(target, given, _current(components[name], index, target, given))
            value = _within(value, domain, target)
            store(components[name], index, nominal(value), is_checked=not isinstance(value, Uncertain))
            uncertain[name, index] = value
    for (name, index), span in (spans or {}).items():
        component = model.find_component(name)
        if not (isinstance(component, pyo.Var) or component.mutable):
            raise InputError(f"The scenarios give {name}, so declare it as Param(..., mutable=True).")
        domain = component[index].domain if isinstance(component, pyo.Var) else component.domain
        if not all(end in domain for end in span.points) or (_is_whole(domain) and not span.is_whole):
            raise InputError(
                f"The scenarios give {entry_name(name, index)} values from {span.points[0]:g} to {span.points[1]:g}, "
                f"but each must lie in {domain}."
            )
        store(component, index, span.mean)
        uncertain[name, index] = span
    found = {entry: value for entry, value in uncertain.items() if isinstance(value, Uncertain)}
    if found:
        _restate_bounds(model, Supports(model, {entry: value.support for entry, value in found.items()}))
    return found


def _is_whole(domain: Any) -> bool:
    return domain is not pyo.Any and hasattr(domain, "get_interval") and (domain.get_interval() or (0, 0, 0))[2] == 1


def settable(model: Any) -> dict[str, Any]:
    """The indices of each Param, and of each Var that has fixed entries."""
    known = {
        each.name: each.index_set() if each.index_set().isfinite() else each
        for each in model.component_objects(pyo.Param)
    }
    fixed = {each.name: [index for index in each if each[index].fixed] for each in model.component_objects(pyo.Var)}
    return known | {name: indices for name, indices in fixed.items() if indices}


def _entries(target: str, component: Any, index_text: str | None) -> list[tuple[Any, Any]]:
    """The indices that a target picks, each with its domain."""
    if isinstance(component, pyo.Var):
        picked = select(component.name, index_text, component)
        if not (fixed := [(index, component[index].domain) for index in picked if component[index].fixed]):
            raise InputError(f"Cannot set {target}: it is a variable, and not fixed. To limit it, use --require.")
        return fixed
    if component is None or not component.mutable:
        raise InputError(f"Cannot set {target}: declare it as Param(..., mutable=True).")
    indices = component.index_set() if component.index_set().isfinite() and not len(component) else component
    return [(index, component.domain) for index in select(component.name, index_text, indices)]


def _current(component: Any, index: Any, target: str, given: Any) -> float:
    current = pyo.value(component[index], exception=False) if index in component else None
    if current is None and str(given).strip().startswith("*"):
        raise InputError(f"Cannot set {target} by a factor: it has no value yet.")
    return current or 0.0


def _within(value: Value, domain: Any, target: str) -> Value:
    interval = domain.get_interval() if hasattr(domain, "get_interval") and domain is not pyo.Any else None
    if not isinstance(value, Uncertain) or interval is None or interval[2] not in (0, 1):
        return value
    low, high = (end if side is None else float(side) for side, end in zip(interval, (-math.inf, math.inf)))
    if not all(low <= point <= high for point in value.checked_points):
        raise InputError(f"Cannot set {target} to {value}: it must lie in {domain}.")
    return replace(value, limits=(low, high), is_whole=interval[2] == 1)


def store(component: Any, index: Any, number: float, is_checked: bool = False) -> None:
    """A mean need not lie in the domain: that of a whole number is seldom whole."""
    try:
        if isinstance(component, pyo.Var):
            if is_checked and number not in component[index].domain:
                raise ValueError(f"{number:g} is not in {component[index].domain}")
            component[index].fix(number, skip_validation=True)
            return
        domain, component.domain = component.domain, component.domain if is_checked else pyo.Reals
        component[index], component.domain = number, domain
    except ValueError as error:
        raise InputError(f"Cannot set {entry_name(component.name, index)}: {' '.join(str(error).split())}") from None


class Supports:
    """The ranges of the uncertain parameters, for whatever must hold at all of their values."""

    def __init__(self, model: Any, ranges: Mapping[Entry, tuple[float, float]]) -> None:
        self._stand_ins = pyo.Var(range(len(ranges)), bounds=dict(enumerate(ranges.values())))
        self._stand_ins.construct()
        entries = (model.find_component(name)[index] for name, index in ranges)
        self._by_id = {id(entry): stand_in for entry, stand_in in zip(entries, self._stand_ins.values())}

    def affect(self, expression: Any) -> bool:
        leaves = (*identify_mutable_parameters(expression), *identify_variables(expression))
        return any(id(leaf) in self._by_id for leaf in leaves)

    def range_of(self, expression: Any) -> tuple[float | None, float | None]:
        """Over these ranges and the variables' bounds. None stands for no limit."""
        return compute_bounds_on_expr(replace_expressions(expression, self._by_id))


def _restate_bounds(model: Any, supports: Supports) -> None:
    """A bound that holds an uncertain parameter becomes a constraint, to be held at a level like any other."""
    for variable in list(model.component_data_objects(pyo.Var)):
        # Pyomo would give the tighter of the bound and the domain's own, which has no closed form.
        domain, variable.domain = variable.domain, pyo.Reals
        for end, (side, relation) in enumerate((("lower", operator.ge), ("upper", operator.le))):
            if (bound := getattr(variable, side)) is not None and supports.affect(bound):
                name = unique_component_name(model, f"{side}_bound_of_{variable.name}")
                model.add_component(name, pyo.Constraint(expr=relation(variable, bound)))
                setattr(variable, side, supports.range_of(bound)[end])
        variable.domain = domain

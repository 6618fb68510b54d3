"""Reads `--set NAME=VALUE`: which entries change, and to what."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from models.errors import InputError, suggestion
from models.labels import entry_name, folded, index_parts
from models.tables.numbers import parse_value
from models.tables.schema import SCENARIOS, Data
from models.uncertain import Uncertain, Value


def split_target(target: str, known: Iterable[str]) -> tuple[str, str | None]:
    """`demand[A,2]` as a parameter's name and the text of its index."""
    names, target = list(known), target.strip()
    indexed = re.fullmatch(r"(.*?)\[(.*)\]", target)
    # A parameter on an indexed block has brackets in its own name.
    for name in sorted(names, key=len, reverse=True):
        if target == name:
            return name, None
        if target.startswith(name + "[") and target.endswith("]"):
            return name, target[len(name) + 1 : -1]
    name = indexed[1] if indexed else target
    raise InputError(f"Unknown parameter '{name}'. {suggestion(name, names)}")


def select(name: str, index_text: str | None, indices: Iterable[Any]) -> list[Any]:
    """The indices that the text picks. No text picks all, and `*` any member."""
    every = list(indices)
    if index_text is None:
        return every
    wanted = [folded(part.strip(" '\"")) for part in re.split("[,|]", index_text)]
    picked = [
        index
        for index in every
        for parts in [[folded(part) for part in index_parts(index)]]
        if ",".join(parts) == folded(index_text)
        or (len(parts) == len(wanted) and all(want in ("*", part) for want, part in zip(wanted, parts)))
    ]
    if not picked:
        target = f"{name}[{index_text}]"
        raise InputError(f"There is no {target}. {suggestion(target, (entry_name(name, index) for index in every))}")
    return picked


def new_value(target: str, given: Any, current: Value) -> Value:
    """`given` is a number, an `Uncertain`, or their text. A leading `*` multiplies the current value."""
    relative = isinstance(given, str) and given.strip().startswith("*")
    try:
        value = (
            parse_value(given.strip().removeprefix("*"), None if "," in given else ".")
            if isinstance(given, str)
            else given
        )
    except ValueError as error:
        raise InputError(f"Cannot set {target}: {error}.") from None
    if not isinstance(value, Uncertain):
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"Cannot set {target}: '{given}' is not a finite number.")
        value = float(value)
    if not relative:
        return value
    if isinstance(current, Uncertain) and isinstance(value, Uncertain):
        raise InputError(f"Cannot set {target}: it is already uncertain, so its factor must be a plain number.")
    try:
        if isinstance(value, Uncertain):
            return value.times(current)  # type: ignore[arg-type]
        return current.times(value) if isinstance(current, Uncertain) else current * value
    except ValueError as error:
        raise InputError(f"Cannot set {target}: {error}.") from None


def apply_changes(data: Data, changes: Mapping[str, Any]) -> Data:
    if not changes:
        return data
    for target, given in changes.items():
        name, index_text = split_target(target, data.values)
        field, current = data.schema.fields[name], data.values[name]
        text = str(given).strip()
        if text.endswith("%") and text[0] != "*" and (field.maximum > 100 or text[0] == "+"):
            raise InputError(f"Cannot set {target} to {text}. For a relative change, give a factor such as '*1.1'.")
        changed = {
            (name, index): new_value(target, given, current[index]) for index in select(name, index_text, current)
        }
        if not all(field.allows(value) or (field.is_rule and value == 0) for value in changed.values()):
            raise InputError(f"Cannot set {target} to {given}: expected {field.expected}.")
        data = _in_scenarios(data, target, given, changed).changed(changed)
    if faults := [f"{entry_name(name, index)}: {message}." for name, index, message in data.faults()]:
        raise InputError("\n  ".join(["The changed parameters do not fit the others:", *faults[:20]]))
    return data


def _in_scenarios(data: Data, target: str, given: Any, entries: Collection[tuple[str, Any]]) -> Data:
    """A change holds in each of the data's own scenarios too."""
    if (table := data.scenarios) is None:
        return data
    values = table.values.copy()
    for at in (at for at, entry in enumerate(table.entries) if entry in entries):
        changed = [new_value(target, given, each) for each in values[:, at].tolist()]
        if isinstance(changed[0], Uncertain):
            raise InputError(
                f"Cannot set {target} to a distribution: the table '{SCENARIOS}' already gives its values."
            )
        values[:, at] = changed
    return replace(data, scenarios=replace(table, values=values))

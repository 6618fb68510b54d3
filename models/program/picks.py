"""Finds the objectives and quantities that a user names. They go on a model of their own, so theirs is not changed."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions

from models.errors import InputError, abridged, suggestion
from models.labels import entry_name, folded, index_parts
from models.program.compiler import DEEPEST_EXPRESSION

KINDS = (pyo.Objective, pyo.Expression, pyo.Var)
KIND_WORDS = {"Var": "variable"}
MOST_CANDIDATES = 12
MOST_OBJECTIVES = 20
CLONING_FRAMES = 5
"""For each that compiling an expression takes."""
RESERVED_COLUMNS = ("point", "status", "gap", "goal_type", "priorities")


def component_name(entry: Any) -> str:
    return entry_name(entry.parent_component().name, entry.index())


def find_entries(model: Any, text: str, kinds: tuple[Any, ...] = KINDS) -> list[Any]:
    """The Objective, Expression or Var entries of a name such as `cost`, `units[A,2]` or `units[A,*]`."""
    components, text = {each.name: each for each in model.component_objects(kinds)}, text.strip()
    name = max(
        (each for each in components if text == each or (text.startswith(f"{each}[") and text.endswith("]"))),
        key=len,
        default=None,
    )
    if name is None:
        *others, last = (KIND_WORDS.get(kind.__name__, kind.__name__.lower()) for kind in kinds)
        what = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"'{text}' is no {what} of the model. {suggestion(text, components)}")
    if text == name:
        return list(components[name].values())
    wanted = [folded(part.strip(" '\"")) for part in re.split("[,|]", text[len(name) + 1 : -1])]
    found = [
        entry
        for index, entry in components[name].items()
        for parts in [[folded(part) for part in index_parts(index)]]
        if ",".join(parts) == folded(text[len(name) + 1 : -1])
        or (len(parts) == len(wanted) and all(want in ("*", part) for want, part in zip(wanted, parts)))
    ]
    if not found:
        raise InputError(f"There is no {text}. {suggestion(text, map(component_name, components[name].values()))}")
    return found


def read_picks(picks: Sequence[Any] | Mapping[str, Any]) -> Iterator[tuple[str | None, Any, int | None]]:
    """Each one's label, name or expression, and sense. A pick may come beside a sense, and `max:` is one too."""
    for label, pick in picks.items() if isinstance(picks, Mapping) else ((None, each) for each in picks):
        pick, sense = pick if isinstance(pick, tuple) and len(pick) == 2 else (pick, None)
        if marked := re.fullmatch(r"\s*(max|min)\w*\s*:(.*)", label or pick if isinstance(label or pick, str) else ""):
            sense, (label, pick) = marked[1], (marked[2].strip(), pick) if label else (None, marked[2])
        sense = {"max": -1, "min": 1}.get(sense[:3], 0) if isinstance(sense, str) else sense
        if sense not in (None, -1, 1) or not (isinstance(pick, str) or hasattr(pick, "is_expression_type")):
            raise InputError(f"An objective is a name or a Pyomo expression, alone or beside a sense, not {pick!r}.")
        yield label, pick, sense


def pick_objectives(model: Any, picks: Sequence[Any] | Mapping[str, Any]) -> dict[str, tuple[Any, int]]:
    """Expressions and senses by name."""
    picked: dict[str, tuple[Any, int]] = {}
    for label, pick, sense in read_picks(picks):
        is_indexed = not isinstance(pick, str) and pick.is_component_type() and pick.is_indexed()
        entries = find_entries(model, pick) if isinstance(pick, str) else list(pick.values()) if is_indexed else [pick]
        for entry in entries:
            own = component_name(entry) if entry.is_component_type() else f"objective_{len(picked) + 1}"
            name = label if label and len(entries) == 1 else own
            if name in picked:
                raise InputError(f"The objective {name} is named twice.")
            picked[name] = entry, int(sense or getattr(entry, "sense", 1))
    return picked


def too_few_objectives(model: Any, count: int) -> InputError:
    """Single Expressions and Vars are the likely candidates, and then those with a few entries."""
    small = sorted((each for each in model.component_objects(KINDS) if 0 < len(each) <= MOST_CANDIDATES), key=len)
    names = [component_name(entry) for each in small for entry in each.values()]
    advice = (
        f" Pick them with --objectives A,B (max:A to maximise), from: {abridged(names, 2 * MOST_CANDIDATES)}."
        if names
        else ""
    )
    risk = " For its mean against its risk, give --scenarios." * (count == 1)
    return InputError(f"The model has {count} objective(s); a front needs two or more.{advice}{risk}")


def cloned(model: Any) -> tuple[Any, Callable[[Any], Any]]:
    """A copy of a model, and a function that restates an expression of the original in the copy's components."""
    memo: dict[Any, Any] = {}
    # Where Pyomo meets the recursion limit it tries again at every level, which never ends.
    sys.setrecursionlimit(max(limit := sys.getrecursionlimit(), CLONING_FRAMES * DEEPEST_EXPRESSION))
    try:
        copy = model.clone(memo)
    finally:
        sys.setrecursionlimit(limit)

    def restated(expression: Any) -> Any:
        if id(expression) in memo:
            return memo[id(expression)]
        leaves = (*identify_variables(expression), *identify_mutable_parameters(expression))
        return replace_expressions(expression, {id(leaf): memo[id(leaf)] for leaf in leaves if id(leaf) in memo})

    return copy, restated


def own_objectives(model: Any) -> list[Any]:
    blocks = model.block_data_objects(active=True)
    return [each for block in blocks for each in block.component_data_objects(pyo.Objective, descend_into=False)]


def _as_objectives(model: Any, picks: Any) -> tuple[list[Any], list[str]]:
    if picks is None:
        own = own_objectives(model)
        return own, [each.name for each in own]
    picked = pick_objectives(model, picks)
    objectives = [pyo.Objective(expr=1 * entry, sense=sense, name=name) for name, (entry, sense) in picked.items()]
    for objective in objectives:
        objective.construct()
    return objectives, list(picked)


def named_objectives(model: Any, picks: Any) -> dict[str, Any]:
    """The model's own or the picked ones, under names that can head a column of `front.csv`."""
    return as_columns(model, *_as_objectives(model, picks))


def as_columns(model: Any, objectives: list[Any], names: list[str]) -> dict[str, Any]:
    if len(objectives) < 2:
        raise too_few_objectives(model, len(objectives))
    if len(objectives) > MOST_OBJECTIVES:
        raise InputError(
            f"The model has {len(objectives):,} objectives, and the limit is {MOST_OBJECTIVES}: with more, "
            "almost every plan is non-dominated. Add some together, or make them constraints."
        )
    named: dict[str, Any] = {}
    for name, objective in zip(names, objectives):
        while name in (*RESERVED_COLUMNS, *named):
            name += "_objective"
        named[name] = objective
    return named

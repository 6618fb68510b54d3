"""Reads `mean(cost)`, `cvar(cost,0.9)`, `worst(cost)` and `chance(served)`, and finds what they name in a model."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, SumExpression

from models.errors import InputError
from models.labels import split_list
from models.program.limits import Limit
from models.program.picks import (
    KINDS,
    as_columns,
    component_name,
    find_entries,
    own_objectives,
    pick_objectives,
    read_picks,
)
from models.program.risk import Measure
from models.tables.numbers import parse_number

USUAL_LEVEL = 0.9
_CALL = re.compile(r"\s*(mean|cvar|worst|chance)\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)
_LIMIT = re.compile(r"(.+?)\s*([<>])(=?)([^<>]+)")


def is_measure(text: Any) -> bool:
    return isinstance(text, str) and _CALL.fullmatch(text) is not None


class Request(NamedTuple):
    label: str | None
    kind: Any
    subject: Any
    """A name, or a Pyomo expression."""
    sense: int | None = None
    level: float = 0.0

    @classmethod
    def of(cls, label: str | None, pick: Any, sense: int | None) -> "Request":
        if not isinstance(pick, str) or (call := _CALL.fullmatch(pick)) is None:
            return cls(label, None, pick, sense)
        kind, (subject, *more) = call[1].lower(), split_list(call[2]) or [""]
        if len(more) > (kind == "cvar"):
            raise InputError(f"Cannot read {pick}: write {kind}(NAME{',LEVEL' * (kind == 'cvar')}).")
        try:
            level = parse_number(more[0]) if more else USUAL_LEVEL * (kind == "cvar")
        except ValueError as error:
            raise InputError(f"Cannot read {pick}: {error}.") from None
        if not 0 <= level < 1:
            raise InputError(
                f"In {pick}, the level must be from 0 to below 1, such as 0.9. For 1, use worst({subject})."
            )
        [(_, subject, inner)] = read_picks([subject])
        return cls(label or pick.strip(), kind, subject, sense or inner, level)

    def named(self, entry: str) -> str:
        return entry if self.kind is None else f"{self.kind}({entry}{f',{self.level:g}' * (self.kind == 'cvar')})"


class Measured(NamedTuple):
    label: str
    measure: int
    sense: int


class Measures:
    """The objectives and limits of a run with scenarios, in terms of one Pyomo model."""

    def __init__(self, model: Any, picks: Sequence[Any] | Mapping[str, Any] | None, limits: Iterable[Limit]) -> None:
        self._model = model
        self.quantities: dict[tuple[str, int], Any] = {}
        """Objectives of our own, by name and sense."""
        self.subjects: dict[str, Any] = {}
        """What picks each quantity again: its name, or its expression."""
        self.events: dict[str, list[Any]] = {}
        self.released: list[Any] = []
        """The model's constraints that are measured, and so no longer required."""
        self.more_rows: list[Any] = []
        self.measures: list[Measure] = []
        requests = self._objective_requests(picks)
        found = [(request, each) for request in requests for each in self._measured(request)]
        labels = [each.label for _, each in found]
        if twice := next((label for label in labels if labels.count(label) > 1), None):
            raise InputError(f"The objective {twice} is named twice.")
        self.objectives: dict[str, Measured] = as_columns(model, [each for _, each in found], labels)
        by_label = {
            request.label: request._replace(sense=each.sense) for request, each in found if request.label == each.label
        }
        self.limits = [
            (limit._replace(name=each.label), each.measure)
            for limit in limits
            for each in self._measured(by_label.get(limit.name) or Request.of(None, limit.name, None), limit)
        ]

    def _objective_requests(self, picks: Sequence[Any] | Mapping[str, Any] | None) -> list[Request]:
        """One objective alone is traded against its risk, or against its mean."""
        requests = [Request.of(*each) for each in read_picks(own_objectives(self._model) if picks is None else picks)]
        if len(requests) != 1 or requests[0].kind == "chance" or len(entries := self._entries(requests[0])) != 1:
            return requests
        [one], [name] = requests, entries
        risk = one if one.kind in ("cvar", "worst") else one._replace(label=None, kind="cvar", level=USUAL_LEVEL)
        return [
            each._replace(label=each.label or each.named(name))
            for each in (one._replace(label=None, kind="mean", level=0.0), risk)
        ]

    def _entries(self, request: Request) -> dict[str, tuple[Any, int]]:
        """Expressions and senses by name. A constraint stands for how far it is exceeded."""
        if not isinstance(request.subject, str):
            is_named = request.subject.is_component_type() or request.label is None
            return pick_objectives(
                self._model, [request.subject] if is_named else {str(request.label): request.subject}
            )
        found = {}
        for entry in find_entries(self._model, request.subject, (*KINDS, pyo.Constraint) if request.kind else KINDS):
            name = component_name(entry)
            if entry.ctype is pyo.Constraint:
                self.released.append(entry)
                low, body, high = entry.to_bounded_expression()
                sides = [*([] if low is None else [low - body]), *([] if high is None else [body - high])]
                entry = MaxExpression(sides) if len(sides) > 1 else SumExpression(sides)
            found[name] = entry, int(getattr(entry, "sense", 0))
        return found

    def _measured(self, request: Request, limit: Limit | None = None) -> list[Measured]:
        if request.kind == "chance":
            if (request.sense if limit is None else limit.sign) == 1:
                raise InputError(f"{request.label} is a probability to raise, so it can be maximised or limited by >=.")
            if limit is not None and not 0 <= limit.value <= 1:
                raise InputError(f"In {limit}, a probability lies between 0 and 1.")
            return [Measured(str(request.label), self._position(Measure("chance", self._event(request.subject))), -1)]
        found, entries = [], self._entries(request)
        for name, (entry, own_sense) in entries.items():
            sense = request.sense or (own_sense if getattr(entry, "ctype", None) is pyo.Objective else None)
            if limit is not None and request.kind in ("cvar", "worst") and sense not in (None, limit.sign):
                raise InputError(
                    f"{limit} would ask for more risk. {name} is better when {'low' if sense == 1 else 'high'}, so "
                    "turn the limit round."
                )
            sense = int(limit.sign) if limit is not None else sense or 1
            self.subjects[name] = (
                f"mean({name})" if isinstance(request.subject, str) or hasattr(entry, "ctype") else entry
            )
            measure = Measure(request.kind or "mean", self._quantity(name, entry, sense), request.level)
            label = request.label if request.label and len(entries) == 1 else request.named(name)
            found.append(Measured(label, self._position(measure), sense))
        return found

    def _position(self, measure: Measure) -> int:
        if measure not in self.measures:
            self.measures.append(measure)
        return self.measures.index(measure)

    def _quantity(self, name: str, entry: Any, sense: int) -> int:
        if (name, sense) not in self.quantities:
            self.quantities[name, sense] = pyo.Objective(expr=SumExpression([entry]), sense=sense, name=name)
            self.quantities[name, sense].construct()
        return list(self.quantities).index((name, sense))

    def _event(self, text: str) -> int:
        if text not in self.events:
            self.events[text] = (
                self._limit_rows(text, limit) if (limit := _LIMIT.fullmatch(text)) else self._own_rows(text)
            )
        return list(self.events).index(text)

    def _own_rows(self, text: str) -> list[Any]:
        rows = find_entries(self._model, text, (pyo.Constraint, *KINDS))
        if any(each.ctype is not pyo.Constraint for each in rows):
            raise InputError(f"chance({text}) needs a constraint or a limit, such as chance({text}<=100).")
        self.released += rows
        self.more_rows += [each for each in rows if not each.active]
        return rows

    def _limit_rows(self, text: str, limit: re.Match[str]) -> list[Any]:
        if not limit[3]:
            raise InputError(f"A solver cannot take a strict limit such as {text}. Use <= or >=.")
        try:
            value, sense = parse_number(limit[4]), 1 if limit[2] == "<" else -1
        except ValueError as error:
            raise InputError(f"Cannot read chance({text}): {error}.") from None
        rows = []
        for entry in (entries := find_entries(self._model, limit[1])):
            body, name = SumExpression([entry]), component_name(entry)
            rows.append(
                pyo.Constraint(
                    expr=(None, body, value) if sense > 0 else (value, body, None), name=f"{name}{limit[2]}={value:g}"
                )
            )
            rows[-1].construct()
            if len(entries) == 1:
                self._quantity(name, entry, sense)
        self.more_rows += rows
        return rows

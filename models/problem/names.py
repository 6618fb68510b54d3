"""What the parts of a program are called, as plain data."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from models.labels import entry_name
from models.program.graph import Array


@dataclass(frozen=True)
class Labels:
    """Of a program's columns, or of its rows. Each array has an item for each of them."""

    components: Array
    indices: Array
    docs: Array
    entries: Array
    """The source's own objects, where it has any."""

    @classmethod
    def of(
        cls,
        components: Sequence[str],
        indices: Iterable[Any] = repeat(None),
        docs: Iterable[str] = repeat(""),
        entries: Iterable[Any] = repeat(None),
    ) -> "Labels":
        return cls(*(np.fromiter(each, object, len(components)) for each in (components, indices, docs, entries)))

    @classmethod
    def of_limits(cls, limits: Sequence[object]) -> "Labels":
        return cls.of([REQUIRED] * len(limits), map(str, limits), repeat("a limit that you set"))

    @property
    def _arrays(self) -> tuple[Array, ...]:
        return self.components, self.indices, self.docs, self.entries

    def __len__(self) -> int:
        return len(self.components)

    def __add__(self, other: "Labels") -> "Labels":
        return Labels(*map(np.concatenate, zip(self._arrays, other._arrays)))

    def __getitem__(self, places: Array | slice) -> "Labels":
        return Labels(*(each[places] for each in self._arrays))

    def name(self, place: int | np.integer) -> str:
        return entry_name(self.components[place], self.indices[place])

    def names(self, places: Iterable[Any]) -> list[str]:
        """The distinct ones."""
        return list(dict.fromkeys(map(self.name, places)))

    def components_of(self, places: Array) -> list[str]:
        return list(dict.fromkeys(self.components[places].tolist()))

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """Each component's places."""
        groups: dict[str, list[int]] = {}
        for place, component in enumerate(self.components.tolist()):
            groups.setdefault(component, []).append(place)
        return groups

    @cached_property
    def places(self) -> dict[int, int]:
        """The first of each entry, by its identity."""
        return {id(self.entries[place]): place for place in reversed(range(len(self)))}


REQUIRED = "required"
"""The component of a run's own limits."""


class Quantity(NamedTuple):
    """A variable or a named expression, with all its entries."""

    name: str
    indices: Collection[Any] = (None,)
    columns: Array | None = None
    """Of a variable, shaped as `Batch` describes."""
    doc: str = ""
    keys: tuple[str, ...] = ()
    """What each part of an index is called."""
    component: Any = None
    """Pyomo's own."""

    @property
    def places(self) -> dict[Any, int]:
        return {} if self.columns is None else dict(zip(self.indices, self.columns.ravel().tolist()))


@dataclass(frozen=True)
class Names:
    columns: Labels
    rows: Labels
    """As the user wrote them, before any transformation."""
    variables: dict[str, Quantity]
    decisions: list[str]
    """The variables that a planner chooses."""
    listed: dict[str, Quantity]
    """What is written with each plan: the decisions, then what follows from them."""
    find: Callable[[str], list[int]]
    """The columns that a user means by a text."""
    are_verbatim: bool = False
    """They came from a file for solvers, and go into others as they are."""

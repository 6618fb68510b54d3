"""How an option is declared, and how values are checked against their annotations. Imports nothing heavy."""

import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from models.errors import InputError

WORDS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    os.PathLike: "a path",
    Mapping: "a dict",
    Sequence: "a list",
    Callable: "a function",
}
OTHERS = {
    "DataFrame": "a DataFrame",
    "PyomoSolver": "a Pyomo solver",
    "DaskClient": "a Dask client",
    "Record": "a Front",
    "Front": "a Front",
    "EarlierFront": "a Front",
    "Choice": "what choose_point returns",
}
"""By name, as these classes are not to be imported here."""


class Option(NamedTuple):
    name: str
    kind: Any
    default: Any
    group: str
    """Of flags, in a command's help."""
    metavar: str | None
    help: str
    span: tuple[Any, Any] | None = None
    by: tuple[str, ...] = ()
    """The methods that it is taken by. Default: all."""
    is_budget: bool = False
    """Another method ignores it with a note, since a loop over methods may give it to all."""
    is_repeatable: bool = False
    spelt: str = ""
    """Its flag, if that is not its name."""

    @property
    def flag(self) -> str:
        return f"--{self.spelt or self.name.replace('_', '-')}"

    @property
    def allowed(self) -> str:
        return in_words(self.kind) + (f" from {self.span[0]:,} to {self.span[1]:,.13g}" if self.span else "")

    def checked(self, value: Any) -> Any:
        if value is None or self.span is None:
            check_type(self.name, value, self.kind)
            return value
        (low, high), kind = self.span, alternatives(self.kind)[0]
        if not (isinstance(value, Real) and low <= float(value) <= high and (kind is float or value == kind(value))):
            raise InputError(f"{self.flag} must be {self.allowed}, not {value}.")
        return kind(value)


def option(group: str, metavar: str | None, help: str, default: Any = None, **more: Any) -> Any:
    """A field of a `Declared` class. `more` holds further fields of its `Option`."""
    metadata = {"default": default, "group": group, "metavar": metavar, "help": help, **more}
    return (
        field(default_factory=dict, metadata=metadata) if default == {} else field(default=default, metadata=metadata)
    )


@dataclass(frozen=True)
class Declared:
    """Its fields are options, whose flags, checks and reference all follow from them."""

    def __post_init__(self) -> None:
        for name, each in self.declared().items():
            object.__setattr__(self, name, each.checked(getattr(self, name)))

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: Option(each.name, each.type, **each.metadata) for each in fields(cls)}


def alternatives(kind: Any) -> list[Any]:
    """The members of a union, but for None."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    return [each for each in members if each is not NoneType]


def check_type(name: str, value: Any, kind: Any) -> None:
    """None stands for a default."""
    if value is not None and not _is_of(value, kind):
        texts = " Its entries must be text." * (Sequence[str] in alternatives(kind) and isinstance(value, list | tuple))
        raise InputError(f"{name} must be {in_words(kind)}, not {type(value).__name__}: {reprlib.repr(value)}.{texts}")


def _is_of(value: Any, kind: Any) -> bool:
    """Whoever reads the numbers in a list or a dict checks them, and knows best what another library's object lacks."""
    if (members := alternatives(kind)) != [kind]:
        return any(_is_of(value, each) for each in members)
    base, inner = get_origin(kind) or kind, get_args(kind)
    if base is Literal:
        return isinstance(value, str) and value in inner
    if base is Sequence and inner in ((str,), (object,)):
        return isinstance(value, list | tuple) and all(isinstance(each, inner[0]) for each in value)
    if base is Sequence:
        return isinstance(value, Iterable)
    if base is Mapping:
        return isinstance(value, Mapping) and all(
            _is_of(key, inner[0]) and (inner[1] is float or _is_of(each, inner[1])) for key, each in value.items()
        )
    if base is bool:
        return isinstance(value, Integral) or getattr(value, "dtype", None) == "bool" and not value.shape
    try:
        is_scalar_for_an_array = hasattr(base, "__array__") and getattr(value, "ndim", 1) == 0
        return isinstance(value, {int: Integral, float: Real}.get(base, base)) and not is_scalar_for_an_array
    except TypeError:  # `Any`, or a protocol that is for type checkers alone.
        return True


def in_words(kind: Any) -> str:
    words: list[str] = []
    for each in alternatives(kind):
        base, inner = get_origin(each) or each, get_args(each)
        own = WORDS.get(base) or OTHERS.get(getattr(base, "__name__", ""), "")
        own += " by name" * (base is Mapping and inner[0] is str)
        words += map(repr, inner) if base is Literal else [own] * bool(own)
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} or {last}" if others else last

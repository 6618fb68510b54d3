"""Checks the arguments of a public function, so that a wrong one gets an `InputError` as on the command line."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, ParamSpec, Protocol, TypeVar, runtime_checkable

import numpy as np

from models.errors import DATA_KINDS, InputError, check_kinds, suggestion
from solve.system.files import NewFolder

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@runtime_checkable
class _Front(Protocol):
    def position(self, point: int) -> int: ...


@runtime_checkable
class _Solver(Protocol):
    def available(self) -> object: ...


_PATH = str | os.PathLike
_FLAGS = ("resume", "overwrite", "polish", "simulate", "normalise", "decompose", "full")
_TEXT_LISTS = ("require", "priorities", "methods", "only", "variables")
_BY_KIND: dict[tuple[str, Any], tuple[str, ...]] = {
    ("text", str): ("method", "rule", "form", "preset", "objective", "response", "name", "metrics", "design"),
    ("True or False", Integral | np.bool_): _FLAGS,
    ("a solver's name, path or object", _PATH | _Solver | Callable): ("solver",),
    ("a path", _PATH): ("path", "folder", "plot"),
    ("a folder's path", _PATH | NewFolder): ("out",),
    ("a whole number", Integral): (
        "point",
        "around",
        "count",
        "alternative",
        "products",
        "periods",
        "suppliers",
        "height",
    ),
    ("a number", Real): ("tolerance", "within", "started", "confidence", "seed"),
    ("a dict", Mapping): ("solver_options", "parameters", "levels"),
    ("text, or a list of texts", str | list | tuple): _TEXT_LISTS,
    ("text, a list or a dict", Iterable): ("values", "weights", "goals"),
    ("a dict, or text such as cost=100", str | Mapping): ("at", "place"),
    ("a plan's file, or a dict of its values", _PATH | Mapping): ("plan", "start"),
    ("a Front", _Front): ("front",),
    ("a Front, or a dict of them", _Front | Mapping): ("fronts",),
    ("a Front, or its folder", _PATH | _Front): ("source",),
    ("True, False, a Front or its folder", _PATH | _Front | bool): ("exact",),
    ("True, False or a function", bool | Callable): ("progress",),
}
_MEMBERS = {"fronts": ("fronts", _Front), "levels": ("lists of values", Iterable)}
KINDS = DATA_KINDS | {name: kind for kind, names in _BY_KIND.items() for name in names}


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    signature = inspect.signature(function)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())

    @functools.wraps(function)
    def checking(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in () if takes_any else sorted(set(keywords) - set(signature.parameters)):
            raise InputError(f"Unknown option '{name}'. {suggestion(name, signature.parameters)}")
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise InputError(f"{function.__name__}(): {error}.") from None
        for name, value in given.items():
            if value is None and signature.parameters[name].default is not None and name not in _FLAGS:
                raise InputError(f"{function.__name__}() needs a value for {name}, not None.")
        given.update(keywords)
        check_kinds(given, KINDS)
        for name in _TEXT_LISTS:
            if not all(isinstance(each, str) for each in given.get(name) or ()):
                raise InputError(f"{name} must be {KINDS[name][0]}, not {given[name]!r}.")
        for name, (what, kind) in _MEMBERS.items():
            if isinstance(members := given.get(name), Mapping) and not all(
                isinstance(each, kind) and (isinstance(key, str) or name == "fronts") for key, each in members.items()
            ):
                raise InputError(f"{name} must hold {what} by name.")
        return function(*arguments, **keywords)

    return checking

"""Checks the arguments of a public function, so that a wrong one gets an `InputError` as on the command line."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar, get_args

from models.errors import InputError, suggestion
from models.options.declaring import check_type
from solve.options import OPTIONS

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An option is checked as it is declared, and any other argument against its annotation."""
    signature = inspect.signature(function)
    kinds = {name: each.annotation for name, each in signature.parameters.items()}
    further = next((name for name, each in signature.parameters.items() if each.kind is each.VAR_KEYWORD), "")
    unpacked = {
        name: kind for each in get_args(kinds.pop(further, None)) for name, kind in each.__annotations__.items()
    }
    kinds.pop("self", None)

    @functools.wraps(function)
    def checking(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in () if further else sorted(keywords.keys() - kinds.keys()):
            raise InputError(f"Unknown option '{name}'. {suggestion(name, kinds)}")
        try:
            given = signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise InputError(f"{function.__name__}(): {error}.") from None
        for name, value in given.arguments.items():
            if value is None and signature.parameters[name].default is not None and kinds[name] is not bool:
                raise InputError(f"{function.__name__}() needs a value for {name}, not None.")
        for values, own in ((given.arguments, kinds), (given.arguments.get(further, {}), unpacked)):
            for name in (name for name in own if name in values):
                if name in OPTIONS:
                    values[name] = OPTIONS[name].checked(values[name])
                else:
                    check_type(name, values[name], own[name])
        return function(*given.args, **given.kwargs)

    return checking

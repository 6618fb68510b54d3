"""Errors that a user can act on. Each carries its exit status."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any


class ParetoplanError(Exception):
    exit_status = 1


class InputError(ParetoplanError, ValueError):
    """Bad data, options or model."""

    exit_status = 2


class MissingSolverError(InputError):
    """The solver that was asked for is not installed."""


class StaleHooksError(InputError):
    """A guide's `complete` turned a feasible plan into one that breaks the equality `row`, or else a worse one."""

    def __init__(self, row: int | None) -> None:
        super().__init__("The guide's `complete` no longer fits the model's equations. Correct it, or leave it out.")
        self.row = row


class InfeasibleError(ParetoplanError):
    """No plan meets the constraints."""

    exit_status = 3


class UnboundedError(ParetoplanError):
    """An objective can be improved without end."""

    exit_status = 3


class NoPlanError(ParetoplanError):
    """Nothing was found within the limits, or the solver failed. The model may still be feasible."""

    exit_status = 4


def suggestion(name: object, known: Iterable[object]) -> str:
    """The sentence that follows a complaint about an unknown name."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Known: {abridged(names, 20) or 'none'}."


def abridged(names: Iterable[object], most: int = 6) -> str:
    listed = [str(name) for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def check_kinds(given: Mapping[str, object], kinds: Mapping[str, tuple[str, Any]]) -> None:
    """`kinds` holds what each argument must be, in words and as types. None stands for an argument's default."""
    for name, value in given.items():
        if value is not None and name in kinds and not isinstance(value, kinds[name][1]):
            raise InputError(f"{name} must be {kinds[name][0]}, not {type(value).__name__}: {reprlib.repr(value)}.")

"""An algorithm's parameters, and how they are set by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from models.errors import InputError, suggestion


def setting(
    default: Any, low: float = 0, high: float = 1e9, choices: tuple[str, ...] = (), levels: tuple[Any, ...] = ()
) -> Any:
    """`levels` are the three values that `tune` tries."""
    return field(default=default, metadata={"range": (low, high), "choices": choices, "levels": levels})


@dataclass(frozen=True)
class Settings:
    repair: bool = setting(True)
    sampling: str = setting("uniform", choices=("uniform", "scaled"))
    """`scaled` first draws, for each initial plan, how much of the genes' ranges it may use."""
    penalty_power: float = setting(0.0, high=20)
    """If positive, each constraint's excess to this power is added to every objective, as a penalty."""
    solver_starts: bool = setting(True)
    """Where random plans are rarely feasible, a solver finds the first ones."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        known = {each.name: each for each in fields(cls)}
        values = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"This method has no parameter '{name}'. {suggestion(name, known)}")
            values[name] = _converted(name, value, known[name].default, known[name].metadata)
        return cls(**values)

    @property
    def evaluations(self) -> int | None:
        """The budget that these settings imply, if any."""
        return None


def _converted(name: str, value: Any, default: Any, rules: Mapping[str, Any]) -> Any:
    choices = ("true", "false") if isinstance(default, bool) else rules["choices"]
    if choices:
        if str(value).lower() not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not '{value}'.")
        return str(value).lower() == "true" if isinstance(default, bool) else str(value).lower()
    low, high = rules["range"]
    try:
        if low <= float(value) <= high and type(default)(float(value)) == float(value):
            return type(default)(float(value))
    except (TypeError, ValueError):
        pass
    kind = "whole number" if isinstance(default, int) else "number"
    raise InputError(f"{name} must be a {kind} from {low:,.10g} to {high:,.10g}, not '{value}'.")

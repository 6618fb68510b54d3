"""What a run can be told, with the checks that need no model."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from models.errors import InputError, suggestion
from models.labels import split_list as split_list
from models.program import Program
from models.program.graph import Array
from models.program.limits import Limit
from models.tables.numbers import parse_number
from models.uncertain import LOWEST_LEVEL

ByObjective: TypeAlias = str | Mapping[str, float] | Sequence[float] | Array
"""Values by objective name, or in the objectives' order, or their text: `profit=1,cost=2` or `1,2`."""
Limits: TypeAlias = str | Sequence[str]
"""Such as `space<=18000`."""


StartPlan: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any]
"""A plan's file, or its values, as `evaluate_plan` takes them."""


class PyomoSolver(Protocol):
    def available(self) -> object: ...


class DaskClient(Protocol):
    def nthreads(self) -> Mapping[str, int]: ...


SolverChoice: TypeAlias = str | os.PathLike[str] | PyomoSolver | Callable[[Program], object]
"""A name, an executable's path, a Pyomo solver object, or a function that makes a back end."""
Scheduler: TypeAlias = str | DaskClient
GP_FORMS = ("weighted", "chebyshev", "preemptive")
_RANGES = {
    "points": (1, 100_000),
    "gap": (0.0, 1e3),
    "time_limit": (1e-3, 1e7),
    "seed": (0, 2**63),
    "workers": (0, 512),
    "runs": (1, 100_000),
    "starts": (1, 10_000),
    "evaluations": (1, 10**12),
    "confidence": (LOWEST_LEVEL, 0.9999),
    "proof_boxes": (0, 10**9),
    "samples": (2, 100_000),
    "alpha_level": (0.0, 1.0),
}


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    solver: SolverChoice | None = None
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    points: int | None = None
    gap: float | None = None
    time_limit: float | None = None
    seed: int = 0
    workers: int | None = None
    """Worker processes. With 0, solvers run in this process, where a hung one cannot be stopped."""
    scheduler: Scheduler | None = None
    goals: ByObjective | Sequence[str] | None = None
    """Values by objective name, or in order. For gp-random: which of ideal, uniform and normal."""
    weights: ByObjective | None = None
    normalise: bool = True
    """Whether a weight applies to a share of the objective's range, not to its own units."""
    priorities: Sequence[str] | None = None
    form: str | None = None
    runs: int | None = None
    starts: int | None = None
    evaluations: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    preset: str | None = None
    polish: bool = False
    confidence: float = 0.9
    simulate: bool = False
    samples: int | None = None
    proof_boxes: int | None = None
    require: Limits | None = None
    start: StartPlan | None = None
    decompose: bool | None = None
    """By default, where the scenarios are many."""
    alpha_level: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value, whole = getattr(self, name), isinstance(low, int)
            if value is None:
                continue
            if not isinstance(value, Real) or not low <= float(value) <= high or (whole and value != int(value)):  # type: ignore[call-overload]
                kind = "a whole number" if whole else "a number"
                raise InputError(
                    f"--{name.replace('_', '-')} must be {kind} from {low:,} to {high:,.10g}, not {value}."
                )
            object.__setattr__(self, name, int(value) if whole else float(value))  # type: ignore[call-overload]
        limits = read_limits(self.require)
        if strict := [limit for limit in limits if limit.is_strict]:
            raise InputError(f"A solver cannot take a strict limit such as {strict[0]}. Use <= or >=.")
        object.__setattr__(self, "require", [str(limit) for limit in limits] or None)
        if self.form not in (None, *GP_FORMS):
            raise InputError(f"Unknown form '{self.form}'. {suggestion(self.form, GP_FORMS)}")
        if self.preset not in (None, "paper"):
            raise InputError(f"Unknown preset '{self.preset}'. The only one is 'paper'.")

    @property
    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON values."""
        default = Options()
        values = {each.name: plain(getattr(self, each.name)) for each in fields(self)}
        return {name: value for name, value in values.items() if value != plain(getattr(default, name))}

    @property
    def asks_for_simulation(self) -> bool:
        return bool(self.simulate or self.alpha_level)

    @property
    def asks_for_search(self) -> bool:
        """Whether `auto` is to run a heuristic."""
        return self.method == "auto" and bool(self.preset or self.parameters or self.polish or self.evaluations)


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value) if hasattr(value, "__fspath__") else getattr(value, "__name__", type(value).__name__)


def objective_position(name: str, names: Sequence[str]) -> int:
    if name.strip() not in names:
        raise InputError(f"Unknown objective '{name.strip()}'. {suggestion(name, names)}")
    return names.index(name.strip())


def by_objective(given: Any, names: Sequence[str], what: str, missing: float) -> Array:
    """Reads `{name: value}`, a sequence in order, or their text: `profit=1,cost=2` or `1,2`."""
    if isinstance(given, str):
        parts = split_list(given)
        given = dict(part.rsplit("=", 1) for part in parts) if parts and all("=" in part for part in parts) else parts
    if not hasattr(given, "items"):
        if np.ndim(given) != 1 or len(given) != len(names):
            raise InputError(f"Give {what} as NAME=VALUE pairs, or as one value for each of: {', '.join(names)}.")
        given = dict(zip(names, given))
    values = np.full(len(names), missing)
    for name, value in given.items():
        position = objective_position(str(name), names)
        try:
            values[position] = float(value)
        except (TypeError, ValueError):
            values[position] = math.nan
        if not math.isfinite(values[position]):
            raise InputError(f"In the {what}, '{value}' for {name} is not a number.")
    return values


def read_weights(given: Any, names: Sequence[str], missing: float = 0.0) -> Array:
    weights = np.ones(len(names)) if given is None else by_objective(given, names, "weights", missing)
    if (weights < 0).any() or not weights.any():
        raise InputError("Weights cannot be negative, and at least one must be positive.")
    return weights


class Tolerance(NamedTuple):
    """What an objective may give up for those after it."""

    amount: float = 0.0
    is_share: bool = False

    def at(self, best: float) -> float:
        return self.amount * abs(best) if self.is_share else self.amount


def read_levels(given: Any, names: Sequence[str]) -> dict[int, Tolerance]:
    """The objectives named, then the others. A level is `cost`, `cost:2%`, `cost:500` or `cost within 2%`."""
    levels: dict[int, Tolerance] = {}
    for text in split_list(given) if isinstance(given, str) else given or ():
        text = text.strip() if text.strip() in names else re.sub(r"^\s*then\s+", "", text)
        found = None if text in names else re.fullmatch(r"(.+?)(?:\s*[:=]|\s+within\b)([^:=]*?)(%?)\s*", text)
        try:
            amount = float(found[2]) if found else 0.0
        except ValueError:
            amount = math.nan
        if not 0 <= amount < math.inf:
            raise InputError(f"Cannot read the priority '{text}': a tolerance is a number or a percentage, from 0.")
        tolerance = Tolerance(amount / 100, True) if found and found[3] else Tolerance(amount)
        levels.setdefault(objective_position(found[1] if found else text, names), tolerance)
    return levels | {k: Tolerance() for k in range(len(names)) if k not in levels}


def read_priorities(given: Any, names: Sequence[str]) -> list[int]:
    """As `read_levels`, where tolerances have no meaning."""
    levels = read_levels(given, names)
    if any(tolerance.amount for tolerance in levels.values()):
        raise InputError("Tolerances in --priorities belong to the methods lexicographic and gp.")
    return list(levels)


def read_limits(texts: str | Sequence[str] | None) -> list[Limit]:
    limits = []
    for text in [texts] if isinstance(texts, str) else texts or ():
        # A comma separates limits only if each part is one.
        parts = split_list(text)
        for part in parts if all(re.search("[<>]", each) for each in parts) else [text]:
            found = re.fullmatch(r"(.+?)\s*([<>])(=?)([^<>]+)", part.strip())
            try:
                if found is None:
                    raise ValueError("expected NAME>=VALUE or NAME<=VALUE, in quotes")
                value = parse_number(found[4], None if "," in found[4] else ".")
                limits.append(Limit(found[1], 1.0 if found[2] == "<" else -1.0, value, not found[3]))
            except ValueError as error:
                raise InputError(f"Cannot read the limit '{part}': {error}.") from None
    return limits

"""What a run can be told. Flags, checks and the reference all come from here, so it imports nothing heavy."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

from models.moved import moved_names
from models.options import LOWEST_LEVEL, Instance
from models.options.declaring import Declared, option

__getattr__ = moved_names(__name__)


@runtime_checkable
class Numbers(Protocol):
    """Stands in for an array."""

    def __array__(self) -> Any: ...


@runtime_checkable
class PyomoSolver(Protocol):
    def available(self) -> object: ...


class DaskClient(Protocol):
    def nthreads(self) -> Mapping[str, int]: ...


ByObjective: TypeAlias = str | Mapping[str, float] | Sequence[float] | Numbers
"""Values by objective name, or in the objectives' order, or their text: `profit=1,cost=2` or `1,2`."""
Limits: TypeAlias = str | Sequence[str]
StartPlan: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any]
"""A plan's file, or its values: by `"name[index]"`, by `(name, index)`, or as `Front.plan` gives them."""
SolverChoice: TypeAlias = str | os.PathLike[str] | PyomoSolver | Callable[[Any], object]
"""A name, an executable's path, a Pyomo solver object, or a function from a `Program` to a back end."""
Scheduler: TypeAlias = str | DaskClient

HEURISTICS = ("nsga2", "spea2", "nrga", "mopso", "harmony", "pymoo:NAME")
_SPACED = ("gp-random", "weighted", "epsilon", "sandwich", "bounded")
_SOLVING = ("lexicographic", "gp", *_SPACED, "complete", "supported", *HEURISTICS)
METHODS = (*_SOLVING[: -len(HEURISTICS)], "local", *HEURISTICS)


@dataclass(frozen=True)
class Options(Declared):
    method: str = option("method", "NAME", f"auto, {', '.join(METHODS)}", "auto")
    solver: SolverChoice | None = option(
        "running", "NAME", "highs, scip, ipopt, bonmin, a Pyomo solver's name, or a path", methods=_SOLVING
    )
    solver_options: Mapping[str, object] = option("running", "K=V", "passed to the solver", {}, spelt="solver-option")
    points: int | None = option(
        "running",
        "N",
        "how many points to aim for",
        span=(1, 100_000),
        methods=(*_SPACED, "local", *HEURISTICS),
        is_budget=True,
    )
    gap: float | None = option(
        "method",
        "G",
        "stop at this proven gap, a share of the ranges",
        span=(0, 1e3),
        methods=("lexicographic", "gp", *_SPACED),
        is_budget=True,
    )
    time_limit: float | None = option("running", "S", "seconds for the whole run", span=(1e-3, 1e7))
    seed: int = option("running", "N", "of every random choice", 0, span=(0, 2**63))
    workers: int | None = option(
        "running", "N", "processes (default: the cores; 1 for an external solver); 0 solves in this one", span=(0, 512)
    )
    scheduler: Scheduler | None = option("running", "ADDRESS", "run on this Dask cluster")
    goals: ByObjective | Sequence[str] | None = option(
        "method",
        "LIST",
        "gp: profit=4000,sales=1e4; gp-random: ideal,uniform,normal",
        methods=("gp", "gp-random", "harmony"),
    )
    weights: ByObjective | None = option(
        "method", "LIST", "NAME=VALUE pairs, or one value for each objective", methods=("gp", "weighted", "harmony")
    )
    normalise: bool = option(
        "method",
        None,
        "weights apply to shares of the ranges, but with --raw-weights to the objectives' units",
        True,
        methods=("gp", "weighted", "supported", "harmony"),
        spelt="raw-weights",
    )
    priorities: str | Sequence[str] | None = option(
        "method",
        "LIST",
        "objectives in order, with tolerances: cost:2%,co2",
        methods=("lexicographic", "gp", "epsilon"),
    )
    form: Literal["weighted", "chebyshev", "preemptive"] | None = option(
        "method", None, "of the goal program", methods=("gp",)
    )
    runs: int | None = option(
        "method",
        "N",
        "runs for each goal type (default 300)",
        span=(1, 100_000),
        methods=("gp-random",),
        is_budget=True,
    )
    starts: int | None = option(
        "method", "N", "starts of a local solver for each subproblem", span=(1, 10_000), methods=_SOLVING
    )
    evaluations: int | None = option(
        "heuristics", "N", "plans to score (default 30,000)", span=(1, 10**12), methods=HEURISTICS, is_budget=True
    )
    parameters: Mapping[str, object] = option(
        "heuristics", "NAME=VALUE", "a heuristic's own, such as population=200", {}, methods=HEURISTICS, spelt="param"
    )
    preset: Literal["paper"] | None = option(
        "heuristics", None, "the paper's own operators and settings", methods=("gp-random", *HEURISTICS)
    )
    polish: bool = option("method", None, "improve a heuristic's plans with an exact solver", False, methods=HEURISTICS)
    confidence: float = option(
        "data", "P", "level at which uncertain constraints hold", 0.9, span=(LOWEST_LEVEL, 0.9999)
    )
    simulate: bool = option(
        "heuristics", None, "simulate even where an exact equivalent exists", False, methods=HEURISTICS
    )
    samples: int | None = option(
        "heuristics", "N", "scenarios for each plan in a search", span=(2, 100_000), methods=HEURISTICS, is_budget=True
    )
    proof_boxes: int | None = option(
        "method", "N", "budget for proving a small model's gap; 0: no proof", span=(0, 10**9)
    )
    require: Limits | None = option(
        "running", "LIMIT", "only plans within this limit count, such as 'fill_rate>=0.95'", is_repeatable=True
    )
    start: StartPlan | None = option("method", "PLAN", "your own plan; the front holds it, or a better one")
    decompose: bool | None = option(
        "method", None, "the L-shaped method (default: for many scenarios)", methods=_SOLVING
    )
    alpha_level: float = option(
        "heuristics", "A", "simulate only this cut of each fuzzy number", 0.0, span=(0, 1), methods=HEURISTICS
    )

    @property
    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON values."""
        values = {name: plain(getattr(self, name)) for name in self.declared()}
        return {name: value for name, value in values.items() if value != OPTIONS[name].default}

    @property
    def asks_for_simulation(self) -> bool:
        return bool(self.simulate or self.alpha_level)

    @property
    def asks_for_search(self) -> bool:
        """Whether `auto` is to run a heuristic."""
        return self.method == "auto" and bool(self.preset or self.parameters or self.polish or self.evaluations)


OPTIONS = Instance.declared() | Options.declared()


def plain(value: Any) -> Any:
    if type(value).__module__ == "numpy":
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

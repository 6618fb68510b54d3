"""What a run can be told. Flags, checks and the reference all come from here, so it imports nothing heavy."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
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


@runtime_checkable
class EarlierFront(Protocol):
    def plan(self, point: int) -> object: ...


class DaskClient(Protocol):
    def nthreads(self) -> Mapping[str, int]: ...


ByObjective: TypeAlias = str | Mapping[str, float] | Sequence[float] | Numbers
"""Values by objective name, or in the objectives' order, or their text: `profit=1,cost=2` or `1,2`."""
Limits: TypeAlias = str | Sequence[str]
StartPlan: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | EarlierFront | Sequence[object]
"""A plan's file, a result folder, a `Front`, or a list of such. Or a plan's values: by `"name[index]"`, by
`(name, index)`, or as `Front.plan` gives them."""
SolverChoice: TypeAlias = str | os.PathLike[str] | PyomoSolver | Callable[[Any], object]
"""A name, an executable's path, a Pyomo solver object, or a function from a `Program` to a back end."""
Scheduler: TypeAlias = str | DaskClient

HEURISTICS = ("nsga2", "spea2", "nrga", "mopso", "harmony", "pymoo:NAME")
_SPACED = ("gp-random", "weighted", "epsilon", "sandwich", "bounded")
_SOLVING = ("lexicographic", "gp", *_SPACED, "complete", "supported", *HEURISTICS)
METHODS = (*_SOLVING[: -len(HEURISTICS)], "local", "levels", *HEURISTICS)
_method, _running = partial(option, "method"), partial(option, "running")
_search = partial(option, "heuristics", by=HEURISTICS)
_GOALS, _WEIGHTS = ("gp", "gp-random", "harmony"), ("gp", "weighted", "harmony")
_GAPS, _POINTS = ("lexicographic", "gp", *_SPACED), (*_SPACED, "local", "levels", *HEURISTICS)


@dataclass(frozen=True)
class Options(Declared):
    method: str = _method("NAME", f"auto, {', '.join(METHODS)}", "auto")
    solver: SolverChoice | None = _running("NAME", "highs, scip, ipopt, bonmin, any of Pyomo's, or a path", by=_SOLVING)
    solver_options: Mapping[str, object] = _running("K=V", "passed to the solver", {}, spelt="solver-option")
    points: int | None = _running("N", "how many points to aim for", span=(1, 100_000), by=_POINTS, is_budget=True)
    gap: float | None = _method("G", "the proven gap to stop at, in ranges", span=(0, 1e3), by=_GAPS, is_budget=True)
    time_limit: float | None = _running("S", "seconds for the whole run", span=(1e-3, 1e7))
    seed: int = _running("N", "of every random choice", 0, span=(0, 2**63))
    workers: int | None = _running("N", "processes (default: the cores; 1 for an external solver)", span=(0, 512))
    solver_log: bool = _running(None, "write each solve's own log to solver.log in --out", False, by=_SOLVING)
    scheduler: Scheduler | None = _running("ADDRESS", "run on this Dask cluster")
    goals: ByObjective | Sequence[str] | None = _method(
        "LIST", "gp: profit=4000,sales=1e4; gp-random: ideal,uniform,normal", by=_GOALS
    )
    weights: ByObjective | None = _method("LIST", "NAME=VALUE pairs, or one value for each objective", by=_WEIGHTS)
    normalise: bool = _method(
        None, "weigh shares of the ranges; raw: own units", True, by=(*_WEIGHTS, "supported"), spelt="raw-weights"
    )
    priorities: str | Sequence[str] | None = _method(
        "LIST",
        "objectives in order, with tolerances: cost:2%,emissions; or file, for those of an LP or MPS file",
        by=("lexicographic", "gp", "epsilon"),
    )
    form: Literal["weighted", "chebyshev", "preemptive"] | None = _method(None, "of the goal program", by=("gp",))
    runs: int | None = _method("N", "runs for each goal type (300)", span=(1, 10**5), by=("gp-random",), is_budget=True)
    starts: int | None = _method("N", "starts of a local solver for each subproblem", span=(1, 10_000), by=_SOLVING)
    evaluations: int | None = _search(
        "N", "plans to score (default 30,000)", span=(1, 10**12), by=("levels", *HEURISTICS), is_budget=True
    )
    parameters: Mapping[str, object] = _search("NAME=VALUE", "a setting, such as population=200", {}, spelt="param")
    preset: Literal["paper"] | None = _search(None, "the paper's operators and settings", by=("gp-random", *HEURISTICS))
    polish: bool = _method(None, "improve a heuristic's plans with an exact solver", False, by=HEURISTICS)
    confidence: float = option("data", "P", "level for uncertain constraints", 0.9, span=(LOWEST_LEVEL, 0.9999))
    simulate: bool = _search(None, "simulate even where an exact equivalent exists", False)
    samples: int | None = _search("N", "scenarios for each plan during a search", span=(2, 100_000), is_budget=True)
    proof_boxes: int | None = _method("N", "budget for proving a small model's gap; 0: no proof", span=(0, 10**9))
    require: Limits | None = _running("LIMIT", "only plans within it count: 'fill_rate>=0.95'", is_repeatable=True)
    start: StartPlan | None = _method(
        "PLAN", "your plan, whole or in part, a .sol file, or a result folder to start from", is_repeatable=True
    )
    decompose: bool | None = _method(None, "the L-shaped method (default: for many scenarios)", by=_SOLVING)
    alpha_level: float = _search("A", "simulate only this cut of each fuzzy number", 0.0, span=(0, 1))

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

"""`Options` as keyword arguments, for type checkers. Written by `docs/make_options.py`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from models.loading import DataKeywords
from solve.options import ByObjective, Limits, Scheduler, SolverChoice, StartPlan


class SolvingKeywords(DataKeywords, total=False):
    solver: SolverChoice | None
    solver_options: Mapping[str, object] | None
    points: int | None
    gap: float | None
    time_limit: float | None
    seed: int | None
    workers: int | None
    solver_log: bool | None
    scheduler: Scheduler | None
    goals: ByObjective | Sequence[str] | None
    weights: ByObjective | None
    normalise: bool | None
    priorities: str | Sequence[str] | None
    form: Literal["weighted", "chebyshev", "preemptive"] | None
    starts: int | None
    evaluations: int | None
    parameters: Mapping[str, object] | None
    preset: Literal["paper"] | None
    polish: bool | None
    confidence: float | None
    simulate: bool | None
    samples: int | None
    proof_boxes: int | None
    decompose: bool | None
    alpha_level: float | None


class SearchKeywords(SolvingKeywords, total=False):
    require: Limits | None


class MethodKeywords(SolvingKeywords, total=False):
    method: str | None
    runs: int | None


class RunKeywords(SearchKeywords, MethodKeywords, total=False):
    start: StartPlan | None

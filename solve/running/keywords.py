"""The keyword arguments that the public functions share. `pareto_front` says what each means."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

from models.loading import DataKeywords
from models.problem import Problem, PyomoModel
from solve.options import ByObjective, Limits, Scheduler, SolverChoice, StartPlan

Model: TypeAlias = str | os.PathLike[str] | PyomoModel | Problem
"""A built-in model's name, `file.py[:function]`, an LP or MPS file, a Pyomo model, or what `load_problem` returned."""


class SolvingKeywords(DataKeywords, total=False):
    solver: SolverChoice | None
    solver_options: Mapping[str, object] | None
    points: int | None
    gap: float | None
    time_limit: float | None
    seed: int | None
    workers: int | None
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
    alpha_level: float | None
    proof_boxes: int | None
    decompose: bool | None


class SearchKeywords(SolvingKeywords, total=False):
    require: Limits | None


class MethodKeywords(SolvingKeywords, total=False):
    method: str
    runs: int | None


class RunKeywords(SearchKeywords, MethodKeywords, total=False):
    start: StartPlan | None

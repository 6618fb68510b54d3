"""The keyword arguments that the public functions share. `pareto_front` says what each means."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, ParamSpec, TypeAlias, TypeVar

from models.errors import InputError, suggestion
from models.loading import DataKeywords
from models.problem import Problem, PyomoModel
from solve.options import ByObjective, Scheduler, SolverChoice

Model: TypeAlias = str | os.PathLike[str] | PyomoModel | Problem
"""A built-in model's name, `file.py[:function]`, a Pyomo model, or what `load_problem` returned."""
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class SearchKeywords(DataKeywords, total=False):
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
    proof_boxes: int | None


class RunKeywords(SearchKeywords, total=False):
    method: str
    runs: int | None


def naming_unknown_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A misspelt keyword gets an `InputError` with a suggestion, as it does on the command line."""
    known = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords:
            if name not in known:
                raise InputError(f"Unknown option '{name}'. {suggestion(name, known)}")
        return function(*arguments, **keywords)

    return checked

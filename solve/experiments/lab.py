"""The solving that a paper's study may ask for. Each run is made once, and kept in a folder of its own."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from models.authoring.paper import Paper
from models.authoring.study import Row, Tables
from models.errors import InfeasibleError, NoPlanError, ParetoplanError, UnboundedError
from models.loading import Instance, load_data, load_problem
from models.problem import Problem
from models.program.graph import Array
from models.tables.schema import Data
from solve.decisions.evaluation import evaluate_plan
from solve.experiments import metrics
from solve.experiments.compare import compare_methods
from solve.experiments.resuming import resumed_front
from solve.experiments.sensitivity import vary_parameter
from solve.experiments.study import Study
from solve.experiments.tune import tune_method
from solve.front import Front
from solve.results.summary import guarantee
from solve.running.preparing import split_options
from solve.search import Progress

RUNS = "runs"
NO_RESULT = (InfeasibleError, UnboundedError, NoPlanError)


def score_plan(problem: Problem, plan: Mapping[tuple[str, Any], float]) -> Mapping[Any, float]:
    """The objectives by name, and quantities by `(name, index)`. Decisions that are left out are zero."""
    zeros = {(name, index): 0.0 for name in problem.names.decisions for index in problem.names.listed[name].indices}
    result = evaluate_plan(problem, zeros | dict(plan))
    return {**result.objectives, **result.quantities}  # type: ignore[dict-item]


class Lab:
    def __init__(
        self, paper: Paper, own: Mapping[str, Any], running: Mapping[str, Any], folder: Path, is_full: bool
    ) -> None:
        """`own` says which data the user gave, and `running` holds the options for every run."""
        self._paper, self._own, self._running, self._folder, self._is_full = paper, own, running, folder, is_full
        self.has_own_tables = "data" in own
        self.as_published = not (self.has_own_tables or own.get("set"))
        self.progress: Progress | None = None
        self.shortcuts: dict[str, None] = {}
        """Where fewer replications were made than in the paper, since this was last cleared."""
        self._kept: dict[str, Any] = {}

    def _once(self, key: str, make: Callable[[], Any]) -> Any:
        if key not in self._kept:
            try:
                self._kept[key] = make()
            except NO_RESULT as error:
                self._kept[key] = error
        if isinstance(self._kept[key], ParetoplanError):
            raise self._kept[key]
        return self._kept[key]

    def _instance(self, asked: Mapping[str, Any]) -> dict[str, Any]:
        """A study's own changes come after the user's."""
        instance = {**self._own, **asked, "set": {**self._own.get("set", {}), **asked.get("set", {})}}
        return {name: value for name, value in instance.items() if name != "example" or not self.has_own_tables}

    def _problem(self, asked: Mapping[str, Any]) -> Problem:
        return self._once(repr(asked), lambda: load_problem(self._paper.name, **self._instance(asked)))

    def _split(self, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        asked = split_options({name: options[name] for name in options if name in Instance.__annotations__})[0]
        others = {name: value for name, value in options.items() if name not in asked}
        return asked, {**self._running, **others, "progress": self.progress or False}

    def data(self, example: int = 1) -> Data:
        instance = Instance(**self._instance({"example": example}))
        return self._once(f"data {example}", lambda: load_data(self._paper, instance))

    def replications(self, what: str, published: int, usual: int) -> int:
        if self._is_full or usual >= published:
            return published
        self.shortcuts[f"The paper has {published} {what}, and we made {usual}. --full makes them all."] = None
        return usual

    def score(self, plan: Mapping[tuple[str, Any], float], **instance: Any) -> Mapping[Any, float]:
        return score_plan(self._problem(instance), plan)

    def front(self, key: str, **options: Any) -> Front:
        asked, others = self._split(options)
        return self._once(key, lambda: resumed_front(self._problem(asked), self._folder / key, True, **others))

    def _study(self, key: str, run: Callable[..., Study], *arguments: Any, **options: Any) -> Tables:
        """A key's runs may be scored in several ways, of which its folder keeps the last."""
        asked, others = self._split(options)
        keywords = self._instance(asked) | others | {"out": self._folder / key, "resume": True}
        study = self._once(f"{key} {options}", lambda: run(self._paper.name, *arguments, **keywords))
        return {name: [dict(zip(rows[0], row)) for row in rows[1:]] for name, rows in study.tables.items()}

    def compare(self, key: str, **options: Any) -> Tables:
        return self._study(key, compare_methods, **options)

    def tune(self, key: str, **options: Any) -> Tables:
        return self._study(key, tune_method, **options)

    def sensitivity(self, key: str, name: str, values: Sequence[float | str], **options: Any) -> Tables:
        return self._study(key, vary_parameter, name, values, **options)

    def guarantee(self, front: Any) -> str:
        return guarantee(front)

    def spacing(self, points: Array) -> float:
        return metrics.published_spacing(points)

    def variance(self, groups: Sequence[Sequence[float]]) -> list[Row]:
        return [dict(zip(metrics.VARIANCE_COLUMNS, row)) for row in metrics.variance_table(groups)]

    def rank_sum(self, first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
        return metrics.rank_sum(first, second)

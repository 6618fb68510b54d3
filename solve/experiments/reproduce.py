"""Recomputes what a paper publishes. The paper says what to compute; this lends it the solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from models.authoring.paper import Claim
from models.errors import NoPlanError
from models.loading import load_problem
from models.registry import find_paper
from solve.api import pareto_front
from solve.decisions.evaluation import evaluate_plan
from solve.experiments import metrics
from solve.methods.scalarising.payoff_table import STARTS, add_start_plans, for_an_extreme
from solve.options import Options, read_limits
from solve.running.preparing import open_search, prepare
from solve.search.solving import solve_once
from solve.system.arguments import checked
from solve.system.clock import Clock


@checked
def reproduce_paper(name: str, workers: int | None = None) -> list[Claim]:
    return list(find_paper(name).claims(_Bench(name, workers)))


class _Bench:
    def __init__(self, name: str, workers: int | None) -> None:
        self.name, self.workers = name, workers

    def score(self, plan: Mapping[tuple[str, Any], float], **instance: Any) -> Mapping[Any, float]:
        problem = load_problem(self.name, **instance)
        zeros = {(variable.name, index): 0.0 for variable in problem.decisions for index in variable}
        result = evaluate_plan(problem, zeros | dict(plan))
        return {**result.objectives, **result.quantities}  # type: ignore[dict-item]

    def extreme(
        self, objective: str, worst: bool = False, limits: Sequence[str] = (), **instance: Any
    ) -> Mapping[Any, float]:
        prepared = prepare(load_problem(self.name, **instance), Options("lexicographic", workers=self.workers))
        problem, search = prepared.problem, open_search(prepared, Clock())
        names, upper = problem.objective_names, np.full(search.count, np.inf)
        for limit in read_limits(limits):
            upper[names.index(limit.name)] = limit.sign * limit.value
        weights = (-1.0 if worst else 1.0) * (np.array(names) == objective)
        effort = for_an_extreme(search, replace(search.budget.full_effort, relative_gap=1e-8))
        subproblem = search.subproblem(weights=weights, upper=upper, effort=effort)
        try:
            add_start_plans(search)
            [answer] = search.run([solve_once(search, subproblem, 1, 2 * STARTS)])
        finally:
            search.dispatcher.close()
        if answer.point is None:
            raise NoPlanError(f"No plan was found for {objective} in {self.name}.")
        quantities = problem.quantity_graph(search.checker.unpack([answer.point]))[0]
        return dict(
            zip([*names, *problem.quantity_entries], [*answer.point.objectives * problem.signs + 0.0, *quantities])
        )

    def details(self, method: str, **instance: Any) -> Mapping[str, Any]:
        return pareto_front(self.name, method, workers=self.workers, **instance).run["details"]

    def anova(self, groups: Sequence[Sequence[float]]) -> float:
        return metrics.anova(groups)[0]

"""Recomputes what a paper publishes. The paper says what to compute; this lends it the solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from models.authoring.paper import Claim
from models.errors import InputError, NoPlanError, suggestion
from models.loading import DataKeywords, DataSource, load_problem
from models.registry import find_paper
from solve.api import pareto_front
from solve.experiments import metrics
from solve.experiments.lab import score_plan
from solve.experiments.paper_study import run_study
from solve.experiments.study import Study
from solve.methods.scalarising.payoff_table import STARTS, add_start_plans
from solve.options import Options, Scheduler
from solve.running.preparing import open_search, prepare
from solve.search import Progress
from solve.search.solving import solve_once
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import NEW_FOLDER, Out
from solve.system.progress import shown_progress
from solve.wishes import read_limits


class StudyKeywords(TypedDict, total=False):
    out: Out
    only: str | Sequence[str] | None
    full: bool
    data: DataSource | None
    set: Mapping[str, object] | None
    encoding: str | None
    decimal: str | None
    seed: int | None
    scheduler: Scheduler | None
    resume: bool
    overwrite: bool
    progress: Progress | bool | None


@overload
def reproduce_paper(name: str, workers: int | None = None) -> list[Claim]: ...


@overload
def reproduce_paper(name: str, workers: int | None = None, **keywords: Unpack[StudyKeywords]) -> Study: ...


@checked
def reproduce_paper(name: str, workers: int | None = None, **keywords: Unpack[StudyKeywords]) -> list[Claim] | Study:
    """With no keyword, a short list of the paper's figures beside ours. With any, its whole study, written to `out`.

    `only` picks tables and figures, such as `"table3,fig2"`. `full` makes as many replications as the paper. With
    `data` or `set`, the study runs on those numbers.
    """
    for key in set(keywords) - set(StudyKeywords.__annotations__):
        raise InputError(f"Unknown option '{key}'. {suggestion(key, StudyKeywords.__annotations__)}")
    paper, given = find_paper(name), {key: value for key, value in keywords.items() if value is not None}
    if not given:
        return list(paper.claims(_Bench(name, workers)))
    own = {key: value for key, value in given.items() if key in DataKeywords.__annotations__}
    running = Options(workers=workers, seed=keywords.get("seed") or 0).given
    running |= {"scheduler": given["scheduler"]} if "scheduler" in given else {}
    full, resume, overwrite = (bool(given.get(flag)) for flag in ("full", "resume", "overwrite"))
    with shown_progress(keywords.get("progress")) as progress:
        out = keywords.get("out") or NEW_FOLDER
        return run_study(paper, own, running, out, keywords.get("only"), full, resume, overwrite, progress)


class _Bench:
    def __init__(self, name: str, workers: int | None) -> None:
        self.name, self.workers = name, workers

    def score(self, plan: Mapping[tuple[str, Any], float], **instance: Any) -> Mapping[Any, float]:
        return score_plan(load_problem(self.name, **instance), plan)

    def extreme(
        self, objective: str, worst: bool = False, limits: Sequence[str] = (), **instance: Any
    ) -> Mapping[Any, float]:
        prepared = prepare(load_problem(self.name, **instance), Options("lexicographic", workers=self.workers))
        problem, search = prepared.problem, open_search(prepared, Clock())
        names, upper = problem.objective_names, np.full(search.count, np.inf)
        for limit in read_limits(limits):
            upper[names.index(limit.name)] = limit.sign * limit.value
        weights = (-1.0 if worst else 1.0) * (np.array(names) == objective)
        effort = replace(search.budget.full_effort, relative_gap=1e-8)
        subproblem = search.subproblem(weights=weights, upper=upper, effort=effort)
        try:
            add_start_plans(search)
            [answer] = search.run([solve_once(search, subproblem, 2 * STARTS)])
            if answer.is_cut_short and not search.program.is_linear:
                # Where its nodes end depends on the solver's version. Curves are then relaxed anew, around its plan.
                [answer] = search.run([solve_once(search, subproblem, 2 * STARTS)])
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

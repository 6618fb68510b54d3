"""`pareto_front`: from a model to its front."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal

from models.loading import DataSource, Model, Picks, ScenarioSource, load_problem
from models.problem import Problem
from models.tables.files import Dialect
from solve.front import Front
from solve.options import OPTIONS, ByObjective, Limits, Scheduler, SolverChoice, StartPlan
from solve.running.own_plans import with_own_plans
from solve.running.preparing import Prepared as Prepared
from solve.running.preparing import prepare, split_options
from solve.running.run import Interrupted as Interrupted
from solve.running.run import check_request, run
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import Out
from solve.system.progress import Stage, shown_progress

NOT_OPTIONS = ("model", "out", "resume", "overwrite", "progress", "started")


@checked
def pareto_front(
    model: Model,
    method: str = "auto",
    *,
    example: int | None = None,
    data: DataSource | None = None,
    variant: str | None = None,
    set: Mapping[str, object] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    objectives: Picks | None = None,
    scenarios: ScenarioSource | None = None,
    recourse: str | Sequence[str] | None = None,
    decompose: bool | None = None,
    points: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    workers: int | None = None,
    solver_log: bool | None = None,
    scheduler: Scheduler | None = None,
    goals: ByObjective | Sequence[str] | None = None,
    weights: ByObjective | None = None,
    normalise: bool | None = None,
    priorities: str | Sequence[str] | None = None,
    form: Literal["weighted", "chebyshev", "preemptive"] | None = None,
    runs: int | None = None,
    starts: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, object] | None = None,
    preset: Literal["paper"] | None = None,
    polish: bool | None = None,
    confidence: float | None = None,
    simulate: bool | None = None,
    samples: int | None = None,
    alpha_level: float | None = None,
    proof_boxes: int | None = None,
    require: Limits | None = None,
    start: StartPlan | None = None,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    started: float | None = None,
) -> Front:
    """The trade-offs between a model's objectives. The model is not changed. None stands for an option's default.

    Args:
        model: A Pyomo model, a built-in model's name, `file.py[:function]`, or an LP, MPS or MOP file.
        {options}
        out: The result folder. Nothing is written without it.
        resume: Go on with the run in `out`.
        overwrite: Replace the results in `out`.
        progress: Whether to show a progress bar; by default only in a notebook. Or a function, which is called with
            the current stage and the share of the run that is done. The stage's `status` says how the run stands.
        started: The `time.monotonic()` from which the time limit counts.

    >>> front = pareto_front("fuzzy_leakage", "lexicographic")
    >>> round(front.points["sales"].max())
    9930
    """
    instance, chosen = split_options({name: value for name, value in locals().items() if name not in NOT_OPTIONS})
    clock = Clock(chosen.time_limit, started)
    check_request(method, out, overwrite, resume)
    with shown_progress(progress) as report:
        if report:
            report(Stage("building the model"), None)
        prepared = prepare(load_problem(model, **instance), chosen, clock.remaining)
        front = run(with_own_plans(prepared, Dialect(encoding, decimal), clock), clock, out, resume, report)
    # Plans are loaded into the user's own model, unless that is abstract.
    if not isinstance(model, str | os.PathLike | Problem) and model.is_constructed():
        front.model = model
    return front


pareto_front.__doc__ = (pareto_front.__doc__ or "").replace(
    "{options}", "\n        ".join(f"{name}: {each.help}" for name, each in OPTIONS.items())
)

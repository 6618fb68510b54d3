"""`pareto_front`: from a model to its front."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal

from models.loading import DataSource, Picks, load_problem
from models.loading.instance import ScenarioSource
from models.problem import Problem
from models.tables.files import Dialect
from solve.front import Front
from solve.options import ByObjective, Limits, Scheduler, SolverChoice, StartPlan
from solve.running.keywords import Model
from solve.running.preparing import Prepared as Prepared
from solve.running.preparing import prepare, split_options
from solve.running.run import Interrupted as Interrupted
from solve.running.run import check_request, run
from solve.running.starting import with_own_plan
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import Out
from solve.system.progress import shown_progress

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
    decimal: str | None = None,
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
        method: `auto`, an exact method such as `complete` or `bounded`, or a heuristic such as `nsga2`.
        example: Which of a paper's examples to use.
        data: Your own tables: a workbook, a folder of CSV files, or DataFrames by table name. For an
            `AbstractModel`, its .dat file.
        variant: Another reading of a built-in model, such as `printed`.
        set: New values by parameter name, such as `{"capacity": 400, "demand[A,*]": "*1.1"}`.
        encoding: Of CSV files that are not UTF-8.
        decimal: The decimal mark, where a file leaves it open.
        objectives: Objectives, Expressions or Vars to take, such as `"max:value,weight"` or `[m.cost, m.co2]`.
        scenarios: A table's path or a DataFrame, or how many to draw from the distributions in `set`. Objectives and
            limits may then be `mean(cost)`, `cvar(cost,0.9)`, `worst(cost)` or `chance(served)`.
        recourse: The variables that are chosen once the scenario is known.
        decompose: Whether to use the L-shaped method in place of the extensive form; by default where that is large.
        points: How many points to aim for.
        gap: Stop at this proven gap, a share of the ranges.
        time_limit: Seconds for the whole run.
        seed: Of every random choice; 0 by default.
        solver: A solver's name, an executable's path, or a Pyomo solver object.
        solver_options: Passed to the solver.
        workers: Processes; by default the cores. With 0, solvers run in this process.
        scheduler: A Dask cluster's address or client.
        goals: For `gp`, values by objective. For `gp-random`, which of `ideal`, `uniform` and `normal`.
        weights: By objective.
        normalise: False makes a weight apply to an objective's own units, not to a share of its range.
        priorities: Objectives, most important first, each with an optional tolerance: `"cost:2%,emissions"`.
        form: Of the goal program.
        runs: For `gp-random`: runs for each goal type.
        starts: Of a local solver, for each subproblem.
        evaluations: How many plans a heuristic scores.
        parameters: A heuristic's own, such as `{"population": 200}`.
        preset: `paper` takes the paper's own operators and settings.
        polish: Improve a heuristic's plans with an exact solver.
        confidence: The level at which uncertain constraints hold; 0.9 by default.
        simulate: Simulate even where an exact equivalent exists.
        samples: Scenarios for each plan during a search.
        alpha_level: Simulate fuzzy numbers only where their membership is at least this, as taleizadeh2009 does.
        proof_boxes: The budget for proving a small model's gap by intervals; 0 turns that off.
        require: Limits on objectives or quantities, such as `"fill_rate>=0.95"`. Only plans within them count.
        start: A plan of your own, as `evaluate_plan` takes it. The front holds it, or a better one.
        out: The result folder. Nothing is written without it.
        resume: Go on with the run in `out`.
        overwrite: Replace the results in `out`.
        progress: Whether to show a progress bar; by default only in a notebook. Or a function, which is called with
            the current stage and the share of it that is done.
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
            report("building the model", None)
        prepared = prepare(load_problem(model, **instance), chosen, clock.remaining)
        front = run(with_own_plan(prepared, Dialect(encoding, decimal)), clock, out, resume, report)
    # Plans are loaded into the user's own model, unless that is abstract.
    if not isinstance(model, str | os.PathLike | Problem) and model.is_constructed():
        front.model = model
    return front

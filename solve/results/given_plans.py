"""A plan as the model's own vector: what follows from its decisions, and the rules that it breaks."""

import time

import numpy as np

from models.errors import NoPlanError, abridged
from models.moved import moved_names
from models.problem import Problem
from models.program.graph import Array
from models.stages.two_stage import Outcomes
from solve.algorithms.completing import pinned, solved
from solve.parallel.passes import Passes
from solve.proof.verdict import AUGMENTATION
from solve.results.record import Record
from solve.solvers.subproblem import Subproblem

HELPER_SECONDS = 30.0
"""With the user's own variables fixed, little is left to solve."""

__getattr__ = moved_names(__name__)


def stored_values(problem: Problem, front: Record, values: Array) -> Array:
    """The decisions among the quantities that a plan lists, with NaN for all else."""
    evaluator = problem.planning
    plan, stored = np.full(evaluator.program.size, np.nan), dict(zip(front.entries, values.tolist()))
    plan[list(problem.listed_columns.values())] = [stored.get(entry, np.nan) for entry in problem.listed_columns]
    # After a simulation, what follows the parameters is listed with its expectation too.
    plan[list(problem.origin.following)] = np.nan
    for name in evaluator.auxiliary:
        plan[problem.columns[name]] = np.nan
    return plan


def filled_in(problem: Problem, plan: Array) -> Array:
    """As one row. With scenarios it is the first stage, since an expected recourse is no part of any scenario."""
    first_stage = np.where(problem.stages.is_recourse, 0, plan) if problem.stages else plan
    return problem.planning.fill_in(with_helpers(problem, first_stage))


def stored_plan(problem: Problem, front: Record, values: Array) -> Array:
    return problem.planning.program.snap(filled_in(problem, stored_values(problem, front, values)))


def with_recourse(
    problem: Problem, first_stage: Array, target: Array | None = None, ranges: Array | None = None
) -> tuple[Array, Outcomes]:
    """A plan of the problem's program, and its outcomes. A recourse that is pulled apart aims at `target`."""
    stages, request = problem.staged.stages, None
    if target is not None and ranges is not None:
        request = Subproblem.of(ranges, weights=AUGMENTATION / ranges, goals=target, direction=ranges)
    outcomes = Passes(stages).decided(first_stage, request, keeps_plans=problem.form is not None)
    if outcomes is None or not (outcomes.is_served | outcomes.is_unservable).all():
        raise NoPlanError("The solver found no recourse for this plan in some scenario, though there may be one.")
    if problem.form is not None and outcomes.plans is not None:
        plan = problem.form.apply(outcomes.plans[None])
    else:
        plan = np.append(first_stage, stages.measured(outcomes))[None]
    return np.where(
        np.arange(plan.size) < len(first_stage), plan, plan if outcomes.is_served.all() else np.nan
    ), outcomes


def broken_in_scenarios(problem: Problem, first_stage: Array, outcomes: Outcomes, tolerance: float) -> list[str]:
    stages, master = problem.staged.stages, problem.master
    plan = np.append(first_stage, np.nan_to_num(stages.measured(outcomes)))
    lines = broken_rules(master, plan, master.program.score(plan[None]).excess[0], tolerance)
    if len(unserved := np.flatnonzero(~outcomes.is_served)):
        names = abridged(problem.staged.table.names[at] for at in unserved)
        lines.append(
            f"{len(unserved):,} of the {len(stages):,} scenarios, in which no recourse meets the constraints: {names}"
        )
    (overs, shorts), labels = stages.shortfalls(outcomes), master.names.rows
    for row, over in zip(stages.mean_rows, overs):
        lines += [f"{labels.name(row)}, by {over:,.6g} on average ({labels.docs[row]})"] * bool(
            over > max(tolerance, 0)
        )
    is_open = np.isinf(master.program.row_lower) & np.isinf(master.program.row_upper)
    return lines + [
        f"{labels.name(row)}, which holds with probability {stages.level - short:.4g}, below {stages.level:g}"
        for row, short in zip(stages.chance_rows, shorts)
        if short and is_open[row]
    ]


def helper_columns(problem: Problem) -> Array:
    """Marks the variables that a transformation added, which plans leave out."""
    own, is_helper = problem.origin.own_variables, np.zeros(problem.planning.program.size, bool)
    for name in () if own is None else problem.columns.keys() - set(own):
        is_helper[problem.columns[name]] = True
    return is_helper


def with_helpers(problem: Problem, plan: Array) -> Array:
    """They are solved for. With no solution, they are 0."""
    program, is_open = problem.planning.program, helper_columns(problem) & np.isnan(plan)
    if not is_open.any():
        return plan
    found = solved(pinned(program, plan), time.monotonic() + HELPER_SECONDS, has_aim=False).plan
    return np.where(is_open, program.snap(np.zeros(len(plan)) if found is None else found), plan)


def broken_rules(problem: Problem, plan: Array, excess: Array, tolerance: float) -> list[str]:
    rows = len(problem.program.row_lower)
    if len(excess) < rows + len(plan):
        return ["the constraints, in too many scenarios"] * int(excess.max() > 0)
    broken = excess * np.append(problem.program.row_scale, np.ones(len(excess) - rows)) > max(tolerance, 0)
    # Auxiliary bounds only echo a constraint that the planner knows, as do technical rows for a decision's bound.
    echoes = np.zeros(len(excess), bool)
    for name in problem.evaluator.auxiliary:
        echoes[rows + problem.columns[name]] = True
    if (broken & ~echoes)[rows:].any() and problem.guide.limits is not None:
        for name in set(problem.rows) - set(problem.guide.limits):
            echoes[problem.rows[name]] = True
    shown = broken & ~echoes if (broken & ~echoes).any() else broken
    lines = [problem.describe_excess(at, excess[at]) for at in np.argsort(-excess).tolist() if shown[at]]
    fractional = np.flatnonzero(problem.program.integer & (np.abs(plan - np.round(plan)) > 1e-6))
    whole = [f"{problem.names.columns.name(at)} must be a whole number, not {plan[at]:g}" for at in fractional]
    return list(dict.fromkeys(whole + lines))

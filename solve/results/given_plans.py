"""A plan that the user gives, as a file or as values: its whole vector, and the rules that it breaks."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError, NoPlanError, abridged, suggestion
from models.labels import index_label
from models.problem import Problem
from models.program.graph import Array
from models.reductions.presolve import presolve
from models.stages.two_stage import Outcomes
from models.tables.changes import new_value, select, split_target
from models.tables.files import Dialect
from models.uncertain import Uncertain
from solve.algorithms.host import SolverHost
from solve.parallel.passes import Passes
from solve.proof.verdict import AUGMENTATION
from solve.results.plan_sheets import read_plan
from solve.results.record import Record
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Allowance, Subproblem

HELPER_SECONDS = 30.0
"""With the user's own variables fixed, little is left to solve."""


def given_values(problem: Problem, plan: Any, dialect: Dialect, point: int | None = None) -> list[tuple[Any, Any]]:
    """Pairs of a target and its value. `plan` is a file, values by target, or nested as `Front.plan` gives them."""
    if isinstance(plan, str | os.PathLike):
        return list(read_plan(problem, Path(plan), dialect, point).items())
    pairs, listed = [], problem.names.listed
    decisions = {name: each.indices for name, each in listed.items() if name not in problem.guide.reported}
    for target, value in (plan or {}).items():
        if not isinstance(value, Mapping):
            pairs.append((target, value))
        elif target in decisions and target in problem.columns:
            indices = {index_label(index): index for index in decisions[target]}
            for index, amount in value.items():
                if (label := index if isinstance(index, str) else index_label(index)) not in indices:
                    raise InputError(f"{target} has no index '{index}'. {suggestion(label, indices)}")
                pairs.append(((target, indices[label]), amount))
        elif target not in listed:
            raise InputError(f"'{target}' is no part of this model's plans. {suggestion(target, decisions)}")
    return pairs


def whole_plan(problem: Problem, given: list[tuple[Any, Any]]) -> Array:
    evaluator, plan = problem.planning, np.full(problem.planning.program.size, np.nan)
    decisions = [name for name in problem.columns if name not in evaluator.auxiliary]
    places_of = cache(lambda name: problem.names.variables[name].places if name in problem.columns else {})
    for target, value in given:
        if isinstance(target, tuple) and len(target) == 2 and isinstance(target[1], tuple) and len(target[1]) == 1:
            target = target[0], target[1][0]
        names = [target] if target in problem.columns and target not in evaluator.auxiliary else decisions
        name, text = (target[0], None) if isinstance(target, tuple) else split_target(str(target), names)
        variable = places_of(name)
        if isinstance(target, tuple) and (len(target) != 2 or target[1] not in variable):
            raise InputError(f"The model has no variable {target}.")
        for index in [target[1]] if isinstance(target, tuple) else select(name, text, variable):
            amount = value if type(value) is float else new_value(str(target), value, 0.0)
            if isinstance(amount, Uncertain):
                raise InputError(f"A decision is a plain number, but {target} is {amount}.")
            plan[variable[index]] = amount
    unknown = np.isnan(plan := with_helpers(problem, plan))
    if missing := problem.names.columns.names(evaluator.genes[unknown[evaluator.genes]]):
        raise InputError(f"The plan gives no value for {abridged(missing, 10)}.")
    return evaluator.fill_in(_without_recourse(problem, plan))


def _without_recourse(problem: Problem, plan: Array) -> Array:
    """A plan lists only its expected recourse, which is no part of any scenario."""
    return np.where(problem.stages.is_recourse, 0, plan) if problem.stages else plan


def stored_plan(problem: Problem, front: Record, values: Array) -> Array:
    """From the quantities that a plan lists; the rest follows from them. With scenarios, it is the first stage."""
    evaluator = problem.planning
    plan, stored = np.full(evaluator.program.size, np.nan), dict(zip(front.entries, values.tolist()))
    plan[list(problem.listed_columns.values())] = [stored.get(entry, np.nan) for entry in problem.listed_columns]
    # After a simulation, what follows the parameters is listed with its expectation too.
    plan[list(problem.origin.following)] = np.nan
    for name in evaluator.auxiliary:
        plan[problem.columns[name]] = np.nan
    return evaluator.program.snap(evaluator.fill_in(with_helpers(problem, _without_recourse(problem, plan))))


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


def with_helpers(problem: Problem, plan: Array) -> Array:
    """Solves for the variables that a transformation added, which plans leave out. With no solution, they are 0."""
    own, program, is_helper = problem.origin.own_variables, problem.planning.program, np.zeros(len(plan), bool)
    for name in () if own is None else problem.columns.keys() - set(own):
        is_helper[problem.columns[name]] = True
    if not (is_helper & np.isnan(plan)).any():
        return plan
    rest = replace(
        program,
        lower=np.where(np.isnan(plan), program.lower, plan),
        upper=np.where(np.isnan(plan), program.upper, plan),
    )
    presolved = presolve(rest)
    host = SolverHost(rest, presolved, choose_solver(None, {}, presolved.program, "", False))
    found = host(Subproblem.of(np.ones(program.objective_count)), Allowance(HELPER_SECONDS)).plan
    host.close()
    return np.where(is_helper & np.isnan(plan), program.snap(np.zeros(len(plan)) if found is None else found), plan)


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

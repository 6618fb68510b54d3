"""A plan that the user gives, as a file or as values: its whole vector, and the rules that it breaks."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError, abridged, suggestion
from models.labels import index_label
from models.problem import Problem, component_name
from models.program.graph import Array
from models.tables.changes import new_value, select, split_target
from models.tables.files import Dialect
from models.uncertain import Uncertain
from solve.results.plan_sheets import read_plan


def given_values(problem: Problem, plan: Any, dialect: Dialect, point: int | None = None) -> list[tuple[Any, Any]]:
    """Pairs of a target and its value. `plan` is a file, values by target, or nested as `Front.plan` gives them."""
    if isinstance(plan, str | os.PathLike):
        return list(read_plan(problem, Path(plan), dialect, point).items())
    pairs, decisions = [], {each.name: each for each in problem.quantities if each.name not in problem.guide.reported}
    for target, value in (plan or {}).items():
        if not isinstance(value, Mapping):
            pairs.append((target, value))
        elif target in decisions and target in problem.columns:
            indices = {index_label(index): index for index in decisions[target]}
            for index, amount in value.items():
                if (label := index if isinstance(index, str) else index_label(index)) not in indices:
                    raise InputError(f"{target} has no index '{index}'. {suggestion(label, indices)}")
                pairs.append(((target, indices[label]), amount))
        elif target not in (each.name for each in problem.quantities):
            raise InputError(f"'{target}' is no part of this model's plans. {suggestion(target, decisions)}")
    return pairs


def whole_plan(problem: Problem, given: list[tuple[Any, Any]]) -> Array:
    evaluator, plan = problem.evaluator, np.full(problem.program.size, np.nan)
    decisions = [name for name in problem.columns if name not in evaluator.auxiliary]
    for target, value in given:
        name, text = (target[0], None) if isinstance(target, tuple) else split_target(str(target), decisions)
        variable: Any = problem.model.find_component(name) if name in problem.columns else ()
        if isinstance(target, tuple) and (len(target) != 2 or target[1] not in variable):
            raise InputError(f"The model has no variable {target}.")
        for index in [target[1]] if isinstance(target, tuple) else select(name, text, variable):
            amount = value if type(value) is float else new_value(str(target), value, 0.0)
            if isinstance(amount, Uncertain):
                raise InputError(f"A decision is a plain number, but {target} is {amount}.")
            plan[problem.column(variable[index])] = amount
    unknown = np.isnan(plan)
    if missing := [problem.variables[column] for column in evaluator.genes if unknown[column]]:
        raise InputError(f"The plan gives no value for {abridged(map(component_name, missing), 10)}.")
    return evaluator.fill_in(plan)


def broken_rules(problem: Problem, plan: Array, excess: Array, tolerance: float) -> list[str]:
    rows = len(problem.constraints)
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
    whole = [f"{component_name(problem.variables[at])} must be a whole number, not {plan[at]:g}" for at in fractional]
    return list(dict.fromkeys(whole + lines))

"""Scores one given plan, and compares it with a front."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import numpy as np

from models.errors import InputError, abridged
from models.loading import DataKeywords, load_problem
from models.problem import Entry, Problem, component_name
from models.program.graph import Array
from models.tables.changes import new_value, select, split_target
from models.tables.files import Dialect
from models.uncertain import Uncertain
from models.uncertainty.equivalent import exact_equivalent
from models.uncertainty.simulation import Simulation
from solve.decisions.plan_file import read_plan
from solve.front import Front
from solve.running.keywords import Model

PlanValues: TypeAlias = Mapping[str, float | str] | Mapping[Entry, float]
"""By `"name[index]"` or by `(name, index)`."""


@dataclass
class Evaluation:
    objectives: dict[str, float]
    quantities: dict[Entry, float]
    broken: list[str]
    """The constraints that the plan breaks, worst first."""
    problem: Problem
    standard_errors: dict[str, float] | None = None

    @property
    def is_feasible(self) -> bool:
        return not self.broken

    def beaten_by(self, front: Front) -> list[list[float]]:
        """For each point that is as good in every objective and better in one: its number, then its gains."""
        if not self.problem.is_that_of(front.run):
            raise InputError("That front is for another model or other data. Give its folder in place of the model.")
        own, ranges = np.array(list(self.objectives.values())), np.array(list(front.ranges.values()))
        gains = (own - front.objectives) * front.signs
        noise = 1e-7 * ranges + 1e-12 * np.abs(own)
        # Both scores are estimates after a simulation, so a gain must stand out from their errors.
        doubt = 4 * np.array(list(self.standard_errors.values())) if self.standard_errors else 0
        better = np.flatnonzero((gains >= -noise).all(axis=1) & (gains > noise + doubt).any(axis=1))
        order = better[np.argsort(-(gains[better] / ranges).min(axis=1), kind="stable")]
        return [[front.rows[at]["point"], *np.maximum(gains[at], 0).tolist()] for at in order]


def evaluate_plan(
    model: Model,
    plan: str | os.PathLike[str] | PlanValues | None = None,
    values: PlanValues | None = None,
    point: int | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    tolerance: float = 0.0,
    **instance: Unpack[DataKeywords],
) -> Evaluation:
    """`plan` is a file as `choose` writes it, or values by `"name[index]"` or `(name, index)`. `values` override it.

    A constraint that is broken by at most `tolerance`, in its own units, counts as met.
    """
    dialect = Dialect(instance.get("encoding"), instance.get("decimal"))
    is_built = isinstance(model, Problem) and set(instance) <= set(vars(dialect))
    problem = load_problem(model) if is_built else load_problem(model, **instance)
    crisp = exact_equivalent(problem, confidence) if problem.origin.uncertain else problem
    problem = problem if isinstance(crisp, str) else crisp
    given: dict[Any, Any] = dict(plan or {}) if not isinstance(plan, str | os.PathLike) else {}
    if isinstance(plan, str | os.PathLike):
        given = read_plan(problem, Path(plan), dialect, point)
    vector = _whole_plan(problem, [*given.items(), *(values or {}).items()])
    scores, errors = problem.program.score(vector), None
    if isinstance(crisp, str):
        scores, spread = Simulation(problem, confidence, None, seed).estimate(vector[:, problem.evaluator.genes])
        errors = dict(zip(problem.objective_names, spread[0].tolist()))
    return Evaluation(
        dict(zip(problem.objective_names, (scores.objectives[0] * problem.signs + 0.0).tolist())),
        dict(zip(problem.quantity_entries, problem.quantity_graph(vector)[0].tolist())),
        _broken(problem, vector[0], scores.excess[0], tolerance),
        problem,
        errors,
    )


def _whole_plan(problem: Problem, given: list[tuple[Any, Any]]) -> Array:
    evaluator, plan = problem.evaluator, np.full(problem.program.size, np.nan)
    decisions = [name for name in problem.columns if name not in evaluator.auxiliary]
    for target, value in given:
        name, text = (target[0], None) if isinstance(target, tuple) else split_target(target, decisions)
        variable = problem.model.find_component(name)
        for index in [target[1]] if isinstance(target, tuple) else select(name, text, variable):
            amount = value if type(value) is float else new_value(str(target), value, 0.0)
            if isinstance(amount, Uncertain):
                raise InputError(f"A decision is a plain number, but {target} is {amount}.")
            plan[problem.column(variable[index])] = amount
    unknown = np.isnan(plan)
    if missing := [problem.variables[column] for column in evaluator.genes if unknown[column]]:
        raise InputError(f"The plan gives no value for {abridged(map(component_name, missing), 10)}.")
    return evaluator.fill_in(plan)


def _broken(problem: Problem, plan: Array, excess: Array, tolerance: float) -> list[str]:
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

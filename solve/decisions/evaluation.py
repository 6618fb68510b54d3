"""Scores one given plan, and compares it with a front."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, Unpack

import numpy as np

from models.errors import InfeasibleError, InputError, NoPlanError, abridged
from models.loading import DataKeywords, Model, load_problem
from models.problem import Entry, Problem
from models.program.graph import Array
from models.tables.files import Dialect
from models.uncertainty.expectations import expected_quantities, listed_in_scenarios, standard_errors
from models.uncertainty.routing import Way, route
from models.uncertainty.simulation import Simulation
from solve.front import Front
from solve.results.given_plans import broken_in_scenarios, broken_rules, with_recourse
from solve.results.partial_plans import COMPLETING_SECONDS, completed
from solve.results.plan_sources import given_plans, with_values
from solve.system.arguments import checked

PlanValues: TypeAlias = Mapping[Any, Any]
"""By `"name[index]"`, by `(name, index)`, or as `Front.plan` gives them."""


@dataclass
class Evaluation:
    objectives: dict[str, float]
    quantities: dict[Entry, float]
    broken: list[str]
    """The constraints that the plan breaks, worst first."""
    problem: Problem
    standard_errors: dict[str, float] | None = None
    notes: list[str] = field(default_factory=list)
    """On what the plan leaves out, and on what it names that the model lacks."""

    @property
    def is_feasible(self) -> bool:
        return not self.broken

    def beaten_by(self, front: Front) -> list[list[float]]:
        """For each point that is as good in every objective and better in one: its number, then its gains."""
        return self._ahead(front, 1)

    def beats(self, front: Front) -> list[list[float]]:
        """Likewise the points that this plan beats, with its gains over each. An infeasible plan beats none."""
        return self._ahead(front, -1) if self.is_feasible else []

    def _ahead(self, front: Front, side: int) -> list[list[float]]:
        if not self.problem.is_that_of(front.run):
            raise InputError("That front is for another model or other data. Give its folder in place of the model.")
        own, ranges = np.array(list(self.objectives.values())), np.array(list(front.ranges.values()))
        gains = side * (own - front.objectives) * front.signs
        noise = 1e-7 * ranges + 1e-12 * np.abs(own)
        # Both scores are estimates after a simulation, so a gain must stand out from their errors.
        doubt = 4 * np.array([(self.standard_errors or {}).get(name, 0) for name in self.objectives])
        better = np.flatnonzero((gains >= -noise).all(axis=1) & (gains > noise + doubt).any(axis=1))
        order = better[np.argsort(-(gains[better] / ranges).min(axis=1), kind="stable")]
        return [[front.rows[at]["point"], *np.maximum(gains[at], 0).tolist()] for at in order]


@checked
def evaluate_plan(
    model: Model,
    plan: str | os.PathLike[str] | PlanValues | Front | None = None,
    values: PlanValues | None = None,
    point: int | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    tolerance: float = 0.0,
    **instance: Unpack[DataKeywords],
) -> Evaluation:
    """`plan` is anything that `start` takes, such as a file or `front.plan(3)`. `values` override it.

    What it leaves out is worked out.
    A constraint that is broken by at most `tolerance`, in its own units, counts as met.
    """
    dialect = Dialect(instance.get("encoding"), instance.get("decimal"))
    is_built = isinstance(model, Problem) and set(instance) <= set(vars(dialect))
    problem = load_problem(model) if is_built else load_problem(model, **instance)
    way, problem, *_ = route(problem, problem.origin.required, confidence, seed)
    errors = None
    vector, notes = _whole_plan(problem, plan, values, dialect, point)
    if problem.stages is not None:
        outcomes = with_recourse(problem, vector[0])[1]
        objectives, quantities = (
            problem.stages.measured(outcomes)[problem.stages.objectives],
            listed_in_scenarios(problem, vector[0], outcomes)[1],
        )
        broken = broken_in_scenarios(problem, vector[0], outcomes, tolerance)
        errors = standard_errors(problem, outcomes) or None
    else:
        if way is Way.SIMULATION:
            (scores, spread), listed = Simulation(problem, confidence, None, seed).estimate_with_quantities(
                vector[:, problem.evaluator.genes]
            )
            errors = dict(zip(problem.objective_names, spread[0].tolist()))
        else:
            scores, listed = problem.program.score(vector), expected_quantities(problem, vector, seed)
        objectives, quantities, broken = (
            scores.objectives[0],
            listed[0],
            broken_rules(problem, vector[0], scores.excess[0], tolerance),
        )
    return Evaluation(
        dict(zip(problem.objective_names, (objectives * problem.signs + 0.0).tolist())),
        dict(zip(problem.quantity_entries, quantities.tolist())),
        broken,
        problem,
        errors,
        notes,
    )


def _whole_plan(
    problem: Problem, plan: Any, values: PlanValues | None, dialect: Dialect, point: int | None
) -> tuple[Array, list[str]]:
    if not (isinstance(plan, Front) or plan or values):
        raise InputError(f"The plan gives no value for {abridged(problem.names.decisions, 10)}.")
    given = given_plans(problem, plan, dialect, point) if isinstance(plan, Front) or plan else None
    if given and len(given.plans) > 1:
        raise InputError(f"{given.name or 'That front'} holds {len(given.plans):,} plans. Pick one with --point.")
    partial = with_values(problem, given and given.plans[0], values or {})
    whole, remark, is_refuted = completed(problem, partial, time.monotonic() + COMPLETING_SECONDS)
    if whole is None:
        raise (InfeasibleError if is_refuted else NoPlanError)(f"The plan cannot be scored. {remark}")
    return whole[None], [*(given.notes if given else ()), *filter(None, [remark])]

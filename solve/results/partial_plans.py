"""Completes a plan that leaves decisions open, or names what stands in its way."""

import time
from typing import NamedTuple

import numpy as np

from models.errors import abridged
from models.genes.policy import Policy
from models.problem import Problem
from models.program import Program
from models.program.graph import Array
from solve.algorithms.completing import nearest, pinned, solved
from solve.algorithms.quickxplain import ConflictSearch
from solve.results.given_plans import filled_in, helper_columns
from solve.results.summary import stem
from solve.solvers.subproblem import Allowance

COMPLETING_SECONDS = 20.0
"""For all the plans that a command is given."""
SMALL_FORM = 200_000
"""Coefficients. With more, a plan is completed for the average scenario."""


class Completed(NamedTuple):
    plan: Array | None
    """With scenarios, the first stage. None if there is no completion."""
    remark: str = ""
    """What was worked out, or else what stood in the way."""
    is_refuted: bool = False


def completed(problem: Problem, given: Array, deadline: float) -> Completed:
    """A list with no zero in it, such as the arcs that are driven, stands for zeros if the constraints allow that."""
    if rule := problem.guide.policy:
        return _with_textbook_levels(problem, rule, given)
    if not (is_open := _open_decisions(problem, given)).any():
        return Completed(filled_in(problem, given)[0])
    program, with_zeros = _program(problem), _with_zeros(problem, given)
    attempts = [with_zeros, given] if np.isnan(with_zeros).sum() < np.isnan(given).sum() else [given]
    for own in attempts:
        rest = pinned(program, _widened(problem, own, program))
        if (outcome := solved(rest, deadline, _widened(problem, problem.initial_plan(), program))).plan is not None:
            zeros, found = np.isnan(given) & ~np.isnan(own), _open_decisions(problem, own)
            parts = [
                f"{marks.sum():,} of {abridged(dict.fromkeys(_variables(problem)[marks]))} {how}"
                for marks, how in ((zeros & is_open, "taken as 0"), (found, "worked out by a solve"))
                if marks.any()
            ]
            return Completed(_narrowed(problem, outcome.plan), f"Values that it leaves out: {', and '.join(parts)}.")
    if not _open_decisions(problem, with_zeros).any():
        return Completed(filled_in(problem, with_zeros)[0], "The values that it leaves out are taken as 0.")
    labels = (problem.extensive if program.size > len(given) else problem).names.rows
    groups = list(labels[: len(program.row_lower)].groups.values())
    is_refuted, rest = outcome.status == "infeasible", pinned(program, _widened(problem, with_zeros, program))
    rows = ConflictSearch(rest, groups, (deadline - time.monotonic()) / 2)(Allowance()) if is_refuted else None
    if not rows:
        return Completed(None, "No values were found for what it leaves out, though there may be some.")
    reading = " and zeros for the other entries" * (len(attempts) > 1)
    names = "; ".join(
        abridged(labels.names(np.sort(np.intersect1d(own, rows)))) for own in groups if set(own) & set(rows)
    )
    return Completed(None, f"With its values{reading}, these constraints cannot all hold: {names}.", True)


def _with_textbook_levels(problem: Problem, rule: Policy, given: Array) -> Completed:
    """A level beyond its bounds acts as one on them does: always, or never."""
    columns, plan = np.array([problem.columns[name] for name in rule.levels]), given.copy()
    is_open, program = np.isnan(given[columns]), problem.planning.program
    plan[columns] = np.where(
        is_open, rule.textbook[0], given[columns].clip(program.lower[columns], program.upper[columns])
    )
    count = (is_open & (np.arange(columns.shape[2]) + rule.lead[:, None] < columns.shape[2])).sum()
    remark = f"Levels that it leaves out: {count:,}, taken as the forecast plus a safety stock." * bool(count)
    return Completed(filled_in(problem, plan)[0], remark)


def nearest_plan(problem: Problem, given: Array, deadline: float) -> Array | None:
    program = _program(problem)
    found = nearest(program, _widened(problem, _with_zeros(problem, given), program), deadline)
    return None if found is None else _narrowed(problem, found)


def _open_decisions(problem: Problem, given: Array) -> Array:
    """None is open if equalities or a guide settle the rest."""
    evaluator = problem.planning
    is_open = np.isnan(given) & (evaluator.program.lower < evaluator.program.upper) & ~helper_columns(problem)
    for name in evaluator.auxiliary:
        is_open[problem.columns[name]] = False
    is_open[list(problem.origin.following)] = False
    return is_open & bool(is_open.any() and is_open[evaluator.genes].any())


def _variables(problem: Problem) -> Array:
    """The one that each column is an entry of."""
    names = problem.master.names
    own = names.columns.components[: problem.planning.program.size]
    return np.array([*map(stem, own)], object) if names.are_verbatim else own


def _with_zeros(problem: Problem, given: Array) -> Array:
    program, groups = problem.planning.program, np.unique(_variables(problem), return_inverse=True)[1]
    is_listed, has_zero = (np.bincount(groups, marks) > 0 for marks in (np.isfinite(given), given == 0))
    may_be_zero = (is_listed & ~has_zero)[groups] & (program.lower <= 0) & (program.upper >= 0)
    return np.where(np.isnan(given) & may_be_zero, 0, given)


def _program(problem: Problem) -> Program:
    if (stages := problem.stages) is None:
        return problem.program
    is_small = len(stages) * stages.template.graph.outputs.nnz <= SMALL_FORM
    return problem.extensive.program if is_small else stages.typical


def _widened(problem: Problem, plan: Array, program: Program) -> Array:
    """The recourse is open, whatever a plan lists for it."""
    size = problem.planning.program.size
    own = np.pad(plan[:size], (0, size - len(plan[:size])), constant_values=np.nan)
    own = np.where(problem.stages.is_recourse, np.nan, own) if problem.stages else own
    return np.pad(own, (0, program.size - size), constant_values=np.nan)


def _narrowed(problem: Problem, plan: Array) -> Array:
    own = plan[: problem.planning.program.size].copy()
    for name in problem.auxiliary:
        own[problem.columns[name]] = np.nan
    return filled_in(problem, own)[0]

"""The two steps by which release 2 read a plan, for the programs that call them."""

import time
from typing import Any

import numpy as np

from models.errors import InputError
from models.problem import Problem
from models.program.graph import Array
from models.tables.files import Dialect
from solve.results.partial_plans import COMPLETING_SECONDS, completed
from solve.results.plan_sources import given_plans, with_values


def given_values(problem: Problem, plan: Any, dialect: Dialect, point: int | None = None) -> list[tuple[Any, Any]]:
    """Pairs of a target and its value."""
    values, labels = given_plans(problem, plan, dialect, point).plans[0] if plan else [], problem.names.columns
    return [
        ((labels.components[at], labels.indices[at]), float(values[at])) for at in np.flatnonzero(np.isfinite(values))
    ]


def whole_plan(problem: Problem, given: list[tuple[Any, Any]]) -> Array:
    """As one row."""
    plan, remark, _ = completed(problem, with_values(problem, None, dict(given)), time.monotonic() + COMPLETING_SECONDS)
    if plan is None:
        raise InputError(f"The plan cannot be completed. {remark}")
    return plan[None]

"""How a method talks to the search."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.search.points import Point
from solve.solvers.subproblem import Guarantee, Reason, Status, Subproblem


class Ask(NamedTuple):
    subproblem: Subproblem | Sweep
    sharers: float = 1
    """Under a time limit: about how many such subproblems must share the time left."""
    wanted: Callable[[], bool] | None = None
    """Asked when the answer is due. If false, the chain ends unanswered."""
    excused: tuple[Reason, ...] = ()
    """Failures that the asker deals with, and that need no note."""


@dataclass
class Answer:
    subproblem: Subproblem
    status: Status
    point: Point | None
    bound: float
    """A proven one, or else −∞."""
    found: list[Point]
    """Every plan that this solve added to the archive."""
    reason: Reason | None = None
    """Why there is no answer, if there is none."""
    work: float = 0.0
    plan: Array | None = None
    """As the solver gave it, which a relaxation may leave infeasible."""
    guarantee: Guarantee = Guarantee.NONE


@dataclass
class Sums:
    """The answer to a `Sweep`: a row for each sum that was solved."""

    weights: Array
    bounds: Array
    points: list[Point | None]
    """None where the plan failed its check."""
    is_finished: bool
    basis: Array | None
    work: float


Chain = Generator[Ask, Any, Any]
"""Subproblems that depend on each other. Different chains run side by side."""

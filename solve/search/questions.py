"""How a method talks to the search."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

from solve.search.points import Point
from solve.solvers.subproblem import Reason, Status, Subproblem


class Ask(NamedTuple):
    subproblem: Subproblem
    parts: float = 1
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
    found: list[Point]
    """Every plan that this solve added to the archive."""
    reason: Reason | None = None
    """Why there is no answer, if there is none."""


Chain = Generator[Ask, Answer, Any]
"""Subproblems that depend on each other. Different chains run side by side."""

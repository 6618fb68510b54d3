"""How a method talks to the search."""

from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.search.points import Point
from solve.solvers.subproblem import Guarantee, Reason, Status, Subproblem


class Ask(NamedTuple):
    subproblem: Subproblem | Sweep
    zone: Hashable = None
    """Names the part of the front that it is about, if that can come up again. It then gets only a slice."""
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
    checked: list[Point] = field(default_factory=list)
    """Every feasible plan that it met, dominated or not."""
    message: str = ""
    """The reason, for people."""
    is_cut_short: bool = False
    """A longer slice could give a better plan or bound."""
    was_quick: bool = False
    """It took a small part of its slice."""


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


class Spoke(NamedTuple):
    """A way to better plans that shares the workers with a method."""

    next_chain: Callable[[], Chain | None]
    least_share: float
    """Of all that is spent, however little it finds."""
    most_share: float = 1.0
    """However much it finds, unless nobody else has anything to ask."""

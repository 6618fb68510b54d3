"""The one question that methods ask of solvers, and its answer."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Literal, Protocol

import numpy as np

from models.program.graph import Array

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class Reason(Enum):
    """Why a solve fell short. Code branches on this; the message beside it is only for people."""

    SOLVER = auto()
    """The solver gave up, or failed."""
    TIME = auto()
    STOPPED = auto()
    """By Ctrl-C."""
    CANNOT_START = auto()
    WORKER_DIED = auto()
    BROKEN_PLAN = auto()
    CONTRADICTION = auto()


@dataclass(frozen=True)
class Effort:
    gap: float = 1e-7
    """Absolute, in the subproblem's own objective."""
    relative_gap: float = 0.0
    nodes: int | None = None
    """A limit that, unlike time, gives the same result on every run."""
    rounds: int = 8
    """How often a piecewise relaxation may be solved with its integers, and refined."""
    relax: Literal["none", "part", "all"] = "none"
    """`all` lets every integer take fractions. `part` drops the rows that link blocks, or else keeps only binaries."""
    style: Literal["lean", "brisk", "thorough"] = "brisk"
    """`lean` is one of very many small solves, for which cuts and heuristics cost more than they save."""
    seconds: float = math.inf


@dataclass(frozen=True)
class Subproblem:
    """Over the minimised objectives z, with d ≥ 0 and t free (or 0, without a direction):

        minimise    weights·z + penalties·d + t
        subject to  z ≤ upper,  z − d − direction·t ≤ goals

    An infinite bound or goal is absent. Only plans whose value is below `cutoff` are wanted.
    """

    weights: Array
    upper: Array
    goals: Array
    penalties: Array
    direction: Array
    ranges: Array
    cutoff: float = math.inf
    effort: Effort = Effort()
    starts: tuple[Array, ...] = ()
    constants: Array | float = 0.0
    """The objectives' constant terms, which a relative gap leaves out."""

    @classmethod
    def of(cls, ranges: Array, **given: Any) -> "Subproblem":
        zero, absent = np.zeros(len(ranges)), np.full(len(ranges), np.inf)
        return replace(cls(zero, absent, absent, zero, zero, ranges), **given)

    def with_effort(self, **changes: Any) -> "Subproblem":
        return replace(self, effort=replace(self.effort, **changes))

    @property
    def aimed(self) -> Array:
        """The objectives that bear on t."""
        return (self.direction > 0) & np.isfinite(self.goals)

    def value(self, objectives: Array) -> Array:
        """The objective at each row of `objectives`, ignoring `upper`."""
        over = objectives - self.goals
        total = objectives @ self.weights + np.maximum(over, 0) @ self.penalties
        if self.aimed.any():
            total = total + (over[..., self.aimed] / self.direction[self.aimed]).max(axis=-1)
        return total

    def admits(self, objectives: Array) -> Any:
        return (objectives <= self.upper + 1e-7 * self.ranges + 1e-15 * np.abs(objectives)).all(axis=-1)

    def span(self, ranges: Array) -> float:
        """How much the objective changes when every z moves by its range."""
        along = (ranges[self.aimed] / self.direction[self.aimed]).max(initial=0)
        return float((np.abs(self.weights) + self.penalties) @ ranges + along) or 1.0

    def size(self, value: float) -> float:
        return abs(value - float((self.weights * self.constants).sum())) if math.isfinite(value) else 0.0

    def allowed_gap(self, value: float) -> float:
        return max(self.effort.gap, self.effort.relative_gap * self.size(value))

    def closed(self, value: float, bound: float) -> bool:
        return value - bound <= self.allowed_gap(value)


@dataclass
class Outcome:
    """`optimal` means solved to the effort's gap; from a local solver, locally so."""

    status: Status
    plan: Array | None = None
    bound: float = -math.inf
    """Proven: no plan within `upper` has a lower value."""
    others: list[Array] = field(default_factory=list)
    """Further plans met on the way."""
    support: list[float] | None = None
    """Weights and then a constant, such that weights·z ≥ constant for every plan."""
    message: str = ""
    reason: Reason = Reason.SOLVER


class Backend(Protocol):
    def solve(self, subproblem: Subproblem) -> Outcome: ...


def settle_unbounded(backend: Backend, subproblem: Subproblem) -> Outcome:
    """An unbounded relaxation means an unbounded subproblem only if some plan exists."""
    found = backend.solve(Subproblem.of(subproblem.ranges, upper=subproblem.upper, effort=subproblem.effort))
    return Outcome("unbounded" if found.plan is not None else found.status, message=found.message, reason=found.reason)

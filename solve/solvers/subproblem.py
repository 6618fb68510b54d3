"""The one question that methods ask of solvers, and its answer."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Literal, NamedTuple, Protocol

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


class Allowance(NamedTuple):
    seconds: float = math.inf
    overtime: float = 0.0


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
    overtime: float = field(default=0.0, repr=False)
    """Further seconds for a solve that has no plan yet. Stopping it would waste all that it has done."""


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
    basis: Array | None = None
    """Of an LP near this one. It travels with the subproblem, so the result does not depend on the worker."""
    excluded: tuple[Array, ...] = ()
    """Plans whose binary choices need not be looked at. The bound then holds only for the other choices."""
    prices: tuple[tuple[int, float], ...] = ()
    """Rows, and what a solve by blocks should charge for them in place of the LP's duals. Any prices give a bound."""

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
    basis: Array | None = None
    work: float = 0.0
    """In nominal seconds, worked out from sizes and iterations. Unlike time, it is the same in every run."""
    prices: Array | None = None
    """Of an LP: by how much its plane's level falls for each unit that a row, and then a bound, is eased."""


class Backend(Protocol):
    def solve(self, subproblem: Subproblem) -> Outcome: ...


def settle_unbounded(backend: Backend, subproblem: Subproblem) -> Outcome:
    """An unbounded relaxation means an unbounded subproblem only if some plan exists."""
    found = backend.solve(Subproblem.of(subproblem.ranges, upper=subproblem.upper, effort=subproblem.effort))
    return Outcome("unbounded" if found.plan is not None else found.status, message=found.message, reason=found.reason)


@dataclass(frozen=True)
class Sweep:
    """Weighted sums, solved in order by one worker, each from where the last one ended."""

    weights: Array
    ranges: Array
    levels: Array | None = None
    """A sum is skipped if an earlier plan of this sweep already lies below its level."""
    ties: Array | None = None
    """Weights that choose among the best plans of each sum, where the solver can do that exactly."""
    choice: Array | None = None
    """A plan whose integer choices are kept."""
    is_relaxed: bool = False
    """Integers may take fractions. The plans are then only estimates, but the bounds hold."""
    tolerance: float | None = None
    """For two objectives: go on between the plans found, until their blends are within this share of the ranges."""
    ceiling: Array | None = None
    """Places in rising order of the first objective. Parts of the front above the line through them are left rough."""
    basis: Array | None = None
    seconds: float = math.inf


@dataclass
class Swept:
    """One row for each sum that was solved. `last` tells how the sweep ended, and holds its basis and all its work."""

    weights: Array
    plans: Array
    bounds: Array
    last: Outcome
    are_efficient: bool = False
    """The ties were broken exactly."""
    prices: Array | None = None

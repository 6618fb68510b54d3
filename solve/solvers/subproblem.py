"""The one request that every back end takes, and its answer."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from models.program.graph import Array

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Style = Literal["default", "thorough", "brisk", "lean", "primal", "branching"]
MOST_OTHER_PLANS = 10
"""Of one solve. Earlier incumbents are far from the front, and each must be checked and stored."""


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
    NODES = auto()


class Guarantee(IntEnum):
    """What an outcome's bound and status say of the model that a run is about."""

    NONE = 0
    """Nothing: they are of a restriction of it, or of a solve that cannot be trusted."""
    LOCAL = 1
    """They hold near the plan that was found."""
    PROVEN = 2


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
    style: Style = "brisk"
    """`default` is the solver's own settings and tolerances, and `thorough` has tighter tolerances. `brisk` and `lean`
    also drop ever more of the cuts and heuristics that cost a quick solve more than they save. `primal` is for an LP
    whose costs have nothing in common with the last one's, so that only its feasible basis is worth keeping.
    `branching` is for a nonlinear model that gets local solves anyway, and skips most of the work at its root.
    """
    seconds: float = math.inf
    overtime: float = field(default=0.0, repr=False)
    """Further seconds for a solve that has no plan yet. Stopping it would waste all that it has done."""
    solver: str = field(default="", repr=False)
    """An embedded one, in place of the run's."""
    is_unreduced: bool = field(default=False, repr=False)
    """The solver gets the program as it was written. Its plans count, but its bounds are not trusted."""
    iterations: int | None = field(default=None, repr=False)
    """Of Ipopt, in place of its own limit."""


class Fixed(NamedTuple):
    """A restriction: integers keep the values that they have in a plan. No bound on it holds for the model."""

    plan: Array
    columns: Array | None = None
    """Marks those that are kept, if not all."""
    doubted: Array | None = None
    """Marks those that are set free if the subproblem's relaxation gives them another value, as in RINS."""
    core: float = 0.0
    """The share of those that is set free for having the least reduced costs there, as in kernel search."""


class Proposal(NamedTuple):
    """Asks only for an assignment of the integers, near the plan of `fixed`, that the linear rows allow."""

    pulls: Array
    """The cost of each step that an integer takes from that plan."""
    tangents: tuple[tuple[Array, Array], ...] = ()
    """Plans with their multipliers, at which the nonlinear rows count by their tangents."""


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
    """Plans whose binary assignments need not be looked at. The bound then holds only for the other assignments."""
    prices: tuple[tuple[int, float], ...] = ()
    """Rows, and what a solve by blocks should charge for them in place of the LP's duals. Any prices give a bound."""
    ties: Array | None = None
    """Weights that choose among the best plans, where the back end can do that exactly."""
    turn: int | None = None
    """Its number in a run of weighted sums. After the first, a back end may go on from where the last one ended."""
    fixed: Fixed | None = None
    """A back end never sees this: it is opened on the restricted program."""
    multipliers: Array | None = None
    """Those that a local solve left with the first start."""
    proposal: Proposal | None = None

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

    def objective_limits(self, least: Array, ceiling: float) -> Array:
        """How large each objective can be in a plan whose value is below the ceiling, if none is below `least`."""
        matters = (self.weights > 0) | np.isfinite(self.goals)
        if not np.isfinite([ceiling, *least[matters]]).all():
            return self.upper
        least, goals, aimed = np.where(matters, least, 0), self.goals, self.aimed
        slack = max(ceiling - float(self.value(least)), 0)
        along = ((least - goals)[aimed] / self.direction[aimed]).max() if aimed.any() else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            limits = [
                least + slack / self.weights,
                np.maximum(goals, least) + slack / self.penalties,
                np.where(aimed, goals + self.direction * (along + slack), np.inf),
            ]
        return np.fmin.reduce([self.upper, *limits])

    def size(self, value: float) -> float:
        return abs(value - float((self.weights * self.constants).sum())) if math.isfinite(value) else 0.0

    def allowed_gap(self, value: float) -> float:
        return max(self.effort.gap, self.effort.relative_gap * self.size(value))

    def closed(self, value: float, bound: float) -> bool:
        return value - bound <= self.allowed_gap(value)


@dataclass
class Scaled:
    """A subproblem over scales·(z − constants), with the way back for its bound. Its largest weight is 1."""

    weights: Array
    upper: Array
    goals: Array
    penalties: Array
    direction: Array
    factor: float
    offset: float

    @classmethod
    def of(cls, subproblem: Subproblem, scales: Array, constants: Array) -> "Scaled":
        weights, penalties = subproblem.weights / scales, subproblem.penalties / scales
        direction = np.where(subproblem.aimed, subproblem.direction * scales, 0)
        factor = 1 / (np.abs([*weights, *penalties, *(1 / direction[direction > 0])]).max() or 1)
        # A value that was added to a large constant has lost digits, and as a limit could cut off its own plan.
        upper = (subproblem.upper - constants + np.spacing(np.abs(constants)) * (constants != 0)) * scales
        goals = (subproblem.goals - constants) * scales
        offset = float(subproblem.weights @ constants)
        return cls(weights * factor, upper, goals, penalties * factor, direction / factor, factor, offset)

    def apply(self, value: float) -> float:
        return (value - self.offset) * self.factor

    def invert(self, value: float) -> float:
        return value / self.factor + self.offset

    def slacks(self, objectives: Array) -> Array:
        """The best d and t for these scaled objective values."""
        over, aimed = objectives - self.goals, self.direction > 0
        along = (over[aimed] / self.direction[aimed]).max() if aimed.any() else 0.0
        return np.append(np.where(self.penalties > 0, np.maximum(over, 0), 0), along)

    @property
    def slack_bounds(self) -> tuple[Array, Array]:
        free = np.inf if self.direction.any() else 0.0
        return np.append(np.zeros(len(self.goals)), -free), np.append(np.where(self.penalties > 0, np.inf, 0), free)


@dataclass
class Outcome:
    """`optimal` means solved to the effort's gap."""

    status: Status
    plan: Array | None = None
    bound: float = -math.inf
    """No plan within `upper` has a lower value, as far as `guarantee` goes."""
    others: list[Array] = field(default_factory=list)
    """Further plans met on the way."""
    support: list[float] | None = None
    """A supporting hyperplane: weights and then a level, such that weights·z ≥ level for every plan."""
    message: str = ""
    reason: Reason = Reason.SOLVER
    basis: Array | None = None
    work: float = 0.0
    """In nominal seconds, worked out from sizes and iterations. Unlike time, it is the same in every run."""
    prices: Array | None = None
    """An LP's dual prices: by how much its hyperplane falls for each unit that a row, and then a bound, is eased."""
    guarantee: Guarantee = Guarantee.PROVEN
    """It is lowered to what the solver declares, and to what the reductions keep."""
    is_lexicographic: bool = False
    """The ties were broken exactly."""
    seconds: float = 0.0
    reduced_costs: Array | None = None
    """Of a linear model's relaxation, in any unit. They do not leave the worker."""
    multipliers: Array | None = None
    """Of a local solve, on the presolved program: its objectives, its rows, and then its bounds."""
    log: str = field(default="", repr=False)
    """What the solver printed, if that was asked for."""

    @property
    def is_cut_short(self) -> bool:
        """More time or more nodes could give a better plan or bound."""
        return self.status in ("feasible", "unknown") and self.reason in (Reason.TIME, Reason.NODES)

    @property
    def proven_bound(self) -> float:
        return self.bound if self.guarantee is Guarantee.PROVEN else -math.inf


class Backend(Protocol):
    def solve(self, subproblem: Subproblem) -> Outcome: ...


def settle_unbounded(backend: Backend, subproblem: Subproblem) -> Outcome:
    """An unbounded relaxation means an unbounded subproblem only if some plan exists."""
    found = backend.solve(Subproblem.of(subproblem.ranges, upper=subproblem.upper, effort=subproblem.effort))
    return Outcome("unbounded" if found.plan is not None else found.status, message=found.message, reason=found.reason)

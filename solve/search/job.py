"""What a method is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from models.problem import Problem
from models.program.graph import Array
from models.program.program import Program
from models.stages.two_stage import Outcomes
from models.uncertainty.simulation import Simulation
from solve.options import Options
from solve.parallel.passes import Passes
from solve.parallel.solver_log import SolverLog
from solve.results.history import History
from solve.search.points import Point
from solve.solvers.choice import Solver
from solve.system.clock import Clock
from solve.system.progress import Progress


@dataclass(frozen=True)
class Start:
    """What is known before a run."""

    plans: Sequence[Array] = ()
    kept: Sequence[Array] = ()
    """Plans that the front must hold, unless it holds better ones."""
    folder: Path | None = None
    """Of an earlier run over a region that holds this one, so that its bounds hold here too."""


@dataclass(frozen=True)
class Job:
    problem: Problem
    options: Options
    clock: Clock
    solver: Solver | None = None
    simulation: Simulation | None = None
    progress: Progress | None = None
    is_automatic: bool = False
    """`auto` chose the method."""
    start: Start = Start()
    decomposition: Callable[[Program, Passes], Any] | None = None
    """Makes what answers the subproblems of a master program, in place of the workers."""
    history: History | None = None
    solver_log: SolverLog | None = None
    is_last_resort: bool = False
    """Its solver stands in for one that failed, so no solve may go back to that."""


@dataclass(frozen=True)
class Found:
    points: Sequence[Point]
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    is_exhaustive: bool = False
    """No region that could hold a further point was left undecided."""
    is_anytime: bool = False
    """The method is meant to be cut off, and its gap says what that cost. A solve out of time is then no failure."""
    pieces: Sequence[Sequence[Point]] | None = None
    """Sets of points whose plans can be blended. A method that gives them has made its points distinct."""
    facets: Array | None = None
    """Rows of weights and a level. Every image on or above all of them is matched by a combination within a piece."""
    lower_bounds: Array | None = None
    """From boxes that cover the model: every feasible plan is no better than one of these rows, or than a point."""
    values_of_knowing: Mapping[str, float | None] = field(default_factory=dict)
    average: Outcomes | None = None
    """With scenarios: of the plan that is made for their average."""
    fresh: Problem | None = None
    """The same problem on the fresh draws that the points were stressed on."""
    method: str | None = None
    """The one that took over, if the run's own did not suit."""

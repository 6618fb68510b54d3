"""Where a problem came from, and what is asked of it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from models.labels import Entry
from models.program.limits import Limit
from models.reductions.crisp import Cases
from models.tables.scenario_table import ScenarioTable
from models.uncertain import Uncertain

NOT_APPLIED = "The file's priorities, weights and tolerances are not applied"


class Level(NamedTuple):
    """An objective in a file's order of priority. It may give up the larger of its tolerances for those after it."""

    name: str
    absolute: float
    relative: float


@dataclass(frozen=True)
class Staging:
    """Which scenarios a problem has, and what waits for them."""

    scenarios: ScenarioTable | int
    """A table, or how many to draw."""
    recourse: Sequence[str] | None = None
    first_stage: Sequence[Any] | None = None
    """In place of `recourse`, from a model that declares its stages. All its constraints must then hold."""
    seed: int = 0
    is_fresh: bool = False
    """Draws are independent of those that a run with this seed plans for."""
    level: float = 0.9


@dataclass
class Origin:
    name: str = "model"
    built_in: bool = False
    description: dict[str, Any] = field(default_factory=dict)
    """Example, variant, changed parameters and input tables, for `run.json`."""
    uncertain: Mapping[Entry, Uncertain] = field(default_factory=dict)
    """The model itself holds these parameters' expected values."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Samples of an uncertain parameter are clipped to its range."""
    structural: Collection[str] = ()
    """Uncertain parameters that are arguments of a build function, whatever `Param` shares their name."""
    linear_costs: Collection[str] = ()
    rebuild: Callable[[Mapping[Entry, float]], Any] | None = None
    """Builds the model again with crisp values for the uncertain parameters."""
    objectives: Sequence[Any] | Mapping[str, Any] | None = None
    """As `pick_objectives` takes them. Default: the model's Objectives."""
    required: Sequence[Limit] = ()
    own_variables: Collection[str] | None = None
    """After a transformation: the variables that the user wrote."""
    following: Sequence[int] = ()
    """The columns that equalities make follow the uncertain parameters."""
    symbolic: Mapping[Entry, Uncertain] = field(default_factory=dict)
    cases: Cases = field(default_factory=dict)
    """Of a crisp equivalent: the parameters that were uncertain, and the values at which their rows must hold."""
    staged: Callable[["Origin"], tuple[Any, "Origin"]] | None = None
    """Of a paper that declares a recourse for these parameters: states its model with that, on drawn scenarios."""
    notes: Sequence[str] = ()
    """How a model file was read, where it left a choice."""
    advice: Sequence[str] = ()
    """On another way to state the problem. It comes after a run's other notes."""
    levels: Sequence[Level] = ()
    aims_at_gap: bool = False
    staging: Staging | None = None
    waived: Sequence[Limit] = ()
    """Limits that do not apply, though a constraint that they measure is still not required."""
    stale_hooks: str = ""
    """What has shown that the guide's hooks do not fit the model."""
    reload: Callable[..., Any] | None = None
    """Loads the same source with other data options."""
    loader: Callable[..., Any] | None = None
    """Fills a problem from its model, this origin and any earlier `Contents`. Default: that for Pyomo models."""

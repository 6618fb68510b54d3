"""What a loader fills a problem with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.genes.guide import Guide
from models.problem.measures import Measures
from models.problem.names import Names
from models.problem.origin import Origin
from models.program import Program
from models.program.limits import Limit
from models.program.statement import Statement
from models.stages.extensive import Extensive
from models.stages.two_stage import TwoStage
from models.tables.scenario_table import ScenarioTable


class Pick(NamedTuple):
    """What picks an objective again: a name or an expression, and 1 if it is minimised."""

    subject: Any
    sense: int


class Staged(NamedTuple):
    stages: TwoStage
    table: ScenarioTable
    measures: Measures
    recourse: list[str]
    """The user's variables that wait for a scenario."""
    extended: Callable[[], "Contents"]
    """With the extensive form in place of the master program."""
    form: Extensive | None = None


@dataclass(frozen=True)
class Contents:
    """The parts that take time, and that not every use needs, are functions."""

    origin: Origin
    program: Program
    objectives: dict[str, Pick]
    required: list[Limit]
    """One for each of the rows that follow the model's own."""
    own_rows: int
    names: Callable[[], Names]
    fingerprint: Callable[[], str]
    """Of the model and its data, whatever limits a run adds."""
    for_search: Callable[[], Program] | None = None
    """With what a paper knows to tighten it."""
    guide: Guide = Guide()
    notes: Sequence[str] = ()
    statement: Statement | None = None
    """Compiles further expressions of a Pyomo model."""
    staged: Staged | None = None
    shared: Any = None
    """What its loader can use again for other limits."""

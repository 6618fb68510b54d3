"""How a paper declares its numerical study: a list of exhibits, each made with the solving that `reproduce` lends."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any, Literal, NamedTuple, Protocol

from models.program.graph import Array
from models.tables.schema import Data

Row = dict[str, Any]
"""By column. A column that holds the paper's own figure begins with `published`."""
Tables = Mapping[str, list[Row]]


class Cause(StrEnum):
    AGREES = "agrees"
    MISPRINT = "misprint"
    OTHERWISE = "computed otherwise"
    """The paper's figures follow from something else than it states."""
    FLAW = "flawed formula"
    LEFT_OUT = "data left out"
    STOPPED_SHORT = "heuristic stopped short"
    CHANCE = "chance"
    UNEXPLAINED = "unexplained"
    NOTE = "note"


class Role(StrEnum):
    REPRODUCED = "reproduced"
    INPUT = "input data"
    DIAGRAM = "diagram"
    ADDED = "beyond the paper"


class Finding(NamedTuple):
    cause: Cause
    text: str
    evidence: Sequence[Row] = ()


class Series(NamedTuple):
    label: str
    values: Array
    """A row for each point. A histogram and a box take a flat sample."""
    style: Literal["points", "line", "published", "histogram", "box"] = "points"


class Panel(NamedTuple):
    axes: Sequence[str]
    """Two labels, or three for a view in space."""
    series: Sequence[Series]
    title: str = ""
    ticks: Sequence[str] = ()
    """Names for 0, 1, 2 and so on along the first axis."""


class Result(NamedTuple):
    rows: Sequence[Row] = ()
    panels: Sequence[Panel] = ()
    findings: Sequence[Finding] = ()
    per_row: int = 3
    shares_scale: bool = False
    """Whether the panels have one upright axis."""
    title: str = ""
    """Of the whole figure."""


class FoundFront(Protocol):
    """What a study reads of a `Front`."""

    run: dict[str, Any]
    rows: list[Row]

    @property
    def objectives(self) -> Array: ...
    @property
    def objective_names(self) -> list[str]: ...
    @property
    def signs(self) -> Array: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def ranges(self) -> dict[str, float]: ...
    def plan(self, point: int) -> Mapping[str, Mapping[str, float]]: ...


class Lab(Protocol):
    """Each run has a `key`, under which it is made once and kept. Options are those of the public functions."""

    as_published: bool
    """False with the user's own numbers, beside which the paper's figures mean nothing."""
    has_own_tables: bool

    def data(self, example: int = 1) -> Data: ...

    def replications(self, what: str, published: int, usual: int) -> int:
        """The paper's number in a full study. Otherwise `usual`, which the exhibit then mentions."""

    def score(self, plan: Mapping[tuple[str, Any], float], **instance: Any) -> Mapping[Any, float]:
        """The objectives by name, and quantities by `(name, index)`. Decisions that are left out are zero."""

    def front(self, key: str, **options: Any) -> FoundFront: ...

    def compare(self, key: str, **options: Any) -> Tables: ...

    def tune(self, key: str, **options: Any) -> Tables: ...

    def sensitivity(self, key: str, name: str, values: Sequence[float | str], **options: Any) -> Tables: ...

    def guarantee(self, front: FoundFront) -> str: ...

    def spacing(self, points: Array) -> float:
        """As in `compare` with the papers' metrics."""

    def variance(self, groups: Sequence[Sequence[float]]) -> list[Row]:
        """A one-way analysis, as in `compare`."""

    def rank_sum(self, first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
        """Wilcoxon's W for the first sample, and its two-sided p-value."""


class Exhibit(NamedTuple):
    name: str
    """Of its files: `table3`, `fig2`, or a word for what the paper does not number."""
    caption: str
    make: Callable[[Lab], Result] | None = None
    role: Role = Role.REPRODUCED

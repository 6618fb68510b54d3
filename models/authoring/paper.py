"""What the registry knows about one paper."""

import csv
import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from models.authoring.resample import Resampler
from models.authoring.study import Exhibit, Lab
from models.errors import InputError
from models.tables.reader import read_data
from models.tables.schema import Data, Schema

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent / "data"


def example_data(name: str, schema: Schema, example: int = 1) -> Data:
    return read_data(schema, SHIPPED / name / f"example{example}")


def published_rows(name: str, table: str) -> list[dict[str, Any]]:
    """One of a paper's result tables, with numbers as floats."""
    with (SHIPPED / name / "published" / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        return [
            {column: float(text) if text[:1] in "-0123456789" else text for column, text in row.items()}
            for row in csv.DictReader(file)
        ]


def check_variant(name: str, variant: str, variants: Iterable[str]) -> None:
    if variant not in variants:
        raise InputError(f"{name} has no variant '{variant}'. It has: {', '.join(variants)}.")


class Claim(NamedTuple):
    """A published figure beside ours. `ours` is None where the paper gives too little to compute it."""

    what: str
    published: float | None
    ours: float | None
    tolerance: float = 0.0
    reason: str = ""
    """Why the two differ, or why nothing can be checked."""
    detail: str = ""

    @property
    def verdict(self) -> str:
        if self.ours is None or self.published is None:
            return "cannot be checked"
        return "agrees" if abs(self.ours - self.published) <= self.tolerance else "differs"


class Bench(Protocol):
    """The solving that `reproduce` lends to a paper. Plans map `(name, index)` to a value."""

    def score(self, plan: Mapping[tuple[str, Any], float], **instance: Any) -> Mapping[Any, float]:
        """The objectives by name, and the plan's quantities by `(name, index)`."""

    def extreme(
        self, objective: str, worst: bool = False, limits: Sequence[str] = (), **instance: Any
    ) -> Mapping[Any, float]:
        """The same for the best plan found for one objective, under limits such as `deficiency<=6`."""

    def details(self, method: str, **instance: Any) -> Mapping[str, Any]:
        """What a method reports about its run."""

    def anova(self, groups: Sequence[Sequence[float]]) -> float:
        """The F value that `compare` would report."""


@dataclass(frozen=True)
class Paper:
    name: str
    summary: str
    source: str
    schema: Schema
    build: Callable[[Data, str], Any]
    variants: Mapping[str, str]
    claims: Callable[[Bench], Iterable[Claim]]
    assumptions: tuple[str, ...] = ()
    examples: int = 1
    published_points: Callable[[], list[dict[str, Any]]] | None = None
    """Points to draw beside example 1's front, by objective name."""
    generate: Callable[[Resampler], Data] | None = None
    """An instance of another size, in the style of an example."""
    linear_costs: tuple[str, ...] = ()
    """Parameters that appear only in the objectives, and linearly. Knowing so saves compiling a large model twice."""
    closed_form: Callable[[Data, str], Iterable[str]] = field(default=lambda data, variant: ())
    """The uncertain parameters whose expectation the model's own statement already takes."""
    study: Callable[[Lab], Iterable[Exhibit]] = field(default=lambda lab: ())
    """Every numbered table and figure, in the paper's order, and then what we add."""
    rules: tuple[str, ...] = ()
    """The variants whose decisions are the levels of a rule. They always run on scenarios."""
    advice: str = ""
    """For a run of any other variant whose forecast is uncertain."""
    roll: Callable[[Data, Mapping[str, Mapping[str, float]]], Data] | None = None
    """The data one period on, after a plan's first period."""
    stamp: str = ""
    """`current_stamp` when its hooks and cuts were last checked against its equations."""

    @property
    def current_stamp(self) -> str:
        """Of the files in its package that state equations, but for their spacing."""
        texts = (path.read_bytes() for path in sorted(Path(self.build.__code__.co_filename).parent.glob("*.py")))
        return hashlib.sha256(
            b"".join(b"".join(each.split()) for each in texts if b"import pyomo" in each)
        ).hexdigest()[:12]

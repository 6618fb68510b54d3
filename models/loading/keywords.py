"""`Instance` as keyword arguments, for type checkers. Written by `docs/make_options.py`."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from models.options import DataSource, Picks, ScenarioSource


class DataKeywords(TypedDict, total=False):
    example: int | None
    data: DataSource | None
    variant: str | None
    set: Mapping[str, object] | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    objectives: Picks | None
    scenarios: ScenarioSource | None
    recourse: str | Sequence[str] | None

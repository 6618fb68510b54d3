"""The options that say which data a model is built from."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

from models.labels import split_list
from models.options.declaring import Declared, option

LOWEST_LEVEL = 1e-3
"""At which a constraint can be asked to hold."""


@runtime_checkable
class DataFrame(Protocol):
    """Stands in for that of pandas, which takes long to import."""

    def itertuples(self) -> object: ...


class CheckedData(Protocol):
    """A built-in model's tables, as `load_data` gives them."""

    def faults(self) -> object: ...


DataSource: TypeAlias = str | os.PathLike[str] | Mapping[str, object] | CheckedData
ScenarioSource: TypeAlias = str | os.PathLike[str] | int | DataFrame
Picks: TypeAlias = str | Sequence[object] | Mapping[str, object]
"""Names, Pyomo expressions or (expression, sense) pairs; in a mapping, under names of your own."""


@dataclass(frozen=True)
class Instance(Declared):
    example: int | None = option("data", "N", "one of the paper's examples (default 1)")
    data: DataSource | None = option("data", "PATH", "your workbook or CSV folder (see `template`), or a .dat file")
    variant: str | None = option("data", "NAME", "another reading of the model, such as printed")
    set: Mapping[str, object] = option(
        "data", "NAME=VALUE", "change a parameter: capacity=400, 'demand[A,*]=*1.1', 'budget=normal(9000,500)'", {}
    )
    encoding: str | None = option("data", "NAME", "of CSV files that are not UTF-8, such as cp1251")
    decimal: Literal[".", ","] | None = option("data", "MARK", "'.' or ',', where a file leaves it open")
    objectives: Picks | None = option("data", "LIST", "Objectives, Expressions or Vars to take: max:value,weight")
    scenarios: ScenarioSource | None = option(
        "scenarios", "FILE|N", "a table of scenarios, or N draws from the --set distributions"
    )
    recourse: str | Sequence[str] | None = option(
        "scenarios", "LIST", "the variables that are chosen once the scenario is known"
    )

    @property
    def picks(self) -> Sequence[Any] | Mapping[str, Any] | None:
        return split_list(self.objectives) if isinstance(self.objectives, str) else self.objectives

    @property
    def described(self) -> dict[str, Any]:
        """What `run.json` can hold of the changes and the objectives."""
        picks, changes = self.picks, {"set": {target: str(value) for target, value in self.set.items()}}
        are_names = isinstance(picks, Sequence) and all(isinstance(each, str) for each in picks)
        return changes | ({"objectives": list(picks or ())} if are_names else {})

"""What a run with scenarios adds to the loading of a model."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.genes.guide import Guide
from models.labels import entry_name, split_list
from models.problem import Entry, Origin, Problem
from models.tables.files import Dialect
from models.tables.scenarios import ScenarioTable, read_scenarios
from models.tables.schema import SCENARIOS
from models.uncertain import Uncertain
from models.uncertainty.two_stage import Staging, TwoStageProblem

USUAL_DRAWS = 200
"""Twenty of them then make up the usual tail."""
MOST_FORMULA_RECOURSE = 15_000
"""Variables in all scenarios, of a paper with a recourse of its own. A weighted sum then takes about 20 s."""
FEWEST_DRAWS, AMPLE_DRAWS = 16, 50
"""With fewer, such a paper's plans fit the draws. With more, each product's solve slows and its plan hardly moves."""
MOST_DRAWS = 200_000
"""As many as a table may have rows."""


@dataclass
class Scenarios:
    """As a user gives them. With `is_wanted` false, the problem has none."""

    source: Any
    recourse: str | Sequence[str] | None
    is_wanted: bool
    dialect: Dialect
    reload: Callable[..., Any]
    table: ScenarioTable | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, str) and self.source.strip().lstrip("-").isdecimal():
            self.source = int(self.source)
        if isinstance(self.source, Integral) and not 1 <= int(self.source) <= MOST_DRAWS:
            raise InputError(f"--scenarios must be a file, or a number from 1 to {MOST_DRAWS:,}, not {self.source}.")

    @property
    def count(self) -> int | None:
        """Where no table is given."""
        return USUAL_DRAWS if self.source is None else int(self.source) if isinstance(self.source, Integral) else None

    def spans(self, known: Callable[[], Mapping[str, Iterable[Any]]]) -> dict[Entry, Uncertain]:
        """Reads the table, if there is one. Bounds and big-Ms must hold over each entry's span."""
        if self.count is None:
            self.table = read_scenarios(self.source, known(), self.dialect)
        if (table := self.table) is None:
            return {}
        return {
            entry: Uncertain(
                "uniform", (float(own.min()), float(own.max())), is_whole=bool((own == np.round(own)).all())
            )
            for entry, own in zip(table.entries, table.values.T)
        }

    def problem(self, model: Any, origin: Origin, first_stage: Sequence[Any] | None = None) -> Problem:
        if not self.is_wanted:
            return Problem(model, origin)
        # A paper's fuzzy costs count with their expected values, as they do without scenarios.
        origin.uncertain = {
            entry: each
            for entry, each in origin.uncertain.items()
            if not (each.is_fuzzy and entry[0] in origin.linear_costs)
        }
        if self.table is not None:
            if others := [entry_name(*each) for each in origin.uncertain if each not in self.table.entries]:
                raise InputError(
                    f"{abridged(others)}: a distribution cannot be mixed with a table of scenarios. Give it a column "
                    "there."
                )
            origin.uncertain = {entry: origin.uncertain[entry] for entry in self.table.entries}
        elif not origin.uncertain:
            raise InputError(
                "Nothing is uncertain. Give a table as --scenarios FILE, or a distribution such as --set "
                "'NAME=normal(100,10)'."
            )
        names = split_list(self.recourse) if isinstance(self.recourse, str) else self.recourse
        count = _affordable_draws(model) if self.source is None else self.count
        source = count or (os.fspath(self.source) if isinstance(self.source, str | os.PathLike) else "a DataFrame")
        source = f"the table '{SCENARIOS}'" if self.source is None and self.table is not None else source
        origin.description |= {"scenarios": source, "recourse": names}
        return TwoStageProblem(model, origin, Staging(self.table or int(count or 0), self.reload, names, first_stage))


def _affordable_draws(model: Any) -> int:
    guide = getattr(model, "guide", None)
    if not (isinstance(guide, Guide) and guide.complete and guide.recourse):
        return USUAL_DRAWS
    size = sum(len(own) for name in guide.recourse if (own := model.find_component(name)) is not None)
    return min(max(MOST_FORMULA_RECOURSE // max(size, 1), FEWEST_DRAWS), AMPLE_DRAWS)

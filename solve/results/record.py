"""The data of a finished run: its points, their plans, and what is known about them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from solve.results.history import COLUMNS as PROGRESS_COLUMNS
from solve.results.outcomes import ScenarioResults

if TYPE_CHECKING:
    import pandas as pd


FORMAT = 1
LIMIT_COLUMNS = ("point", "constraint", "index", "used", "limit")


class Named(NamedTuple):
    """What `quantities.csv` holds."""

    entries: list[tuple[str, str]]
    values: Array
    """Points by entries."""


@dataclass
class Record:
    run: dict[str, Any]
    """What `run.json` holds."""
    rows: list[dict[str, Any]]
    """The rows of `front.csv`. Points are numbered from 1."""
    entries: list[tuple[str, str]]
    """The variable and index of each column of `values`."""
    values: Array
    binding: list[tuple[Any, ...]]
    """The rows of `limits.csv`."""
    folder: Path | None = None
    model: Any = field(default=None, repr=False)
    variables: Callable[[int], dict[str, float]] | None = field(default=None, repr=False)
    """Every variable's value at a position, by name. Absent for a front that was read from files."""
    pieces: list[list[int]] = field(default_factory=list, repr=False)
    """The points of each piece. Every blend of their plans is feasible, and no worse than that blend of the points."""
    worth: list[float] = field(default_factory=list, repr=False)
    """`dual_prices`, under the name of their column."""
    problem: Any = field(default=None, repr=False)
    scenarios: ScenarioResults | None = field(default=None, repr=False)
    named: Named | None = field(default=None, repr=False)
    history: list[list[Any]] = field(default_factory=list, repr=False)
    """The rows of `progress.csv`."""

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Front of {self.run['model']} by {self.method}: {len(self)} points, gap {self.gap}>"

    @property
    def dual_prices(self) -> list[float]:
        """For a linear model, beside each row of `binding`: the first objective's gain for a unit that it is eased."""
        return self.worth

    @property
    def method(self) -> str:
        return self.run["method"]

    @property
    def holds_alternatives(self) -> bool:
        """Whether the points are the alternatives to one point of a front."""
        return "alternatives" in self.run

    @property
    def is_from_model_file(self) -> bool:
        """Whether the model was read from an LP, MPS or MOP file."""
        return "format" in self.run["data"]

    @property
    def complete(self) -> bool:
        """True only if it is proven that no non-dominated point is missing."""
        return self.run["complete"]

    @property
    def gap(self) -> float | None:
        """For every feasible plan, some point is worse by at most `gap × ranges[k]` in each objective k."""
        return self.run["front_gap"]

    front_gap = gap

    @property
    def blend_gap(self) -> float | None:
        """As `gap`, with the blends of each piece counted as points."""
        return self.run.get("blend_gap", self.gap)

    @cached_property
    def segments(self) -> list[tuple[int, int, float]]:
        """For two objectives: each piece's two points, and what the first changes by for each unit of the second."""
        ends = [piece for piece in self.pieces if len(piece) == len(self.signs) == 2]
        places = {row["point"]: place for row, place in zip(self.rows, self.objectives)}
        return [(first, last, float(np.divide(*(places[last] - places[first])))) for first, last in ends]

    @cached_property
    def slopes(self) -> "pd.DataFrame":
        """`segments` as a table."""
        import pandas as pd

        return pd.DataFrame(self.segments, columns=["from_point", "to_point", "slope"])

    @property
    def ranges(self) -> dict[str, float]:
        return self.run["ranges"]

    @property
    def objective_names(self) -> list[str]:
        return list(self.run["objectives"])

    @property
    def signs(self) -> Array:
        return np.array([-1.0 if sense == "maximize" else 1.0 for sense in self.run["objectives"].values()])

    @cached_property
    def objectives(self) -> Array:
        """Points by objectives, in their own senses and units."""
        return np.array([[row[name] for name in self.objective_names] for row in self.rows], float)

    @cached_property
    def points(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows)

    @cached_property
    def plans(self) -> "pd.DataFrame":
        return self._long_table("variable", self.entries, self.values)

    @cached_property
    def quantities(self) -> "pd.DataFrame":
        """As `quantities.csv`: the model's named Expressions at each plan."""
        return self._long_table("name", *(self.named or Named([], np.empty(0))))

    def _long_table(self, title: str, entries: list[tuple[str, str]], values: Array) -> "pd.DataFrame":
        import pandas as pd

        names, indices = ([entry[part] for entry in entries] * len(self) for part in (0, 1))
        point = np.repeat([row["point"] for row in self.rows], len(entries))
        return pd.DataFrame({"point": point, title: names, "index": indices, "value": values.ravel()})

    @cached_property
    def progress(self) -> "pd.DataFrame":
        """As `progress.csv`: how the front grew."""
        import pandas as pd

        return pd.DataFrame(self.history, columns=[*PROGRESS_COLUMNS, *self.objective_names])

    @cached_property
    def outcomes(self) -> "pd.DataFrame":
        """As `outcomes.csv`."""
        import pandas as pd

        if (own := self.scenarios) is None:
            raise InputError("This front was found without scenarios, so it has no outcomes.")
        point = np.repeat([row["point"] for row in self.rows], len(own.names))
        columns = {
            "point": point,
            "scenario": own.names * len(self),
            "probability": np.tile(own.probabilities, len(self)),
        }
        return pd.DataFrame(columns | dict(zip(own.quantities, own.values.reshape(len(point), -1).T)))

    @property
    def stress(self) -> "pd.DataFrame | None":
        """As `stress.csv`, if the plans have been scored on other scenarios."""
        import pandas as pd

        rows = self.scenarios and self.scenarios.stress
        return pd.DataFrame(rows[1:], columns=rows[0]) if rows else None

    def position(self, point: int) -> int:
        for at, row in enumerate(self.rows):
            if row["point"] == point:
                return at
        raise InputError(f"There is no point {point}. The front has points 1 to {len(self)}.")

    def plan(self, point: int) -> dict[str, dict[str, float]]:
        """One point's quantities, by variable and then by index."""
        plan: dict[str, dict[str, float]] = {}
        for (name, index), value in zip(self.entries, self.values[self.position(point)].tolist()):
            plan.setdefault(name, {})[index] = value
        return plan

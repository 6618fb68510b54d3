"""What a run with scenarios adds to its result folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from models.program.graph import Array
from models.stages.two_stage import Outcomes
from models.tables.writer import Rows, csv_text, for_excel
from models.uncertainty.two_stage import TwoStageProblem

OUTCOMES, AVERAGE, SCENARIOS, STRESS = "outcomes.csv", "average_plan.csv", "run_scenarios.csv", "stress.csv"
SHARE = "feasible_share"


@dataclass(frozen=True)
class ScenarioResults:
    names: list[str]
    probabilities: Array
    quantities: list[str]
    values: Array
    """Points by scenarios by quantities, in their own senses."""
    average: Array | None = None
    """Likewise of the plan that is made for the average scenario. NaN where it cannot serve one."""
    table: Rows | None = None
    """The scenarios themselves, in the wide form."""
    stress: Rows | None = None

    def with_point(self, values: Array) -> "ScenarioResults":
        return replace(self, values=np.concatenate([self.values, values[None]]))

    def files(self, points: Sequence[int]) -> dict[str, str]:
        prefixes = (
            csv_text(zip(self.names, self.probabilities.tolist())).split("\n")
            if not any("\n" in name for name in self.names)
            else [csv_text([own])[:-1] for own in zip(self.names, self.probabilities.tolist())]
        )

        def lines(start: str, values: Array) -> str:
            cells = (",".join("" if value != value else repr(value) for value in row) for row in values.tolist())
            return "".join(f"{start}{prefix},{own}\n" for prefix, own in zip(prefixes, cells))

        header = csv_text([["scenario", "probability", *self.quantities]])
        texts = {
            OUTCOMES: f"point,{header}" + "".join(lines(f"{point},", own) for point, own in zip(points, self.values))
        }
        texts |= {} if self.average is None else {AVERAGE: header + lines("", self.average)}
        texts |= {name: csv_text(rows) for name, rows in ((SCENARIOS, self.table), (STRESS, self.stress)) if rows}
        return {name: for_excel(text) for name, text in texts.items()}


def read_scenario_results(folder: Path, points: Sequence[int], read: Callable[[str], Rows]) -> ScenarioResults:
    """`read` gives the rows of one of the folder's files."""

    def numbers(rows: Rows, first: int) -> Array:
        return np.array([[cell or "nan" for cell in row[first:]] for row in rows], float)

    (header, *rows), by_point = read(OUTCOMES), dict[int, Rows]()
    for row in rows:
        by_point.setdefault(int(row[0]), []).append(row)
    values, first = np.array([numbers(by_point[point], 3) for point in points]), by_point[points[0]]
    average, table, stress = (read(name) if (folder / name).exists() else None for name in (AVERAGE, SCENARIOS, STRESS))
    if stress:
        stress[1:] = [[int(row[0]), *(float(cell) if cell else None for cell in row[1:])] for row in stress[1:]]
    probabilities = np.array([row[2] for row in first], float)
    return ScenarioResults(
        [row[1] for row in first],
        probabilities,
        header[3:],
        values,
        numbers(average[1:], 2) if average else None,
        table,
        stress,
    )


def outcome_columns(problem: TwoStageProblem, outcomes: Outcomes) -> dict[str, Array]:
    """Each measured quantity, and for each event that is no limit on one of those, 1 where it holds."""
    measures = problem.measures
    columns = {name: sense * own + 0.0 for (name, sense), own in zip(measures.quantities, outcomes.quantities.T)}
    return {
        name: np.where(outcomes.is_served, own, np.nan)
        for name, own in (
            columns
            | {
                name: own
                for name, own in zip(measures.events, outcomes.events.T)
                if name not in columns
                and not any(name.startswith((f"{each}<", f"{each}>", f"{each} ")) for each in columns)
            }
        ).items()
    }


def outcome_values(problem: TwoStageProblem, outcomes: Outcomes) -> Array:
    return np.column_stack(list(outcome_columns(problem, outcomes).values()))


def stress_rows(names: Sequence[str], signs: Array, points: Sequence[int], scores: Sequence[Array | None]) -> Rows:
    """A plan that could not be scored has empty cells."""
    rows: list[list[Any]] = [["point", *names, SHARE]]
    for point, own in zip(points, scores):
        values = np.full(len(names) + 1, np.nan) if own is None else own * np.append(signs, 1) + 0.0
        rows.append([point, *(None if value != value else value for value in values.tolist())])
    return rows

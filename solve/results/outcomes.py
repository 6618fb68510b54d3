"""What a run with scenarios adds to its result folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models.labels import index_label
from models.problem import Problem
from models.program.graph import Array
from models.stages.two_stage import Outcomes
from models.tables.writer import Rows, csv_text, for_excel
from models.uncertainty.expectations import scenario_means

OUTCOMES, AVERAGE, SCENARIOS, STRESS = "outcomes.csv", "average_plan.csv", "run_scenarios.csv", "stress.csv"
SERVICE, BROKEN, SHARE = "stress_plans.csv", "stress_limits.csv", "feasible_share"


class Stressed(NamedTuple):
    scores: Array
    """The objectives over the scenarios that a plan can serve, and the probability that all constraints hold."""
    outcomes: Outcomes
    broken: Mapping[int, float | None]
    """Rows, each with the probability that it breaks. None for a row of a conflict that leaves a scenario unserved."""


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
    service: Rows | None = None
    """Beside `stress`, in the form of `plans.csv`: a model's service figures on those other scenarios."""
    broken: Rows | None = None
    """Likewise the constraints that each plan breaks there."""

    @property
    def stress_tables(self) -> dict[str, Rows | None]:
        return {STRESS: self.stress, SERVICE: self.service, BROKEN: self.broken}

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
        texts |= {name: csv_text(rows) for name, rows in ({SCENARIOS: self.table} | self.stress_tables).items() if rows}
        return {name: for_excel(text) for name, text in texts.items()}


def read_scenario_results(folder: Path, points: Sequence[int], read: Callable[[str], Rows]) -> ScenarioResults:
    """`read` gives the rows of one of the folder's files."""

    def numbers(rows: Rows, first: int) -> Array:
        return np.array([[cell or "nan" for cell in row[first:]] for row in rows], float)

    (header, *rows), by_point = read(OUTCOMES), dict[int, Rows]()
    for row in rows:
        by_point.setdefault(int(row[0]), []).append(row)
    values, first = np.array([numbers(by_point[point], 3) for point in points]), by_point[points[0]]
    average, table, stress, service, broken = (
        read(name) if (folder / name).exists() else None for name in (AVERAGE, SCENARIOS, STRESS, SERVICE, BROKEN)
    )
    if broken:
        broken[1:] = [[int(point), name, index, float(own) if own else None] for point, name, index, own in broken[1:]]
    if service:
        service[1:] = [[int(point), name, index, float(value)] for point, name, index, value in service[1:]]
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
        service,
        broken,
    )


def outcome_columns(problem: Problem, outcomes: Outcomes) -> dict[str, Array]:
    """Each measured quantity, and for each event that is no limit on one of those, 1 where it holds."""
    measures = problem.staged.measures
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


def outcome_values(problem: Problem, outcomes: Outcomes) -> Array:
    return np.column_stack(list(outcome_columns(problem, outcomes).values()))


def with_stress(
    results: ScenarioResults, problem: Problem, points: Sequence[int], scores: Sequence[Stressed | None]
) -> ScenarioResults:
    """`problem` has the other scenarios. A plan that could not be scored has empty cells."""
    names, signs = problem.objective_names, np.append(problem.signs, 1)
    listed = [
        (at, name, index_label(index))
        for at, (name, index) in enumerate(problem.quantity_entries)
        if name in problem.guide.service
    ]
    rows, service = (
        list[list[Any]]([["point", *names, SHARE]]),
        list[list[Any]]([["point", "variable", "index", "value"]]),
    )
    broken, labels = list[list[Any]]([["point", "constraint", "index", "probability"]]), problem.master.names.rows
    for point, own in zip(points, scores):
        for row, share in own.broken.items() if own else ():
            broken.append([point, labels.components[row], index_label(labels.indices[row]), share])
        values = signs * np.nan if own is None else own.scores * signs + 0.0
        rows.append([point, *(None if value != value else value for value in values.tolist())])
        if listed and own and np.isfinite(figures := scenario_means(problem, own.outcomes)).all():
            service += [[point, name, index, float(figures[at])] for at, name, index in listed]
    return replace(results, stress=rows, service=service if listed else None, broken=broken)

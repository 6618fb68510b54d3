"""Parts that the papers' studies share."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import moocore
import numpy as np

from models.authoring.study import Cause, Exhibit, Finding, FoundFront, Lab, Panel, Result, Role, Row, Series
from models.labels import index_label
from models.program.graph import Array
from models.tables.schema import SETTINGS
from models.tables.writer import cell

SIGNIFICANCE = 0.05
OURS = "our front"


def diagram(name: str, caption: str) -> Exhibit:
    return Exhibit(name, caption, role=Role.DIAGRAM)


def given_table(name: str, caption: str, rows: Sequence[Row]) -> Exhibit:
    return Exhibit(name, caption, lambda lab: Result(rows), Role.INPUT)


def input_table(name: str, caption: str, fields: Iterable[str] | None = None, example: int = 1) -> Exhibit:
    """The values in use, with the notes that mark assumed ones. By default all but the optional rules."""

    def make(lab: Lab) -> Result:
        data, rows = lab.data(example), []
        homes = {each.name: table.name for table in data.schema.tables for each in table.fields}
        for field in fields or [name for name, each in data.schema.fields.items() if not each.is_rule]:
            for index, value in data.values[field].items():
                note = data.notes.get((homes[field], index) if field in homes else (SETTINGS, field), "")
                is_for_others = field not in note and any(other in note for other in homes)
                own = {"parameter": field, "symbol": data.schema.fields[field].symbol, "index": index_label(index)}
                rows.append(own | {"value": cell(value), "note": "" if is_for_others else note})
        return Result(rows)

    return Exhibit(name, caption, make, Role.INPUT)


def columns(rows: Iterable[Mapping[str, Any]], names: Sequence[str]) -> Array:
    return np.array([[row[name] for name in names] for row in rows], float).reshape(-1, len(names))


def largest_difference(rows: Iterable[Row], name: str, ours: str | None = None) -> float:
    return max(abs(row[f"published_{name}"] - row[ours or name]) for row in rows)


def dominated(points: Array) -> Array:
    """Which of these minimised points another one beats."""
    return ~moocore.is_nondominated(points, keep_weakly=True) if len(points) else np.zeros(0, bool)


def pair_panels(names: Sequence[str], series: Sequence[Series]) -> list[Panel]:
    return [
        Panel((names[x], names[y]), [each._replace(values=each.values[:, [x, y]]) for each in series])
        for x, y in itertools.combinations(range(len(names)), 2)
    ]


def distances(front: FoundFront, points: Array) -> list[Row]:
    """How far each point is from optimal: by what share of the ranges a plan can beat it in every objective at once.

    One of the front's plans shows the least share. No plan can do better by more than the front's proven gap.
    """
    rows, names = [], front.objective_names
    for gains in (points[:, None] - front.objectives) * front.signs:
        share, beats = float((gains / list(front.ranges.values())).min(axis=1).max()), (gains >= 0).all(axis=1)
        most = None if front.gap is None else max(share + front.gap, 0.0)
        alone = {f"gain_in_{name}_alone": float(gains[beats, k].max(initial=0)) for k, name in enumerate(names)}
        rows.append({"off_by_at_least": max(share, 0.0), "off_by_at_most": most, **alone})
    return rows


def proven(lab: Lab, front: FoundFront) -> Finding:
    return Finding(Cause.NOTE, f"Our front has {len(front.rows):,} plans. {lab.guarantee(front)}")


def against_front(lab: Lab, front: FoundFront, groups: Mapping[str, Array]) -> Result:
    """Our front with the given points, and each one's distance from it. A group named `published…` is drawn so."""
    names, rows, findings, series = front.objective_names, [], [proven(lab, front)], [Series(OURS, front.objectives)]
    for label, points in groups.items():
        if not len(points):
            findings.append(Finding(Cause.NOTE, f"{label}: no feasible plan was found."))
            continue
        own = distances(front, points)
        rows += [
            {"plans": label, "plan": at + 1, **dict(zip(names, point.tolist())), **distance}
            for at, (point, distance) in enumerate(zip(points, own))
        ]
        series.append(Series(label, points, "published" if label.startswith("published") else "points"))
        least, beaten = [row["off_by_at_least"] for row in own], sum(row["off_by_at_least"] > 0 for row in own)
        text = f"{label[0].upper()}{label[1:]}: our front beats {beaten:,} of {len(own):,} in every objective"
        text += f", by up to {max(least):.2%} of the ranges" * bool(beaten)
        if front.gap is not None:
            # A bound is rounded up.
            most = np.ceil(1e4 * max(row["off_by_at_most"] for row in own)) / 1e4
            text += f". No plan beats any of them by more than {most:.2%}"
        findings.append(Finding(Cause.NOTE, f"{text}."))
    return Result(rows, pair_panels(names, series), findings)


def by_chance(p: float) -> Cause:
    """For two samples of runs, from the p-value of their rank-sum test."""
    return Cause.CHANCE if p >= SIGNIFICANCE else Cause.UNEXPLAINED

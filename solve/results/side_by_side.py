"""Several fronts with the same objectives: how much of each the others beat, and what differed in their runs."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import moocore
import numpy as np

from models.errors import InputError, abridged
from models.program.graph import Array
from models.tables.writer import Rows
from solve.proof.pieces import is_matched
from solve.results.drawing import piece_positions
from solve.results.record import Record

SAME = 1e-6
"""In ranges: a solver's tolerance explains a smaller lead."""
OVERHANG = 1.1
"""The hypervolume's corner, where all the fronts together run from 0 to 1."""
MEASURED_OBJECTIVES = 6
"""The hypervolume of more takes too long."""
MOST_CELLS = 8
"""Of one table of data, that are listed as changed."""
NOT_INPUTS = ("tables", "reference", "published", "assumptions", "source", "set")


def with_same_objectives(fronts: Mapping[Any, Record]) -> dict[Any, Record]:
    """With their objectives in the first one's order."""
    if not fronts:
        raise InputError("There is no front to show.")
    (label, first), *others = fronts.items()
    for other, front in others:
        if front.run["objectives"] != first.run["objectives"]:
            own, theirs = (
                ", ".join(f"{sense[:3]} {name}" for name, sense in each.run["objectives"].items())
                for each in (first, front)
            )
            found = f"{label} has {own}, but {other} has {theirs}"
            raise InputError(f"Runs can be compared only if they share their objectives: {found}.")
    return {
        name: front
        if front.objective_names == first.objective_names
        else replace(front, run=front.run | {"objectives": first.run["objectives"], "details": {}})
        for name, front in fronts.items()
    }


def _images(fronts: Mapping[str, Record]) -> dict[str, Array]:
    """Minimised, on the scale where all together run from 0 to 1."""
    every = np.vstack([front.objectives * front.signs for front in fronts.values()])
    spans = np.where(np.ptp(every, axis=0) > SAME * np.abs(every).max(axis=0), np.ptp(every, axis=0), np.inf)
    return {label: (front.objectives * front.signs - every.min(axis=0)) / spans for label, front in fronts.items()}


def summary_rows(fronts: Mapping[str, Record]) -> Rows:
    images, names = _images(fronts), next(iter(fronts.values())).objective_names
    is_measured, corner = len(names) <= MEASURED_OBJECTIVES, np.full(len(names), OVERHANG)
    whole = is_measured and moocore.hypervolume(np.vstack(list(images.values())), ref=corner)
    rows: Rows = [["run", "points", *(f"best {name}" for name in names), "proven gap", "share of the hypervolume"]]
    for label, front in fronts.items():
        bests = ((front.objectives * front.signs).min(axis=0) * front.signs + 0.0).tolist()
        share = moocore.hypervolume(images[label], ref=corner) / whole if is_measured else None
        rows.append([label, len(front), *bests, front.gap, share])
    return rows


def coverage_rows(fronts: Mapping[str, Record]) -> Rows:
    """For each ordered pair: how many of the second's points the first beats, and how many more it only matches."""
    images, rows = _images(fronts), list[list[Any]]([["run", "against", "beats", "matches", "of"]])
    for label, other in itertools.permutations(fronts, 2):
        own, theirs, pieces = images[label], images[other], piece_positions(fronts[label])
        is_covered = np.array([is_matched(each + SAME, own, pieces) for each in theirs])
        steps = SAME - 3 * SAME * np.eye(own.shape[1])
        # Along a steep piece, the tolerance in one objective is worth more than the step in the other.
        is_beaten = np.array(
            [is_matched(each + steps, own).any() or is_matched(each - SAME, own, pieces) for each in theirs]
        )
        rows.append([label, other, int(is_beaten.sum()), int((is_covered & ~is_beaten).sum()), len(theirs)])
    return rows


def _facts(front: Record) -> dict[str, Any]:
    run, data = front.run, front.run["data"]
    facts = {"model": run["model"], **{name: value for name, value in data.items() if name not in NOT_INPUTS}}
    facts |= {f"set {name}": value for name, value in data.get("set", {}).items()}
    facts |= run.get("options", {}) | {name: run.get(name) for name in ("method", "solver", "seed")}
    return facts | {f"version of {name}": value for name, value in run.get("versions", {}).items()}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return abridged(f"{name}={each}" for name, each in value.items())
    if isinstance(value, list):
        return abridged(value)
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _cells(rows: Rows, table: str) -> dict[str, Any]:
    """Each row is known by its first few cells, as many as tell the rows apart."""
    header, *lines = rows or [[]]
    width = next((n for n in range(1, len(header)) if len({tuple(line[:n]) for line in lines}) == len(lines)), 0)
    return {
        f"{table}: {title}[{','.join(map(str, line[:width])) or at + 1}]": cell
        for at, line in enumerate(lines)
        for title, cell in zip(header[width:], line[width:])
    }


def difference_rows(fronts: Mapping[str, Record]) -> Rows:
    """What differs in the runs' data and options."""

    def differing(records: list[dict[str, Any]]) -> Rows:
        rows = ([name, *(each.get(name) for each in records)] for name in {key: 0 for own in records for key in own})
        return [[name, *map(_text, values)] for name, *values in rows if any(each != values[0] for each in values)]

    rows, tables = (
        differing([*map(_facts, fronts.values())]),
        [each.run["data"].get("tables", {}) for each in fronts.values()],
    )
    for name in dict.fromkeys(name for own in tables for name in own):
        cells = differing([_cells(own.get(name, []), name) for own in tables])
        more = len(cells) - MOST_CELLS
        rows += [*cells[:MOST_CELLS], *[[f"{name}: {more:,} more cells", *[""] * len(fronts)]] * (more > 0)]
    prints = [str(front.run.get("fingerprint"))[:8] for front in fronts.values()]
    return [["", *fronts], *rows, *[["fingerprint of the model and its data", *prints]] * (len(set(prints)) > 1)]

"""The front at each of several values of one parameter."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from models.errors import InfeasibleError, InputError, NoPlanError, ParetoplanError, UnboundedError
from models.labels import split_list
from models.loading import Model, load_problem
from models.problem import Problem
from models.program.graph import Array
from solve.experiments.resuming import resumed_front
from solve.experiments.study import Study, check_folder
from solve.front import Front
from solve.report.figures import check_figure_path, plot_front
from solve.results.summary import asks_for_one_plan, number, rounded_up
from solve.running.keywords import RunKeywords
from solve.running.merging import with_plans_of
from solve.running.preparing import split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import Out, output_folder

FILES = ("fronts.csv", "summary.csv", "fronts.png")
MERGING_SHARE = 0.15
"""Of a time limit, for scoring every front's plans under every value."""
SETTLED = {"total", "optimal", "infeasible"}
"""The endings of a run in which no solve was cut short."""


@checked
def vary_parameter(
    model: Model,
    name: str,
    values: str | Sequence[float | str],
    out: Out = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    *,
    resume: bool = False,
    **options: Unpack[RunKeywords],
) -> Study:
    """Each value is anything that `set` accepts. A time limit is shared between them.

    Each search starts from the plans found so far, and in the end every front's plans are scored under every value.
    """
    values = list(split_list(values) if isinstance(values, str) else values)
    if len(set(values)) < len(values) or any(re.fullmatch(r"0\d+", str(value)) for value in values):
        raise InputError(f"The values of {name} must differ, and have no thousands separators: commas part them.")
    if not values:
        raise InputError(f"Give the values to try, as --vary {name}=a,b,c.")
    check_folder(out, FILES, overwrite, resume)
    if plot is not None:
        check_figure_path(Path(plot), overwrite or resume)
    instance, chosen = split_options(options)
    clock = Clock(chosen.time_limit)
    clock.reserved = MERGING_SHARE * (chosen.time_limit or 0)
    solving: dict[str, Any] = {key: value for key, value in options.items() if key not in instance}
    # All are built first, so that a bad value is reported before any solve.
    varied: list[dict[str, Any]] = [instance | {"set": {**instance.get("set", {}), name: value}} for value in values]
    problems = [load_problem(model, **each) for each in varied]
    folder = output_folder(out, f"{problems[0].name}-sensitivity")
    fronts: dict[Any, Front] = {}
    study, failure = Study({}), ParetoplanError()
    for at, (value, problem) in enumerate(zip(values, problems)):
        solving["time_limit"] = max(clock.remaining / (len(values) - at), 0.1) if clock.is_limited else None
        solving["start"] = [*_own_starts(chosen.start), *_with_plans_for(problem, fronts.values())] or None
        try:
            place = folder and folder / str(at + 1)
            fronts[value] = resumed_front(problem, place, resume, overwrite=overwrite, progress=progress, **solving)
        except (InfeasibleError, UnboundedError, NoPlanError) as error:
            study.notes.append(f"With {name} = {value}: {error}")
            failure = error
    if not fronts:
        raise type(failure)("\n".join(study.notes))
    fronts, names = _merged(fronts), problems[0].objective_names
    study.notes += _doubts(name, fronts)
    study.tables["fronts"] = [[name, "point", *names, "status"]] + [
        [_cell(value), row["point"], *map(row.get, names), row["status"]]
        for value, front in fronts.items()
        for row in front.rows
    ]
    study.tables["summary"] = [[name, "folder", "points", "front_gap", *(f"best {each}" for each in names)]] + [
        [
            _cell(value),
            values.index(value) + 1,
            len(front),
            front.gap,
            *((front.objectives * front.signs).min(axis=0) * front.signs + 0.0).tolist(),
        ]
        for value, front in fronts.items()
    ]
    labelled = {f"{name} = {value}": front for value, front in fronts.items()}
    folder = study.write(folder, "")
    for path in filter(None, (folder and folder / FILES[-1], plot)):
        plot_front(labelled, path, overwrite=True)
    return study


def _own_starts(start: Any) -> list[Any]:
    return [] if start is None else list(start) if isinstance(start, list | tuple) else [start]


def _with_plans_for(problem: Problem, fronts: Iterable[Front]) -> list[Front]:
    """A value may shape the model, so that it has other variables."""
    return [front for front in fronts if not problem.listed_columns.keys().isdisjoint(front.entries)]


def _merged(fronts: dict[Any, Front]) -> dict[Any, Front]:
    """A run that was asked for one plan keeps it."""
    merged = {}
    for value, front in fronts.items():
        others = [each for each in fronts.values() if each is not front and not asks_for_one_plan(front)]
        merged[value] = own = with_plans_of(front, others) if others else front
        if own is not front and own.folder is not None:
            own.save(own.folder, overwrite=True)
    return merged


def _bests(front: Front) -> tuple[Array, Array]:
    """Minimised, and how much better each could still be."""
    images, errors = front.objectives * front.signs, [f"se_{name}" for name in front.objective_names]
    ends = [front.rows[at] for at in images.argmin(axis=0)]
    doubts = (math.inf if front.gap is None else front.gap) * np.array(list(front.ranges.values()))
    # Where every solve was finished, an end that is proven efficient is that objective's best.
    is_settled = front.run["solves"].keys() <= SETTLED and not asks_for_one_plan(front)
    is_proven = [is_settled and row["status"] == "optimal" for row in ends]
    return images.min(axis=0), np.where(is_proven, 0, doubts) + [
        2 * (row.get(se) or 0) for row, se in zip(ends, errors)
    ]


def _doubts(name: str, fronts: dict[Any, Front]) -> list[str]:
    """On the differences between neighbouring values that the proofs cannot tell from the luck of a search."""
    notes = []
    for (value, front), (other, later) in itertools.pairwise(fronts.items()):
        (before, doubt_before), (after, doubt_after) = _bests(front), _bests(later)
        doubts = np.where(after > before, doubt_after, doubt_before)
        parts = [
            f"{number(abs(change))} in the best {objective}"
            + (" (no gap is proven)" if doubt == math.inf else f" (the gap allows {number(rounded_up(doubt))})")
            for objective, change, doubt in zip(front.objective_names, after - before, doubts)
            if 0 < abs(change) < doubt
        ]
        heading = f"From {name} = {value} to {other}, the gaps cannot confirm the change of"
        notes += [f"{heading} {', nor that of '.join(parts)}."] * bool(parts)
    return notes


def _cell(value: Any) -> Any:
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)

"""The front at each of several values of one parameter."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from models.errors import InfeasibleError, InputError, NoPlanError, ParetoplanError, UnboundedError
from models.labels import split_list
from models.loading import Model, load_problem
from solve.experiments.resuming import resumed_front
from solve.experiments.study import Study, check_folder
from solve.front import Front
from solve.report.figures import check_figure_path, plot_front
from solve.running.keywords import RunKeywords
from solve.running.preparing import split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.files import Out, output_folder

FILES = ("fronts.csv", "summary.csv", "fronts.png")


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
    """Each value is anything that `set` accepts. A time limit is shared between them."""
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
    solving: dict[str, Any] = {key: value for key, value in options.items() if key not in instance}
    # All are built first, so that a bad value is reported before any solve.
    varied: list[dict[str, Any]] = [instance | {"set": {**instance.get("set", {}), name: value}} for value in values]
    problems = [load_problem(model, **each) for each in varied]
    folder = output_folder(out, f"{problems[0].name}-sensitivity")
    fronts: dict[Any, Front] = {}
    study, failure = Study({}), ParetoplanError()
    for at, (value, problem) in enumerate(zip(values, problems)):
        solving["time_limit"] = max(clock.remaining / (len(values) - at), 0.1) if clock.is_limited else None
        try:
            place = folder and folder / str(at + 1)
            fronts[value] = resumed_front(problem, place, resume, overwrite=overwrite, progress=progress, **solving)
        except (InfeasibleError, UnboundedError, NoPlanError) as error:
            study.notes.append(f"With {name} = {value}: {error}")
            failure = error
    if not fronts:
        raise type(failure)("\n".join(study.notes))
    names = problems[0].objective_names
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


def _cell(value: Any) -> Any:
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)

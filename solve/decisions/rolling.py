"""Writes a run's input workbook one period on."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from models.errors import InputError, abridged
from models.loading.staging import OWN_TABLE
from models.registry import PAPERS
from models.tables.schema import Data
from models.tables.writer import workbook_bytes
from solve.decisions.choosing import choose_point
from solve.decisions.template import column_hints, input_tables
from solve.front import Front, read_front
from solve.results.rebuilding import problem_of, stored_data
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically


class Rolled(NamedTuple):
    path: Path
    point: int
    first: str
    last: str
    """The new period."""
    notes: list[str]
    """On what the run was given beside its workbook."""


@checked
def roll_forward(
    source: str | os.PathLike[str] | Front,
    out: str | os.PathLike[str],
    point: int | None = None,
    overwrite: bool = False,
) -> Rolled:
    """The first orders of `point` (default: the knee) join `incoming`, and a new last period repeats the first.

    That period, and the opening stock and backorders, which hold their expected values, are marked as assumed.
    """
    front, path = source if isinstance(source, Front) else read_front(source), Path(out)
    paper = PAPERS.get(front.run["model"]) if "tables" in front.run["data"] else None
    if paper is None or paper.roll is None:
        able = abridged(name for name, each in PAPERS.items() if each.roll)
        raise InputError(f"roll takes a run of {able}, and this one is of {front.run['model']}.")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"Cannot write {path}: the name must end in .xlsx.")
    if _may_be_source(path, front.run["data"].get("path")):
        raise InputError(f"{path} is the workbook that this run was made from. Choose another name.")
    refuse_existing([path], overwrite)
    point = choose_point(front, point=point).point
    data, notes = _data_as_run(front)
    data = paper.roll(data, front.plan(point))
    tables, keys = input_tables(data), {"scenario", *data.members}
    for header, *rows in tables.values():
        for row in rows:
            row[:] = [str(each) if title in keys else each for title, each in zip(header, row)]
    write_atomically({path: workbook_bytes(tables, column_hints(data.schema))})
    return Rolled(path, point, str(data.members["period"][0]), str(data.members["period"][-1]), notes)


def _data_as_run(front: Front) -> tuple[Data, list[str]]:
    data, stored, notes = stored_data(front), front.run["data"], []
    if changed := abridged(stored.get("set") or ()):
        notes.append(f"It holds what --set made of {changed}, so do not make those changes again.")
    if stored.get("scenarios") not in (None, OWN_TABLE) and not isinstance(stored["scenarios"], int):
        table, forecast = problem_of(front).staged.table, data.schema.forecast
        if forecast and all(name == forecast[1].spread_of for name, _ in table.entries):
            spread = forecast[1].name
            data = replace(data.changed({(spread, at): 0.0 for at in data.given(spread)}), scenarios=table)
            notes.append(f"It holds the scenarios of {stored['scenarios']}, rolled on too, in place of any {spread}.")
        else:
            notes.append(f"It does not hold the scenarios of {stored['scenarios']}, which are of more than the demand.")
    return data, notes


def _may_be_source(path: Path, source: str | None) -> bool:
    """The run may have been made in another folder, so a relative path need not lead to it from here."""
    if source is None or not path.exists():
        return False
    is_namesake = not Path(source).is_absolute() and path.name == Path(source).name
    return is_namesake or (Path(source).exists() and path.samefile(source))

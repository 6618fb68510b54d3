"""The result folder: writes a `Record`, and reads it back."""

import csv
import json
import operator
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from models.tables.files import unguard_text
from models.tables.writer import csv_text, for_excel
from solve.parallel import journal
from solve.results import history, quantities
from solve.results.outcomes import read_scenario_results
from solve.results.record import FORMAT, LIMIT_COLUMNS, Named, Record
from solve.system.files import check_writable

FILES = ("front.csv", "plans.csv", "limits.csv", "pieces.csv", "report.html", "run.json", quantities.NAME)
TEXT_COLUMNS = ("status", "goal_type", "priorities")
PLAIN_LABEL = re.compile(r"\w+,(\w[\w|.]*)?")
INCOMPLETE = "it does not hold one whole plan for each point of front.csv"
AnyRecord = TypeVar("AnyRecord", bound=Record)


def check_free(folder: Path, overwrite: bool, resume: bool = False) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but results need a folder.")
    held = [name for name in (*FILES, journal.NAME) if (folder / name).exists()]
    if held and not overwrite and not (resume and journal.NAME in held):
        advice = (
            "It has no journal to resume from." if resume else "Choose another folder, or pass --resume or --overwrite."
        )
        raise InputError(f"{folder} already holds results ({held[0]}). {advice}")
    check_writable(folder / name for name in held)
    nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if each.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"Cannot write {folder}: {nearest} is not a folder that you may write to.")


def result_files(front: Record) -> dict[str, str]:
    plans = "".join(_long_lines(front, front.entries, front.values))
    named = "".join(_long_lines(front, *front.named)) if front.named and front.named.entries else ""
    limits: list[Any] = [LIMIT_COLUMNS, *front.binding]
    if front.dual_prices:
        limits = [
            (*row, None if price != price else price) for row, price in zip(limits, ["worth", *front.dual_prices])
        ]
    pieces = "".join(f"{number},{point}\n" for number, piece in enumerate(front.pieces, start=1) for point in piece)
    header = list(front.rows[0]) if front.rows else ["point", *front.objective_names, "status"]
    return {
        "front.csv": for_excel(csv_text([header, *(list(row.values()) for row in front.rows)])),
        "plans.csv": for_excel("point,variable,index,value\n" + plans),
        quantities.NAME: for_excel("point,name,index,value\n" + named),
        **({history.NAME: history.history_text(front.objective_names, front.history)} if front.history else {}),
        "limits.csv": for_excel(csv_text(limits)),
        "pieces.csv": "piece,point\n" + pieces,
        "run.json": json.dumps(front.run, indent=1, ensure_ascii=False) + "\n",
        **(front.scenarios.files([row["point"] for row in front.rows]) if front.scenarios else {}),
    }


def _long_lines(front: Record, entries: list[tuple[str, str]], every: Array) -> Iterator[str]:
    """Large plans repeat their values, and most labels need no quoting, so each is formatted only where it must be."""
    prefixes = [
        f"{name},{index}," if PLAIN_LABEL.fullmatch(f"{name},{index}") else csv_text([[name, index, 0]])[:-2]
        for name, index in entries
    ]
    for row, values in zip(front.rows, every):
        distinct, places = np.unique(values, return_inverse=True)
        texts = np.array([repr(value).removesuffix(".0") for value in distinct.tolist()], object)[places]
        start = f"{row['point']},"
        yield start + f"\n{start}".join(map(operator.add, prefixes, texts.tolist())) + "\n"


def stored_run(folder: Path) -> dict[str, Any]:
    """Empty if the folder has no readable `run.json`, as after a run that was killed."""
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def read_record(folder: Path, kind: type[AnyRecord]) -> AnyRecord:
    path = folder / "run.json"
    try:
        run = json.loads(path.read_bytes())
        if run["format"] > FORMAT:
            raise InputError(f"{folder} has format {run['format']}, which needs a later version of paretoplan.")
        header, *lines = _rows(path := folder / "front.csv")
        rows = [{name: _cell(name, text) for name, text in zip(header, line, strict=True)} for line in lines]
        if not rows and "alternatives" in run:
            raise InputError(f"{folder} holds only ranges, and no plan.")
        positions = {str(row["point"]): at for at, row in enumerate(rows) if row["status"]}
        columns, values = _long_table(path := folder / "plans.csv", positions)
        if not values.size or len(positions) < len(rows):
            raise ValueError(INCOMPLETE)
        named = _long_table(path, positions) if (path := folder / quantities.NAME).exists() else None
        limits = _rows(path := folder / "limits.csv")[1:]
        binding = [(int(point), name, index, float(used), float(end)) for point, name, index, used, end, *_ in limits]
        prices = [float(row[5] or "nan") for row in limits if len(row) > len(LIMIT_COLUMNS)]
        pieces: dict[str, list[int]] = {}
        for piece, point in _rows(path)[1:] if (path := folder / "pieces.csv").exists() else ():
            if point not in positions:
                raise ValueError(f"point {point} is not in front.csv")
            pieces.setdefault(piece, []).append(int(point))
        front, path = (
            kind(run, rows, columns, values, binding, folder, pieces=list(pieces.values()), worth=prices),
            folder / "front.csv",
        )
        front.named, front.history = named, history.read_history(folder, len(front.signs))
        if not np.isfinite(front.objectives).all():
            raise ValueError("an objective has no value")
        if "scenarios" in run:

            def read(name: str) -> list[list[str]]:
                nonlocal path
                return _rows(path := folder / name)

            front.scenarios = read_scenario_results(folder, [row["point"] for row in rows], read)
        path = folder / "run.json"
        for key in ("model", "method", "complete", "front_gap", "ranges", "quantities", "data", "notes"):
            run[key]
        return front
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{folder} is not a result folder: cannot read {path.name} ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, csv.Error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        advice = "Result files must stay as they were written; repeat the run with --resume to write them again."
        raise InputError(f"{path} is damaged, or was saved by another program ({cause}). {advice}") from None


def _long_table(path: Path, positions: dict[str, int]) -> Named:
    lines = _rows(path)[1:]
    columns = {entry: at for at, entry in enumerate(dict.fromkeys((name, index) for _, name, index, _ in lines))}
    values = np.full((len(positions), len(columns)), np.nan)
    for point, name, index, value in lines:
        if point in positions:
            values[positions[point], columns[name, index]] = float(value)
    if sum(line[0] in positions for line in lines) != values.size:
        raise ValueError(INCOMPLETE)
    return Named(list(columns), values)


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [
            [unguard_text(cell) if cell[:1] == "'" else cell for cell in row] for row in csv.reader(file) if any(row)
        ]


def _cell(name: str, text: str) -> Any:
    return None if not text else int(text) if name == "point" else text if name in TEXT_COLUMNS else float(text)

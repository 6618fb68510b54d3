"""Writes a model's input tables for a planner to fill in: an example, or a generated instance of any size."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from models.authoring.paper import Paper
from models.authoring.resample import Resampler
from models.errors import InputError
from models.loading import Instance, load_data
from models.registry import find_paper
from models.tables.changes import apply_changes
from models.tables.schema import Data, Schema
from models.tables.writer import Rows, csv_text, data_tables, for_excel, reference_table, workbook_bytes
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically


def generate_data(paper: Paper, counts: Mapping[str, int], seed: int = 0, example: int | None = None) -> Data:
    if paper.generate is None:
        raise InputError(f"{paper.name} has no generator. Write its template, and edit that.")
    rng = np.random.default_rng(seed)
    data = paper.generate(Resampler(load_data(paper, Instance(example)), counts, rng))
    for fault in paper.schema.check(data):
        raise InputError(f"That instance is too large: {fault.message}.")
    return data


def input_tables(data: Data) -> dict[str, Rows]:
    return data_tables(data, with_blank_rules=True) | {"reference": reference_table(data.schema)}


def column_hints(schema: Schema) -> dict[str, str]:
    return {f.name: f"{f.meaning}{f' ({f.unit})' * bool(f.unit)}; {f.expected}" for f in schema.fields.values()}


@checked
def write_template(
    model: str,
    path: str | os.PathLike[str],
    example: int | None = None,
    products: int | None = None,
    periods: int | None = None,
    suppliers: int | None = None,
    seed: int = 0,
    set: Mapping[str, object] | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """A workbook if `path` ends in .xlsx, otherwise a folder of CSV files. Returns the files written."""
    paper, path = find_paper(str(model)), Path(path)
    sizes = {"product": products, "period": periods, "supplier": suppliers}
    counts = {key: count for key, count in sizes.items() if count is not None}
    changes = Instance(example, set=set or {}).set
    data = generate_data(paper, counts, seed, example) if counts else load_data(paper, Instance(example))
    tables = input_tables(apply_changes(data, changes))
    contents: dict[Path, str | bytes]
    if path.suffix.lower() == ".xlsx":
        contents = {path: workbook_bytes(tables, column_hints(paper.schema))}
    elif path.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods"):
        raise InputError(f"Cannot write {path}: give a name that ends in .xlsx, or a folder for CSV files.")
    else:
        contents = {path / f"{name}.csv": for_excel(csv_text(rows)) for name, rows in tables.items()}
    refuse_existing(contents, overwrite)
    write_atomically(contents)
    return list(contents)

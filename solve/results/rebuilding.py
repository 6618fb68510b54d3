"""The model behind a result folder."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.labels import index_label
from models.loading import load_problem
from models.problem import Problem
from models.registry import find_paper
from models.tables.files import Dialect
from models.tables.reader import read_data
from models.tables.schema import Data
from models.tables.writer import csv_text
from models.uncertainty.routing import route
from solve.options import Options
from solve.results.folder import AnyRecord
from solve.results.given_plans import stored_plan
from solve.results.outcomes import SCENARIOS
from solve.results.quantities import describe_quantities
from solve.results.record import Record
from solve.wishes import read_limits


def problem_of(front: Record) -> Problem:
    """Builds a saved front's model again, from the inputs stored with it."""
    stored, options = front.run["data"], front.run.get("options", {})
    with tempfile.TemporaryDirectory() as folder:
        scenarios = front.scenarios and stored["scenarios"]
        if front.scenarios and not isinstance(scenarios, int):
            if not front.scenarios.table:
                raise InputError(f"{front.folder} no longer holds {SCENARIOS}, so its model cannot be built again.")
            (scenarios := Path(folder, SCENARIOS)).write_text(csv_text(front.scenarios.table), encoding="utf-8")
        problem = _loaded(front, scenarios=scenarios, recourse=stored.get("recourse"))
    problem.origin.description |= {key: stored[key] for key in ("scenarios", "stale_hooks") if key in stored}
    problem = problem.varied(stale_hooks=stored["stale_hooks"]) if "stale_hooks" in stored else problem
    if front.scenarios is None:
        return problem
    limits, level = read_limits(options.get("require")), options.get("confidence", Options.confidence)
    return route(problem, limits, level, front.run["seed"]).problem


def stored_data(front: Record) -> Data:
    """Of a built-in model."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, rows in front.run["data"]["tables"].items():
            Path(folder, f"{name}.csv").write_text(csv_text(rows), encoding="utf-8")
        return read_data(find_paper(front.run["model"]).schema, Path(folder), Dialect(decimal=".", keeps_order=True))


def _loaded(front: Record, **staging: Any) -> Problem:
    stored = front.run["data"]
    if "tables" in stored:
        data = stored_data(front)
        problem = load_problem(
            front.run["model"], data=data, variant=stored["variant"], objectives=stored.get("objectives"), **staging
        )
        problem.origin.description |= {
            key: stored[key] for key in ("example", "path", "set", "published") if key in stored
        }
        return problem
    if "file" not in stored:
        raise InputError("That front came from a model object. Name the model's file, and give the folder as --front.")
    example = int(stored["example"]) if "example" in stored else None
    return load_problem(
        stored["file"],
        set=stored["set"],
        example=example,
        data=stored.get("data"),
        variant=stored.get("variant"),
        encoding=stored.get("encoding"),
        objectives=stored.get("objectives"),
        **staging,
    )


def with_current_purchases(front: AnyRecord) -> AnyRecord:
    """Release 2 stored what a supplier is paid in each period, and not what each order costs."""
    run = front.run
    if (
        "shared_costs" in run
        or "tables" not in run["data"]
        or "supplier" not in run["quantities"].get("spend", {}).get("keys", ())
    ):
        return front
    problem = problem_of(front)
    added = [at for at, (name, _) in enumerate(problem.quantity_entries) if name not in run["quantities"]]
    values = problem.quantity_graph(np.vstack([stored_plan(problem, front, own) for own in front.values]))[:, added]
    named = {"purchases": problem.guide.purchases, "shared_costs": problem.guide.shared_costs}
    return replace(
        front,
        run=run | named | {"quantities": describe_quantities(problem) | run["quantities"]},
        entries=[
            *front.entries,
            *((name, index_label(index)) for at in added for name, index in [problem.quantity_entries[at]]),
        ],
        values=np.hstack([front.values, values]),
    )

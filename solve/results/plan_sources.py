"""Reads the plans that a user gives: as values, a workbook, a solver's solution file, or an earlier run."""

import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models.errors import InputError, abridged
from models.labels import index_label
from models.problem import Problem
from models.program.graph import Array
from models.tables.changes import new_value, select, split_target
from models.tables.files import Dialect
from models.uncertain import Uncertain
from solve.results.file_names import ADDED, names_in_files
from solve.results.folder import read_record
from solve.results.given_plans import helper_columns, stored_values
from solve.results.plan_sheets import read_plan
from solve.results.record import Record
from solve.results.solution_files import SUFFIXES, read_solution
from solve.results.summary import entry_text


class Given(NamedTuple):
    """Rows of values for the model's variables, with NaN where none is given."""

    plans: Array
    notes: list[str]
    name: str = ""
    """Of its file or folder."""
    is_front: bool = False


def given_plans(problem: Problem, source: Any, dialect: Dialect, point: int | None = None) -> Given:
    """Entries that the model lacks are dropped, with a note. Of a front, `point` takes one plan."""
    name, dropped = str(source) if isinstance(source, str | os.PathLike) else "", list[str]()
    if name and (Path(name) / "run.json").is_file():
        source = read_record(Path(name), Record)
    if isinstance(source, Record):
        plans = _from_front(problem, source, dropped)
        plans = plans if point is None else plans[[source.position(point)]]
    elif isinstance(source, Mapping):
        plans = with_values(problem, None, source, dropped)[None]
    elif not name:
        raise InputError(f"A plan is a file, a result folder, a Front or a dict, not {type(source).__name__}.")
    elif Path(name).suffix.lower() in SUFFIXES:
        plans = _from_solution(problem, Path(name), dialect, dropped)[None]
    else:
        plans = with_values(problem, None, read_plan(problem, Path(name), dialect, point, dropped), dropped)[None]
    where, lacking = name or "The plan", list(dict.fromkeys(dropped))
    if np.isnan(plans).all():
        decisions = abridged(problem.names.decisions)
        hint = f" It names {abridged(lacking, 3)}." * bool(lacking)
        raise InputError(f"{where} gives no value for any of this model's decisions: {decisions}.{hint}")
    notes = [f"{where} names what this model lacks, which is left out: {abridged(lacking)}."] * bool(lacking)
    return Given(plans, notes, name, isinstance(source, Record) and point is None)


def _from_front(problem: Problem, front: Record, dropped: list[str]) -> Array:
    roles, known = front.run["quantities"], problem.listed_columns
    dropped += [
        entry_text(*each) for each in front.entries if each not in known and roles[each[0]]["role"] == "decision"
    ]
    program = problem.planning.program
    plans = np.array([stored_values(problem, front, values) for values in front.values])
    # A fixed variable holds data, which may have changed.
    return np.where(program.lower == program.upper, np.nan, plans)


def _from_solution(problem: Problem, path: Path, dialect: Dialect, dropped: list[str]) -> Array:
    (values, omits_zeros), labels = read_solution(path, dialect.encoding), problem.master.names.columns
    plan = np.full(problem.planning.program.size, np.nan)
    columns = {labels.name(at): at for at in range(len(plan))}
    columns |= {name: at for at, name in enumerate(names_in_files(problem.master)[0][: len(plan)])}
    dropped += [name for name in values if name not in columns and not name.startswith(ADDED)]
    if omits_zeros and (values.keys() & columns.keys() or not values):
        program = problem.planning.program
        plan[(program.lower < program.upper) & ~helper_columns(problem)] = 0
    for name in values.keys() & columns.keys():
        plan[columns[name]] = values[name]
    for name in problem.auxiliary:
        plan[problem.columns[name]] = np.nan
    return plan


def with_values(
    problem: Problem, plan: Array | None, values: Mapping[Any, Any], dropped: list[str] | None = None
) -> Array:
    """By `"name[index]"` or `(name, index)`, or as `Front.plan` nests them. Unknown ones are `dropped` or refused."""
    plan = np.full(problem.planning.program.size, np.nan) if plan is None else plan.copy()
    decisions = dict.fromkeys(name for name in problem.columns if name not in problem.auxiliary)
    places_of = cache(lambda name: problem.names.variables[name].places if name in decisions else {})

    def columns_of(target: Any) -> list[int]:
        if not isinstance(target, tuple):
            name, text = split_target(str(target), [target] if target in decisions else list(decisions))
            return [places_of(name)[index] for index in select(name, text, places_of(name))]
        name, index = target if len(target) == 2 else ("", None)
        index = index[0] if isinstance(index, tuple) and len(index) == 1 else index
        if index not in places_of(name):
            raise InputError(f"The model has no variable {target}.")
        return [places_of(name)[index]]

    for target, value in _flat(problem, values):
        try:
            columns = columns_of(target)
        except InputError:
            if dropped is None:
                raise
            dropped.append(entry_text(target[0], index_label(target[-1])) if isinstance(target, tuple) else str(target))
            continue
        amount = value if type(value) is float else new_value(str(target), value, 0.0)
        if isinstance(amount, Uncertain):
            raise InputError(f"A decision is a plain number, but {target} is {amount}.")
        plan[columns] = amount
    return plan


def _flat(problem: Problem, values: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    """Without the figures that only follow from a plan."""
    listed = problem.names.listed
    for target, value in values.items():
        if not isinstance(value, Mapping):
            yield target, value
        elif target not in listed:
            yield from (((target, index), amount) for index, amount in value.items())
        elif target in problem.columns and target not in problem.guide.reported:
            indices = {index_label(index): index for index in listed[target].indices}
            for index, amount in value.items():
                yield (target, indices.get(index if isinstance(index, str) else index_label(index), index)), amount

"""Hands a source to its loader."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from models.errors import InputError, suggestion
from models.files.compiling import compiled
from models.files.problem import file_contents
from models.files.reading import name_and_format, names_a_model_file, read_matrix
from models.loading.keywords import DataKeywords
from models.loading.papers import load_data as load_data
from models.loading.papers import load_paper
from models.loading.pyomo_models import FIXED, load_creator, load_object, load_script
from models.loading.user_file import UserFile, names_a_file
from models.options import Instance
from models.problem import Origin, Problem, PyomoModel, paused_collector
from models.registry import find_paper

Model: TypeAlias = str | os.PathLike[str] | PyomoModel | Problem
"""A built-in model's name, `file.py[:function]`, an LP or MPS file, a Pyomo model, or what `load_problem` returned."""


def load_problem(model: Model, **instance: Unpack[DataKeywords]) -> Problem:
    """`model` is a built-in name, `file.py[:function]`, an LP or MPS file, a `ConcreteModel` or a `Problem`."""
    for name in set(instance) - DataKeywords.__optional_keys__:
        raise InputError(f"Unknown option '{name}'. {suggestion(name, DataKeywords.__annotations__)}")
    given: dict[str, Any] = {name: value for name, value in instance.items() if value is not None}
    chosen = Instance(**given)
    if isinstance(model, Problem):
        if {name for name, value in given.items() if not isinstance(value, Mapping) or value} - {"objectives"}:
            raise InputError(
                "A Problem is already built, so it takes no example, data, variant, set, scenarios or recourse."
            )
        return model if chosen.objectives is None else model.varied(objectives=chosen.picks)
    with paused_collector():
        source, origin = _loaded(model, chosen)
        origin.reload = lambda **others: load_problem(model, **given | others)
        return Problem(source, origin)


def _loaded(model: Any, instance: Instance) -> tuple[Any, Origin]:
    if not isinstance(model, str | os.PathLike):
        return load_object(model, instance)
    if names_a_model_file(model):
        return _load_model_file(Path(model), instance)
    if not names_a_file(str(model)):
        return load_paper(find_paper(str(model)), instance)
    file = UserFile(str(model))
    return (load_creator if file.creates_scenarios else load_script)(file, instance)


def _load_model_file(path: Path, instance: Instance) -> tuple[Any, Origin]:
    for name in (*FIXED, "set", "scenarios", "recourse"):
        if (value := getattr(instance, name)) is not None and (name != "set" or value):
            raise InputError(f"{path.name} holds numbers and no parameters, so it takes no --{name}.")
    matrix, (name, kind) = read_matrix(path, instance.encoding), name_and_format(path)
    if not matrix.columns:
        raise InputError(f"{path} has no variables.")
    own, description = compiled(matrix), {"file": str(path.resolve()), "format": kind, "encoding": instance.encoding}
    origin = Origin(name, False, description | instance.described, objectives=instance.picks, notes=matrix.notes)
    origin.own_variables = set(matrix.columns) if len(own.columns) > len(matrix.columns) else None
    origin.loader, origin.levels = partial(file_contents, own), matrix.levels
    return matrix, origin

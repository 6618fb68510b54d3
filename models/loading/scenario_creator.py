"""Reads a model file that was written for mpi-sppy: a function from a scenario's name to its model."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.loading.user_file import UserFile
from models.tables.scenario_table import ScenarioTable, checked_probabilities

NUMBER = ("scenario", None)
"""The one entry of its table: the position of a scenario's model."""


def created(file: UserFile, arguments: dict[str, Any], count: int) -> tuple[list[Any], ScenarioTable]:
    """The first scenarios' models, and their table. `arguments` are those of `configured`."""
    names_creator = file.namespace.get("scenario_names_creator")
    with file.running():
        names = [str(each) for each in names_creator(count)] if names_creator else [f"scen{at}" for at in range(count)]
    models = [file.build({next(iter(file.arguments)): name} | arguments) for name in names]
    for name, model in zip(names, models):
        if not (nodes := getattr(model, "_mpisppy_node_list", None)):
            raise InputError(f"Scenario {name} has no root node. Call sputils.attach_root_node in scenario_creator.")
        if len(nodes) > 1:
            raise InputError(
                f"Scenario {name} lies in a tree of {len(nodes) + 1} stages, but only two stages can be solved."
            )
    given = [getattr(model, "_mpisppy_probability", "uniform") for model in models]
    probabilities = np.array([1 / len(names) if each in (None, "uniform") else float(each) for each in given])
    probabilities, notes = checked_probabilities(names, probabilities, str(file.path))
    return models, ScenarioTable(names, probabilities, [NUMBER], np.arange(len(names))[:, None] * 1.0, notes)


def configured(file: UserFile, given: Mapping[str, Any], count: int) -> tuple[dict[str, Any], list[str]]:
    """What the file's `kw_creator` makes of its options, as mpi-sppy would pass it, and the names of those options."""
    counted = {"num_scens": count} if "num_scens" in file.arguments else {}
    if (creator := file.namespace.get("kw_creator")) is None:
        return counted, []
    with file.running():
        from mpisppy.utils.config import Config

        file.namespace.get("inparser_adder", id)(options := Config())
        if "num_scens" not in options:
            options.add_to_config("num_scens", "the number of scenarios", int, count)
    names = [name for name in options if name != "num_scens"]
    if "solver_name" not in options:
        options.popular_args()  # Every driver adds them.
    for name, value in ({"num_scens": count} | {name: given[name] for name in names if name in given}).items():
        try:
            options[name] = value
        except ValueError:
            raise InputError(f"The option {name} of {file.path.name} does not take the value {value}.") from None
    try:
        with file.running():
            arguments = counted | dict(creator(options))
    except InputError as error:
        unset = abridged(name for name in names if options[name] is None)
        raise InputError(
            f"{error}" + f"\nThese options have no value; give one with --set: {unset}." * bool(unset)
        ) from None
    return {name: own for name, own in arguments.items() if name in file.arguments or file.takes_any}, names


def reads_keyword(file: UserFile, name: str) -> bool:
    """Whether its `**kwargs` can be meant. A file that declares its options must at least mention the name."""
    is_open = "kw_creator" not in file.namespace
    return file.takes_any and (
        is_open or bool(re.search(rf"['\"]{re.escape(name)}['\"]", file.path.read_text("latin-1")))
    )


def first_stage_of(model: Any) -> list[Any]:
    [root] = model._mpisppy_node_list
    return [*root.nonant_vardata_list, *getattr(root, "nonant_ef_suppl_vardata_list", ())]

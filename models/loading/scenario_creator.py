"""Reads a model file that was written for mpi-sppy: a function from a scenario's name to its model."""

from typing import Any

import numpy as np

from models.errors import InputError
from models.loading.user_file import UserFile
from models.tables.scenario_table import ScenarioTable, checked_probabilities

NUMBER = ("scenario", None)
"""The one entry of its table: the position of a scenario's model."""


def created(file: UserFile, arguments: dict[str, Any], count: int) -> tuple[list[Any], ScenarioTable]:
    """The first scenarios' models, and their table."""
    names_creator = file.namespace.get("scenario_names_creator")
    with file.running():
        names = [str(each) for each in names_creator(count)] if names_creator else [f"scen{at}" for at in range(count)]
    first, *others = file.arguments
    arguments = {"num_scens": count} | _configured(file, arguments, count) | arguments
    taken = {key: own for key, own in arguments.items() if key in others or (file.takes_any and key != "num_scens")}
    models = [file.build({first: name} | taken) for name in names]
    for name, model in zip(names, models):
        if not (nodes := getattr(model, "_mpisppy_node_list", None)):
            raise InputError(f"Scenario {name} has no root node. Call sputils.attach_root_node in scenario_creator.")
        if len(nodes) > 1:
            raise InputError(
                f"Scenario {name} lies in a tree of {len(nodes) + 1} stages, but only two stages can be solved."
            )
    given = [getattr(model, "_mpisppy_probability", "uniform") for model in models]
    probabilities = np.array([1 / len(names) if each in (None, "uniform") else float(each) for each in given])
    probabilities = checked_probabilities(names, probabilities, str(file.path))
    return models, ScenarioTable(names, probabilities, [NUMBER], np.arange(len(names))[:, None] * 1.0)


def _configured(file: UserFile, given: dict[str, Any], count: int) -> dict[str, Any]:
    """What the file's own `kw_creator` makes of its options' defaults, where `scenario_creator` needs that."""
    adder, creator = (file.namespace.get(name) for name in ("inparser_adder", "kw_creator"))
    if not (adder and creator and (file.takes_any or "cfg" in file.arguments or file.missing(given)[1:])):
        return {}
    with file.running():
        from mpisppy.utils.config import Config

        adder(options := Config())
        for name, value in ({"num_scens": count} | given).items():
            if name in options:
                options[name] = value
        return dict(creator(options))


def first_stage_of(model: Any) -> list[Any]:
    [root] = model._mpisppy_node_list
    return [*root.nonant_vardata_list, *getattr(root, "nonant_ef_suppl_vardata_list", ())]

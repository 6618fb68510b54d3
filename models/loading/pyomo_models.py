"""Loads a user's Pyomo model: from a script, from one for mpi-sppy, or as an object."""

import contextlib
import logging
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from models.errors import InputError
from models.loading.parameters import change_parameters, settable, store
from models.loading.scenario_creator import NUMBER, configured, created, first_stage_of, reads_keyword
from models.loading.staging import given_table, scenario_count, spans, wants_scenarios, with_scenarios
from models.loading.transforming import needs_transforming, transform
from models.loading.user_file import UserFile
from models.options import Instance
from models.problem import Entry, Origin
from models.program.kinds import check_model
from models.program.picks import cloned, pick_objectives, read_picks
from models.tables.changes import new_value
from models.tables.files import decoded
from models.uncertain import Uncertain, nominal

FIXED = ("example", "data", "variant")


def _arguments(file: UserFile, instance: Instance) -> tuple[dict[str, Any], dict[Entry, Uncertain], dict[str, Any]]:
    """The function's arguments that `--set` names, the uncertain ones among them, and the other changes."""
    _refuse_unused(instance, [*file.arguments, "data"])
    arguments = {name: own for name in FIXED if (own := getattr(instance, name)) is not None and name in file.arguments}
    uncertain: dict[Entry, Uncertain] = {}
    changes = {}
    for target, given in instance.set.items():
        if target not in file.arguments:
            changes[target] = given
        elif isinstance(value := _argument(target, given, file.arguments[target]), Uncertain):
            arguments[target], uncertain[target, None] = _like(nominal(value), file.arguments[target]), value
        else:
            arguments[target] = value
    return arguments, uncertain, changes


def _argument(name: str, given: Any, default: Any) -> Any:
    """Text is read as what the default is. With no default, text that is no value stays text."""
    if isinstance(default, str) or not isinstance(given, str | Uncertain):
        return given
    if isinstance(default, bool):
        return str(given).lower() in ("1", "true", "yes")
    try:
        value = new_value(name, given, default)
    except InputError:
        if isinstance(default, int | float) or re.fullmatch(r"\*.*|\w+\(.*\)", str(given)):
            raise
        return given
    return value if isinstance(value, Uncertain) else _like(value, default)


def _like(number: float, default: Any) -> float:
    return int(number) if number.is_integer() and not isinstance(default, float) else number


def _described(file: UserFile, instance: Instance) -> dict[str, Any]:
    fixed = {name: str(getattr(instance, name)) for name in FIXED if getattr(instance, name) is not None}
    return {"file": file.reference, **fixed, **instance.described}


def load_script(file: UserFile, instance: Instance) -> tuple[Any, Origin]:
    arguments, uncertain, changes = _arguments(file, instance)
    data, usual = None if "data" in file.arguments else instance.data, file.arguments | arguments
    model = _instantiated(file.build(arguments), data, instance.encoding)
    indices = {
        name: range(len(own)) if isinstance(own, list | tuple) else own if isinstance(own, Mapping) else [None]
        for name, own in usual.items()
    }
    ranges = spans(table := given_table(instance, lambda: settable(model) | indices))
    uncertain |= {entry: ranges.pop(entry) for entry in list(ranges) if entry[0] in usual}
    uncertain |= (in_model := change_parameters(model, changes, file.arguments, ranges))

    def rebuild(values: Mapping[Entry, float]) -> Any:
        own = dict(arguments)
        for (name, index), value in values.items():
            if name in usual and index is None:
                own[name] = _like(value, usual[name])
            elif name in usual:
                own[name] = (dict if isinstance(usual[name], Mapping) else list)(own.get(name, usual[name]))
                own[name][index] = value
        model = _instantiated(file.build(own), data, instance.encoding)
        transform(model, change_parameters(model, changes, file.arguments, ranges))
        for (name, index), value in values.items():
            if name not in usual:
                store(model.find_component(name), index, value)
        return model

    origin = Origin(
        file.path.stem, False, _described(file, instance), uncertain, structural=file.arguments, rebuild=rebuild
    )
    origin.objectives, origin.own_variables = instance.picks, transform(model, in_model)
    return model, with_scenarios(model, origin, instance, table) if wants_scenarios(instance) else origin


def load_creator(file: UserFile, instance: Instance) -> tuple[Any, Origin]:
    if (count := scenario_count(instance)) is None or instance.recourse is not None:
        raise InputError(
            f"{file.path.name} creates its own scenarios and names its first stage, so give only their number: "
            "--scenarios N."
        )
    arguments, uncertain, changes = _arguments(file, instance)
    usual, options = configured(file, changes | arguments, count)
    changes = {name: own for name, own in changes.items() if name not in options}
    for name in [name for name in changes if name in usual or reads_keyword(file, name)]:
        value = _argument(name, changes.pop(name), usual.get(name))
        arguments[name] = _like(nominal(value), None) if isinstance(value, Uncertain) else value
    models, table = created(
        file, usual | {name: own for name, own in arguments.items() if name not in options or name not in usual}, count
    )
    for model in models:
        uncertain |= change_parameters(model, changes, [*file.arguments, *options])
    own_variables = [transform(model) for model in models][0]
    uncertain[NUMBER] = Uncertain("uniform", (0, len(models)))
    origin = Origin(file.path.stem, False, _described(file, instance), uncertain, structural=NUMBER[:1])
    origin.objectives, origin.own_variables = instance.picks, own_variables
    origin.rebuild = lambda values: models[int(values[NUMBER])]
    return models[0], with_scenarios(models[0], origin, instance, table, first_stage_of(models[0]))


def load_object(given: Any, instance: Instance) -> tuple[Any, Origin]:
    """Whatever must change, changes on a copy."""
    _refuse_unused(instance, ("data",))
    model, picks = _instantiated(given, instance.data, instance.encoding), instance.picks
    if not hasattr(model, "is_constructed"):
        check_model(model)
    is_staged, name = wants_scenarios(instance), str(getattr(given, "name", "unknown")).strip("'")
    if model is given and (instance.set or is_staged or needs_transforming(model)):
        model, copies = cloned(given)
        if picks is not None and is_staged:
            own = [
                (name, (pick if isinstance(pick, str) else copies(pick), sense))
                for name, pick, sense in read_picks(picks)
            ]
            picks = {str(name): pick for name, pick in own} if isinstance(picks, Mapping) else [pick for _, pick in own]
        elif picks is not None:
            picks = {name: (copies(entry), sense) for name, (entry, sense) in pick_objectives(given, picks).items()}
    origin = Origin("model" if name == "unknown" else name, False, {"set": instance.described["set"]}, objectives=picks)
    table = given_table(instance, lambda: settable(model))
    origin.uncertain = change_parameters(model, instance.set, (), spans(table))
    origin.own_variables = transform(model, origin.uncertain)
    return model, with_scenarios(model, origin, instance, table) if is_staged else origin


def _instantiated(model: Any, data: Any, encoding: str | None) -> Any:
    if not hasattr(model, "is_constructed") or model.is_constructed():
        if data is not None:
            raise InputError(
                "--data needs a built-in model, an AbstractModel, or a build function with a 'data' argument."
            )
        return model
    if isinstance(data, str | os.PathLike) and not Path(data).is_file():
        raise InputError(f"{data} does not exist.")
    try:
        with LoggingIntercept(None, "pyomo", logging.CRITICAL), _readable(data, encoding) as readable:
            instance = model.create_instance(readable)
    except InputError:
        raise
    except Exception as error:  # The data file's parser and the model's rules raise many kinds.
        source = f"from {data}" if data else "without data; give its .dat file as --data"
        raise InputError(f"The abstract model cannot be built {source}: {' '.join(str(error).split())}") from None
    if data is None and not any(len(each) for each in instance.component_objects(pyo.Var)):
        raise InputError("The model is abstract, and empty without data. Give its .dat file as --data.")
    return instance


@contextlib.contextmanager
def _readable(data: Any, encoding: str | None) -> Iterator[Any]:
    """Pyomo opens a data file in the locale's encoding, and takes a byte order mark for text."""
    if not isinstance(data, str | os.PathLike) or Path(data).suffix.lower() not in (".dat", ".json", ".yaml", ".yml"):
        yield os.fspath(data) if isinstance(data, os.PathLike) else data
        return
    text = re.sub("\r\n?", "\n", decoded(Path(data), encoding).rstrip("\x1a")).replace("\xa0", " ")
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, Path(data).stem + Path(data).suffix.lower())
        copy.write_text(text)
        yield str(copy)


def _refuse_unused(instance: Instance, accepted: Any) -> None:
    for name in FIXED:
        if getattr(instance, name) is not None and name not in accepted:
            raise InputError(f"--{name} needs a built-in model, or a build function with a '{name}' argument.")

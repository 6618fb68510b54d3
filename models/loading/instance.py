"""Builds a model from the data that were chosen for it."""

import contextlib
import logging
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack, cast

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from models.authoring.paper import Paper, check_variant, example_data
from models.errors import InputError, check_kinds, suggestion
from models.files.problem import FileProblem, ModelFile
from models.files.reading import name_and_format, names_a_model_file, read_matrix
from models.labels import entry_name
from models.loading.keywords import DataKeywords
from models.loading.parameters import change_parameters, settable, store
from models.loading.scenario_creator import NUMBER, created, first_stage_of
from models.loading.staging import Scenarios
from models.loading.transforming import needs_transforming, transform
from models.loading.user_file import UserFile, names_a_file
from models.options import Instance
from models.problem import Entry, Origin, Problem, PyomoModel, paused_collector
from models.program.kinds import check_model
from models.program.picks import cloned, pick_objectives, read_picks
from models.registry import find_paper
from models.tables.changes import apply_changes, new_value
from models.tables.files import Dialect, decoded
from models.tables.reader import read_data
from models.tables.schema import Data
from models.tables.writer import data_tables, reference_table
from models.uncertain import Uncertain, nominal
from models.uncertainty.measures import is_measure

Model: TypeAlias = str | os.PathLike[str] | PyomoModel | Problem
"""A built-in model's name, `file.py[:function]`, an LP or MPS file, a Pyomo model, or what `load_problem` returned."""
FIXED = ("example", "data", "variant")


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
    if names_a_model_file(model):
        return _load_model_file(Path(str(model)), chosen)
    is_staged = bool(given.keys() & {"scenarios", "recourse"}) or any(
        is_measure(pick) for _, pick, _ in read_picks(chosen.picks or ())
    )
    scenarios = Scenarios(
        chosen.scenarios,
        chosen.recourse,
        is_staged,
        Dialect(chosen.encoding, chosen.decimal),
        lambda others, **dialect: load_problem(model, **given | dialect | {"scenarios": others}),
    )
    with paused_collector():
        if not isinstance(model, str | os.PathLike):
            return _load_object(model, chosen, scenarios)
        if not names_a_file(str(model)):
            return _load_paper(find_paper(str(model)), chosen, scenarios)
        file = UserFile(str(model))
        return (_load_creator if file.creates_scenarios else _load_file)(file, chosen, scenarios)


def load_data(paper: Paper, instance: Instance) -> Data:
    if instance.data is not None and instance.example is not None:
        raise InputError("Give --example or --data, not both.")
    if isinstance(instance.data, Data):
        data = instance.data
    elif (given := cast(Any, instance.data)) is not None:
        check_kinds(vars(instance), {"data": ("a path, or a dict of DataFrames by table", str | os.PathLike | Mapping)})
        source = given if isinstance(given, Mapping) else Path(given)
        data = read_data(paper.schema, source, Dialect(instance.encoding, instance.decimal))
    elif instance.example is None or instance.example in range(1, paper.examples + 1):
        data = example_data(paper.name, paper.schema, instance.example or 1)
    else:
        known = ", ".join(str(number + 1) for number in range(paper.examples))
        raise InputError(f"{paper.name} has no example {instance.example}. It has: {known}.")
    return apply_changes(data, instance.set)


def _load_paper(paper: Paper, instance: Instance, scenarios: Scenarios) -> Problem:
    variant = instance.variant or "default"
    check_variant(paper.name, variant, paper.variants)
    data = load_data(paper, instance)
    if scenarios.source is None and data.scenarios is not None:
        scenarios.table = data.scenarios
    scenarios.is_wanted |= bool(data.spreads) or scenarios.table is not None
    example = None if instance.data is not None else instance.example or 1
    as_published = (
        example == 1
        and not instance.set
        and not instance.objectives
        and not scenarios.is_wanted
        and variant == "default"
    )
    settled = set(paper.closed_form(data, variant))
    description = {
        "example": example,
        "path": str(instance.data) if isinstance(instance.data, str | os.PathLike) else None,
        "variant": variant,
        "set": _as_text(instance.set),
        "source": paper.source,
        "assumptions": [*paper.assumptions, *data.remarks],
        "tables": data_tables(data),
        "reference": reference_table(paper.schema),
        "published": paper.published_points() if paper.published_points and as_published else [],
        **_described_picks(instance),
    }
    for (name, index), span in (spans := scenarios.spans(lambda: data.values)).items():
        if not (own := data.schema.fields[name]).allows(span) or (own.whole and not span.is_whole):
            raise InputError(f"In the scenarios, {entry_name(name, index)} must be {own.expected}.")
    if scenarios.is_wanted:
        # A table takes the place of the standard deviations.
        data = replace(data.changed(spans or data.spreads), scenarios=scenarios.table, forecast=data)
    origin = Origin(
        paper.name,
        built_in=True,
        description=description,
        uncertain={entry: value for entry, value in data.uncertain.items() if entry[0] not in settled},
        ranges={name: each.sample_range for name, each in paper.schema.fields.items()},
        linear_costs=paper.linear_costs,
        rebuild=lambda values: paper.build(data.changed(values), variant),
        objectives=instance.picks,
    )
    model = paper.build(data, variant)
    names, guide = {name for name, _ in origin.uncertain}, model.guide
    if (
        guide.recourse
        and names & set(guide.scenario_data)
        and not any(each.is_fuzzy for each in origin.uncertain.values())
    ):
        origin.staged = lambda: _load_paper(paper, instance, replace(scenarios, is_wanted=True))
    return scenarios.problem(model, origin)


def _arguments(file: UserFile, instance: Instance) -> tuple[dict[str, Any], dict[Entry, Uncertain], dict[str, Any]]:
    """The function's arguments that `--set` names, the uncertain ones among them, and the other changes."""
    _refuse_unused(instance, [*file.arguments, "data"])
    arguments = {
        name: getattr(instance, name)
        for name in FIXED
        if getattr(instance, name) is not None and name in file.arguments
    }
    uncertain: dict[Entry, Uncertain] = {}
    changes = {}
    for target, given in instance.set.items():
        if target not in file.arguments:
            changes[target] = given
        elif isinstance(file.arguments[target], str) or not isinstance(given, str | Uncertain):
            arguments[target] = given
        elif isinstance(file.arguments[target], bool):
            arguments[target] = str(given).lower() in ("1", "true", "yes")
        else:
            value = new_value(target, given, file.arguments[target])
            arguments[target] = _like(nominal(value), file.arguments[target])
            if isinstance(value, Uncertain):
                uncertain[target, None] = value
    return arguments, uncertain, changes


def _like(number: float, default: Any) -> float:
    return int(number) if number.is_integer() and not isinstance(default, float) else number


def _described(file: UserFile, instance: Instance) -> dict[str, Any]:
    fixed = {name: str(getattr(instance, name)) for name in FIXED if getattr(instance, name) is not None}
    return {"file": file.reference, **fixed, "set": _as_text(instance.set), **_described_picks(instance)}


def _load_file(file: UserFile, instance: Instance, scenarios: Scenarios) -> Problem:
    arguments, uncertain, changes = _arguments(file, instance)
    data, usual = None if "data" in file.arguments else instance.data, file.arguments | arguments
    model = _instantiated(file.build(arguments), data, instance.encoding)
    indices = {
        name: range(len(own)) if isinstance(own, list | tuple) else own if isinstance(own, Mapping) else [None]
        for name, own in usual.items()
    }
    spans = scenarios.spans(lambda: settable(model) | indices)
    uncertain |= {entry: spans.pop(entry) for entry in list(spans) if entry[0] in usual}
    uncertain |= (in_model := change_parameters(model, changes, file.arguments, spans))

    def rebuild(values: Mapping[Entry, float]) -> Any:
        own = dict(arguments)
        for (name, index), value in values.items():
            if name in usual and index is None:
                own[name] = _like(value, usual[name])
            elif name in usual:
                own[name] = (dict if isinstance(usual[name], Mapping) else list)(own.get(name, usual[name]))
                own[name][index] = value
        model = _instantiated(file.build(own), data, instance.encoding)
        transform(model, change_parameters(model, changes, file.arguments, spans))
        for (name, index), value in values.items():
            if name not in usual:
                store(model.find_component(name), index, value)
        return model

    origin = Origin(
        file.path.stem, False, _described(file, instance), uncertain, structural=file.arguments, rebuild=rebuild
    )
    origin.objectives, origin.own_variables = instance.picks, transform(model, in_model)
    return scenarios.problem(model, origin)


def _load_model_file(path: Path, instance: Instance) -> Problem:
    for name in (*FIXED, "set", "scenarios", "recourse"):
        if getattr(instance, name) not in (None, {}):
            raise InputError(f"{path.name} holds numbers and no parameters, so it takes no --{name}.")
    with paused_collector():
        model, (name, kind) = ModelFile(read_matrix(path, instance.encoding)), name_and_format(path)
    if not model.matrix.columns:
        raise InputError(f"{path} has no variables.")
    description: dict[str, Any] = {
        "file": str(path.resolve()),
        "format": kind,
        "encoding": instance.encoding,
        "set": {},
    }
    origin = Origin(name, description=description | _described_picks(instance), objectives=instance.picks)
    origin.notes = model.matrix.notes
    if len(model.compiled.columns) > len(model.matrix.columns):
        origin.own_variables = set(model.matrix.columns)
    return FileProblem(model, origin)


def _load_creator(file: UserFile, instance: Instance, scenarios: Scenarios) -> Problem:
    if instance.scenarios is None or scenarios.count is None or instance.recourse is not None:
        raise InputError(
            f"{file.path.name} creates its own scenarios and names its first stage, so give only their number: "
            "--scenarios N."
        )
    arguments, uncertain, changes = _arguments(file, instance)
    if file.takes_any or "cfg" in file.arguments:
        arguments, changes = arguments | changes, {}
    models, scenarios.table = created(file, arguments, scenarios.count)
    for model in models:
        uncertain |= change_parameters(model, changes, file.arguments)
    own_variables = [transform(model) for model in models][0]
    origin = Origin(
        file.path.stem,
        False,
        _described(file, instance),
        uncertain | {NUMBER: Uncertain("uniform", (0, len(models)))},
        structural=NUMBER[:1],
    )
    origin.objectives, origin.own_variables, origin.rebuild = (
        instance.picks,
        own_variables,
        lambda values: models[int(values[NUMBER])],
    )
    return scenarios.problem(models[0], origin, first_stage_of(models[0]))


def _load_object(given: Any, instance: Instance, scenarios: Scenarios) -> Problem:
    """Whatever must change, changes on a copy."""
    _refuse_unused(instance, ("data",))
    model, picks = _instantiated(given, instance.data, instance.encoding), instance.picks
    if not hasattr(model, "is_constructed"):
        check_model(model)
    if model is given and (instance.set or scenarios.is_wanted or needs_transforming(model)):
        model, copies = cloned(given)
        if picks is not None and scenarios.is_wanted:
            own = [
                (label, (pick if isinstance(pick, str) else copies(pick), sense))
                for label, pick, sense in read_picks(picks)
            ]
            picks = (
                {str(label): pick for label, pick in own} if isinstance(picks, Mapping) else [pick for _, pick in own]
            )
        elif picks is not None:
            picks = {name: (copies(entry), sense) for name, (entry, sense) in pick_objectives(given, picks).items()}
    origin = Origin(_model_name(given), description={"set": _as_text(instance.set)}, objectives=picks)
    origin.uncertain = change_parameters(model, instance.set, (), scenarios.spans(lambda: settable(model)))
    origin.own_variables = transform(model, origin.uncertain)
    return scenarios.problem(model, origin)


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


def _described_picks(instance: Instance) -> dict[str, Any]:
    picks = instance.picks
    return (
        {"objectives": list(picks)}
        if isinstance(picks, Sequence) and all(isinstance(each, str) for each in picks)
        else {}
    )


def _refuse_unused(instance: Instance, accepted: Any) -> None:
    for name in FIXED:
        if getattr(instance, name) is not None and name not in accepted:
            raise InputError(f"--{name} needs a built-in model, or a build function with a '{name}' argument.")


def _model_name(model: Any) -> str:
    name = getattr(model, "name", "unknown")
    return "model" if name == "unknown" else str(name).strip("'")


def _as_text(changes: Mapping[str, Any]) -> dict[str, str]:
    return {target: str(value) for target, value in changes.items()}

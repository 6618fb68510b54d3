"""Loads a built-in model, from one of its examples or from a user's tables."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from models.authoring.paper import Paper, check_variant, example_data
from models.errors import InputError, check_kinds
from models.labels import entry_name
from models.loading.staging import given_table, spans, wants_scenarios, with_scenarios
from models.options import Instance
from models.problem import Origin
from models.problem.hooks import remember_as_built
from models.tables.changes import apply_changes
from models.tables.files import Dialect
from models.tables.reader import read_data
from models.tables.scenario_table import ScenarioTable
from models.tables.schema import Data
from models.tables.writer import data_tables, reference_table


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


def load_paper(paper: Paper, instance: Instance) -> tuple[Any, Origin]:
    variant = instance.variant or "default"
    check_variant(paper.name, variant, paper.variants)
    data = load_data(paper, instance)
    table = data.scenarios if instance.scenarios is None else given_table(instance, lambda: data.values)
    for (name, index), span in spans(table).items():
        if not (own := data.schema.fields[name]).allows(span) or (own.whole and not span.is_whole):
            raise InputError(f"In the scenarios, {entry_name(name, index)} must be {own.expected}.")
    forecast = data.schema.forecast and data.schema.forecast[1].spread_of
    is_uncertain = bool(data.spreads or table is not None or (forecast and data.is_uncertain(forecast)))
    if variant in paper.rules and not (is_uncertain or data.uncertain):
        entries = [(str(forecast), index) for index in data.values[str(forecast)]]
        table = ScenarioTable(["forecast"], np.ones(1), entries, np.array([[*data.values[str(forecast)].values()]]))
    is_staged = wants_scenarios(instance) or bool(data.spreads) or table is not None or variant in paper.rules
    example = None if instance.data is not None else instance.example or 1
    as_published = example == 1 and variant == "default" and not (instance.set or instance.objectives or is_staged)
    description = {
        "example": example,
        "path": str(instance.data) if isinstance(instance.data, str | os.PathLike) else None,
        "variant": variant,
        "set": instance.described["set"],
        "source": paper.source,
        "assumptions": [*paper.assumptions, *data.remarks],
        "tables": data_tables(data),
        "reference": reference_table(paper.schema),
        "published": paper.published_points() if paper.published_points and as_published else [],
    }
    ranges, settled = (
        {name: each.sample_range for name, each in paper.schema.fields.items()},
        set(paper.closed_form(data, variant)),
    )

    def stated(origin: Origin, own: Data) -> tuple[Any, Origin]:
        uncertain = {entry: value for entry, value in own.uncertain.items() if entry[0] not in settled}
        origin = replace(origin, uncertain=uncertain, rebuild=lambda values: paper.build(own.changed(values), variant))
        return remember_as_built(paper.build(own, variant)), origin

    def staged(origin: Origin) -> tuple[Any, Origin]:
        # A table takes the place of the standard deviations.
        model, origin = stated(
            origin, replace(data.changed(spans(table) or data.spreads), scenarios=table, forecast=data)
        )
        return model, with_scenarios(model, origin, instance, table)

    origin = Origin(paper.name, True, description | instance.described, ranges=ranges, linear_costs=paper.linear_costs)
    origin.objectives, is_edited = instance.picks, paper.stamp not in ("", paper.current_stamp)
    origin.stale_hooks = f"the paper's source no longer has their stamp, but {paper.current_stamp}" * is_edited
    origin.advice = [paper.advice] * bool(paper.advice and is_uncertain and variant not in paper.rules)
    if is_staged:
        return staged(origin)
    model, origin = stated(origin, data)
    has_recourse = model.guide.recourse and any(name in model.guide.scenario_data for name, _ in origin.uncertain)
    origin.staged = staged if has_recourse and not any(each.is_fuzzy for each in origin.uncertain.values()) else None
    return model, origin

"""Compiles a model for its scenarios: once, unless their data shape it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import InputError
from models.problem.measures import Measures
from models.program import Program
from models.program.graph import Array, Graph
from models.program.statement import Statement
from models.stages.merging import aligned, merged, moved_graph
from models.stages.scenario_programs import ScenarioPrograms


@dataclass(frozen=True)
class EachScenario:
    programs: ScenarioPrograms
    variables: list[Any]
    constraints: list[Any]
    """For each row: its constraint, or the variable whose bound it holds."""
    released: Array
    events: list[Array]


def stated(model: Any, measures: Measures, parameters: Sequence[Any] = ()) -> Statement:
    return Statement(model, list(measures.quantities.values()), parameters, measures.more_rows)


def compiled_once(statement: Statement, measures: Measures, values: Array, reported: Iterable[Any]) -> EachScenario:
    row = {id(each): at for at, each in enumerate(statement.constraints)}
    programs = ScenarioPrograms.of([statement.program], values, [statement.quantities(reported).graph])
    released, *events = (
        np.array([row[id(each)] for each in own if id(each) in row], int)
        for own in (measures.released, *measures.events.values())
    )
    return EachScenario(programs, statement.variables, statement.constraints, released, events)


def compiled_each(
    first: Statement, models: Iterable[Any], measures_of: Callable[[Any], Measures], reported: Sequence[tuple[str, Any]]
) -> EachScenario:
    """Variables and rows are matched by name. Those of `first` keep their positions."""
    columns = {each.name: (at, each) for at, each in enumerate(first.variables)}
    rows = {each.name: (at, each) for at, each in enumerate(first.constraints)}
    built: list[tuple[Program, Graph, Array, Array]] = []
    groups: dict[int, set[str]] = {}
    for model in models:
        statement = stated(model, measures := measures_of(model))
        if len(measures.quantities) != first.program.objective_count:
            raise InputError("The scenarios' models differ in the quantities that are measured.")
        places = [
            np.array([known.setdefault(each.name, (len(known), each))[0] for each in own], int)
            for known, own in ((columns, statement.variables), (rows, statement.constraints))
        ]
        components = {name: model.find_component(name) for name in {name for name, _ in reported}}
        entries = [
            own[index] if own is not None and index in own else 0.0
            for name, index in reported
            for own in [components[name]]
        ]
        built.append((statement.program, statement.quantities(entries).graph, places[0], places[1]))
        for at, own in enumerate((measures.released, *measures.events.values())):
            groups.setdefault(at, set()).update(each.name for each in own)
    shape = len(rows), len(columns)
    programs, values, sources = merged([aligned(program, own, places, shape) for program, _, own, places in built])
    reports = [moved_graph(graph, own, len(columns)) for _, graph, own, _ in built]
    if all(each.nodes == reports[0].nodes and not (each.outputs != reports[0].outputs).nnz for each in reports):
        reports = reports[:1]
    released, *events = (
        np.flatnonzero(np.isin(sources, [rows[name][0] for name in own if name in rows])) for own in groups.values()
    )
    owners = [each for _, each in (*rows.values(), *columns.values())]
    variables = [each for _, each in columns.values()]
    return EachScenario(
        ScenarioPrograms.of(programs, values, reports), variables, [owners[at] for at in sources], released, events
    )

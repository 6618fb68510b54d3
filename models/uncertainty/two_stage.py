"""Fills a problem from a Pyomo model with scenarios. Its program is the master program, or else the extensive form."""

import hashlib
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.genes.guide import Batch, Guide
from models.genes.parameters import Parameters, by_scenario
from models.labels import entry_name
from models.problem import Origin
from models.problem.contents import Contents, Pick, Staged
from models.problem.hooks import trial_completion, usable_guide
from models.problem.measures import Measures
from models.problem.names import Labels, Names, Quantity
from models.problem.origin import Staging
from models.problem.pyomo_model import is_structural, uncertain_parameters
from models.problem.pyomo_names import labels, names_in
from models.program import Program
from models.program.graph import Array
from models.program.statement import Statement
from models.reductions.rows import add_rows
from models.stages.completion import Completion
from models.stages.extensive import Part, extensive_form
from models.stages.joining import expected_rows, master_program
from models.stages.scenario_programs import ScenarioPrograms
from models.stages.two_stage import TwoStage, keeping_rows
from models.tables.scenario_table import ScenarioTable
from models.uncertainty.compiling import EachScenario, compiled_each, compiled_once, stated
from models.uncertainty.recourse import declared, inferred, with_helpers
from models.uncertainty.sampling import drawn_table


def measures_of(model: Any, origin: Origin) -> Measures:
    measures = Measures(model, origin.objectives, origin.required)
    if origin.waived:
        measures.released += Measures(model, origin.objectives, origin.waived).released
    return measures


def shaping(model: Any, origin: Origin) -> list[str]:
    """The uncertain parameters that a paper's hooks or layout need one value of."""
    if not (origin.built_in and (guide := usable_guide(model, origin.stale_hooks)[0]).complete):
        return []
    names = {name for name, _ in origin.uncertain} - set(guide.scenario_data)
    read = trial_completion(model, guide).read if names else ()
    return sorted(name for name in names if is_structural(model, origin, name) or name in read)


def staged_contents(model: Any, origin: Origin, earlier: Contents | None) -> Contents:
    assert (staging := origin.staging) is not None
    if fixed := shaping(model, origin):
        raise InputError(
            f"{origin.name} is laid out for one value of {abridged(fixed)}, so it takes no scenarios of that."
        )
    (guide, notes), parameters = usable_guide(model, origin.stale_hooks), uncertain_parameters(model, origin)
    if earlier and earlier.staged and earlier.statement and [*earlier.origin.required] == [*origin.required]:
        measures, statement, (trial, own) = earlier.staged.measures, earlier.statement, earlier.shared
    else:
        statement = stated(model, measures := measures_of(model, origin), parameters or ())
        own = names_in(model, origin, guide, statement, (trial := trial_completion(model, guide)).written)
    table = _table(origin, staging)
    if parameters is not None:
        reported = (entry for each in own.listed.values() for entry in each.component.values())
        compiled = compiled_once(statement, measures, table.values, reported)
    else:
        assert origin.rebuild is not None
        models = (origin.rebuild(dict(zip(table.entries, row))) for row in table.values.tolist())
        entries = [(name, index) for name, each in own.listed.items() for index in each.indices]
        compiled = compiled_each(statement, models, partial(measures_of, origin=origin), entries)
    names = replace(own, columns=labels(compiled.variables), rows=labels(compiled.constraints))
    stages = _stages(model, origin, guide, statement, names, compiled, measures, table)
    stages = replace(stages, completion=_completion(model, guide, trial, statement, stages, table))
    waiting, required = names.columns.components_of(stages.is_recourse), [limit for limit, _ in measures.limits]
    waiting = [name for name in waiting if origin.own_variables is None or name in origin.own_variables]
    by_measure = {at: limit.name for limit, at in measures.limits}
    by_measure |= {each.measure: name for name, each in measures.objectives.items()}
    in_order = [by_measure[at] for at in range(len(by_measure))]
    measured = Labels.of(in_order, entries=map(Quantity, in_order))
    master = replace(names, columns=names.columns + measured, rows=names.rows + Labels.of_limits(required))
    contents: Contents = Contents(
        origin,
        master_program(stages),
        {name: Pick(name, each.sense) for name, each in measures.objectives.items()},
        required,
        len(names.rows),
        lambda: master,
        cache(lambda: _fingerprint(stages)),
        guide=guide,
        notes=[*notes, *table.notes, *(_idle_entries(statement, table) if parameters and not origin.built_in else ())],
        statement=statement,
        staged=Staged(stages, table, measures, waiting, lambda: _extended(model, contents, names, measured)),
        shared=(trial, own),
    )
    return contents


def _idle_entries(statement: Statement, table: ScenarioTable) -> list[str]:
    """A note on the uncertain entries that no output reads."""
    graph = statement.program.graph
    is_read = (graph.curved_inputs | np.isin(np.arange(graph.inputs), graph.linear.indices))[len(statement.variables) :]
    idle = abridged(entry_name(*entry) for entry, own in zip(table.entries, is_read) if not own)
    advice = "A rule that takes value() of a Param keeps only the number."
    return [f"These change no objective and no constraint: {idle}. {advice}"] * bool(idle)


def _table(origin: Origin, staging: Staging) -> ScenarioTable:
    if isinstance(staging.scenarios, ScenarioTable):
        return staging.scenarios
    rng = np.random.default_rng([staging.seed, 5, staging.is_fresh])
    return drawn_table(origin.uncertain, origin.ranges, staging.scenarios, rng)


def _stages(
    model: Any,
    origin: Origin,
    guide: Guide,
    statement: Statement,
    names: Names,
    compiled: EachScenario,
    measures: Measures,
    table: ScenarioTable,
) -> TwoStage:
    assert (staging := origin.staging) is not None
    programs, count = compiled.programs, len(measures.quantities)
    is_required = ~np.isin(np.arange(len(names.rows)), np.concatenate([compiled.released, *compiled.events]))
    varies = programs.varying[count:] & is_required
    template = keeping_rows(programs.templates[0], np.flatnonzero(is_required))
    is_recourse, is_free = np.zeros(template.size, bool), template.lower < template.upper
    waiting = staging.recourse if staging.recourse is not None else guide.recourse or None
    if staging.first_stage is not None:
        is_recourse = is_free & ~np.isin(
            np.arange(template.size), [statement.column[id(x)] for x in staging.first_stage]
        )
    elif waiting is None:
        is_recourse[inferred(template, varies, names)] = True
    else:
        is_recourse[[statement.column[id(each)] for each in declared(model, waiting)]] = True
        # An entry that only some scenarios have goes with the rest of its variable.
        components, known, own = names.columns.components, len(statement.variables), origin.own_variables
        is_recourse[known:] = [name in waiting for name in components[known:]]
        is_helper = np.array([own is not None and name not in own for name in components])
        is_recourse = with_helpers(template, is_recourse, is_helper) & is_free
    on_average = is_required & np.array([name in guide.on_average for name in names.rows.components], bool)
    is_required, varies = is_required & ~on_average, varies & ~on_average
    in_every = is_required & (programs.reading(is_recourse)[count:] | varies & (staging.first_stage is not None))
    is_soft = is_required & np.array([name in guide.at_confidence for name in names.rows.components], bool)
    in_every, varies = in_every & ~is_soft, varies | is_soft
    return TwoStage(
        programs,
        table.probabilities,
        is_recourse,
        first_rows=np.flatnonzero(is_required & ~in_every & ~varies),
        scenario_rows=np.flatnonzero(in_every),
        chance_rows=np.flatnonzero(varies & ~in_every),
        level=staging.level,
        events=compiled.events,
        measures=measures.measures,
        objectives=[each.measure for each in measures.objectives.values()],
        limits=[(at, limit.sign * limit.value) for limit, at in measures.limits],
        mean_rows=np.flatnonzero(on_average),
    )


def _completion(
    model: Any, guide: Guide, trial: Batch, statement: Statement, stages: TwoStage, table: ScenarioTable
) -> Completion | None:
    """Where the guide's own recourse is the one that waits."""
    if not (guide.complete and guide.recourse and set(guide.recourse) <= trial.written):
        return None
    template, columns, parameters = stages.template, statement.columns, Parameters(model)
    own = np.isin(np.arange(template.size), np.concatenate([columns[name].ravel() for name in guide.recourse]))
    if (stages.is_recourse != own)[template.lower < template.upper].any():
        return None
    read = {name: parameters[name] for name in trial.read if name not in columns}
    return Completion(guide.complete, columns, read, by_scenario(model, read, table.entries, table.values))


def _extended(model: Any, master: Contents, own: Names, measured: Labels) -> Contents:
    assert (staged := master.staged) is not None
    form = extensive_form(stages := staged.stages)

    def owners(parts: list[Part], plain: Labels) -> Labels:
        firsts = (0, len(plain), len(plain) + len(own.rows))
        places = [part.sources + firsts[2 if part.of_measure else bool(part.role)] for part in parts]
        return (plain + own.rows + measured)[np.concatenate([np.empty(0, int), *places])]

    def names() -> Names:
        rows = master.names().rows + owners(form.rows[2:], own.rows)
        return replace(own, columns=owners(form.columns, own.columns), rows=rows)

    def for_search() -> Program:
        """With the guide's cuts in expectation. One for each scenario would cost more time than it gains."""
        cuts = [row for name in master.guide.cuts for row in model.find_component(name).values()]
        if not (cuts and master.origin.built_in and stages.completion and master.statement):
            return form.program
        each = ScenarioPrograms.of([master.statement.rows(cuts)], staged.table.values, [])
        rows = expected_rows(each, stages.probabilities, np.arange(len(cuts)), form.copies, form.program.size)
        return add_rows(form.program, rows).program

    return replace(master, program=form.program, names=names, for_search=for_search, staged=staged._replace(form=form))


def _fingerprint(stages: TwoStage) -> str:
    """Of the outputs' values at one plan, since a limit changes how the graph is numbered."""
    template, count = stages.template, stages.template.objective_count
    plan = template.snap(np.random.default_rng(0).uniform(1, 2, template.size))
    measures = [stages.measures[at] for at in stages.objectives]
    targets = (count + stages.events[each.target] if each.kind == "chance" else [each.target] for each in measures)
    kept: Array = np.concatenate([count + stages.rows, *targets])
    digest = hashlib.sha256(repr((measures, stages.level, template.ordered_sets)).encode())
    shifts = np.random.default_rng(1).uniform(0, 1e-3, template.size) * (template.lower < template.upper)
    parts = stages.scenarios.parts(np.tile(plan + shifts, (1, len(stages), 1)))
    arrays = [template.lower, template.upper, template.integer, stages.is_recourse, stages.probabilities]
    arrays += [side[kept[kept >= count] - count] for side in (template.row_lower, template.row_upper)]
    for array in (*arrays, *(each.graph(inputs)[:, kept] for each, inputs in parts)):
        mantissas, exponents = np.frexp(np.nan_to_num(np.asarray(array, float)))
        digest.update((mantissas.round(11) + 0.0).tobytes() + exponents.tobytes())
    return digest.hexdigest()

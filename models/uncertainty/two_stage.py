"""A model with scenarios, as a `Problem`. Its program is the master program, or else the extensive form."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.errors import InputError, abridged
from models.genes.evaluator import Evaluator
from models.genes.guide import Guide
from models.genes.parameters import Parameters, by_scenario
from models.problem import Origin, Problem, paused_collector
from models.program import Program
from models.program.graph import Array
from models.program.kinds import check_model
from models.program.limits import Limit
from models.program.statement import Statement
from models.reductions.rows import add_rows
from models.stages.completion import Completion
from models.stages.evaluator import ExtensiveEvaluator, FirstStageEvaluator
from models.stages.extensive import Extensive, Part, extensive_form
from models.stages.joining import expected_rows, master_program
from models.stages.scenario_programs import ScenarioPrograms
from models.stages.two_stage import Outcomes, TwoStage, keeping_rows
from models.tables.scenario_table import ScenarioTable
from models.uncertainty.compiling import Compiled, compiled_each, compiled_once, stated
from models.uncertainty.measures import Measures
from models.uncertainty.recourse import declared, inferred, with_helpers
from models.uncertainty.sampling import drawn_table


@dataclass(frozen=True)
class Staging:
    scenarios: ScenarioTable | int
    """A table, or how many to draw."""
    reload: Callable[..., "TwoStageProblem"]
    """Loads the same model for other scenarios, and takes their encoding and decimal mark."""
    recourse: Sequence[str] | None = None
    first_stage: Sequence[Any] | None = None
    """In place of `recourse`, from a model that declares its stages. All its constraints must then hold."""
    seed: int = 0
    is_fresh: bool = False
    """Draws are independent of those that a run with this seed plans for."""
    level: float = 0.9
    also_released: Sequence[Limit] = ()
    """Limits that do not apply, but whose constraints stay released."""


class TwoStageProblem(Problem):
    """Nothing is compiled until it is needed, as a run's limits and seed come after the loading."""

    def __init__(self, model: Any, origin: Origin, staging: Staging) -> None:
        check_model(model)
        self.model, self.origin, self.staging = model, origin, staging
        self._own_guide = guide if isinstance(guide := getattr(model, "guide", None), Guide) else Guide()
        self.measures = self._measures_of(model)
        self.objective_names, self.objectives = list(self.measures.objectives), list(self.measures.objectives.values())
        self.signs = np.array([float(each.sense) for each in self.objectives])
        self.required_rows = [limit for limit, _ in self.measures.limits]

    def _measures_of(self, model: Any) -> Measures:
        measures = Measures(model, self.origin.objectives, self.origin.required)
        if self.staging.also_released:
            measures.released += Measures(model, self.origin.objectives, self.staging.also_released).released
        return measures

    def varied(self, **changes: Any) -> "TwoStageProblem":
        """Takes the fields of `Staging` too."""
        staged = {each.name: changes.pop(each.name) for each in fields(Staging) if each.name in changes}
        is_same = changes.keys() <= {"required"} and [*changes.get("required", self.origin.required)] == [
            *self.origin.required
        ]
        if is_same and all(vars(self.staging)[name] == value for name, value in staged.items()):
            return self.master
        if "objectives" in changes:
            staged["reload"] = lambda *others, **dialect: self.staging.reload(*others, **dialect).varied(
                objectives=changes["objectives"]
            )
        return TwoStageProblem(self.model, replace(self.origin, **changes), replace(self.staging, **staged))

    def on(self, scenarios: Any, seed: int | None = None, **dialect: str) -> "TwoStageProblem":
        """The same problem on other scenarios. Draws are fresh ones."""
        return self.staging.reload(scenarios, **dialect).varied(
            required=self.origin.required,
            seed=self.staging.seed if seed is None else seed,
            is_fresh=True,
            level=self.staging.level,
        )

    def first_stages(self, plans: Array, other: "TwoStageProblem") -> Array:
        """From those of the same model on other scenarios, which may have further variables."""
        own, known = np.zeros((len(plans), self.stages.template.size)), len(other._statement.variables)
        own[:, :known] = plans[:, :known]
        fixed = self.stages.template.lower == self.stages.template.upper
        return np.where(fixed, self.stages.template.lower, own)

    def aiming_at(self, limit: Limit, earlier: Sequence[Limit]) -> "TwoStageProblem":
        own = {name: (name, int(sign)) for name, sign in zip(self.objective_names, self.signs)}
        problem = self.varied(
            objectives={"nearest to the limit": (limit.name, int(limit.sign)), **own},
            required=earlier,
            also_released=self.origin.required,
        )
        if problem.objective_names[0] != "nearest to the limit":
            raise InputError(f"{limit.name} has several entries.")
        return problem

    @property
    def master(self) -> "TwoStageProblem":
        return self

    @cached_property
    def extensive(self) -> "ExtensiveProblem":
        return ExtensiveProblem(self)

    @cached_property
    def table(self) -> ScenarioTable:
        staging = self.staging
        if isinstance(staging.scenarios, ScenarioTable):
            return staging.scenarios
        return drawn_table(
            self.origin.uncertain,
            self.origin.ranges,
            staging.scenarios,
            np.random.default_rng([staging.seed, 5, staging.is_fresh]),
        )

    @cached_property
    def _statement(self) -> Statement:  # type: ignore[override]
        with paused_collector():
            return stated(self.model, self.measures, self.uncertain_parameters or ())

    @cached_property
    def _hooks(self) -> Evaluator:
        """Only for what the guide's `complete` reads and writes."""
        return Evaluator(
            self._statement.program, self._own_guide, self.columns, {}, Parameters(self.model), self._statement.program
        )

    @property
    def auxiliary(self) -> set[str]:
        return self._hooks.auxiliary

    @property
    def shaping(self) -> list[str]:
        """The uncertain parameters that a paper's hooks or layout need one value of."""
        if not (self.origin.built_in and self._own_guide.complete):
            return []
        names = {name for name, _ in self.origin.uncertain} - set(self._own_guide.scenario_data)
        return sorted(name for name in names if self.is_structural(name) or name in self._hooks.completion.read)

    @cached_property
    def _compiled(self) -> Compiled:  # type: ignore[override]
        if self.shaping:
            raise InputError(
                f"{self.name} is laid out for one value of {abridged(self.shaping)}, so it takes no scenarios of that."
            )
        table = self.table
        with paused_collector():
            if self.uncertain_parameters is not None:
                reported = (entry for component in self.quantities for entry in component.values())
                return compiled_once(self._statement, self.measures, table.values, reported)
            assert self.origin.rebuild is not None
            models = (self.origin.rebuild(dict(zip(table.entries, row))) for row in table.values.tolist())
            return compiled_each(self._statement, models, self._measures_of, self.quantity_entries)

    @cached_property
    def stages(self) -> TwoStage:
        compiled, measures = self._compiled, self.measures
        programs, count = compiled.programs, len(measures.quantities)
        is_required = ~np.isin(
            np.arange(len(compiled.constraints)), np.concatenate([compiled.released, *compiled.events])
        )
        varies = programs.varying[count:] & is_required
        is_recourse = self._recourse(keeping_rows(programs.templates[0], np.flatnonzero(is_required)), varies)
        on_average = np.array(
            [each.parent_component().name in self._own_guide.on_average for each in compiled.constraints], bool
        )
        mean_rows, is_required = np.flatnonzero(is_required & on_average), is_required & ~on_average
        varies &= is_required
        in_every = is_required & (
            programs.reading(is_recourse)[count:] | varies & (self.staging.first_stage is not None)
        )
        return TwoStage(
            programs,
            self.table.probabilities,
            is_recourse,
            first_rows=np.flatnonzero(is_required & ~in_every & ~varies),
            scenario_rows=np.flatnonzero(in_every),
            chance_rows=np.flatnonzero(varies & ~in_every),
            level=self.staging.level,
            events=compiled.events,
            measures=measures.measures,
            objectives=[each.measure for each in self.objectives],
            limits=[(at, limit.sign * limit.value) for limit, at in measures.limits],
            mean_rows=mean_rows,
            completion=self._completion(is_recourse),
        )

    def _completion(self, is_recourse: Array) -> Completion | None:
        """Where the guide's own recourse is the one that waits."""
        guide, hooks, template = self._own_guide, self._hooks, self._compiled.programs.templates[0]
        if not (guide.complete and guide.recourse and set(guide.recourse) <= hooks.auxiliary):
            return None
        own = np.zeros(template.size, bool)
        own[np.concatenate([self.columns[name].ravel() for name in guide.recourse])] = True
        if (is_recourse != own)[template.lower < template.upper].any():
            return None
        read, table = hooks.completion_inputs, self.table
        return Completion(
            guide.complete, self.columns, read, by_scenario(self.model, read, table.entries, table.values)
        )

    def _recourse(self, template: Program, varies: Array) -> Array:
        staging, variables, marks = self.staging, self._compiled.variables, np.zeros(template.size, bool)
        names = staging.recourse if staging.recourse is not None else self._own_guide.recourse or None
        if staging.first_stage is not None:
            marks[[self.column(each) for each in staging.first_stage]] = True
            return ~marks & (template.lower < template.upper)
        if names is None:
            marks[inferred(template, varies, variables, self._compiled.constraints)] = True
            return marks
        marks[[self.column(each) for each in declared(self.model, names)]] = True
        # An entry that only some scenarios have goes with the rest of its variable.
        known = len(self._statement.variables)
        marks[known:] = [each.parent_component().name in names for each in variables[known:]]
        own = self.origin.own_variables
        is_helper = np.array([own is not None and each.parent_component().name not in own for each in variables])
        return with_helpers(template, marks, is_helper) & (template.lower < template.upper)

    @cached_property
    def recourse_names(self) -> list[str]:
        variables, own = self._compiled.variables, self.origin.own_variables
        names = dict.fromkeys(variables[at].parent_component().name for at in np.flatnonzero(self.stages.is_recourse))
        return [name for name in names if own is None or name in own]

    def waits(self, component: Any) -> bool:
        """Whether all of a variable is recourse."""
        if component.name not in self.recourse_names:
            return False
        columns, template = self.columns[component.name], self.stages.template
        return bool((self.stages.is_recourse | (template.lower == template.upper))[columns].all())

    @property
    def guide(self) -> Guide:  # type: ignore[override]
        return replace(self._own_guide, complete=None, repair=None, paper_repair=None)

    @cached_property
    def program(self) -> Program:  # type: ignore[override]
        return master_program(self.stages)

    @property
    def search_program(self) -> Program:  # type: ignore[override]
        return self.program

    @cached_property
    def variables(self) -> list[Any]:  # type: ignore[override]
        return [*self._compiled.variables, *(_stand_in(name) for name in self.measure_names)]

    @cached_property
    def constraints(self) -> list[Any]:  # type: ignore[override]
        return [*self._compiled.constraints, *self._limits.required.values()]

    @cached_property
    def _limits(self) -> Any:
        side, labels = pyo.ConcreteModel(), [f"{limit}" for limit in self.required_rows]
        side.measure = pyo.Var()
        labels = [label if label not in labels[:at] else f"{label} ({at + 1})" for at, label in enumerate(labels)]
        side.required = pyo.Constraint(labels, rule=lambda side, _: side.measure <= 0, doc="a limit that you set")
        return side

    @cached_property
    def measure_names(self) -> list[str]:
        names = {at: limit.name for limit, at in self.measures.limits}
        names |= {each.measure: name for name, each in self.measures.objectives.items()}
        return [names[at] for at in range(len(names))]

    @cached_property
    def planning(self) -> Evaluator:
        """For the first stage alone."""
        return FirstStageEvaluator(self.stages, self._own_guide, self.columns, self.master.rows, Parameters(self.model))

    def expectations(self, outcomes: Outcomes) -> Array:
        """Of the figures that a plan lists, over the scenarios that it serves."""
        values = outcomes.expected / (self.stages.probabilities[outcomes.is_served].sum() or np.nan)
        return np.where(
            [name in self._own_guide.shares for name, _ in self.quantity_entries], values.clip(0, 1), values
        )

    def listed(self, plan: Array, outcomes: Outcomes) -> tuple[Array, Array]:
        """A first stage as a plan of the master program, and its figures. What does not vary keeps its last digit."""
        stages = self.stages
        first_stage, values = plan[: stages.template.size], self.expectations(outcomes)
        report = stages.scenarios.reports[0]
        is_certain = report.degrees(np.append(stages.is_recourse, np.ones(report.inputs - len(first_stage), bool))) == 0
        if len(stages.scenarios.reports) == 1:
            values = np.where(
                is_certain, report(np.pad(first_stage, (0, report.inputs - len(first_stage)))[None])[0], values
            )
        return np.append(first_stage, stages.measured(outcomes)), values

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        """Of the outputs' values at one plan, since a limit changes how the graph is numbered."""
        stages, template = self.stages, self.stages.template
        plan = template.snap(np.random.default_rng(0).uniform(1, 2, template.size))
        measures = [stages.measures[at] for at in stages.objectives]
        kept = np.concatenate(
            [
                template.objective_count + stages.rows,
                *(
                    template.objective_count + stages.events[each.target] if each.kind == "chance" else [each.target]
                    for each in measures
                ),
            ]
        )
        digest = hashlib.sha256(repr((measures, stages.level, template.ordered_sets)).encode())
        probe = np.where(
            template.lower < template.upper, plan + np.random.default_rng(1).uniform(0, 1e-3, template.size), plan
        )
        parts = stages.scenarios.parts(np.tile(probe, (1, len(stages), 1)))
        arrays = [template.lower, template.upper, template.integer, stages.is_recourse, stages.probabilities]
        arrays += [
            side[kept[kept >= template.objective_count] - template.objective_count]
            for side in (template.row_lower, template.row_upper)
        ]
        for array in (*arrays, *(each.graph(inputs)[:, kept] for each, inputs in parts)):
            mantissas, exponents = np.frexp(np.nan_to_num(np.asarray(array, float)))
            digest.update((mantissas.round(11) + 0.0).tobytes() + exponents.tobytes())
        return digest.hexdigest()

    def is_that_of(self, run: Any) -> bool:
        return bool(run.get("fingerprint") == self.fingerprint)


class ExtensiveProblem(TwoStageProblem):
    def __init__(self, master: TwoStageProblem) -> None:
        self._master = master
        shared = (
            "model",
            "origin",
            "staging",
            "_own_guide",
            "measures",
            "objective_names",
            "objectives",
            "signs",
            "required_rows",
        )
        vars(self).update(
            {
                name: getattr(master, name)
                for name in (*shared, "table", "_statement", "_hooks", "_compiled", "stages", "planning")
            }
        )

    @property
    def master(self) -> TwoStageProblem:
        return self._master

    @property
    def extensive(self) -> "ExtensiveProblem":  # type: ignore[override]
        return self

    @cached_property
    def form(self) -> Extensive:
        return extensive_form(self.stages)

    @property
    def guide(self) -> Guide:  # type: ignore[override]
        return self._own_guide if self.stages.has_formula else super().guide

    @cached_property
    def program(self) -> Program:  # type: ignore[override]
        return self.form.program

    @cached_property
    def search_program(self) -> Program:  # type: ignore[override]
        """With the guide's cuts in expectation. One for each scenario would cost more time than it gains."""
        stages, cuts = (
            self.stages,
            [row for name in self._own_guide.cuts for row in self.model.find_component(name).values()],
        )
        if not (cuts and self.origin.built_in and stages.completion):
            return self.program
        with paused_collector():
            own = ScenarioPrograms.of([self._statement.rows(cuts)], self.table.values, [])
        rows = expected_rows(own, stages.probabilities, np.arange(len(cuts)), self.form.copies, self.program.size)
        return add_rows(self.program, rows).program

    @cached_property
    def evaluator(self) -> Evaluator:
        return ExtensiveEvaluator(self.form, self.planning, self.guide)

    def _owners(self, parts: list[Part], own: list[Any]) -> list[Any]:
        stand_ins = [_stand_in(name) for name in self.measure_names]
        return [
            (stand_ins if part.of_measure else self._compiled.constraints if part.role else own)[at]
            for part in parts
            for at in part.sources.tolist()
        ]

    @cached_property
    def variables(self) -> list[Any]:  # type: ignore[override]
        return self._owners(self.form.columns, self._compiled.variables)

    @cached_property
    def constraints(self) -> list[Any]:  # type: ignore[override]
        return [*self.master.constraints, *self._owners(self.form.rows[2:], self._compiled.constraints)]


def _stand_in(name: str) -> Any:
    variable = pyo.Var(name=name)
    variable.construct()
    return variable

"""A program for each scenario, all with the same variables and outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.genes.equalities import Equalities
from models.program import Program, Scores
from models.program.graph import Array, Graph
from models.reductions.crisp import crisp
from models.stages.completion import Completion
from models.stages.families import Family, families
from models.stages.linear import LinearScenarios, linear_scenarios


@dataclass(frozen=True)
class ScenarioPrograms:
    templates: list[Program]
    """One whose further inputs take `values`. Only a nonlinear model that its data shape has one for each scenario."""
    values: Array
    """Scenarios by parameters."""
    reports: list[Graph]
    """The figures that a plan lists, likewise one for all or one for each."""
    linear: LinearScenarios | None

    @classmethod
    def of(cls, templates: list[Program], values: Array, reports: list[Graph]) -> "ScenarioPrograms":
        return cls(templates, values, reports, linear_scenarios(templates[0], values) if len(templates) == 1 else None)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, scenarios: Array) -> "ScenarioPrograms":
        def own(each: list[Any]) -> list[Any]:
            return each if len(each) == 1 else [each[at] for at in scenarios.tolist()]

        return ScenarioPrograms(
            own(self.templates), self.values[scenarios], own(self.reports), self.linear and self.linear.take(scenarios)
        )

    def at(self, scenario: int) -> Program:
        if self.linear is None:
            return crisp(self.templates[scenario % len(self.templates)], self.values[scenario].tolist()).program
        first = self.templates[0]
        graph = Graph(first.size, [], self.linear.matrix(self.linear.values[scenario]))
        return replace(first, graph=graph)

    @cached_property
    def _families(self) -> list[tuple[Family, int]]:
        """Each scenario's, and its place in that."""
        if len(self.templates) > 1:
            return [(Family.of(each.graph), 0) for each in self.templates]
        template = self.templates[0]
        found = (
            [(np.arange(len(self)), self.linear.family)]
            if self.linear
            else families(template.graph, template.size, self.values)
        )
        places = {at: (family, member) for own, family in found for member, at in enumerate(own.tolist())}
        return [places[at] for at in range(len(self))]

    def members(self, outputs: Array, copies: Array) -> list[tuple[Family, int, Array, Array]]:
        """These outputs of each scenario, for `joined`."""
        return [(family, member, outputs, columns) for (family, member), columns in zip(self._families, copies)]

    def averaged(self, probabilities: Array) -> Program | None:
        """With each parameter at its mean, where the scenarios have parameters in common."""
        [template, *others] = self.templates
        return None if others else crisp(template, (probabilities @ self.values).tolist()).program

    def reading(self, columns: Array) -> Array:
        """Marks the outputs that hold one of the marked variables."""
        marks = (each.graph.degrees(np.pad(columns, (0, self.values.shape[1]))) > 0 for each in self.templates)
        return np.logical_or.reduce(list(marks))

    @property
    def varying(self) -> Array:
        """Marks the outputs that differ between scenarios, in their terms or their limits."""
        first = self.templates[0]
        if len(self.templates) == 1:
            return first.graph.degrees(np.arange(first.graph.inputs) >= first.size) > 0
        return np.array([len(set(own)) > 1 for own in zip(*map(_spelt_out, self.templates))])

    def _inputs(self, plans: Array, count: int) -> list[Array]:
        inputs = np.concatenate([plans, np.broadcast_to(self.values, (len(plans), *self.values.shape))], axis=2)
        return [block.reshape(-1, block.shape[-1]) for block in np.split(inputs, count, axis=1)]

    def parts(self, plans: Array) -> list[tuple[Program, Array]]:
        """Each template beside its inputs. Here and below, the first two axes are the plan and the scenario."""
        return list(zip(self.templates, self._inputs(plans, len(self.templates))))

    def followed(self, plans: Array, formula: Completion | Sequence[Equalities]) -> Array:
        """Whole plans, from a row for each that holds all but what the formula works out."""
        if isinstance(formula, Completion):
            return formula(plans, len(self))
        parts = self.parts(np.broadcast_to(plans[:, None], (len(plans), len(self), plans.shape[1])))
        for equalities, (template, inputs) in zip(formula, parts):
            equalities.substitute(inputs, template)
        return _by_scenario([inputs[:, : plans.shape[1]] for _, inputs in parts], len(plans))

    def score(self, plans: Array) -> Scores:
        """If there are ordered sets, the last column of the excess stands for them all."""
        objectives, excess = zip(*(each.score(inputs) for each, inputs in self.parts(plans)))
        if any(each.ordered_sets for each in self.templates):
            kept = len(self.templates[0].row_lower) + plans.shape[2]
            excess = tuple(np.column_stack([own[:, :kept], own[:, kept:].max(axis=1, initial=-1)]) for own in excess)
        return Scores(_by_scenario(objectives, len(plans)), _by_scenario(excess, len(plans)))

    def rows(self, plans: Array, rows: Array) -> Array:
        if not len(rows):
            return np.empty((*plans.shape[:2], 0))
        return _by_scenario(
            [each.graph(own)[:, each.objective_count + rows] for each, own in self.parts(plans)], len(plans)
        )

    def report(self, plans: Array) -> Array:
        blocks = zip(self.reports, self._inputs(plans, len(self.reports)))
        return _by_scenario([graph(block[:, : graph.inputs]) for graph, block in blocks], len(plans))


def _by_scenario(blocks: Sequence[Array], count: int) -> Array:
    shaped = [own.reshape(count, len(own) // count, own.shape[1]) for own in blocks]
    return np.concatenate(shaped, axis=1) if shaped[1:] else shaped[0]


def _spelt_out(program: Program) -> list[int]:
    """A hash of each output that does not depend on how the nodes are numbered."""
    graph, slots = program.graph, list(range(program.graph.first_node))
    for operation, arguments, numbers in graph.nodes:
        slots.append(hash((operation, tuple(slots[each] for each in arguments), repr(numbers))))
    limits = [None] * program.objective_count + list(zip(program.row_lower.tolist(), program.row_upper.tolist()))
    return [
        hash((repr(own), frozenset((slots[slot], repr(value)) for slot, value in graph.form(output).items())))
        for output, own in enumerate(limits)
    ]

"""A program for each scenario, all with the same variables and outputs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.program import Program, Scores
from models.program.graph import Array, Graph
from models.reductions.crisp import crisp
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

    def averaged(self, probabilities: Array) -> Program | None:
        """With each parameter at its mean, where the scenarios have parameters in common."""
        return (
            crisp(self.templates[0], (probabilities @ self.values).tolist()).program
            if len(self.templates) == 1
            else None
        )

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

    def parts(self, plans: Array) -> list[tuple[Program, Array]]:
        """Each template beside its inputs. `plans` has the axes plan, scenario, variable."""
        inputs = np.concatenate([plans, np.broadcast_to(self.values, (len(plans), *self.values.shape))], axis=2)
        blocks = np.split(inputs, len(self.templates), axis=1)
        return [(each, block.reshape(-1, block.shape[-1])) for each, block in zip(self.templates, blocks)]

    def score(self, plans: Array) -> Scores:
        """Of one plan for each scenario. The last column of the excess stands for all ordered sets."""
        scores, kept = (
            [each.score(inputs) for each, inputs in self.parts(plans[None])],
            len(self.templates[0].row_lower) + plans.shape[1],
        )
        excess = [np.column_stack([own[:, :kept], own[:, kept:].max(axis=1, initial=-1)]) for _, own in scores]
        return Scores(np.vstack([own for own, _ in scores]), np.vstack(excess))

    def rows(self, plans: Array, rows: Array) -> Array:
        """The values of some rows, for one plan for each scenario."""
        if not len(rows):
            return np.empty((len(plans), 0))
        return np.vstack(
            [each.graph(inputs)[:, each.objective_count + rows] for each, inputs in self.parts(plans[None])]
        )

    def report(self, plans: Array) -> Array:
        blocks = np.split(np.hstack([plans, self.values]), len(self.reports))
        return np.vstack(
            [
                graph(block if graph.inputs == block.shape[1] else block[:, : graph.inputs])
                for graph, block in zip(self.reports, blocks)
            ]
        )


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

"""The extensive form: a two-stage program reduced to one program, with a copy of the recourse for each scenario.

The model's own variables and rows keep their positions, the limits follow, and then come the copies. CVaR is linear
as in Rockafellar and Uryasev (2002), and a chance takes a binary for each scenario.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program import Program, SpecialOrderedSet
from models.program.graph import Array, Graph
from models.program.intervals import activity, slot_bounds, tightest_bounds, useful_upper
from models.program.risk import ROUNDED_PROBABILITY
from models.program.steps import Steps, grid_step
from models.reductions.rows import add_rows
from models.stages.families import Family, joined
from models.stages.joining import expected_rows, first_stage
from models.stages.merging import moved_graph
from models.stages.two_stage import TwoStage, keeping_rows


class Part(NamedTuple):
    """Columns or rows of one kind, for their names."""

    role: str
    sources: Array
    """For each: its variable or row in the model, or with `of_measure` its measure."""
    scenarios: Array
    """−1 for all."""
    of_measure: bool = False


@dataclass(frozen=True)
class Extensive:
    stages: TwoStage
    program: Program
    columns: list[Part]
    rows: list[Part]
    copies: Array
    """Scenarios by the model's variables: their columns."""
    quantities: Graph
    tails: dict[int, Array]
    """By measure: the columns of its threshold, and of each scenario's excess over that."""
    switches: Array
    """For each row that a binary switches on: the row, the binary, and its slack or −1."""

    def invert(self, plan: Array) -> Array:
        """A plan for each scenario."""
        return plan[self.copies]

    def apply(self, plans: Array) -> Array:
        """From plans with the axes plan, scenario, variable."""
        whole = np.zeros((len(plans), self.program.size))
        whole[:, self.copies] = plans
        return self.tightened(self._switched(whole))

    def tightened(self, plans: Array) -> Array:
        """With no slack in a CVaR or a worst case, so that each objective is its measure."""
        if not self.tails:
            return plans
        stages, plans = self.stages, plans.copy()
        values = self.quantities(plans[:, : self.quantities.inputs]).reshape(len(plans), len(stages), -1)
        for at, columns in self.tails.items():
            own = values[:, :, stages.measures[at].target]
            threshold = stages.measures[at].threshold(own, stages.probabilities)[:, None]
            plans[:, columns] = np.hstack([threshold, np.maximum(own - threshold, 0)])[:, : len(columns)]
        return plans

    def _switched(self, plans: Array) -> Array:
        if not self.switches.size:
            return plans
        (rows, binaries, slacks), program = self.switches, self.program
        plans[:, binaries] = 1
        at, broken = np.nonzero(program.score(plans).excess[:, rows] > 0)
        over = program.graph(plans)[:, program.objective_count + rows] - program.row_upper[rows]
        plans[at, binaries[broken]] = 0
        has_slack = slacks[broken] >= 0
        plans[at[has_slack], slacks[broken[has_slack]]] = over[at[has_slack], broken[has_slack]]
        return plans


class _Former:
    """Collects outputs, each a sum of the stacked program's outputs and of further columns."""

    def __init__(self, stages: TwoStage) -> None:
        self.stages, self.every = stages, np.arange(len(stages))
        self.first, self.chance_rows = first_stage(stages)
        self.soft_rows = np.unique(np.concatenate([self.chance_rows, *stages.events]))
        self.stacked, self.copies = self._stacked()
        self.size, self.count = self.stacked.size, 0
        self.columns = [Part("", np.arange(self.first.size), np.full(self.first.size, -1))]
        self.columns.append(self.in_each_scenario("", np.flatnonzero(stages.is_recourse)))
        self.rows: list[Part] = []
        self.domains = [(self.stacked.lower, self.stacked.upper, self.stacked.integer)]
        self.limits: list[tuple[Array, Array]] = []
        self.on_outputs: list[list[Array]] = []
        self.on_columns: list[list[Array]] = []
        self.ordered_sets = list(self.stacked.ordered_sets)
        self.tails: dict[int, Array] = {}
        self.switches = [np.empty((3, 0), int)]

    def in_each_scenario(self, role: str, sources: Array) -> Part:
        return Part(role, np.tile(sources, len(self.every)), np.repeat(self.every, len(sources)))

    def _stacked(self) -> tuple[Program, Array]:
        """Its objectives are each scenario's quantities. Its rows: the first stage's, the hard ones, the soft ones."""
        stages, first, count = self.stages, self.first, self.stages.template.objective_count
        recourse, template, every = np.flatnonzero(stages.is_recourse), stages.template, stages.scenarios.templates
        copies = np.tile(np.arange(first.size), (len(stages), 1))
        copies[:, recourse] = first.size + np.arange(len(stages) * len(recourse)).reshape(len(stages), len(recourse))

        def gathered(name: str, *groups: Array) -> Array:
            return np.concatenate(
                [getattr(first, name), *(np.tile(getattr(template, name)[own], len(stages)) for own in groups)]
            )

        groups, firsts = (stages.scenario_rows, self.soft_rows), first.objective_count + np.arange(len(first.row_lower))
        parts = [
            *stages.scenarios.members(np.arange(count), copies),
            (Family.of(first.graph), 0, firsts, np.arange(first.size)),
        ]
        parts += [part for rows in groups for part in stages.scenarios.members(count + rows, copies)]
        ordered = [
            SpecialOrderedSet(level, tuple(columns[list(own)].tolist()))
            for at, columns in enumerate(copies)
            for level, own in every[at % len(every)].ordered_sets
            if stages.is_recourse[list(own)].any()
        ]
        graph = joined(parts, first.size + len(stages) * len(recourse))
        lower, upper, integer = (gathered(name, recourse) for name in ("lower", "upper", "integer"))
        limits = gathered("row_lower", *groups), gathered("row_upper", *groups)
        program = Program(graph, count * len(stages), lower, upper, integer, *limits, first.ordered_sets + ordered)
        return program.with_constants_in_limits(), copies

    def new_columns(self, part: Part, lower: float, upper: float, is_integer: bool = False) -> Array:
        count = len(part.sources)
        self.columns.append(part)
        self.domains.append((np.full(count, lower), np.full(count, upper), np.full(count, is_integer)))
        self.size += count
        return np.arange(self.size - count, self.size)

    def new_outputs(
        self, count: int, part: Part | None = None, lower: Array | float = -np.inf, upper: Array | float = np.inf
    ) -> Array:
        """Objectives, or with `part` rows."""
        if part is not None:
            self.rows.append(part)
            self.limits.append((np.broadcast_to(lower, count), np.broadcast_to(upper, count)))
        self.count += count
        return np.arange(self.count - count, self.count)

    def add(self, terms: list[list[Array]], outputs: Array | int, places: Array, factors: Array | float = 1.0) -> None:
        terms.append([each.ravel() for each in np.broadcast_arrays(factors, outputs, places)])

    def copy_rows(self, part: Part, start: int) -> None:
        rows = start + np.arange(len(part.sources))
        outputs = self.new_outputs(len(rows), part, self.stacked.row_lower[rows], self.stacked.row_upper[rows])
        self.add(self.on_outputs, outputs, self.stacked.objective_count + rows)

    def measure(self, at: int, outputs: Array) -> None:
        """Puts the measure into these outputs."""
        (kind, target, level), probabilities = self.stages.measures[at], self.stages.probabilities
        outputs = outputs[:, None]
        quantities = self.every * self.stages.template.objective_count + target

        def part(role: str, scenarios: Array) -> Part:
            return Part(role, np.full(len(scenarios), at), scenarios, True)

        if kind == "mean":
            self.add(self.on_outputs, outputs, quantities, probabilities)
        elif kind == "chance":
            binaries = self.switched(part("holds", self.every), self.stages.events[target])
            self.add(self.on_columns, outputs, binaries, -probabilities)
        else:
            rows = self.new_outputs(
                len(self.every), part("tail", self.every), upper=np.where(probabilities > 0, 0, np.inf)
            )
            self.tails[at] = threshold = self.new_columns(part("threshold", np.array([-1])), -np.inf, np.inf)
            self.add(self.on_outputs, rows, quantities)
            self.add(self.on_columns, rows, threshold, -1)
            self.add(self.on_columns, outputs, threshold)
        if kind == "cvar":
            excess = self.new_columns(part("excess", self.every), 0, np.inf)
            self.tails[at] = np.append(threshold, excess)
            self.add(self.on_columns, rows, excess, -1)
            self.add(self.on_columns, outputs, excess, probabilities / (1 - level))

    def switched(self, part: Part, rows: Array) -> Array:
        """A binary for each scenario, which can be 1 only where all these rows hold."""
        binaries, stacked = self.new_columns(part, 0, 1, True), self.stacked
        start = len(stacked.row_lower) - len(self.every) * len(self.soft_rows)
        places = start + self.every[:, None] * len(self.soft_rows) + np.searchsorted(self.soft_rows, rows)
        for side, role, limits, reach in zip(
            (-1, 1), ("at_least", "at_most"), (stacked.row_lower, stacked.row_upper), self.reach
        ):
            scenarios, which = np.nonzero(np.isfinite(limits[places]))
            own = places[scenarios, which]
            big_m = np.maximum(side * (reach[own - start] - limits[own]), 0)
            is_open = ~np.isfinite(big_m)
            big_m[is_open] = 0
            outputs = self.new_outputs(len(own), Part(role, rows[which], scenarios), upper=side * limits[own] + big_m)
            self.add(self.on_outputs, outputs, stacked.objective_count + own, side)
            self.add(self.on_columns, outputs, binaries[scenarios], big_m)
            # Where no M is large enough, a slack and the binary form an ordered set.
            slacks = np.full(len(own), -1)
            slacks[is_open] = self.new_columns(
                Part(f"{role}_slack", rows[which[is_open]], scenarios[is_open]), 0, np.inf
            )
            self.add(self.on_columns, outputs[is_open], slacks[is_open], -1)
            pairs = zip(slacks[is_open].tolist(), binaries[scenarios[is_open]].tolist())
            self.ordered_sets += [SpecialOrderedSet(1, pair) for pair in pairs]
            self.switches.append(np.array([outputs - len(self.stages.objectives), binaries[scenarios], slacks]))
        return binaries

    @cached_property
    def reach(self) -> tuple[Array, Array]:
        """The least and the greatest value of each soft row, over the plans that can be efficient."""
        stacked, soft = self.stacked, len(self.every) * len(self.soft_rows)
        lower, upper = tightest_bounds(keeping_rows(stacked, np.arange(len(stacked.row_lower) - soft)))
        ends = slot_bounds(stacked.graph, lower, useful_upper(stacked, lower, upper))
        return activity(stacked.graph.outputs[stacked.graph.outputs.shape[0] - soft :], *ends)

    def program(self) -> Program:
        graph = moved_graph(self.stacked.graph, np.arange(self.stacked.size), self.size)

        def matrix(terms: list[list[Array]], width: int) -> sparse.csr_array:
            factors, outputs, places = map(np.concatenate, zip([np.empty(0, int)] * 3, *terms))
            return sparse.csr_array((factors.astype(float), (outputs, places)), (self.count, width))

        outputs = matrix(self.on_outputs, graph.outputs.shape[0]) @ graph.outputs
        outputs += matrix(self.on_columns, graph.outputs.shape[1])
        lower, upper, integer = map(np.concatenate, zip(*self.domains))
        row_lower, row_upper = (np.concatenate(side).astype(float) for side in zip(*self.limits))
        whole = Program(
            graph, len(self.stages.objectives), lower, upper, integer, row_lower, row_upper, self.ordered_sets
        )
        return whole.with_outputs(outputs).with_constants_in_limits()


def extensive_form(stages: TwoStage) -> Extensive:
    former, first_rows = _Former(stages), len(stages.template.row_lower)
    objectives = former.new_outputs(len(stages.objectives))
    former.copy_rows(Part("", np.arange(first_rows), np.full(first_rows, -1)), 0)
    limited, tops = np.array([at for at, _ in stages.limits], int), np.array([most for _, most in stages.limits])
    limits = former.new_outputs(len(tops), Part("limit", limited, np.full(len(tops), -1), True), upper=tops)
    former.copy_rows(former.in_each_scenario("", stages.scenario_rows), first_rows)
    for at in range(len(stages.measures)):
        former.measure(at, np.append(objectives[np.array(stages.objectives) == at], limits[limited == at]))
    for row in former.chance_rows[:, None]:
        scale = 1 / stages.probabilities.max()
        output = former.new_outputs(1, Part("level", row, np.array([-1])), (stages.level - ROUNDED_PROBABILITY) * scale)
        binaries = former.switched(former.in_each_scenario("holds", row), row)
        former.add(former.on_columns, output, binaries, stages.probabilities * scale)
    stacked, program = former.stacked, former.program()
    if len(stages.mean_rows):
        means = expected_rows(stages.scenarios, stages.probabilities, stages.mean_rows, former.copies, program.size)
        program = _in_own_places(program, means, stages.mean_rows)
    quantities = replace(stacked.graph, outputs=stacked.graph.outputs[: stacked.objective_count])
    following = former.copies[:, stages.is_recourse & stages.template.integer].ravel() if stages.has_formula else ()
    program = replace(program, given_steps=_steps(stages, stacked, program.steps), following=tuple(map(int, following)))
    switches = np.hstack(former.switches)
    return Extensive(stages, program, former.columns, former.rows, former.copies, quantities, former.tails, switches)


def _in_own_places(program: Program, rows: Program, places: Array) -> Program:
    """Those places are empty so far."""
    longer, order = add_rows(program, rows).program, np.arange(len(program.row_lower))
    order[places] = len(order) + np.arange(len(places))
    outputs = longer.graph.outputs[np.append(np.arange(program.objective_count), program.objective_count + order)]
    return longer.with_outputs(outputs, row_lower=longer.row_lower[order], row_upper=longer.row_upper[order])


def _steps(stages: TwoStage, stacked: Program, steps: Steps) -> Steps:
    """A quantity of integers alone has a CVaR and a worst case that change in steps, though their variables do not."""
    sizes, continuous, count = list(steps.sizes), list(steps.continuous), stages.template.objective_count
    for k, (kind, target, level) in enumerate(stages.measures[at] for at in stages.objectives):
        own = slice(target, stacked.objective_count, count)
        if kind in ("cvar", "worst") and stacked.whole_outputs[own].all():
            step = grid_step(np.unique(stacked.graph.outputs[own].data).tolist())
            shares = np.unique(stages.probabilities / (1 - level)).tolist() if kind == "cvar" else []
            sizes[k], continuous[k] = step * grid_step([1.0, *shares]), False
    return Steps(tuple(sizes), tuple(continuous))

"""Reads a run's objectives and limits off the compiled model, as sums of what each product adds to them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from models.errors import InputError
from models.problem import Problem
from models.program import Program
from models.program.graph import Array, Form, Graph, stack_rows
from models.program.risk import Measure, quantile_scenario

AIMED_CHANCE = 0.9
"""A probability that is an objective is raised by lowering this quantile of its rows' excess."""
PEAK_SPREADS = 0.5
"""Standard deviations by which the mean of a peak lies above its highest piece's, as a first guess."""
NO_INPUT, SEVERAL = -1, -2


class Criterion(NamedTuple):
    """A measure of the greatest of some outputs, of which rows count from their limits. Less is better."""

    name: str
    sides: list[tuple[int, int]]
    """An output, and 1 or −1."""
    measure: Measure
    """Here a `chance` stands for the quantile at its level."""
    most: float = np.inf

    def origins(self, program: Program) -> list[float]:
        count = program.objective_count
        limits = {1: program.row_upper, -1: program.row_lower}
        return [limits[sign][output - count] if output >= count else 0.0 for output, sign in self.sides]

    def value(self, values: Array, probabilities: Array, errors: float = 0.0) -> float:
        """If it is a limit, with so many standard errors added."""
        measure, margin = self.measure, errors * np.isfinite(self.most)
        if measure.kind != "chance":
            error = np.nan_to_num(measure.standard_error(values, probabilities))
            return float(measure.of(values, probabilities) + margin * error)
        level = min(measure.level + margin * np.sqrt(measure.level * (1 - measure.level) / len(values)), 1)
        return float(values[quantile_scenario(values, probabilities, level)])

    def spreads(self, count: int, pieces: int) -> float:
        """Standard deviations from the mean to the measure, were it of so many normal draws."""
        kind, _, level = self.measure
        if kind == "mean":
            return PEAK_SPREADS * (pieces > 1)
        quantile = float(ndtri(np.clip(1 if kind == "worst" else level, 1 / (count + 1), count / (count + 1))))
        return max(np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi) / (1 - level) if kind == "cvar" else quantile, 0)


class Accounts(NamedTuple):
    """Each criterion is the greatest of its pieces, and each piece is a sum over the variables and their squares."""

    criteria: list[Criterion]
    """The objectives come first."""
    objective_count: int
    owners: Array
    """Each piece's criterion."""
    terms: sparse.csc_array
    constants: Array

    @classmethod
    def of(cls, problem: Problem, curved: Array) -> "Accounts":
        """The curves are taken as parabolas. That only guides the search, as the model itself scores what it finds."""
        stages, criteria = problem.staged.stages, list(_criteria(problem))
        program = stages.scenarios.averaged(stages.probabilities)
        assert program is not None
        graph, forms, owners = program.graph, list[Form](), list[int]()
        sources = _sources(graph)
        is_separable = np.isin(sources, [NO_INPUT, *curved.ravel()]) | (np.arange(len(sources)) < graph.inputs)
        for at, each in enumerate(criteria):
            for (output, sign), origin in zip(each.sides, each.origins(program)):
                form = _added({graph.inputs: -sign * origin}, graph.form(output), sign)
                for piece in _pieces(graph, form, is_separable, each.name):
                    forms.append(piece)
                    owners.append(at)
        size, weights = graph.inputs, stack_rows(forms, len(sources))
        low, middle, high = graph.slots(np.outer([0, 0.5, 1], np.ones(size))).T
        square, slots = 2 * (high - 2 * middle + low), np.flatnonzero(sources >= 0)
        places = np.tile(slots, 2), np.append(sources[slots], size + sources[slots])
        parabolas = sparse.csr_array(
            (np.append((high - low - square)[slots], square[slots]), places), (len(low), 2 * size)
        )
        return cls(criteria, len(stages.objectives), np.array(owners), (weights @ parabolas).tocsc(), weights @ low)

    @property
    def has_true_objectives(self) -> bool:
        return all(each.measure.kind != "chance" for each in self.criteria[: self.objective_count])

    def greatest(self, pieces: Array) -> Array:
        """By criterion, along the first axis."""
        return np.maximum.reduceat(pieces, np.unique(self.owners, return_index=True)[1])


def _criteria(problem: Problem) -> Iterator[Criterion]:
    stages, rows = problem.staged.stages, problem.master.names.rows
    template = stages.template

    def sides(own: Iterable[int]) -> list[tuple[int, int]]:
        ends = (1, template.row_upper), (-1, template.row_lower)
        return [(template.objective_count + row, sign) for row in own for sign, end in ends if np.isfinite(end[row])]

    aims = [(at, np.inf) for at in stages.objectives]
    for name, (at, most) in zip([*problem.objective_names, *map(str, problem.required_rows)], [*aims, *stages.limits]):
        if (measure := stages.measures[at]).kind != "chance":
            yield Criterion(name, [(measure.target, 1)], measure, most)
        elif most:
            level, most = (AIMED_CHANCE, most) if most == np.inf else (-most, 0.0)
            yield Criterion(name, sides(stages.events[measure.target]), measure._replace(level=level), most)
    for own, measure in (
        (stages.chance_rows, Measure("chance", 0, stages.level)),
        (stages.mean_rows, Measure("mean", 0)),
    ):
        yield from (Criterion(rows.name(row), sides([row]), measure, 0.0) for row in own.tolist() if sides([row]))


def _sources(graph: Graph) -> Array:
    """For each slot, the one input that it depends on."""
    sources = [*range(graph.inputs), NO_INPUT]
    for node in graph.nodes:
        own = {sources[slot] for slot in node.arguments} - {NO_INPUT}
        sources.append(SEVERAL if len(own) > 1 else max(own, default=NO_INPUT))
    return np.array(sources)


def _added(form: Form, other: Form, factor: float) -> Form:
    return form | {slot: form.get(slot, 0.0) + factor * value for slot, value in other.items()}


def _pieces(graph: Graph, form: Form, is_separable: Array, name: str) -> Iterator[Form]:
    if not (joint := [slot for slot, value in form.items() if value and not is_separable[slot]]):
        yield form
        return
    operation, arguments, numbers = graph.nodes[(slot := joint[0]) - graph.first_node]
    if operation == "linear":
        parts = [dict(zip(arguments, numbers))]
    elif operation == ("max" if form[slot] > 0 else "min") and len(joint) == 1:
        parts = [{each: 1.0} for each in arguments]
    else:
        raise InputError(
            f"The search for levels cannot aim at {name}, which is no sum of the products' figures, nor a peak of "
            "such sums. Use --method nsga2."
        )
    for part in parts:
        yield from _pieces(graph, _added(form | {slot: 0.0}, part, form[slot]), is_separable, name)

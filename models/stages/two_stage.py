"""A two-stage program: the first stage is chosen before the scenario is known, and the recourse after it."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from models.genes.equalities import Equalities
from models.program import FEASIBILITY_TOLERANCE, Program
from models.program.graph import Array
from models.program.risk import ROUNDED_PROBABILITY, Measure
from models.stages.completion import Completion
from models.stages.scenario_programs import ScenarioPrograms

AT_ONCE = 1e6
"""Values of the graph, over all the scenarios that are scored together. More would cost memory, and time too."""
REMEMBERED = 50e6
"""Bytes of outcomes, which is enough for several fronts."""


@dataclass
class Outcomes:
    """What becomes of one first stage. The arrays go by scenario."""

    is_served: Array
    """A recourse was found, and has passed its check."""
    is_unservable: Array
    """It is proven that there is none."""
    quantities: Array
    events: Array
    """Whether each holds."""
    chance_rows: Array
    """Likewise."""
    expected: Array
    """The figures that a plan lists, times each served scenario's probability, summed."""
    row_means: Array
    """Likewise the rows that must hold in expectation."""
    plans: Array | None = None
    expected_squares: Array | None = None
    """As `expected`, of the figures' squares."""

    def values_for(self, measure: Measure) -> Array:
        return -1.0 * self.events[:, measure.target] if measure.kind == "chance" else self.quantities[:, measure.target]

    @classmethod
    def joined(cls, parts: list["Outcomes"]) -> "Outcomes":
        stacked = {
            name: np.concatenate([vars(each)[name] for each in parts])
            for name, own in vars(parts[0]).items()
            if own is not None
        }
        summed = stacked.keys() & {"expected", "row_means", "expected_squares"}
        sums = {name: np.sum([vars(each)[name] for each in parts], axis=0) for name in summed}
        return cls(**stacked | sums)


@dataclass(frozen=True)
class TwoStage:
    """Each scenario's objectives are the quantities that are measured, turned so that less is better."""

    scenarios: ScenarioPrograms
    probabilities: Array
    is_recourse: Array
    first_rows: Array
    """They are the same in every scenario, and hold no recourse."""
    scenario_rows: Array
    """They must hold in every scenario."""
    chance_rows: Array
    """Each must hold with the probability `level`."""
    level: float
    events: list[Array] = field(default_factory=list)
    """Rows that need not hold. What counts is the probability that all of an event's do."""
    measures: list[Measure] = field(default_factory=list)
    objectives: list[int] = field(default_factory=list)
    limits: list[tuple[int, float]] = field(default_factory=list)
    """A measure, and the most that it may be."""
    mean_rows: Array = field(default_factory=lambda: np.empty(0, int))
    """They must hold in expectation."""
    completion: Completion | None = None

    def __len__(self) -> int:
        return len(self.probabilities)

    @property
    def template(self) -> Program:
        """For what all scenarios have in common: sizes, bounds and limits."""
        return self.scenarios.templates[0]

    @cached_property
    def typical(self) -> Program:
        """The average scenario if there is one, with only the rows that count."""
        program = self.scenarios.averaged(self.probabilities / self.probabilities.sum()) or self.scenarios.at(0)
        return keeping_rows(program, self.rows)

    @property
    def rows(self) -> Array:
        """All that are required in some way."""
        return np.sort(np.concatenate([self.first_rows, self.scenario_rows, self.chance_rows, self.mean_rows]))

    def take(self, scenarios: Array) -> "TwoStage":
        """The probabilities keep their values."""
        part = replace(self, scenarios=self.scenarios.take(scenarios), probabilities=self.probabilities[scenarios])
        return replace(part, completion=self.completion and self.completion.take(scenarios))

    def given(self, scenarios: Array) -> "TwoStage":
        """Knowing that one of these comes about."""
        part, total = self.take(scenarios), self.probabilities[scenarios].sum()
        return replace(part, probabilities=part.probabilities / total if total else np.full(len(part), 1 / len(part)))

    def foreseen(self, rows: Array) -> "TwoStage":
        """Everything waits for the scenario, and these rows hold in each."""
        none, free = np.empty(0, int), self.template.lower < self.template.upper
        hard = replace(self, first_rows=none, scenario_rows=np.sort(rows), chance_rows=none, mean_rows=none)
        return replace(hard, is_recourse=free, events=[], completion=None)

    @property
    def lenient(self) -> "TwoStage":
        """A model's own recourse goes on where a constraint breaks, so no scenario need be left out of the measures."""
        if self.completion is None:
            return self
        return replace(
            self, scenario_rows=np.empty(0, int), chance_rows=np.append(self.chance_rows, self.scenario_rows)
        )

    @cached_property
    def reads_recourse(self) -> Array:
        return self.scenarios.reading(self.is_recourse)

    @property
    def pulling(self) -> Array:
        """The quantities that the recourse changes."""
        return np.flatnonzero(self.reads_recourse[: self.template.objective_count])

    @property
    def has_one_best_recourse(self) -> bool:
        """Whether each scenario's best recourse is the same for every measure."""
        on_rows = self.reads_recourse[self.template.objective_count :]
        return len(self.pulling) <= 1 and not any(on_rows[rows].any() for rows in (*self.events, self.mean_rows))

    @property
    def has_formula(self) -> bool:
        """Whether the recourse follows without a solve."""
        return self.completion is not None or self._equalities is not None

    @cached_property
    def _equalities(self) -> list[Equalities] | None:
        """For each template, if equalities alone settle the recourse."""
        found = []
        for template in self.scenarios.templates:
            held = np.where(self.is_recourse, [template.lower, template.upper], template.snap(np.zeros(template.size)))
            found.append(Equalities(keeping_rows(replace(template, lower=held[0], upper=held[1]), self.scenario_rows)))
            if len(found[-1].dependent) < (held[0] < held[1]).sum():
                return None
        return found

    def by_formula(self, first_stages: Array) -> Array:
        """Whole plans, with the axes plan, scenario, variable."""
        starts = np.where(self.is_recourse, self.template.snap(np.zeros(self.template.size)), first_stages)
        plans = self.scenarios.followed(starts, self.completion or self._equalities or [])
        return np.where(self.is_recourse, plans, starts[:, None])

    def outcomes(self, plans: Array, is_unservable: Array | None = None, keeps_plans: bool = False) -> Outcomes:
        """Checks a plan for each scenario against the model's own constraints. NaN stands for none.

        `is_unservable` marks the scenarios that are proven to have none; by default all that fail their check.
        """
        is_given, rows = np.isfinite(plans).all(axis=1), len(self.template.row_lower)
        plans = np.where(self.is_recourse, self.template.snap(np.nan_to_num(plans)), np.nan_to_num(plans))
        quantities, excess = (each[0] for each in self.scenarios.score(plans[None]))
        hard = np.concatenate(
            [self.scenario_rows, rows + np.flatnonzero(self.is_recourse), [-1] * self._has_recourse_sets]
        ).astype(int)
        is_served = np.asarray(is_given & (excess[:, hard] <= 0).all(axis=1) & np.isfinite(quantities).all(axis=1))
        events = np.array([(excess[:, own] <= 0).all(axis=1) for own in self.events], bool).reshape(-1, len(self)).T
        figures = self.scenarios.report(plans[None])[0, is_served]
        return Outcomes(
            is_served,
            ~is_served if is_unservable is None else is_unservable,
            np.where(is_served[:, None], quantities, np.nan),
            events & is_served[:, None],
            excess[:, self.chance_rows] <= 0,
            self.probabilities[is_served] @ figures,
            self.probabilities[is_served] @ self.scenarios.rows(plans[None], self.mean_rows)[0, is_served],
            plans if keeps_plans else None,
            self.probabilities[is_served] @ figures**2,
        )

    @cached_property
    def _latest(self) -> dict[bytes, Outcomes]:
        return {}

    @cached_property
    def _parts(self) -> list["TwoStage"]:
        count = min(math.ceil(len(self) * self.template.graph.outputs.shape[1] / AT_ONCE), len(self))
        return [self.take(own) for own in np.array_split(np.arange(len(self)), count)]

    def outcomes_by_formula(self, first_stage: Array) -> Outcomes:
        """The latest are remembered, since a run checks a plan several times."""
        key = hashlib.sha256(np.where(self.is_recourse, 0.0, first_stage + 0.0).tobytes()).digest()
        if key not in self._latest:
            found = Outcomes.joined([each.outcomes(each.by_formula(first_stage[None])[0]) for each in self._parts])
            if len(self._latest) * sum(each.nbytes for each in vars(found).values() if each is not None) > REMEMBERED:
                del self._latest[next(iter(self._latest))]
            self._latest[key] = found
        return self._latest[key]

    def shortfalls(self, outcomes: Outcomes) -> tuple[Array, Array]:
        """By how much each row that must hold on average is broken, and by what probability each chance row."""
        rows, template = self.mean_rows, self.template
        over = np.maximum(template.row_lower[rows] - outcomes.row_means, outcomes.row_means - template.row_upper[rows])
        short = self.level - self.probabilities @ outcomes.chance_rows
        is_over = over > FEASIBILITY_TOLERANCE * template.row_scale[rows]
        return over * is_over * outcomes.is_served.all(), short * (short > ROUNDED_PROBABILITY)

    @property
    def _has_recourse_sets(self) -> bool:
        return bool((self.template.in_ordered_sets & self.is_recourse).any())

    def measured(self, outcomes: Outcomes) -> Array:
        """Each measure, over the scenarios that are served."""
        served, probabilities = outcomes.is_served, self.probabilities[outcomes.is_served]
        if not probabilities.sum():
            return np.full(len(self.measures), np.nan)
        probabilities = probabilities / probabilities.sum()
        return np.array([each.of(outcomes.values_for(each)[served], probabilities) for each in self.measures])


def keeping_rows(program: Program, rows: Array) -> Program:
    """The others stay in their places, with no limits."""
    is_kept = np.isin(np.arange(len(program.row_lower)), rows)
    lower, upper = np.where(is_kept, [program.row_lower, program.row_upper], [[-np.inf], [np.inf]])
    return replace(program, row_lower=lower, row_upper=upper)

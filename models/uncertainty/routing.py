"""Settles how a problem's uncertain parameters are treated, as in the table of docs/uncertainty.md."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from models.errors import InputError, abridged
from models.problem import Problem
from models.problem.measures import is_measure
from models.program.limits import Limit
from models.uncertainty.equivalent import find_equivalent
from models.uncertainty.fitting import scoring_fit
from models.uncertainty.recourse import with_followers
from models.uncertainty.two_stage import shaping

MANY_DRAWS = 1000
"""Drawing more takes long enough to ask first, on two of them, whether they can be used."""
OVERRUN = 2
"""A run is refused only if it would clearly not fit."""


class Way(Enum):
    CERTAIN = auto()
    SCENARIOS = auto()
    EQUIVALENT = auto()
    SIMULATION = auto()


class Route(NamedTuple):
    way: Way
    problem: Problem
    level: float
    cause: str = ""
    """Of a simulation, for people."""

    @property
    def notes(self) -> list[str]:
        if self.way is Way.EQUIVALENT:
            held = f", and constraints hold at level {self.level:g}" * bool(self.problem.origin.cases)
            return [f"Uncertain parameters were replaced by an exact equivalent: objectives are expected values{held}."]
        if self.way is not Way.SCENARIOS:
            return []
        stages, waiting = self.problem.staged.stages, self.problem.staged.recourse
        soft = abridged(self.problem.names.rows.components_of(stages.chance_rows))
        if self.problem.guide.policy:
            return [f"Each entry of {soft} holds with probability {stages.level:g} or more."] * (len(stages) > 1)
        return [
            f"Chosen once the scenario is known: {abridged(waiting)}."
            if waiting
            else "Every variable is chosen before the scenario is known. Name those that may wait in --recourse.",
            *[f"With no recourse in it, each entry of {soft} holds at level {stages.level:g}."] * bool(soft),
        ]


def route(
    problem: Problem,
    limits: Sequence[Limit],
    level: float,
    seed: int,
    may_draw: bool = False,
    simulate: bool = False,
    seconds: float = math.inf,
) -> Route:
    """With `may_draw`, a paper's own recourse may be solved on drawn scenarios."""
    origin = problem.origin
    measures = [each.name for each in limits if is_measure(each.name)]
    if origin.staging is not None:
        return _on_scenarios(problem, limits, level, seed, seconds)
    if origin.staged and (may_draw or measures) and not shaping(*(stated := origin.staged(origin))):
        return _on_scenarios(Problem(*stated), limits, level, seed, seconds)
    for name in (name for name in measures if name not in problem.objective_names):
        raise InputError(f"{name} needs scenarios. Give a table or a number of draws as --scenarios.")
    if not origin.uncertain:
        found = Route(Way.CERTAIN, problem, level)
    elif simulate:
        found = Route(Way.SIMULATION, with_followers(problem), level, "a simulation was asked for")
    elif (equivalent := find_equivalent(problem, level)).problem is not None:
        found = Route(Way.EQUIVALENT, equivalent.problem, level)
    else:
        found = Route(Way.SIMULATION, with_followers(problem), level, equivalent.obstacle)
    return found._replace(problem=found.problem.varied(required=limits)) if limits else found


def _on_scenarios(problem: Problem, limits: Sequence[Limit], level: float, seed: int, seconds: float) -> Route:
    assert problem.origin.staging is not None
    staging = replace(problem.origin.staging, seed=seed, level=level)
    if isinstance(count := staging.scenarios, int) and count > MANY_DRAWS:
        problem = problem.varied(required=limits, staging=replace(staging, scenarios=2))
        if (fit := scoring_fit(problem.staged.stages, seconds)).most * OVERRUN < count:
            raise fit.refusal(count, "to score plans on")
    return Route(Way.SCENARIOS, problem.varied(required=limits, staging=staging), level)

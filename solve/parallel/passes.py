"""A pass over the scenarios: finds the recourse of one first stage, with the scenarios shared among the workers."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from models.program.graph import Array
from models.reductions.big_m import HUGE, find_big_ms
from models.reductions.scaling import Scaling, plain_scaling
from models.stages.scenario_programs import ScenarioPrograms
from models.stages.two_stage import Outcomes, TwoStage
from solve.algorithms.recourse import JointSolve, ScenarioSolves, Solved
from solve.parallel.pool import Ticket
from solve.parallel.station import Lost
from solve.solvers.subproblem import Allowance, Subproblem

SHARE = 500
"""Scenarios in one task. Its trip to a worker then costs little beside them. Results do not depend on the workers."""
FEW = 10
"""Fewer scenarios are not worth a second task."""


def perform(task: Callable[[Allowance], Any], allowance: Allowance) -> Any:
    """The context of a pool that only makes passes."""
    return task(allowance)


def here(task: Callable[[Allowance], Any]) -> Ticket:
    return Ticket(lambda: task(Allowance()))


class Passes:
    def __init__(self, stages: TwoStage, submit: Callable[[Any], Ticket] = here) -> None:
        self.stages, self._submit = stages, submit
        count = 1 if len(stages) < FEW else 2 * math.ceil(len(stages) / SHARE / 2)
        self._averages: dict[int, Solved | None] = {}
        self.shares = np.array_split(np.arange(len(stages)), count)

    @cached_property
    def scaling(self) -> Scaling | None:
        """None unless HiGHS can take the scenarios as they are."""
        typical = self.stages.typical
        if (
            self.stages.scenarios.linear is None
            or typical.ordered_sets
            or find_big_ms(typical, typical.sizes.spans, HUGE)
        ):
            return None
        return plain_scaling(typical)

    @cached_property
    def sizes(self) -> Array:
        """How large each quantity typically is."""
        typical = self.stages.typical
        slots = np.nan_to_num(
            typical.graph.slots((np.abs(typical.sizes.anchors) + typical.sizes.spans)[None])[:, 0], posinf=0, neginf=0
        )
        sizes = abs(typical.objective_terms) @ np.abs(np.delete(slots, typical.size))
        return np.where(sizes > 0, sizes, 1)

    @cached_property
    def _parts(self) -> list[TwoStage]:
        for template in self.stages.scenarios.templates:
            _ = template.check  # Worked out once here, it travels with each task.
        return [self.stages.take(share) for share in self.shares]

    def best(
        self, first_stage: Array, given: Array | None = None, shares: slice = slice(None), **more: Any
    ) -> Solved | None:
        """Each scenario's own best recourse, no worse than that `given`. None if the time ran out.

        `more` holds further fields of `ScenarioSolves`.
        """
        stages = self.stages
        if stages.has_formula and "wants_duals" not in more:
            if more.get("keeps_plans"):
                return Solved(stages.outcomes(stages.by_formula(first_stage[None])[0], keeps_plans=True), True)
            return Solved(stages.outcomes_by_formula(first_stage), True)
        more = {"weights": 1 / self.sizes} | more
        tickets = [
            self._submit(
                ScenarioSolves(
                    part,
                    first_stage,
                    sizes=self.sizes,
                    scaling=self.scaling,
                    given=None if given is None else given[share],
                    **more,
                )
            )
            for part, share in zip(self._parts[shares], self.shares[shares])
        ]
        parts = [ticket.result() for ticket in tickets]
        if any(isinstance(each, Lost) for each in parts):
            return None
        duals = parts[0].duals and type(parts[0].duals)(*map(np.concatenate, zip(*(each.duals for each in parts))))
        outcomes, work = Outcomes.joined([each.outcomes for each in parts]), sum(each.work for each in parts)
        return Solved(
            outcomes, all(each.is_optimal for each in parts), work, duals, any(each.is_unbounded for each in parts)
        )

    def decided(
        self, first_stage: Array, request: Subproblem | None = None, keeps_plans: bool = False
    ) -> Outcomes | None:
        """Where the objectives pull the recourse apart, `request` says what it aims at."""
        stages = self.stages
        if stages.has_formula or stages.has_one_best_recourse:
            solved = self.best(first_stage, keeps_plans=keeps_plans)
            return solved and solved.outcomes
        if (solved := self.best(first_stage, keeps_plans=True)) is None or not (
            served := solved.outcomes.is_served
        ).any():
            return solved and solved.outcomes
        joint = self._submit(
            JointSolve(stages.given(np.flatnonzero(served)), first_stage, request or self._even)
        ).result()
        if isinstance(joint, Lost) or not np.isfinite(joint).all():
            return None
        plans = np.full((len(stages), len(first_stage)), np.nan)
        plans[served] = joint
        last = self.best(first_stage, plans, keeps_plans=keeps_plans)
        return last and replace(last.outcomes, is_unservable=solved.outcomes.is_unservable)

    def for_the_average(self, quantity: int) -> Array | None:
        """The first stage that is best in this quantity if the average scenario is sure to come."""
        if quantity not in self._averages:
            stages, solved = self.stages, None
            if len(stages.scenarios.templates) == 1:
                typical = ScenarioPrograms.of([stages.typical], np.empty((1, 0)), [stages.typical.graph])
                one = Passes(
                    replace(stages, scenarios=typical, probabilities=np.ones(1)).foreseen(stages.rows), self._submit
                )
                solved = one.best(
                    one.stages.template.snap(np.zeros(len(stages.is_recourse))),
                    weights=np.eye(len(self.sizes))[quantity],
                    keeps_plans=True,
                )
            is_found = solved is not None and solved.outcomes.is_served.all()
            self._averages[quantity] = solved if is_found else None
        solved = self._averages[quantity]
        return (
            None
            if solved is None or solved.outcomes.plans is None
            else np.where(self.stages.is_recourse, 0, solved.outcomes.plans[0])
        )

    def is_average_proven(self, quantity: int) -> bool:
        return (solved := self._averages.get(quantity)) is not None and solved.is_optimal

    @property
    def _even(self) -> Subproblem:
        measures = [self.stages.measures[at] for at in self.stages.objectives]
        sizes = np.array([1.0 if each.kind == "chance" else self.sizes[each.target] for each in measures])
        return Subproblem.of(sizes, weights=1 / sizes)

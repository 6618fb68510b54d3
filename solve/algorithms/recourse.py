"""Finds each scenario's best recourse for one first stage, and checks it. A worker does this for some scenarios."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from models.program import Program
from models.program.builder import Builder
from models.program.graph import Array
from models.program.risk import Measure
from models.reductions.presolve import presolve
from models.reductions.scaling import Scaling
from models.stages.extensive import extensive_form
from models.stages.two_stage import Outcomes, TwoStage
from solve.algorithms.host import SolverHost
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Allowance, Effort, Guarantee, Outcome, Subproblem

if TYPE_CHECKING:
    from solve.algorithms.linear_recourse import Duals

EFFORT = Effort(gap=1e-9, relative_gap=1e-9, nodes=2000)
ROOM = 1e-12
"""Relative. A quantity that must get no worse may do so by rounding."""


class Solved(NamedTuple):
    outcomes: Outcomes
    is_optimal: bool
    """It is proven for each scenario that is served."""
    work: float = 0.0
    duals: "Duals | None" = None
    is_unbounded: bool = False


@dataclass(frozen=True)
class ScenarioSolves:
    stages: TwoStage
    first_stage: Array
    weights: Array
    """On the quantities."""
    sizes: Array
    """Of the quantities."""
    scaling: Scaling | None
    """Of a linear model that HiGHS can take as it is."""
    given: Array | None = None
    """A plan for each scenario. No quantity may get worse, and each event that holds must go on holding."""
    wants_duals: bool = False
    keeps_plans: bool = False

    def __call__(self, allowance: Allowance) -> Solved:
        stages, deadline, duals = self.stages, time.monotonic() + sum(allowance), None
        before = None if self.given is None else stages.outcomes(self.given)
        if self.scaling is None:
            plans, outcomes = self._by_any_solver(deadline)
            is_infeasible = np.array(
                [each.status == "infeasible" and each.guarantee is Guarantee.PROVEN for each in outcomes]
            )
            is_optimal = np.array(
                [each.status == "optimal" and each.guarantee is Guarantee.PROVEN for each in outcomes]
            )
            work, is_unbounded = sum(each.work for each in {id(each): each for each in outcomes}.values()), False
        else:
            from solve.algorithms.linear_recourse import LinearRecourse

            recourse = LinearRecourse(stages, self.first_stage, self.weights, self.scaling, self._limits(before))
            recourse.solve(deadline, self.wants_duals)
            plans, is_infeasible, is_optimal, work = (
                recourse.plans,
                recourse.is_infeasible,
                recourse.is_optimal,
                recourse.work,
            )
            duals, is_unbounded = recourse.duals if self.wants_duals else None, bool(recourse.is_unbounded.any())
        after = stages.outcomes(plans, is_infeasible, self.keeps_plans)
        if before is not None and self.given is not None:
            rise = after.quantities - before.quantities
            is_better = (rise <= 1e-9 * np.abs(before.quantities)).all(axis=1) & (after.events >= before.events).all(
                axis=1
            )
            after = stages.outcomes(
                np.where((is_better | ~before.is_served & after.is_served)[:, None], plans, self.given),
                keeps_plans=self.keeps_plans,
            )
        return Solved(after, bool(is_optimal[after.is_served].all()), work, duals, is_unbounded)

    def _limits(self, before: Outcomes | None) -> dict[int, tuple[Array, Array]]:
        stages, template, free = self.stages, self.stages.template, np.full(len(self.stages), np.inf)
        if before is None or stages.has_one_best_recourse:
            return {}
        tops = np.nan_to_num(before.quantities + ROOM * np.abs(before.quantities), nan=np.inf)
        limits = {at: (-free, tops[:, at]) for at in stages.pulling.tolist()}
        for row in np.unique(np.concatenate([np.empty(0, int), *stages.events])).tolist():
            held = before.events[:, [row in rows for rows in stages.events]].any(axis=1)
            limits[template.objective_count + row] = (
                np.where(held, template.row_lower[row], -free),
                np.where(held, template.row_upper[row], free),
            )
        return limits

    def _by_any_solver(self, deadline: float) -> tuple[Array, list[Outcome]]:
        """Convex scenarios are quicker together. If that fails, each is solved alone, to tell which."""
        count, none = len(self.weights), np.empty(0, int)
        means = [Measure("mean", at) for at in range(count)]
        even = replace(
            self.stages,
            probabilities=np.ones(len(self.stages)),
            events=[],
            measures=means,
            objectives=list(range(count)),
            limits=[],
            chance_rows=none,
        )
        request = Subproblem.of(self.sizes, weights=self.weights / (self.weights @ self.sizes))
        if (
            not even.typical.is_discrete
            and with_first_stage(even.typical, ~even.is_recourse, self.first_stage).convexity
        ):
            plans, outcome = together(even.given(np.arange(len(even))), self.first_stage, request, deadline)
            if outcome.plan is not None:
                return plans, [outcome] * len(even)
        each = [together(even.given(np.array([at])), self.first_stage, request, deadline) for at in range(len(even))]
        return np.vstack([plans for plans, _ in each]), [outcome for _, outcome in each]


@dataclass(frozen=True)
class JointSolve:
    """Where the objectives pull the recourse apart, the measures tie all scenarios together."""

    stages: TwoStage
    first_stage: Array
    request: Subproblem

    def __call__(self, allowance: Allowance) -> Array:
        stages, deadline = replace(self.stages, chance_rows=np.empty(0, int)), time.monotonic() + sum(allowance)
        plans, outcome = together(stages, self.first_stage, self.request, deadline)
        # On other scenarios, the limits may be out of this first stage's reach.
        return (
            plans
            if outcome.plan is not None or not stages.limits
            else together(replace(stages, limits=[]), self.first_stage, self.request, deadline)[0]
        )


def together(stages: TwoStage, first_stage: Array, request: Subproblem, deadline: float) -> tuple[Array, Outcome]:
    """Solves the extensive form with its first stage fixed. The plans are NaN if it finds none."""
    nothing = np.full((len(stages), len(first_stage)), np.nan)
    if (left := deadline - time.monotonic()) <= 0:
        return nothing, Outcome("unknown")
    form = extensive_form(replace(stages, first_rows=np.empty(0, int)))
    program = with_first_stage(form.program, ~stages.is_recourse, first_stage)
    presolved = presolve(program)
    # A proof is worth asking for only where it comes cheaply, as there may be thousands of these solves.
    method = "sandwich" if presolved.program.convexity else ""
    host = SolverHost(program, presolved, choose_solver(None, {}, presolved.program, method, False))
    outcome = host(replace(request, effort=EFFORT), Allowance(left))
    return nothing if outcome.plan is None else form.invert(outcome.plan), outcome


def with_first_stage(program: Program, is_first: Array, first_stage: Array) -> Program:
    """Its values are put into the graph, so that a product with a recourse variable becomes linear."""
    columns, graph, lower, upper = np.flatnonzero(is_first), program.graph, program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = first_stage[columns]
    if graph.nodes:
        builder = Builder(program.size)
        copy = builder.copier(
            graph, {column: builder.number(float(first_stage[column])) for column in columns.tolist()}
        )
        graph = builder.graph([copy(graph.form(output)) for output in range(graph.outputs.shape[0])])
    integer = program.integer & (lower < upper)
    return replace(program, graph=graph, lower=lower, upper=upper, integer=integer).with_constants_in_limits()

"""The plans whose objectives are all within given limits, and solves of other objectives over them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from models.problem import Problem
from models.program import Program
from models.program.graph import Array
from models.reductions.presolve import presolve
from solve.algorithms.other_objectives import Minimiser, Solved, Task, with_objectives
from solve.options import Options
from solve.parallel.pool import Pool
from solve.parallel.station import Lost
from solve.search.checker import Checker
from solve.search.schedule import NODES_FOR_A_RANGE, even_share, may_close
from solve.solvers.choice import Solver, choose_solver
from solve.solvers.subproblem import Effort, Outcome
from solve.system.clock import Clock

PRECISION = 1e-7
"""Relative: a solver's own."""
ROUNDS = 3
"""For a solve that might never close. There is one for each end of each range, so each must be short."""
MOST_PLANS = 400
"""That are kept as starts and as candidates."""
LOCAL_STARTS = 4


class Region:
    def __init__(self, problem: Problem, limits: Array, columns: Array, options: Options, clock: Clock) -> None:
        """`limits` are on the minimised objectives. `columns` are the variables in which plans are to differ."""
        whole, self.columns, self.options, self.clock = problem.program, columns, options, clock
        self.objectives = whole.graph.outputs[: whole.objective_count]
        sides = np.append(np.full(len(limits), -np.inf), whole.row_lower), np.append(limits, whole.row_upper)
        self.program = replace(whole, objective_count=0, row_lower=sides[0], row_upper=sides[1], given_steps=None)
        factors = whole.given_factors
        factors = factors and factors._replace(rows=np.append(limits * np.nan, factors.rows))
        self.program = replace(self.program, switches=whole.switches + [len(limits), 0], given_factors=factors)
        self.program = self.program.with_constants_in_limits()
        self._checker, self._is_guided = Checker(problem.evaluator, options.seed), problem.guide.repair is not None
        self.solver = self.solver_for(self.program)
        nodes = None if may_close(self.program, problem.guide) or clock.is_limited else NODES_FOR_A_RANGE
        self.effort = Effort(PRECISION / 100, PRECISION, nodes, Effort.rounds if nodes is None else ROUNDS)
        self._pool = Pool(
            Minimiser(self.program, self.solver, self.effort),
            self.solver.workers(options.workers),
            clock,
            options.scheduler,
        )
        self.plans = np.empty((0, whole.size))
        """Checked ones."""
        self.least, self.most = np.full(len(columns), np.inf), np.full(len(columns), -np.inf)
        """Over all the plans that were checked."""
        self.basis: Array | None = None
        self.failures: dict[str, None] = {}

    @property
    def is_lp(self) -> bool:
        return self.program.is_linear and not self.program.is_discrete

    def solver_for(self, program: Program) -> Solver:
        """One that proves its results, unless that would take a global search of a smooth model."""
        given = presolve(with_objectives(program, self.unit_rows(self.columns[:1]))).program
        method = "bounded" if given.convexity or given.is_discrete else ""
        return choose_solver(self.options.solver, self.options.solver_options, given, method, self._is_guided)

    def unit_rows(self, columns: Array, signs: Array | float = 1.0) -> sparse.csr_array:
        count = len(columns)
        return sparse.csr_array((signs * np.ones(count), (np.arange(count), columns)), shape=(count, self.program.size))

    def starts(self, objectives: sparse.csr_array) -> tuple[Array, ...]:
        """The best plan so far for each. A local solver also gets some others."""
        if not len(self.plans) or self.is_lp:
            return tuple(self.plans[:1])
        best = (objectives @ self.plans.T).argmin(axis=1).tolist()
        others = np.linspace(0, len(self.plans) - 1, 0 if self.solver.is_global else LOCAL_STARTS).astype(int).tolist()
        return tuple(self.plans[list(dict.fromkeys(best + others))])

    def admit(self, plans: Sequence[Array]) -> Array:
        """Returns those that meet the model's own constraints and the limits, and keeps them."""
        size = self.program.size
        plans = [plan[:size] for plan in plans if np.isfinite(plan).all()]
        points = self._checker.check(np.array(plans)) if plans else []
        checked = self._checker.unpack(points) if points else np.empty((0, size))
        checked = checked[self.program.score(checked).violation == 0] if points else checked
        self.plans = np.vstack([self.plans[:1], np.vstack([self.plans[1:], checked])[-MOST_PLANS:]])
        self.least = np.minimum(self.least, checked[:, self.columns].min(axis=0, initial=np.inf))
        self.most = np.maximum(self.most, checked[:, self.columns].max(axis=0, initial=-np.inf))
        return checked

    def solve(self, tasks: Sequence[Task], waiting: int) -> list[list[tuple[Outcome, Array]]]:
        """For each objective of each task: its outcome, and its plans that passed the check.

        `waiting` tasks are left to do, these among them.
        """
        tickets = [self._pool.submit(task, even_share(waiting - at, self.size)) for at, task in enumerate(tasks)]
        results = []
        for task, ticket in zip(tasks, tickets):
            if isinstance(solved := ticket.result(), Lost):
                solved = Solved([Outcome("unknown", message=solved.message)] * task.objectives.shape[0])
            self.basis = self.basis if solved.basis is None or task.program else solved.basis
            self.failures |= {each.message: None for each in solved.outcomes if each.plan is None and each.message}
            found = [[plan for plan in (each.plan, *each.others) if plan is not None] for each in solved.outcomes]
            results.append([(outcome, self.admit(plans)) for outcome, plans in zip(solved.outcomes, found)])
        return results

    @property
    def size(self) -> int:
        """How many tasks run at once."""
        return self._pool.size

    def close(self) -> None:
        self._pool.close()


def is_reached(value: float, bound: float, scale: float) -> bool:
    """Whether a minimised value meets its bound, to ten times a solver's precision."""
    return math.isfinite(bound) and value - bound <= 10 * PRECISION * max(abs(value), scale)

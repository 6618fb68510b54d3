"""Minimises other objectives than a program's own, one after another. A worker runs this, so it imports no Pyomo."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import widened
from models.program.graph import Array
from models.reductions.presolve import presolve
from solve.algorithms.host import SolverHost
from solve.solvers.choice import Solver
from solve.solvers.subproblem import Allowance, Effort, Outcome, Subproblem


class Task(NamedTuple):
    objectives: sparse.csr_array
    """Sums of the program's slots, which are minimised one after another."""
    starts: tuple[Array, ...]
    floors: Array | None = None
    """What each cannot go below. One that an earlier plan takes there needs no solve."""
    basis: Array | None = None
    program: Program | None = None
    """In place of the region's, with the solver that suits it."""
    solver: Solver | None = None
    effort: Effort | None = None


class Solved(NamedTuple):
    outcomes: list[Outcome]
    basis: Array | None = None


def with_objectives(program: Program, objectives: sparse.csr_array) -> Program:
    """`program` has none."""
    outputs = sparse.vstack([widened(objectives, program.graph.outputs.shape[1]), program.graph.outputs], format="csr")
    return program.with_outputs(outputs, objective_count=objectives.shape[0], given_steps=None)


@dataclass
class Minimiser:
    program: Program
    solver: Solver
    effort: Effort

    def __call__(self, task: Task, allowance: Allowance) -> Solved:
        program, count = with_objectives(task.program or self.program, task.objectives), task.objectives.shape[0]
        host = SolverHost(program, presolve(program), task.solver or self.solver)
        deadline, outcomes, is_lp = time.monotonic() + allowance.seconds, [], _is_lp(host)
        starts, reached, turn = list(task.starts), np.full(count, np.inf), 0
        for k, weights in enumerate(np.eye(count)):
            if task.floors is not None and reached[k] <= task.floors[k]:
                outcomes.append(Outcome("unknown"))
                continue
            request = Subproblem.of(np.ones(count), weights=weights, effort=task.effort or self.effort)
            own = Allowance(max(deadline - time.monotonic(), 0) / (1 if is_lp else count - k))
            # Only the costs change, so the simplex goes on from where it ended.
            onward = replace(request.with_effort(style="primal"), turn=turn, basis=task.basis)
            warm = onward if is_lp else replace(request, starts=tuple(starts))
            outcome, turn = host(warm, own), turn + 1
            if is_lp and outcome.plan is None:
                outcome = host(request, own)
            outcomes.append(replace(outcome, prices=None))
            if outcome.plan is not None:
                reached = np.minimum(reached, program.graph(outcome.plan[None])[0, :count])
        return Solved(outcomes, getattr(host.backend, "basis", None) if is_lp and turn else None)


def _is_lp(host: SolverHost) -> bool:
    program = host.presolved.program
    return program.is_linear and not program.is_discrete and host.solver.capabilities.has_matrix_form

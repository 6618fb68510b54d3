"""Junker's QuickXplain (2004): finds a minimal set of constraints that cannot all hold."""

import time
from dataclasses import dataclass, replace

import numpy as np

from models.program import Program
from models.reductions.presolve import presolve
from solve.algorithms.backends import open_backend
from solve.solvers.choice import Solver, obstacle
from solve.solvers.subproblem import Allowance, Effort, Subproblem


@dataclass(frozen=True)
class ConflictSearch:
    program: Program
    groups: list[list[int]]
    """The rows of each constraint component."""
    seconds: float

    def __call__(self, allowance: Allowance) -> list[int] | None:
        """None unless infeasibility is proven. If time runs out, the set is in conflict but not minimal."""
        program = self.program
        name = next((name for name in ("highs", "scip") if obstacle(name, program) is None), None)
        deadline = time.monotonic() + self.seconds

        def in_conflict(groups: list[list[int]]) -> bool:
            if name is None or time.monotonic() > deadline:
                return False
            kept = np.zeros(len(program.row_lower), bool)
            kept[[row for group in groups for row in group]] = True
            lower, upper = np.where(kept, program.row_lower, -np.inf), np.where(kept, program.row_upper, np.inf)
            subset = presolve(replace(program, row_lower=lower, row_upper=upper))
            solver = Solver(name if obstacle(name, subset.program) is None else "scip", True)
            backend = open_backend(solver, subset.program, subset.indicators)
            effort = Effort(seconds=(deadline - time.monotonic()) / 2)
            return backend.solve(Subproblem.of(np.ones(program.objective_count), effort=effort)).status == "infeasible"

        def narrowed(kept: list[list[int]], candidates: list[list[int]], check: bool = True) -> list[list[int]]:
            if check and in_conflict(kept):
                return []
            if len(candidates) <= 1 or time.monotonic() > deadline:
                return candidates
            first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
            from_second = narrowed(kept + first, second)
            return narrowed(kept + from_second, first, check=bool(from_second)) + from_second

        if not in_conflict(self.groups):
            return None
        rows = [[row] for group in narrowed([], self.groups) for row in group]
        return [row for [row] in narrowed([], rows, check=False)]

"""What a worker holds while it solves subproblems."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from models.errors import ParetoplanError
from models.program import Program
from solve.solvers.choice import Solver
from solve.solvers.conflict import ConflictSearch
from solve.solvers.subproblem import Backend, Outcome, Subproblem


@dataclass
class SolverHost:
    program: Program
    solver: Solver

    @cached_property
    def backend(self) -> Backend:
        return self.solver.backend(self.program)

    def __call__(self, task: Subproblem | ConflictSearch, seconds: float) -> Any:
        if isinstance(task, ConflictSearch):
            return task.run(self.program)
        if (self.program.lower > self.program.upper).any() or (self.program.row_lower > self.program.row_upper).any():
            return Outcome("infeasible", bound=math.inf)
        try:
            with np.errstate(invalid="ignore"):
                return self.backend.solve(task.with_effort(seconds=seconds))
        except ParetoplanError:
            raise
        except Exception as error:  # A failed solve leaves a hole in the front; it must not lose the rest.
            self.__dict__.pop("backend", None)
            return Outcome("unknown", message=f"{type(error).__name__}: {' '.join(str(error).split())[:300]}")

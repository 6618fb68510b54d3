"""What a reduction returns, and how reductions are chained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Concatenate, ParamSpec

import numpy as np

from models.program import Program
from models.program.graph import Array

Arguments = ParamSpec("Arguments")


class Postsolve:
    """The way between a reduction's input and its output. This one serves where variables and rows stay as they are."""

    def apply(self, plan: Array) -> Array:
        return plan

    def invert(self, plans: Array) -> Array:
        return plans

    def invert_duals(self, on_rows: Array, on_columns: Array) -> tuple[Array, Array]:
        return on_rows, on_columns


@dataclass(frozen=True)
class Reduced:
    """The new program's objectives have the old values, and the old rows and variables keep their positions."""

    program: Program
    postsolves: tuple[Postsolve, ...] = ()
    keeps_bounds: bool = True
    """Whether a bound on the new program holds for the old. It does not after a restriction."""

    def then(
        self,
        reduction: Callable[Concatenate[Program, Arguments], "Reduced"],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> "Reduced":
        last = reduction(self.program, *arguments, **keywords)
        return Reduced(last.program, self.postsolves + last.postsolves, self.keeps_bounds and last.keeps_bounds)

    def apply(self, plan: Array) -> Array:
        """One plan of the old program, as a plan of the new."""
        for postsolve in self.postsolves:
            plan = postsolve.apply(plan)
        return self.program.snap(plan)

    def invert(self, plans: Array, whole: bool = True) -> Array:
        """Rows of plans. `whole` rounds the integers first, so that defined variables agree with the rounded plan."""
        plans = np.atleast_2d(self.program.snap(plans) if whole else plans)
        for postsolve in reversed(self.postsolves):
            plans = postsolve.invert(plans)
        return plans

    def invert_duals(self, duals: Array) -> Array:
        """The dual prices of the rows and then of the variables' bounds, along the last axis."""
        on_rows, on_columns = np.split(duals, [len(self.program.row_lower)], axis=-1)
        for postsolve in reversed(self.postsolves):
            on_rows, on_columns = postsolve.invert_duals(on_rows, on_columns)
        return np.concatenate([on_rows, on_columns], axis=-1)

    def apply_dual(self, row: int, price: float) -> float:
        """The dual price of one old row, as that of the new."""
        return price / self.invert_duals(np.ones(len(self.program.row_lower) + self.program.size))[row]

"""What solvers, worker processes and heuristics are given."""

from functools import cached_property

from models.program.curves import Curves, find_curves
from models.program.graph import Array
from models.program.intervals import implied_bounds
from models.program.statement import Statement
from models.program.steps import Steps, objective_steps


class Program(Statement):
    """A statement with its structure. Each part is worked out once, and travels with it to the workers."""

    @cached_property
    def steps(self) -> Steps:
        return objective_steps(self)

    @cached_property
    def implied_bounds(self) -> tuple[Array, Array]:
        return implied_bounds(self, self.upper)

    @cached_property
    def curves(self) -> Curves | None:
        return find_curves(self, self.implied_bounds if self.graph.nodes else None)

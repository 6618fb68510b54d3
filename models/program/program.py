"""What solvers, worker processes and heuristics are given."""

from functools import cached_property

from models.program.checking import Check, Scores
from models.program.conditioning import Conditioned, condition
from models.program.convexity import Convexity, prove_convex
from models.program.curves import Curves, find_curves
from models.program.graph import Array
from models.program.intervals import implied_bounds
from models.program.sizes import Sizes, guess_sizes
from models.program.statement import Statement
from models.program.steps import Steps, objective_steps


class Program(Statement):
    """A statement with its structure. Each part is worked out once, and travels with it to the workers."""

    @cached_property
    def sizes(self) -> Sizes:
        return guess_sizes(self)

    @cached_property
    def check(self) -> Check:
        return Check(self, self.sizes)

    @property
    def row_scale(self) -> Array:
        return self.check.row_scale

    def score(self, inputs: Array) -> Scores:
        """Objectives, and the excess of each row, then each variable, then each ordered set."""
        return self.check.score(inputs)

    @cached_property
    def conditioned(self) -> "Conditioned[Program]":
        conditioned = condition(self, self.sizes)
        # The copy has the same objectives, but a lifted `abs` would hide their steps.
        vars(conditioned.program)["steps"] = objective_steps(self if len(conditioned.lifted) else conditioned.program)
        return conditioned

    @cached_property
    def steps(self) -> Steps:
        return vars(self.solved)["steps"]

    def as_solved(self) -> "Program":
        """For a part of a conditioned program, which needs no conditioning to find its steps."""
        vars(self)["steps"] = objective_steps(self)
        return self

    @property
    def solved(self) -> "Program":
        """What solvers get, and so what decides which of them can be used."""
        return self.conditioned.program

    @cached_property
    def convexity(self) -> Convexity | None:
        """None unless the program is proven convex when its integers may take fractions."""
        return prove_convex(self, *self.implied_bounds if self.graph.nodes else (self.lower, self.upper))

    @cached_property
    def implied_bounds(self) -> tuple[Array, Array]:
        return implied_bounds(self, self.upper)

    @cached_property
    def curves(self) -> Curves | None:
        return find_curves(self, self.implied_bounds if self.graph.nodes else None)

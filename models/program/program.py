"""A compiled model: the one form that reductions, solvers and heuristics read."""

from functools import cached_property

from models.program.checking import Check, Scores
from models.program.convexity import Convexity, prove_convex
from models.program.curves import Curves, find_curves
from models.program.formulation import Formulation, Steps
from models.program.graph import Array
from models.program.intervals import activity, implied_bounds, slot_bounds
from models.program.sizes import Sizes, guess_sizes
from models.program.steps import objective_steps
from models.program.switching import undefined_rows


class Program(Formulation):
    """It never changes, so each part of its structure is worked out once, and travels with it to the workers."""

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
    def steps(self) -> Steps:
        return self.given_steps or objective_steps(self)

    @cached_property
    def implied_bounds(self) -> tuple[Array, Array]:
        return implied_bounds(self, self.upper)

    @cached_property
    def convexity(self) -> Convexity | None:
        """None unless the program is proven convex when its integers may take fractions."""
        return None if len(self.undefined_rows) else prove_convex(self, lambda: self.implied_bounds)

    @cached_property
    def undefined_rows(self) -> Array:
        """Of disjuncts. With any, the rows are no relaxation of the disjunctions, and no solver's bound holds."""
        return undefined_rows(self)

    @cached_property
    def curves(self) -> Curves | None:
        return find_curves(self, self.implied_bounds if self.graph.nodes else None)

    @property
    def least_objectives(self) -> Array:
        """By the variables' bounds alone."""
        ends = slot_bounds(self.graph, self.sizes.lower, self.sizes.upper)
        return activity(self.graph.outputs[: self.objective_count], *ends)[0]

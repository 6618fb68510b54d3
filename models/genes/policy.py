"""What a model tells the search for levels: a rule whose decisions are levels, by product and period."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from models.program.graph import Array


class Flow(NamedTuple):
    """A variable's values in one period. The axes are the product, the candidate and the draw."""

    columns: Array
    """One for each product, and −1 where it has no such variable."""
    values: Array
    is_square: bool = False

    @property
    def key(self) -> bytes:
        return self.columns.tobytes() + bytes(self.is_square)


class Course(Protocol):
    """Some products on their way through the periods, in many draws. Levels have the kind of level as first axis."""

    def step(self, levels: Array, wanted: Collection[str]) -> list[Flow]:
        """One period on, with each candidate's levels for it. Variables that are not `wanted` may be left out."""

    def branch(self) -> "Course":
        """A copy that goes on alone."""

    def moves(self, levels: Array, count: int, rng: np.random.Generator) -> Array | None:
        """Candidates for the levels from this period on, by kind, product, candidate and period. The first are those
        given. None if they would not matter."""


class Policy(Protocol):
    levels: tuple[str, ...]
    """The decisions, each by product and period."""
    driver: str
    """The uncertain parameter that the rule follows, likewise."""
    curved: str
    """The variable, from 0 to 1, in which the model's figures are curves. Its flows stand for the driver's mean."""
    lead: Array
    """By product: the periods until an order arrives. One that would come after the last is not placed."""

    @property
    def groups(self) -> list[Array]:
        """The products that can share a course."""

    @property
    def textbook(self) -> Array:
        """Levels to start from, by candidate, kind, product and period. The first suit where nothing else is known."""

    def course(self, products: Array, draws: Array, means: Array, columns: Mapping[str, Array]) -> Course:
        """`draws` holds their driver by product, period and draw, and `means` by product and period."""

"""From genes to scored plans, for a whole population. Holds no Pyomo objects, so it can go to a worker."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from models.genes.equalities import Equalities
from models.genes.guide import Batch, Guide, Repair
from models.program import Program, Scores
from models.program.graph import Array
from models.reductions.epigraph import epigraph

LARGEST_BATCH = 4_000_000
"""Numbers held at once while scoring."""
ASSUMED_REACH = 1000
"""How far a search looks along a variable that has no bound."""


class Evaluator:
    """Genes are the free variables that neither the model's `complete` nor an equality determines."""

    def __init__(
        self,
        program: Program,
        guide: Guide,
        columns: Mapping[str, Array],
        rows: Mapping[str, list[int]],
        parameters: Mapping[str, Array],
        search_program: Program,
        following: Collection[int] = (),
    ) -> None:
        self.program = program
        self.guide = guide
        self.columns = columns
        self.rows = rows
        self.parameters = parameters
        self.search_program = search_program
        self._following = following
        self.base_plan = program.snap(np.zeros(program.size))

    def batch(self, plans: Array, parameters: Mapping[str, Array] | None = None) -> Batch:
        return Batch(plans, self.columns, self.parameters if parameters is None else parameters, self._overrun)

    def _overrun(self, plans: Array, constraint: str) -> Array:
        program, rows = self.program, np.array(self.rows[constraint])
        body = program.graph(self.complete(plans))[:, rows + program.objective_count]
        return np.maximum(program.row_lower[rows] - body, body - program.row_upper[rows])

    @cached_property
    def completion(self) -> Batch:
        """A trial run of `complete`, which shows the components that it reads and writes."""
        batch = self.batch(self.base_plan[None].copy())
        if self.guide.complete:
            self.guide.complete(batch)
        return batch

    @property
    def auxiliary(self) -> set[str]:
        return self.completion.written

    @property
    def completion_inputs(self) -> dict[str, Array]:
        """The parameters that `complete` reads."""
        return {name: self.parameters[name] for name in self.completion.read if name not in self.columns}

    @cached_property
    def equalities(self) -> Equalities:
        return Equalities(self.program, self._following)

    @property
    def _equalities(self) -> Equalities | None:
        return None if self.guide.complete else self.equalities

    @cached_property
    def genes(self) -> Array:
        free = self.program.lower < self.program.upper
        for name in self.auxiliary:
            free[self.columns[name]] = False
        if self._equalities:
            free[self._equalities.dependent] = False
        return np.flatnonzero(free)

    @cached_property
    def whole_genes(self) -> Array:
        return self.program.integer[self.genes]

    @cached_property
    def _implied_bounds(self) -> tuple[Array, Array]:
        lower, upper = self.program.lower, self.search_program.upper
        if not np.isfinite((upper - lower)[self.genes]).all():
            # The epigraph form lets bounds pass through the `abs` of a range with uncertain ends.
            lower, upper = epigraph(self.search_program).program.implied_bounds
        return lower[self.genes], np.maximum(lower, upper)[self.genes]

    @property
    def open_genes(self) -> Array:
        """The columns for which neither bounds nor rows give a range."""
        lower, upper = self._implied_bounds
        return self.genes[~np.isfinite(upper - lower)]

    @cached_property
    def gene_bounds(self) -> tuple[Array, Array]:
        lower, upper = self._implied_bounds
        lower = np.where(np.isfinite(lower), lower, np.minimum(upper, 0) - ASSUMED_REACH)
        return lower, np.where(np.isfinite(upper), upper, np.maximum(lower, 0) + ASSUMED_REACH)

    @property
    def chunk(self) -> int:
        """How many plans to score at once."""
        return max(1, LARGEST_BATCH // sum(self.program.graph.outputs.shape))

    def drawn(self, count: int, rng: np.random.Generator) -> Array:
        """Uniform genes. Every whole value of an integer one is equally likely once rounded."""
        (lower, upper), half = self.gene_bounds, 0.499 * self.whole_genes
        return rng.uniform(lower - half, upper + half, (count, len(lower)))

    def complete(self, plans: Array, parameters: Mapping[str, Array] | None = None) -> Array:
        """Fills in the auxiliary variables, in place."""
        if self.guide.complete:
            self.guide.complete(self.batch(plans, parameters))
        return plans

    def spread(self, genes: Array) -> Array:
        plans = np.tile(self.base_plan, (len(genes), 1))
        plans[:, self.genes] = genes
        return plans

    def expand(self, genes: Array) -> Array:
        """Whole plans from their genes."""
        return self.derive(self.spread(genes), self.program)

    def fill_in(self, plan: Array) -> Array:
        """One plan as a row, with each NaN replaced by what follows from the other values."""
        unknown = np.isnan(plan)
        known = np.where(unknown, self.base_plan, plan)[None]
        return np.where(unknown, self.derive(known.copy(), self.program), known) if unknown.any() else known

    def derive(self, inputs: Array, program: Program, parameters: Mapping[str, Array] | None = None) -> Array:
        """Fills in every variable that is not a gene, in place. `program` may take uncertain parameters too."""
        if self._equalities:
            self._equalities.substitute(inputs, program)
        return self.complete(inputs, parameters)

    def tightened(self, plans: Array) -> Array:
        """A solver's plans, without the slack that it may have left in variables that are no part of the model."""
        return plans

    def rounded(self, plans: Array) -> Array:
        """The plans of a relaxation, where there is a sure way to make them whole. By default none."""
        return plans[:0]

    def repair(self, genes: Array, rng: np.random.Generator, hook: Repair | None = None) -> Array:
        hook = hook or self.guide.repair
        if hook is None and not (self._equalities and self._equalities.has_repairs):
            return genes
        repaired = []
        for start in range(0, len(genes), self.chunk):
            plans = self.spread(genes[start : start + self.chunk])
            if hook:
                hook(self.batch(plans), rng)
            elif self._equalities:
                self._equalities.repair(plans, rng)
            repaired.append(plans[:, self.genes])
        return np.clip(np.vstack(repaired), self.program.lower[self.genes], self.program.upper[self.genes])

    def score(self, genes: Array) -> Scores:
        if len(genes) <= self.chunk:
            return self.program.score(self.expand(genes))
        parts = [self.score(genes[start : start + self.chunk]) for start in range(0, len(genes), self.chunk)]
        return Scores(*map(np.vstack, zip(*parts)))

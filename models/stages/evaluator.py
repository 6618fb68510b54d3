"""From the genes of a first stage to plans of the extensive form, where the recourse is a formula."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from models.genes.evaluator import Evaluator
from models.genes.guide import Batch, Guide, Repair
from models.program import Program
from models.program.graph import Array
from models.stages.extensive import Extensive


class ExtensiveEvaluator(Evaluator):
    """`first` is the evaluator of the first stage, whose columns come first."""

    def __init__(self, extensive: Extensive, first: Evaluator, guide: Guide) -> None:
        super().__init__(extensive.program, guide, first.columns, first.rows, first.parameters, extensive.program)
        self._extensive, self._first = extensive, first

    @cached_property
    def completion(self) -> Batch:
        return self._first.completion

    @cached_property
    def genes(self) -> Array:
        return self._first.genes

    def derive(self, inputs: Array, program: Program, parameters: Mapping[str, Array] | None = None) -> Array:
        stages, first = self._extensive.stages, self._first
        plans = first.derive(inputs[:, : first.program.size].copy(), first.program)
        # A local solver's random starts need no true recourse.
        whole = np.repeat(plans[:, None], len(stages), axis=1) if stages.formulas is None else stages.by_formula(plans)
        inputs[:] = self._extensive.apply(whole)
        return inputs

    def tightened(self, plans: Array) -> Array:
        return self._extensive.tightened(plans)

    def rounded(self, plans: Array) -> Array:
        """A chance's binaries only record what holds."""
        form = self._extensive
        return form.apply(self.program.snap(plans)[:, form.copies]) if form.switches.size and len(plans) else plans[:0]

    def repair(self, genes: Array, rng: np.random.Generator, hook: Repair | None = None) -> Array:
        return self._first.repair(genes, rng, hook)

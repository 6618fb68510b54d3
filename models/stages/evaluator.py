"""From the genes of a first stage to plans of the extensive form, where the recourse is a formula."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from models.genes.evaluator import Evaluator
from models.genes.guide import Batch, Guide, Repair
from models.program import Program
from models.program.graph import Array, Graph
from models.stages.extensive import Extensive
from models.stages.joining import first_stage, joined
from models.stages.two_stage import TwoStage


class FirstStageEvaluator(Evaluator):
    """A guide's hooks see the whole model, in its average scenario. A repair may also look at the others."""

    def __init__(
        self,
        stages: TwoStage,
        guide: Guide,
        columns: Mapping[str, Array],
        rows: Mapping[str, list[int]],
        parameters: dict[str, Array],
    ) -> None:
        program, self._stages = first_stage(stages)[0], stages
        if guide.complete or guide.repair:
            program = replace(stages.typical, lower=program.lower, upper=program.upper)
        self._graphs: dict[str, Graph] = {}
        self._varied = {} if stages.completion is None else stages.completion.varied
        parameters.update(
            {name: np.tensordot(stages.probabilities, own, 1)[None] for name, own in self._varied.items()}
        )
        super().__init__(program, guide, columns, rows, parameters, program)

    def batch(self, plans: Array, parameters: Mapping[str, Array] | None = None) -> Batch:
        scenarios = (self._stages.probabilities, self._varied) if self._varied else None
        return Batch(plans, self.columns, self.parameters, self._overrun, scenarios)

    def _overrun(self, plans: Array, constraint: str) -> Array:
        stages, rows = self._stages, np.array(self.rows[constraint])
        if not self._varied or np.isin(rows, stages.first_rows).all():
            return super()._overrun(plans, constraint)
        template, worst = stages.template, []
        if constraint not in self._graphs:
            whole = template.graph
            self._graphs[constraint] = joined(
                [(whole, template.objective_count + rows, np.arange(whole.inputs))], whole.inputs
            )
        graph = self._graphs[constraint]
        for some in np.array_split(plans, min(math.ceil(len(plans) * len(stages) / self.chunk), len(plans))):
            [(_, inputs)] = stages.scenarios.parts(stages.by_formula(some))
            bodies = graph(inputs).reshape(len(some), len(stages), len(rows))
            worst.append(np.maximum(template.row_lower[rows] - bodies, bodies - template.row_upper[rows]).max(axis=1))
        return np.vstack(worst)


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
        whole = stages.by_formula(plans) if stages.has_formula else np.repeat(plans[:, None], len(stages), axis=1)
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

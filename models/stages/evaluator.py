"""From the genes of a first stage to whole plans, where the recourse is a formula."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.genes.evaluator import Evaluator
from models.genes.guide import Batch, Guide, Repair
from models.program import Program, Scores
from models.program.graph import Array, Graph
from models.stages.extensive import Extensive
from models.stages.families import taken
from models.stages.joining import first_stage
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
            self._graphs[constraint] = taken(template.graph, template.objective_count + rows)
        graph = self._graphs[constraint]
        for some in np.array_split(plans, min(math.ceil(len(plans) * len(stages) / self.chunk), len(plans))):
            [(_, inputs)] = stages.scenarios.parts(stages.by_formula(some))
            bodies = graph(inputs).reshape(len(some), len(stages), len(rows))
            worst.append(np.maximum(template.row_lower[rows] - bodies, bodies - template.row_upper[rows]).max(axis=1))
        return np.vstack(worst)


class _BothStages(Evaluator):
    """`first` is the evaluator of the first stage, whose columns come first."""

    def __init__(self, program: Program, first: Evaluator, guide: Guide) -> None:
        super().__init__(program, guide, first.columns, first.rows, first.parameters, program)
        self._first, self.completion, self.genes = first, first.completion, first.genes

    def _first_stages(self, inputs: Array) -> Array:
        return self._first.derive(inputs[:, : self._first.program.size].copy(), self._first.program)

    def repair(self, genes: Array, rng: np.random.Generator, hook: Repair | None = None) -> Array:
        return self._first.repair(genes, rng, hook)


class MasterEvaluator(_BothStages):
    """Needs no extensive form. Only `score` works out the measures, and it adds an excess for the scenarios."""

    def __init__(self, stages: TwoStage, master: Program, first: Evaluator, guide: Guide) -> None:
        super().__init__(master, first, guide)
        self._stages = stages

    def derive(self, inputs: Array, program: Program, parameters: Mapping[str, Array] | None = None) -> Array:
        inputs[:, : self._first.program.size] = np.where(self._stages.is_recourse, 0, self._first_stages(inputs))
        return inputs

    def score(self, genes: Array) -> Scores:
        stages, plans, missed = self._stages, self.expand(genes), np.empty(len(genes))
        for at, (chosen, measures) in enumerate(zip(*np.hsplit(plans, [stages.template.size]))):
            outcomes = stages.outcomes_by_formula(chosen)
            measures[:] = np.nan_to_num(stages.measured(outcomes))
            missed[at] = (~outcomes.is_served).mean() + sum(own.sum() for own in stages.shortfalls(outcomes))
        objectives, excess = self.program.score(plans)
        return Scores(objectives, np.column_stack([excess, missed]))


class ExtensiveEvaluator(_BothStages):
    def __init__(self, extensive: Extensive, first: Evaluator, guide: Guide) -> None:
        super().__init__(extensive.program, first, guide)
        self._extensive = extensive

    def derive(self, inputs: Array, program: Program, parameters: Mapping[str, Array] | None = None) -> Array:
        stages, plans = self._extensive.stages, self._first_stages(inputs)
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

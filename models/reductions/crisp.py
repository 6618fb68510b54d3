"""Puts numbers for a program's uncertain parameters: their means, and in a chance constraint its quantiles."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.builder import Builder
from models.program.graph import Form
from models.reductions.reduction import Reduced

Cases = Mapping[int, Sequence[Mapping[int, float]]]
"""By row: the values, by the parameters' positions, at each of which it must hold."""


def crisp(program: Program, means: Sequence[float], cases: Cases | None = None) -> Reduced:
    """A row's first case takes its position, and any others follow the last row."""
    if not len(means):
        return Reduced(program)
    graph, count, cases = program.graph, program.objective_count, cases or {}
    builder = Builder(program.size)
    usual = {program.size + at: builder.number(mean) for at, mean in enumerate(means)}
    at_means = builder.copier(graph, usual)

    def form(output: int, case: Mapping[int, float]) -> Form:
        own = {program.size + at: builder.number(value) for at, value in case.items()}
        return (builder.copier(graph, ChainMap(own, usual)) if own else at_means)(graph.form(output))

    rows = [(row, cases.get(row, [{}])[0]) for row in range(len(program.row_lower))]
    rows += [(row, case) for row, own in cases.items() for case in own[1:]]
    forms = [*(form(k, {}) for k in range(count)), *(form(count + row, case) for row, case in rows)]
    lower, upper = (side[[row for row, _ in rows]] for side in (program.row_lower, program.row_upper))
    fixed = replace(program, graph=builder.graph(forms), row_lower=lower, row_upper=upper)
    with np.errstate(invalid="ignore"):
        return Reduced(fixed.with_constants_in_limits())

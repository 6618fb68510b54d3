"""Adds rows to a program: the limits that a run requires, or a paper's valid inequalities."""

from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.builder import Builder
from models.reductions.reduction import Reduced


def add_rows(program: Program, rows: Program) -> Reduced:
    """`rows` has the same variables, and no objective."""
    if not len(rows.row_lower):
        return Reduced(program)
    builder = Builder(program.size, program.graph.nodes)
    copy = builder.copier(rows.graph, {})
    graph = builder.graph([copy(rows.graph.form(row)) for row in range(len(rows.row_lower))], after=program.graph)
    lower, upper = np.append(program.row_lower, rows.row_lower), np.append(program.row_upper, rows.row_upper)
    return Reduced(replace(program, graph=graph, row_lower=lower, row_upper=upper))

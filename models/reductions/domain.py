"""The program whose plans meet another's linear rows, and lie where its functions are defined."""

from dataclasses import replace

import numpy as np

from models.program import Program
from models.program.builder import Builder
from models.program.graph import Form
from models.reductions.reduction import Reduced

INSIDE = 1e-6
"""How far inside a domain: ten times a solver's tolerance."""


def domain_of(program: Program) -> Reduced:
    """It has no objective, so an interior-point solver ends well inside it."""
    graph, count, builder = program.graph, program.objective_count, Builder(program.size)
    arguments = [
        node.arguments[0]
        for node in graph.nodes
        if node.operation in ("log", "log10", "sqrt", "power")
        or (node.operation == "constant_power" and (node.numbers[0] % 1 or node.numbers[0] < 0))
    ]
    arguments += [node.arguments[1] for node in graph.nodes if node.operation == "divide"]
    arguments, rows = sorted(set(arguments)), np.flatnonzero(~program.nonlinear_outputs[count:])
    forms = [
        *[Form()] * count,
        *(graph.form(count + row) for row in rows.tolist()),
        *({slot: 1.0} for slot in arguments),
    ]
    lower = np.append(program.row_lower[rows], np.full(len(arguments), INSIDE))
    upper = np.append(program.row_upper[rows], np.full(len(arguments), np.inf))
    inside = builder.graph(list(map(builder.copier(graph, {}), forms)))
    return Reduced(
        replace(program, graph=inside, row_lower=lower, row_upper=upper).with_constants_in_limits(), keeps_bounds=False
    )

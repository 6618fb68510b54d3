"""Names what keeps a model from having an exact linear form."""

from collections.abc import Iterable

import numpy as np

from models.errors import abridged
from models.problem import Problem
from models.reductions.epigraph import epigraph

WORDS = {"multiply": "a product", "divide": "a quotient", "constant_power": "a power", "power": "a power"}
WORDS |= dict.fromkeys(("less", "less_equal", "equal", "if"), "a condition")
WORDS |= {name: f"{name}, where it is not convex" for name in ("abs", "max", "min")}


def nonlinear_parts(problem: Problem, objectives: Iterable[int]) -> str:
    """Among these objectives and all rows, with what the first holds. Empty if a linear form is exact."""
    original, count = problem.program, problem.program.objective_count
    program, rows = epigraph(original).program, len(original.row_lower)
    # What an `abs` or a `max` holds is in the rows that were added for it.
    program = original if program.nonlinear_outputs[count + rows :].any() else program
    curved, graph, labels = program.nonlinear_outputs, program.graph, problem.names.rows
    outputs = {f"the objective {problem.objective_names[k]}": k for k in objectives if curved[k]}
    for name, own in labels[:rows].groups.items():
        if len(found := np.flatnonzero(curved[count + np.array(own)])):
            outputs[f"the constraint {name if len(found) > 1 else labels.name(own[found[0]])}"] = count + own[found[0]]

    def held(output: int) -> str:
        operations = (graph.nodes[slot - graph.first_node].operation for slot in graph.reached(graph.form(output)))
        return abridged(dict.fromkeys(WORDS.get(each, each) for each in operations if each != "linear"), 3)

    if not outputs:
        return ""
    (first, output), *others = outputs.items()
    verb = "are" if others[1:] else "is"
    return f"{first} is nonlinear ({held(output)})" + f"; so {verb} {abridged((name for name, _ in others), 3)}" * bool(
        others
    )

"""The directions in which a plan can move without end: the recession cone of a program's linear part."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import widened
from models.program.graph import Array, Graph
from models.reductions.epigraph import epigraph
from solve.algorithms.completing import aiming_at, minimised
from solve.solvers.subproblem import Effort

EXACTLY = Effort(gap=1e-9, relative_gap=1e-9, style="thorough")
FLAT = 1e-7
"""Of an objective's terms along a ray. A smaller change is a solver's tolerance."""
SHORT_OF_THE_RAY = 1 - 1e-6
"""At a price just below the ray's own, the last bend is the best plan."""


class Ray(NamedTuple):
    objective: int
    steps: Array
    """Of the variables, for each unit that the objective gains."""
    changes: Array
    """Likewise of the minimised objectives."""
    bend: Array | None = None
    """For two objectives: their values where the front's last stretch begins, if that is proven."""


def _cone(program: Program, k: int) -> Program:
    """Its plans are the steps that gain one typical coefficient in objective k. Curved variables stay as they are."""
    count, is_held = program.objective_count, program.graph.curved_inputs | program.in_ordered_sets
    linear, size = program.graph.linear, np.abs(program.graph.linear[[k]].data).max(initial=0) or 1.0
    lower, upper, row_lower, row_upper = (
        np.where(np.isfinite(each), 0.0, each)
        for each in (program.lower, program.upper, program.row_lower, program.row_upper)
    )
    graph = Graph(program.size, [], widened(sparse.vstack([linear, linear[[k]]], format="csr"), program.size + 1))
    lower, upper = np.where(is_held, 0, [lower, upper])
    row_lower, row_upper = np.append(row_lower, -size), np.append(row_upper, -size)
    return Program(graph, count, lower, upper, np.zeros(program.size, bool), row_lower, row_upper)


def find_ray(original: Program, k: int, deadline: float) -> Ray | None:
    """One along which objective k falls, with few variables. Of two objectives, it costs the other the least."""
    program = epigraph(original).program
    cone, count = _cone(program, k), program.objective_count
    size, other = -cone.row_upper[-1], np.eye(count)[1 - k] if count == 2 else np.zeros(count)
    cheapest = minimised(cone, other, deadline, EXACTLY)
    if cheapest.status == "infeasible":
        return None
    if cheapest.plan is not None and other.any():
        level = float(other @ cone.graph(cheapest.plan[None])[0, :count])
        outputs = sparse.vstack([cone.graph.outputs, cone.graph.outputs[[1 - k]]], format="csr")
        limits = {"row_lower": np.append(cone.row_lower, -np.inf), "row_upper": np.append(cone.row_upper, level)}
        cone = cone.with_outputs(outputs, **limits)
    shortest = minimised(aiming_at(cone, np.zeros(cone.size)), np.ones(1), deadline, EXACTLY).plan
    if (steps := cheapest.plan if shortest is None else shortest) is None:
        return None
    terms = program.graph.linear[:count]
    changes = np.where(np.abs(terms @ steps) > FLAT * (abs(terms) @ np.abs(steps)), terms @ steps, 0) / size
    ray = Ray(k, steps[: original.size] / size, changes)
    is_whole_cone = program.is_linear and not program.ordered_sets
    if not (is_whole_cone and other.any() and cheapest.status == "optimal" and changes @ other > 0):
        return ray
    weights = np.where(other, 1, SHORT_OF_THE_RAY * (changes @ other))
    bend = minimised(original, weights, deadline, EXACTLY)
    if bend.status != "optimal" or bend.plan is None:
        return ray
    return ray._replace(bend=original.graph(bend.plan[None])[0, :count])

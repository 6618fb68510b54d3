"""Works out what a plan leaves open, or finds the feasible plan nearest to it. NaN stands for an open value."""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import widened
from models.program.graph import Array, Graph, Node, stack_rows
from models.reductions.presolve import presolve
from models.reductions.scaling import objective_scales
from solve.algorithms.host import SolverHost
from solve.solvers.choice import choose_solver
from solve.solvers.subproblem import Allowance, Effort, Outcome, Subproblem

EFFORT = Effort(relative_gap=1e-6, nodes=1000, rounds=2, style="thorough")
"""A plan that leaves little open is solved outright. One that leaves much open is only a start, and needs no proof."""


def pinned(program: Program, plan: Array) -> Program:
    is_open = np.isnan(plan)
    lower, upper = np.where(is_open, [program.lower, program.upper], plan)
    return replace(program, lower=lower, upper=upper, integer=program.integer & (is_open | (plan == np.round(plan))))


def minimised(
    program: Program, weights: Array, deadline: float, effort: Effort, initial: Array | None = None
) -> Outcome:
    """One solve outside any search. A plan has passed the check."""
    if (program.lower == program.upper).all():
        outcome = Outcome("infeasible" if program.score(program.lower[None]).violation[0] else "optimal", program.lower)
    else:
        presolved, ranges = presolve(program), 1 / np.where(weights, weights, 1)
        solver = choose_solver(None, {}, presolved.program, "", False)
        start = None if initial is None or not solver.is_interior else program.snap(np.nan_to_num(initial))
        host, request = SolverHost(program, presolved, solver, start), Subproblem.of(ranges, effort=effort)
        outcome = host(replace(request, weights=weights), Allowance(max(deadline - time.monotonic(), 0.01)))
        host.close()
    plan = None if outcome.plan is None else program.snap(outcome.plan)
    return replace(outcome, plan=None if plan is None or program.score(plan[None]).violation[0] else plan)


def solved(program: Program, deadline: float, initial: Array | None = None, has_aim: bool = True) -> Outcome:
    """For the sum of its objectives, each on the scale of its coefficients, unless that is unbounded."""
    weights = objective_scales(program, program.objective_terms)[0] * has_aim
    outcome = minimised(program, weights, deadline, EFFORT, initial)
    return solved(program, deadline, initial, False) if outcome.status == "unbounded" and has_aim else outcome


def nearest(program: Program, plan: Array, deadline: float) -> Array | None:
    """It changes the integers as little as it can, and then the amounts. What was open is as good as can be."""
    is_given = np.isfinite(plan) & (program.lower < program.upper)
    counts, amounts = (np.where(is_given & marks, plan, np.nan) for marks in (program.integer, ~program.integer))

    def with_counts(kept: Array) -> Array | None:
        found: Array | None = np.where(np.isnan(counts), np.nan, kept)
        assert found is not None
        if np.isfinite(amounts).any():
            found = solved(aiming_at(pinned(program, found), amounts), deadline, plan).plan
        if found is None:
            return None
        best = solved(pinned(program, np.where(is_given, found, np.nan)), deadline, found).plan
        return found if best is None and np.isfinite(amounts).any() else best

    if (found := with_counts(program.snap(counts))) is not None or np.isnan(counts).all():
        return found
    if (moved := solved(aiming_at(program, counts), deadline, plan).plan) is None:
        return None
    return moved if (found := with_counts(moved)) is None else found


def aiming_at(program: Program, target: Array) -> Program:
    """Its one objective is the sum of the distances from the target, each in its variable's usual span."""
    graph, nodes, distance = program.graph, list(program.graph.nodes), dict[int, float]()
    for column in np.flatnonzero(np.isfinite(target)).tolist():
        value, weight = float(target[column]), 1 / float(program.sizes.spans[column])
        if value <= program.lower[column] or value >= program.upper[column]:
            distance[column] = weight if value <= program.lower[column] else -weight
        else:
            nodes.append(Node("linear", (column, graph.inputs), (weight, -weight * value)))
            nodes.append(Node("abs", (graph.inputs + len(nodes),)))
            distance[graph.inputs + len(nodes)] = 1.0
    width = graph.first_node + len(nodes)
    rows = widened(graph.outputs[program.objective_count :], width)
    outputs = sparse.vstack([stack_rows([distance], width), rows], format="csr")
    return replace(program, graph=Graph(graph.inputs, nodes, outputs).pruned(), objective_count=1, given_steps=None)

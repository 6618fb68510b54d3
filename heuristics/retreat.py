"""Keeps a search inside tight constraints, by drawing each infeasible plan back towards feasible ones."""

import numpy as np

from heuristics.ranking import Population, spans
from models.genes.evaluator import Evaluator
from models.program.graph import Array

CANDIDATES = 8
"""Feasible plans drawn for each choice of a near one. Few keep the choices varied, and so the front filled."""


def retreat(evaluator: Evaluator, genes: Array, feasible: Population, rng: np.random.Generator) -> Array:
    """Each plan goes as far from a feasible base towards its own continuous genes as the linear rows allow."""
    lower, upper = evaluator.gene_bounds
    places = feasible.objectives / spans(feasible.objectives)
    width = np.maximum(upper - lower, 1e-300)
    first = _near(feasible.genes / width, genes / width, rng)
    anchors, partners = feasible.genes[first], feasible.genes[_near(places, places[first], rng)]
    # A blend of two feasible plans meets every linear row, and lies off the corner where a step has no room.
    blends = np.where(evaluator.whole_genes, anchors, anchors + rng.random((len(genes), 1)) * (partners - anchors))
    bases = _if_feasible(evaluator, blends, anchors)
    steps = np.where(evaluator.whole_genes, 0, genes - bases)
    here, there = _slacks(evaluator, bases), _slacks(evaluator, bases + steps)
    with np.errstate(all="ignore"):
        reach = np.where(there < np.minimum(here, 0), np.maximum(here, 0) / (here - there), 1).min(axis=1, initial=1)
    return _if_feasible(evaluator, bases + np.nan_to_num(reach)[:, None] * steps, bases)


def _near(known: Array, targets: Array, rng: np.random.Generator) -> Array:
    drawn = rng.integers(len(known), size=(len(targets), CANDIDATES))
    distances = np.column_stack([np.abs(known[own] - targets).sum(axis=1) for own in drawn.T])
    return drawn[np.arange(len(targets)), np.where(distances > 0, distances, np.inf).argmin(axis=1)]


def _slacks(evaluator: Evaluator, genes: Array) -> Array:
    """Of each inequality and bound. The evaluator meets the equalities."""
    program, plans = evaluator.program, evaluator.expand(genes)
    rows = np.flatnonzero(program.row_lower < program.row_upper)
    values = np.hstack([program.graph(plans)[:, rows + program.objective_count], plans])
    lower, upper = np.append(program.row_lower[rows], program.lower), np.append(program.row_upper[rows], program.upper)
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    return np.hstack([values[:, has_lower] - lower[has_lower], upper[has_upper] - values[:, has_upper]])


def _if_feasible(evaluator: Evaluator, wanted: Array, otherwise: Array) -> Array:
    return np.where(evaluator.score(wanted).violation[:, None] == 0, wanted, otherwise)

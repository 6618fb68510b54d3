"""Heuristic pricing: a (1 + λ) evolution strategy on each block, with all blocks scored in one plan.

Where a block's solve relaxes its recourse, that solve's plan is only near a good column. This finds the column.
"""

import numpy as np

from models.genes.evaluator import Evaluator
from models.program.graph import Array
from solve.decomposition.restricted_master import MasterSolution, RestrictedMaster

OFFSPRING = 16
"""More at once score no faster."""
ROUNDS = 30
"""From a good start, further ones gain under a hundredth of a range."""
STEPS = 0.02, 0.1, 0.4
"""Of a block's usual amount: from fine to coarse."""
SECOND_MOVE = 0.3
"""The chance of one."""


def improved(
    master: RestrictedMaster,
    evaluator: Evaluator,
    starts: Array,
    aim: MasterSolution,
    rng: np.random.Generator,
) -> Array:
    """Genes whose every block is at least as cheap as in any of the starts."""
    blocks, every = master.of_gene, np.arange(starts.shape[1])
    best, least, tried = starts[0], np.full(master.blocks, np.inf), starts
    for left in range(ROUNDS, -1, -1):
        costs = master.costs(tried, aim)
        best = np.where((costs.min(axis=0) < least)[blocks], tried[costs.argmin(axis=0)[blocks], every], best)
        least = np.minimum(least, costs.min(axis=0))
        if left:
            tried = _moved(np.tile(best, (OFFSPRING, 1)), blocks, rng)
            tried = np.where(
                rng.random((OFFSPRING, master.blocks))[:, blocks] < SECOND_MOVE, _moved(tried, blocks, rng), tried
            )
            tried = evaluator.repair(
                np.clip(np.where(evaluator.whole_genes, np.round(tried), tried), *evaluator.gene_bounds), rng
            )
    return best


def _moved(genes: Array, blocks: Array, rng: np.random.Generator) -> Array:
    """One gene of each block takes a step, or another's value. Half of the time, its neighbour makes up for that."""
    order, (_, firsts, sizes) = (
        np.argsort(blocks, kind="stable"),
        np.unique(np.sort(blocks), return_index=True, return_counts=True),
    )
    shape, rows = (len(genes), len(sizes)), np.arange(len(genes))[:, None]
    at, other = rng.integers(0, sizes, (2, *shape))
    own, donor, beside = (order[firsts + each % sizes] for each in (at, other, at + rng.choice([-1, 1], shape)))
    usual = np.add.reduceat(np.abs(genes[0, order]), firsts) / sizes
    step = rng.standard_normal(shape) * rng.choice(STEPS, shape) * usual
    values = [genes[rows, own] + step + np.sign(step) / 2, genes[rows, donor], genes[rows, beside], np.zeros(shape)]
    change = np.choose(rng.choice([0, 0, 0, 1, 2, 3], shape), values) - genes[rows, own]
    moved = genes.copy()
    moved[rows, beside] -= change * (rng.random(shape) < 0.5)
    moved[rows, own] += change
    return moved

"""Crossover and mutation, for a whole population at once. Integer genes are rounded when they are scored."""

from collections.abc import Callable

import numpy as np

from heuristics.trial import Trial
from models.program.graph import Array


def simulated_binary(trial: Trial, first: Array, second: Array, index: float) -> tuple[Array, Array]:
    draw, choice = trial.rng.random((2, *first.shape))
    spread = np.where(draw < 0.5, 2 * draw, 1 / (2 - 2 * draw)) ** (1 / (index + 1))
    # Half of the genes are crossed, and half of those go to the other child.
    shift = np.where(choice < 0.5, 0, (np.where(choice < 0.75, spread, -spread) - 1) * (first - second) / 2)
    return first + shift, second - shift


def _blend(first: Array, second: Array, share: Array | float) -> tuple[Array, Array]:
    return share * first + (1 - share) * second, share * second + (1 - share) * first


def arithmetic(trial: Trial, first: Array, second: Array, index: float) -> tuple[Array, Array]:
    """mousavi2016, Eqs. 20 and 21."""
    return _blend(first, second, trial.rng.random((len(first), 1)))


def average(trial: Trial, first: Array, second: Array, index: float) -> tuple[Array, Array]:
    """fuzzy_leakage, Table I."""
    return _blend(first, second, 0.5)


def linear_point(trial: Trial, first: Array, second: Array, index: float) -> tuple[Array, Array]:
    """rezaei2011: a blend whose two weights swap at a random point."""
    share = trial.rng.random((len(first), 1))
    before = np.arange(first.shape[1]) < trial.rng.integers(0, first.shape[1] + 1, (len(first), 1))
    return _blend(first, second, np.where(before, share, 1 - share))


def polynomial(trial: Trial, genes: Array, index: float) -> Array:
    """About one gene of each plan moves; an integer by at least one."""
    rows, columns = np.nonzero(trial.rng.random(genes.shape) < min(0.5, 1 / max(genes.shape[1], 1)))
    draw = trial.rng.uniform(-1, 1, len(rows))
    lower, upper, whole = trial.lower[columns], trial.upper[columns], trial.whole[columns]
    now = np.clip(genes[rows, columns], lower, upper)
    size = (1 - np.abs(draw) ** (1 / (index + 1))) * (upper - lower)
    direction = np.where(whole & (now <= lower + 0.5), 1, np.where(whole & (now >= upper - 0.5), -1, np.sign(draw)))
    mutated = genes.copy()
    mutated[rows, columns] = now + direction * np.where(whole, np.maximum(size, 1), size)
    return mutated


def uniform(trial: Trial, genes: Array, index: float) -> Array:
    """rezaei2011: each gene is redrawn with probability one in their number."""
    return np.where(trial.rng.random(genes.shape) * genes.shape[1] < 1, trial.uniform(len(genes)), genes)


def one_gene(trial: Trial, genes: Array, index: float) -> Array:
    """mousavi2016 and fuzzy_leakage: exactly one gene is redrawn."""
    chosen = np.arange(genes.shape[1]) == trial.rng.integers(0, max(genes.shape[1], 1), (len(genes), 1))
    return np.where(chosen, trial.uniform(len(genes)), genes)


CROSSOVERS: dict[str, Callable[[Trial, Array, Array, float], tuple[Array, Array]]] = {
    each.__name__: each for each in (simulated_binary, arithmetic, average, linear_point)
}
MUTATIONS: dict[str, Callable[[Trial, Array, float], Array]] = {
    each.__name__: each for each in (polynomial, uniform, one_gene)
}

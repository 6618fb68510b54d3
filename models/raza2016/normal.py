"""The normal distribution in Pyomo's own functions, so that an exported model needs no external library."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

# Fitted to the logit of Φ, as odd powers of z / sqrt(25 + z²). That ratio stays within ±1, so exp cannot overflow.
LOGIT_TERMS = (
    7.978845611340866,
    13.073322312617046,
    16.386886027287275,
    10.794069638097854,
    3.7311656469405228,
    15.415338779703974,
    45.89927237393943,
    -3.9574288743079338,
    -84.74624732278764,
    139.9858062945852,
)
NARROW = 0.06
"""Below this ratio of σ to the least mean, a series in σ/μ converges."""
SERIES_TERMS = 15
REACH = 7.5
"""Standard deviations beyond which the density is ignored."""


def density(z: Any) -> Any:
    return pyo.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def cumulative(z: Any) -> Any:
    """Φ(z), within 3e-11."""
    square = z**2 / (25 + z**2)
    logit = sum(term * square**power for power, term in enumerate(LOGIT_TERMS)) * z / pyo.sqrt(25 + z**2)
    return 1 / (1 + pyo.exp(-logit))


def inverse_square_integral(mean: Any, sd: float, start: float, end: float = math.inf) -> Any:
    """The integral of the normal density over x², from `start` to `end`. `mean` is a bounded variable."""
    if sd <= NARROW * mean.lb:
        return _tail_series(mean, sd, start) - (_tail_series(mean, sd, end) if end < math.inf else 0)
    start, end = max(start, mean.lb - REACH * sd), min(end, mean.ub + REACH * sd)
    terms = []
    while start < end:
        # Panels stay short near zero, where 1/x² bends most.
        stop = min(end, start + 6 * sd, 4 * start)
        half = (stop - start) / 2
        count = 6 + math.ceil(max(3.4 * half / sd, 2 * (stop / start - 1)))
        for node, weight in zip(*np.polynomial.legendre.leggauss(count)):
            x = float(start + half * (1 + node))
            terms.append(float(weight) * half / (sd * x**2) * density((x - mean) / sd))
        start = stop
    return sum(terms)


def _tail_series(mean: Any, sd: float, start: float) -> Any:
    """Expands 1/x² about the mean. Each power of z then has a known moment above `start`."""
    z = (start - mean) / sd
    # Moment n is upper[n]·(1 − Φ(z)) + edge[n]·φ(z).
    upper: list[Any] = [1, 0]
    edge: list[Any] = [0, 1]
    for n in range(2, SERIES_TERMS):
        upper.append((n - 1) * upper[n - 2])
        edge.append((n - 1) * edge[n - 2] + z ** (n - 1))
    factors = [(n + 1) * (-sd / mean) ** n for n in range(SERIES_TERMS)]
    above = sum(factor * moment for factor, moment in zip(factors, upper)) * cumulative(-z)
    return (above + sum(factor * moment for factor, moment in zip(factors, edge)) * density(z)) / mean**2

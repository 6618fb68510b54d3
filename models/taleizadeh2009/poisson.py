"""Expected shortage and leftover stock under Poisson demand, tabulated where they are not yet polynomials."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from models.program.graph import Array

REACH = 6.6
"""Standard deviations. The probability outside the window is below 1e-10."""


def window(mean: float, packet_size: int, most_packets: float = math.inf, on_hand: float = 0) -> range:
    spread = REACH * math.sqrt(mean)
    last = int(min(max(math.ceil((mean + spread + 8 - on_hand) / packet_size), 0), most_packets))
    return range(min(max(0, math.floor((mean - spread - on_hand) / packet_size)), last), last + 1)


@dataclass(frozen=True)
class Expectations:
    """For each order in a window: E(X − Q)⁺, and the expected squares of shortage and of leftover stock."""

    shortage: Array
    squared_shortage: Array
    squared_leftover: Array


def expectations(mean: float, units: Array) -> Expectations:
    whole = np.floor(units)
    above = special.pdtrc(whole, mean)
    exactly = np.exp(special.xlogy(whole, mean) - mean - special.gammaln(whole + 1))
    # Stock on hand can be a fraction of a unit.
    step = 1 - (units - whole)
    gap = mean - units
    columns = (
        gap * above + mean * exactly,
        (gap**2 + mean) * above + mean * exactly * (gap + step),
        (gap**2 + mean) * special.pdtr(whole, mean) - mean * exactly * (gap + step),
    )
    # Values this small are rounding noise, and would only upset a solver's scaling.
    return Expectations(*(np.where(column > 1e-9 * min(mean, 1), column, 0.0) for column in columns))

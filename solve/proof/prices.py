"""What easing a limit of an LP is worth, from the duals of the hyperplanes that touch a point."""

import numpy as np

from models.program.graph import Array

TOUCHING = 1e-8
"""In ranges."""
MOST_NUMBERS = 30_000_000
"""Kept in all, which is 240 MB. Later hyperplanes then go without prices."""


class Prices:
    def __init__(self) -> None:
        self._hyperplanes: list[Array] = []
        self._prices: list[Array] = []
        self._stacked = np.empty((0, 0))

    def __bool__(self) -> bool:
        return bool(self._hyperplanes)

    def add(self, weights: Array, level: float, prices: Array) -> None:
        if weights[0] > 0 and len(prices) * len(self._hyperplanes) < MOST_NUMBERS:
            self._hyperplanes.append(np.append(weights, level))
            self._prices.append(prices / weights[0])

    def dual_prices(self, point: Array, ranges: Array, places: Array) -> Array:
        """The gain in the first objective, with the others held, for each unit that these rows or bounds are eased.

        Each touching hyperplane gives an upper limit on it, so the least counts. NaN where no hyperplane touches.
        """
        if len(self._stacked) < len(self._hyperplanes):
            self._stacked = np.array(self._hyperplanes)
        weights, levels = self._stacked[:, :-1], self._stacked[:, -1]
        touching = np.flatnonzero(weights @ point - levels <= weights @ (TOUCHING * ranges + 4e-15 * np.abs(point)))
        return (
            np.min([self._prices[at][places] for at in touching], axis=0)
            if len(touching)
            else np.full(len(places), np.nan)
        )

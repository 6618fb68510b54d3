"""Risk measures of a minimised quantity over scenarios. CVaR is that of Rockafellar and Uryasev (2002)."""

from typing import Literal, NamedTuple

import numpy as np

from models.program.graph import Array

Kind = Literal["mean", "cvar", "worst", "chance"]
ROUNDED_PROBABILITY = 1e-9
"""What a sum of probabilities may lose to rounding."""


def quantile_scenario(values: Array, probabilities: Array, level: float) -> int:
    """The one with the least value that is not exceeded with this probability."""
    order = np.argsort(values, kind="stable")
    return int(order[np.searchsorted(probabilities[order].cumsum()[:-1], level - ROUNDED_PROBABILITY)])


class Measure(NamedTuple):
    kind: Kind
    target: int
    """A quantity's position, or for a chance an event's. A chance is minimised as its negative."""
    level: float = 0.0

    def weights(self, values: Array, probabilities: Array) -> Array:
        """The scenarios' shares of the measure, along the last axis.

        The measure of any other values is at least their sum with these weights, which makes it a cut.
        """
        if self.kind in ("mean", "chance"):
            return np.broadcast_to(probabilities, values.shape)
        order = np.argsort(np.where(probabilities > 0, -values, np.inf), axis=-1, kind="stable")
        ordered, weights = probabilities[order], np.zeros(values.shape)
        shares = np.clip(1 - self.level - (ordered.cumsum(axis=-1) - ordered), 0, ordered) / (1 - self.level)
        np.put_along_axis(weights, order, shares if self.kind == "cvar" else np.arange(order.shape[-1]) == 0, -1)
        return weights

    def of(self, values: Array, probabilities: Array) -> Array:
        return (self.weights(values, probabilities) * values).sum(axis=-1)

    def threshold(self, values: Array, probabilities: Array) -> Array:
        """The least value that counts: the value at risk, or the worst."""
        return np.where(self.weights(values, probabilities) > 0, values, np.inf).min(axis=-1)

    def standard_error(self, values: Array, probabilities: Array) -> float:
        """Of `of`, if the scenarios are independent draws. The worst of them estimates nothing, and has none."""
        if self.kind == "worst" or len(values) < 2:
            return np.nan
        if self.kind == "cvar":
            values = np.maximum(values - self.threshold(values, probabilities), 0) / (1 - self.level)
        return float(np.sqrt(probabilities @ (values - probabilities @ values) ** 2 / (len(values) - 1)))

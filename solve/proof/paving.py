"""Interval branch and bound: boxes that together hold every feasible plan, each with a lower bound."""

import moocore
import numpy as np

from heuristics.ranking import gaps_to
from models.program import FEASIBILITY_TOLERANCE, Program
from models.program.graph import Array
from solve.proof.enclosure import Enclosure

BATCH = 2000
"""Boxes split at once. Their arrays then stay in the processor's cache."""
SECONDS_PER_OPERATION, SECONDS_PER_ROUND = 1.2e-8, 3e-5
"""Nominal: for each box, and for each node in a round."""
SMALLEST_SHARE = 1e-12
"""Of a variable's range. A narrower box is within the floats' rounding, and is not split further."""
WIDTH_WEIGHT = 0.05
"""A variable's share of its range counts this much beside its effect, so that none is left unsplit for ever."""


class Paving:
    def __init__(self, program: Program, points: Array, ranges: Array) -> None:
        self._program, self._enclosure = program, Enclosure(program.graph)
        self.boxes, self.work = 0, 0.0
        """Examined so far, and the nominal seconds that this took."""
        self._points, self._ranges = points, ranges
        self.low, self.high, self.lower_bounds, self._axes = self._examined(program.lower[None], program.upper[None])
        self.gaps = gaps_to(points, self.lower_bounds, ranges)

    @property
    def gap(self) -> float:
        return float(self.gaps.max(initial=0))

    @property
    def lower_bound_set(self) -> Array:
        """Every feasible plan is no better than one of these, or than a point that the paving was measured against."""
        lower_bounds = np.maximum(self.lower_bounds, -1e300)
        return lower_bounds[moocore.is_nondominated(lower_bounds)] if len(lower_bounds) else lower_bounds

    def measure_against(self, points: Array, ranges: Array, new: Array) -> None:
        """`points` must match or beat the earlier ones, and `new` are those among them that were not there before."""
        shrinkage = float((self._ranges / ranges).max())
        self._points, self._ranges = points, ranges
        self.gaps = np.minimum(
            self.gaps * np.where(self.gaps > 0, shrinkage, 1), gaps_to(new, self.lower_bounds, ranges)
        )

    def split_widest(self, enough: float) -> tuple[Array, Array] | None:
        """Splits boxes whose gap is over `enough`. Returns the wide halves' centres and bounds, or None."""
        wide = np.flatnonzero((self.gaps > enough) & (self._axes >= 0))
        if not len(wide):
            return None
        if len(wide) > BATCH:
            wide = wide[np.argpartition(-self.gaps[wide], BATCH)[:BATCH]]
        low, high, lower_bounds, axes = self._examined(*self._halves(wide))
        gaps, kept = gaps_to(self._points, lower_bounds, self._ranges), np.ones(len(self.gaps), bool)
        kept[wide] = False
        old, new = (
            (self.low, self.high, self.lower_bounds, self._axes, self.gaps),
            (low, high, lower_bounds, axes, gaps),
        )
        self.low, self.high, self.lower_bounds, self._axes, self.gaps = (
            np.concatenate([a[kept], b[gaps > 0]]) for a, b in zip(old, new)
        )
        is_wide = gaps > enough
        return (low + high)[is_wide] / 2, lower_bounds[is_wide]

    def _halves(self, chosen: Array) -> tuple[Array, Array]:
        low, high, at = self.low[chosen], self.high[chosen], (np.arange(len(chosen)), self._axes[chosen])
        middle, is_whole = (low[at] + high[at]) / 2, self._program.integer[at[1]]
        first_high, second_low = high.copy(), low.copy()
        first_high[at] = np.where(is_whole, np.floor(middle), middle)
        second_low[at] = first_high[at] + is_whole
        return np.vstack([low, second_low]), np.vstack([first_high, high])

    def _examined(self, low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
        """The boxes that may hold a feasible plan, with their lower bounds and the variable to split each along."""
        program, count = self._program, self._program.objective_count
        bounds = self._enclosure(np.ascontiguousarray(low.T), np.ascontiguousarray(high.T))
        self.boxes += len(low)
        self.work += SECONDS_PER_OPERATION * self._enclosure.cost * len(low) + SECONDS_PER_ROUND * len(
            program.graph.nodes
        )
        allowed = FEASIBILITY_TOLERANCE * program.check.row_floor[:, None]
        tops, bottoms = program.row_upper[:, None] + allowed, program.row_lower[:, None] - allowed
        least, most = bounds.low[count:], bounds.high[count:]
        is_out = np.isnan(bounds.low).any(axis=0) | ((least > tops) | (most < bottoms)).any(axis=0)
        with np.errstate(all="ignore"):
            shares = np.nan_to_num((high - low) / (program.upper - program.lower)).T
            effects = (bounds.swings[:count] / self._ranges[:, None, None]).max(axis=0)
            # A row that cuts through the box counts as much as the objectives do, shared among its variables.
            on_rows = bounds.swings[count:] / bounds.swings[count:].sum(axis=1, keepdims=True)
            cuts = ((most > tops) | (least < bottoms))[:, None]
            on_rows = np.where(cuts, np.nan_to_num(on_rows, nan=0.0), 0).max(axis=0, initial=0)
            merits = (
                effects / np.maximum(effects.sum(axis=0), 1e-300) + on_rows + WIDTH_WEIGHT * shares / shares.max(axis=0)
            )
            rounds_relaxations = ~np.isfinite(bounds.swings[:count]).all(axis=(0, 1)) | (
                cuts & ~np.isfinite(bounds.swings[count:])
            ).any(axis=(0, 1))
            merits = np.where(shares > SMALLEST_SHARE, np.where(rounds_relaxations, shares, merits), -1)
        axes = np.where(merits.max(axis=0) > 0, merits.argmax(axis=0), -1)
        return low[~is_out], high[~is_out], bounds.low[:count].T[~is_out], axes[~is_out]

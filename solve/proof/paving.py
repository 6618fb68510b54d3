"""Interval branch and bound: boxes that together hold every feasible plan, each with a floor under its objectives."""

from dataclasses import dataclass, replace

import moocore
import numpy as np

from heuristics.ranking import representatives
from models.program import FEASIBILITY_TOLERANCE, Program
from models.program.definitions import Definitions, substitute
from models.program.entries import with_values
from models.program.graph import Array, Graph
from solve.proof.enclosure import Enclosure

MOST_VARIABLES = 12
"""Each further variable multiplies the boxes, so beyond this a budget of seconds proves nothing."""
MOST_OUTPUTS, MOST_NODES = 200, 5000
BATCH = 2000
"""Boxes split at once. Their arrays then stay in the processor's cache."""
SECONDS_PER_OPERATION, SECONDS_PER_ROUND = 1.2e-8, 3e-5
"""Nominal: for each box, and for each node in a round."""
SMALLEST_SHARE = 1e-12
"""Of a variable's range. A narrower box is within the floats' rounding, and is not split further."""
WIDTH_WEIGHT = 0.05
"""A variable's share of its range counts this much beside its effect, so that none is left unsplit for ever."""
FEW_POINTS = 100


@dataclass(frozen=True)
class Region:
    """A program without its accounts, and the box that its variables lie in."""

    program: Program
    original: Graph
    stages: list[Definitions]
    lower: Array
    upper: Array

    @classmethod
    def of(cls, original: Program) -> "Region | str":
        """Or the reason why boxes cannot cover it."""
        if (
            original.size > MOST_OUTPUTS
            or len(original.row_lower) > MOST_OUTPUTS
            or len(original.graph.nodes) > MOST_NODES
        ):
            return "the model is too large"
        program, stages = substitute(original)
        used = program.graph.curved_inputs | np.isin(np.arange(program.size), program.graph.linear.indices)
        if (count := int((used & (program.lower < program.upper)).sum())) > MOST_VARIABLES:
            return f"it has {count} variables, and the limit is {MOST_VARIABLES}"
        idle = program.snap(np.zeros(program.size))
        lower, upper = _bounds_from_rows(
            program, *(np.where(used, side, idle) for side in (program.sizes.lower, program.sizes.upper))
        )
        if not np.isfinite(upper - lower).all():
            return "some variable has no bounds"
        return cls(program, original.graph, stages, lower, upper)

    @property
    def dimensions(self) -> int:
        return int((self.lower < self.upper).sum())

    def plans(self, places: Array) -> Array:
        plans = self.program.snap(places)
        for columns, terms in reversed(self.stages):
            plans[:, columns] = (terms @ self.original.slots(plans)).T
        return plans


def _bounds_from_rows(program: Program, lower: Array, upper: Array) -> tuple[Array, Array]:
    """A variable with no bounds gets them from a curved row in which it is a plain term."""
    count, outputs = program.objective_count, program.graph.outputs
    for _ in range(program.size):
        before = np.isinf([lower, upper]).sum()
        for column in np.flatnonzero(~np.isfinite(upper - lower)):
            others = replace(
                program.graph, outputs=with_values(outputs, np.where(outputs.indices == column, 0, outputs.data))
            )
            rest = Enclosure(others).natural(lower[:, None], upper[:, None])
            factors = program.row_matrix[:, [column]].toarray().ravel()
            for row in np.flatnonzero(factors):
                ends = np.array(
                    [
                        program.row_lower[row] - rest[count + row].high[0],
                        program.row_upper[row] - rest[count + row].low[0],
                    ]
                )
                least, most = np.sort(ends / factors[row])
                lower[column] = np.fmax(lower[column], least - 1e-9 * abs(least))
                upper[column] = np.fmin(upper[column], most + 1e-9 * abs(most))
        if np.isinf([lower, upper]).sum() == before:
            break
    return np.where(program.integer, np.ceil(lower), lower), np.where(program.integer, np.floor(upper), upper)


def gaps_to(points: Array, floors: Array, ranges: Array) -> Array:
    """For each floor: the least, over the points, of how much worse the point is in its worst objective."""
    points, floors, gaps = points / ranges, floors / ranges, np.empty(len(floors))
    step = max(1, 60_000 // len(points))
    for start in range(0, len(floors), step):
        own = floors[start : start + step]
        behind = points[:, 0] - own[:, :1]
        for k in range(1, len(ranges)):
            np.maximum(behind, points[:, k] - own[:, k : k + 1], out=behind)
        gaps[start : start + step] = behind.min(axis=1)
    return gaps


class Paving:
    def __init__(self, region: Region, points: Array, ranges: Array) -> None:
        self.region, self._enclosure = region, Enclosure(region.program.graph)
        self.boxes, self.work = 0, 0.0
        """Examined so far, and the nominal seconds that this took."""
        self._aim_at(points, ranges)
        self.low, self.high, self.floors, self._axes = self._examined(region.lower[None], region.upper[None])
        self.gaps = self._gaps(self.floors, -np.inf)

    @property
    def gap(self) -> float:
        return float(self.gaps.max(initial=0))

    @property
    def lowest_floors(self) -> Array:
        """Every feasible plan is no better than one of these, or than a point that the paving was measured against."""
        floors = np.maximum(self.floors, -1e300)
        return floors[moocore.is_nondominated(floors)] if len(floors) else floors

    def _aim_at(self, points: Array, ranges: Array) -> None:
        self._points, self._ranges = points, ranges
        self._few = points[representatives(points, FEW_POINTS)]
        self._few_gap = float(gaps_to(self._few, points, ranges).max())

    def _gaps(self, floors: Array, enough: float) -> Array:
        """Upper limits, which are exact only where that decides whether a box is within `enough`."""
        gaps = gaps_to(self._few, floors, self._ranges)
        if len(self._few) < len(self._points):
            is_close = (gaps > enough) & ((gaps <= enough + self._few_gap) | (enough == -np.inf))
            gaps[is_close] = gaps_to(self._points, floors[is_close], self._ranges)
        return gaps

    def measure_against(self, points: Array, ranges: Array, new: Array) -> None:
        """`points` must match or beat the earlier ones, and `new` are those among them that were not there before."""
        shrinkage = float((self._ranges / ranges).max())
        self._aim_at(points, ranges)
        self.gaps = np.minimum(self.gaps * np.where(self.gaps > 0, shrinkage, 1), gaps_to(new, self.floors, ranges))

    def split_widest(self, enough: float) -> tuple[Array, Array] | None:
        """Splits boxes whose gap is over `enough`. Returns the wide halves' centres and floors; None if none split."""
        wide = np.flatnonzero((self.gaps > enough) & (self._axes >= 0))
        if not len(wide):
            return None
        if len(wide) > BATCH:
            wide = wide[np.argpartition(-self.gaps[wide], BATCH)[:BATCH]]
        low, high, floors, axes = self._examined(*self._halves(wide))
        gaps, kept = self._gaps(floors, enough), np.ones(len(self.gaps), bool)
        kept[wide] = False
        old, new = (self.low, self.high, self.floors, self._axes, self.gaps), (low, high, floors, axes, gaps)
        self.low, self.high, self.floors, self._axes, self.gaps = (
            np.concatenate([a[kept], b[gaps > 0]]) for a, b in zip(old, new)
        )
        is_wide = gaps > enough
        return (low + high)[is_wide] / 2, floors[is_wide]

    def _halves(self, chosen: Array) -> tuple[Array, Array]:
        low, high, at = self.low[chosen], self.high[chosen], (np.arange(len(chosen)), self._axes[chosen])
        middle, is_whole = (low[at] + high[at]) / 2, self.region.program.integer[at[1]]
        first_high, second_low = high.copy(), low.copy()
        first_high[at] = np.where(is_whole, np.floor(middle), middle)
        second_low[at] = first_high[at] + is_whole
        return np.vstack([low, second_low]), np.vstack([first_high, high])

    def _examined(self, low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
        """The boxes that may hold a feasible plan, with their floors and the variable to split each along."""
        program, count = self.region.program, self.region.program.objective_count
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
            shares = np.nan_to_num((high - low) / (self.region.upper - self.region.lower)).T
            effects = (bounds.swings[:count] / self._ranges[:, None, None]).max(axis=0)
            # A row that cuts through the box counts as much as the objectives do, shared among its variables.
            on_rows = bounds.swings[count:] / bounds.swings[count:].sum(axis=1, keepdims=True)
            cuts = ((most > tops) | (least < bottoms))[:, None]
            on_rows = np.where(cuts, np.nan_to_num(on_rows, nan=0.0), 0).max(axis=0, initial=0)
            merits = (
                effects / np.maximum(effects.sum(axis=0), 1e-300) + on_rows + WIDTH_WEIGHT * shares / shares.max(axis=0)
            )
            is_rough = ~np.isfinite(bounds.swings[:count]).all(axis=(0, 1)) | (
                cuts & ~np.isfinite(bounds.swings[count:])
            ).any(axis=(0, 1))
            merits = np.where(shares > SMALLEST_SHARE, np.where(is_rough, shares, merits), -1)
        axes = np.where(merits.max(axis=0) > 0, merits.argmax(axis=0), -1)
        return low[~is_out], high[~is_out], bounds.low[:count].T[~is_out], axes[~is_out]

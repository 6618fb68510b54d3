"""Restates a program so that a solver's absolute tolerances are harmless. A well-scaled one stays as it is."""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from scipy import sparse

from models.program.big_m import HUGE, LOOSE, BigMs, find_big_ms
from models.program.definitions import AnyStatement, Definitions, constants_into_limits, substitute
from models.program.entries import greatest, least, row_of_entries
from models.program.graph import Array, Graph
from models.program.intervals import useful_upper
from models.program.lifting import lift
from models.program.rescaling import rescaled
from models.program.sizes import Sizes, guess_sizes
from models.program.steps import grid_step

EASY_VALUES = 2.0**-7, 2.0**17
"""Between these, a tolerance of 1e-7 is far above rounding and far below the values."""
EASY_COEFFICIENTS = 2.0**-7, 2.0**14
SCALED_VALUES = 1.0, 2.0**10
"""Where other values are brought."""
FAR_ANCHOR = 30
"""A variable that lies this many spans from zero is counted from its anchor, as SCIP's tolerances are relative."""
FINEST_GRID = 1e9
"""Steps in a row's largest coefficient. A solver cannot tell finer ones apart."""


@dataclass(frozen=True)
class Conditioned(Generic[AnyStatement]):
    """Its objectives have the original values, and its rows and columns the original places."""

    program: AnyStatement
    offsets: Array
    scales: Array
    row_factors: Array
    stages: list[Definitions]
    indicators: BigMs
    """The rows whose M stays huge. No solver should be given them as they are."""
    lifted: Array
    """The slots of the original graph that the further variables stand for."""
    original: Graph
    graph: Graph
    """With the further variables, and before any substitution."""
    is_unchanged: bool

    def inward(self, plans: Array) -> Array:
        """For one plan."""
        if self.is_unchanged:
            return plans
        further = self.original.slots(plans[None])[self.lifted, 0] if len(self.lifted) else []
        return self.program.snap((np.append(plans, further) - self.offsets) / self.scales)

    def outward_prices(self, prices: Array, rows: int) -> Array:
        """For the original's `rows`, and then its variables. A substituted variable's bound has no price here."""
        on_rows, on_columns = np.split(prices, [len(self.row_factors)], axis=-1)
        on_columns = on_columns / self.scales
        for stage in self.stages:
            on_columns[..., stage.columns] = np.nan
        return np.concatenate([(on_rows * self.row_factors)[..., :rows], on_columns[..., : self.original.inputs]], -1)

    def outward(self, plans: Array, whole: bool = True) -> Array:
        """`whole` rounds the integers first, so that the accounts add up for the plan as it will be checked."""
        if self.is_unchanged:
            return plans
        plans = np.atleast_2d(self.offsets + self.scales * (self.program.snap(plans) if whole else plans))
        for columns, terms in reversed(self.stages):
            plans[:, columns] = (terms @ self.graph.slots(plans)).T
        return plans[:, : plans.shape[1] - len(self.lifted)]


def condition(original: AnyStatement, sizes: Sizes) -> Conditioned[AnyStatement]:
    wider, lifted = lift(original)
    program, stages = substitute(wider)
    sizes = sizes if program is original else guess_sizes(program)
    is_far = (np.abs(sizes.anchors) > FAR_ANCHOR * sizes.spans) & ~program.in_ordered_sets
    offsets = np.where(
        is_far | (program.lower == program.upper) & (np.abs(sizes.anchors) > EASY_VALUES[1]), sizes.anchors, 0
    )
    is_easy = (EASY_VALUES[0] <= sizes.spans) & (sizes.spans <= EASY_VALUES[1])
    scales = np.where(is_easy, 1, _power_of_two(sizes.spans / np.clip(sizes.spans, *SCALED_VALUES)))
    if offsets.any() or not is_easy.all():
        program = _with_columns(program, offsets, scales)
    lower, upper, anchors = ((values - offsets) / scales for values in (sizes.lower, sizes.upper, sizes.anchors))
    spans = sizes.spans / scales
    if len(loose := find_big_ms(program, spans, LOOSE)):
        program = loose.capped(program, loose.needed(program, lower, useful_upper(program, lower, upper)))
    factors = _row_factors(program, find_big_ms(program, spans, LOOSE), anchors + spans)
    if (factors != 1).any():
        outputs = sparse.diags_array(np.append(np.ones(program.objective_count), factors)) @ program.graph.outputs
        program = program.with_outputs(
            outputs, row_lower=program.row_lower * factors, row_upper=program.row_upper * factors
        )
    indicators = find_big_ms(program, spans, HUGE)
    return Conditioned(
        program, offsets, scales, factors, stages, indicators, lifted, original.graph, wider.graph, program is original
    )


def _power_of_two(values: Array) -> Array:
    """Scaling by one loses no digit."""
    return 2.0 ** np.round(np.log2(values))


def _with_columns(program: AnyStatement, offsets: Array, scales: Array) -> AnyStatement:
    """Puts offset + scale·x for each variable x."""
    lower, upper = (program.lower - offsets) / scales, (program.upper - offsets) / scales
    return constants_into_limits(
        replace(program, graph=rescaled(program.graph, offsets, scales), lower=lower, upper=upper)
    )


def _row_factors(program: AnyStatement, big_ms: BigMs, typical_plan: Array) -> Array:
    """Brings a row's coefficients around 1. A row of integers gets whole coefficients where it can."""
    rest = big_ms.capped(program, np.zeros(len(big_ms))) if len(big_ms) else program
    terms, count = rest.graph.outputs[program.objective_count :], len(program.row_lower)
    nodes = np.abs(program.graph.slots(typical_plan[None])[program.graph.first_node :, 0])
    # A node far from 1 at one plan may be near it at others, so only its order of magnitude counts.
    nodes = np.where(np.isfinite(nodes) & (nodes > EASY_VALUES[1]), nodes, 1)
    units = np.concatenate([program.lower < program.upper, [0], nodes])
    size = np.abs(terms.data) * units[terms.indices]
    row, size = row_of_entries(terms)[size > 0], size[size > 0]
    smallest, largest = least(row, size, count, 1.0), greatest(row, size, count, 1.0)
    # Very small terms hardly matter to a row, and must not inflate the others.
    middle = np.sqrt(np.maximum(smallest, largest * EASY_COEFFICIENTS[0] ** 2) * largest)
    is_hard = (largest < EASY_COEFFICIENTS[0]) | (middle > EASY_COEFFICIENTS[1])
    factors = np.where(is_hard, _power_of_two(1 / middle), 1)
    for at in np.flatnonzero(is_hard & program.whole_outputs[program.objective_count :]):
        step = grid_step(terms.data[terms.indptr[at] : terms.indptr[at + 1]].tolist())
        if step * FINEST_GRID > largest[at]:
            factors[at] = 1 / step
    return factors

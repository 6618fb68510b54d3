"""Every scenario's cuts on one quantity, as arrays. The master program gets only their sums under a risk measure.

Where only right-hand sides and the first stage's coefficients vary, one scenario's duals give a cut for every other,
as in stochastic decomposition (Higle and Sen, 1991). Trying those costs a small part of a pass.
"""

import numpy as np

from models.program.graph import Array
from models.program.risk import Measure
from models.stages.two_stage import TwoStage

MOST_NUMBERS = 30_000_000
"""Of all cuts together: a quarter of a gigabyte."""
MOST_CUTS = 24
"""For one scenario. A new one replaces the one that has been idle longest."""
MOST_SHARED, SHARED_A_PASS = 2000, 400
"""Duals that are tried on other scenarios. That takes about a twentieth of a pass."""
BLOCK = 200
"""Scenarios that try them at once, which keeps the work in the cache."""


def linking_columns(stages: TwoStage, quantity: int) -> Array:
    """The first stage's variables whose effect on the quantity differs between scenarios."""
    linear = stages.scenarios.linear
    assert linear is not None
    rows = stages.template.objective_count + stages.scenario_rows[: None if quantity in stages.pulling else 0]
    used = np.append(linear.pattern[rows].indices, linear.columns[linear.rows == quantity])
    return np.flatnonzero(np.isin(np.arange(stages.template.size), used) & ~stages.is_recourse)


class ScenarioCuts:
    def __init__(self, stages: TwoStage, quantity: int) -> None:
        linear, self._probabilities, size = stages.scenarios.linear, stages.probabilities, stages.template.size
        assert linear is not None
        self._linear, self._linking, self._every = linear, linking_columns(stages, quantity), np.arange(len(stages))
        self._rest, self._at_zero = (
            linear.fixed[[quantity]].toarray()[0, :size] * ~stages.is_recourse,
            linear.outputs(np.zeros(size)),
        )
        self._rest[self._linking] = 0
        self.is_exact = quantity not in stages.pulling
        """The recourse does not change the quantity, so one cut for each scenario is all of it."""
        most = (
            1 if self.is_exact else int(np.clip(MOST_NUMBERS // (len(stages) * (len(self._linking) + 1)), 2, MOST_CUTS))
        )
        self._slopes, self._constants = (
            np.zeros((len(stages), most, len(self._linking))),
            np.full((len(stages), most), -np.inf),
        )
        self._last_used, self._turn = np.zeros((len(stages), most), int), 0
        self._can_share = not self.is_exact and not np.append(stages.is_recourse, False)[linear.columns].any()
        self._shared = np.empty((0, linear.fixed.shape[0] + 1))
        """Rows of multipliers and then an offset, the most recently useful first."""
        if self.is_exact:
            self.add(
                np.zeros(len(stages)), np.tile(np.arange(linear.fixed.shape[0]) == quantity, (len(stages), 1)) * 1.0
            )

    def add(self, offsets: Array, multipliers: Array) -> None:
        """From each scenario's own duals. One whose offset is NaN has none."""
        is_given = ~np.isnan(offsets)
        self._store(offsets, multipliers, is_given)
        if self._can_share:
            own = np.column_stack([multipliers, offsets])[is_given]
            own = own[:: -(-len(own) // SHARED_A_PASS) or 1]
            every = np.vstack([own, self._shared])
            probes = every @ np.sqrt(np.arange(2, every.shape[1] + 2))
            self._shared = every[np.sort(np.unique(probes.astype(np.float32), return_index=True)[1])][:MOST_SHARED]

    def _store(self, offsets: Array, multipliers: Array, chosen: Array) -> None:
        self._turn += 1
        places = self._every[chosen], self._last_used.argmin(axis=1)[chosen]
        self._slopes[places] = self._linear.slopes(multipliers, self._linking)[chosen]
        self._constants[places] = (offsets + (multipliers * self._at_zero).sum(axis=1))[chosen]
        self._last_used[places] = self._turn

    def share(self, first_stage: Array) -> bool:
        """Gives each scenario the best cut there that any scenario's duals make. Returns whether one is new."""
        if not len(self._shared):
            return False
        linked = np.zeros(len(first_stage))
        linked[self._linking] = first_stage[self._linking]
        outputs = np.column_stack([self._linear.outputs(linked), np.ones(len(self._every))])
        best = np.concatenate(
            [(outputs[at : at + BLOCK] @ self._shared.T).argmax(axis=1) for at in range(0, len(outputs), BLOCK)]
        )
        chosen = self._shared[best]
        heights = (chosen * outputs).sum(axis=1)
        is_new = heights - self._heights(first_stage).max(axis=1) > 1e-12 * np.abs(heights)
        self._store(chosen[:, -1], chosen[:, :-1], is_new)
        self._shared = self._shared[np.argsort(~np.isin(np.arange(len(self._shared)), best), kind="stable")]
        return bool(is_new.any())

    def _heights(self, first_stage: Array) -> Array:
        flat = self._slopes.reshape(self._constants.size, len(self._linking))
        return (flat @ first_stage[self._linking]).reshape(self._constants.shape) + self._constants

    def aggregated(self, first_stage: Array, measures: list[Measure]) -> list[tuple[float, Array]] | None:
        """For each measure, the constant and the slopes of the best cut there. None until each scenario has a cut."""
        heights = self._heights(first_stage)
        best, self._turn = (self._every, heights.argmax(axis=1)), self._turn + 1
        heights, slopes, constants, found = heights[best], self._slopes[best], self._constants[best], []
        if np.isinf(heights).any():
            return None
        self._last_used[best] = self._turn
        for measure in measures:
            weights, whole = measure.weights(heights, self._probabilities), self._rest.copy()
            whole[self._linking] = weights @ slopes
            found.append((float(weights @ constants), whole))
        return found

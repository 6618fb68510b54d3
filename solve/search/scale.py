"""The size of each objective, which weights, tolerances and gaps are shares of."""

import numpy as np

from models.program.entries import least, row_of_entries
from models.program.graph import Array
from models.program.intervals import ROUNDING
from models.program.program import Program
from models.reductions.presolve import Presolved

GLOBAL_NOISE, LOCAL_NOISE = 1e-9, 1e-6
"""Relative error in an objective's value, from a simplex or branching solver and from an interior-point one."""
HIDDEN = 1e3
"""Beyond this many typical coefficients, an objective's size counts this many times less towards its error."""
NEGLIGIBLE = 1e-6
"""Of a range: ten times a solver's tolerance, so nothing narrower is worth a solve."""
OVERHANG = 0.1
"""How far beyond the worst known value a gain counts, in ranges. Enough to favour the ends of a front."""
LEAST_OF_RELAXED = 0.2
"""A front is seldom narrower than this share of its relaxation's."""


class Scale:
    def __init__(self, original: Program, presolved: Presolved, is_local: bool) -> None:
        program = presolved.program
        self._steps, count = program.steps.sizes, program.objective_count
        self._precision = LOCAL_NOISE if is_local else GLOBAL_NOISE
        self.constants = program.graph.constants[:count]
        self.rounding = ROUNDING * (abs(program.graph.linear[:count]) @ np.abs(presolved.origin))
        """What each objective loses to its variables' offsets. Two values this close may be equal."""
        self.units = _typical_coefficients(program)
        # A curve's coefficient rests on a guess of its variables' sizes, and a wrong one must not hide a conflict.
        self._least = self.units if program.is_linear else np.minimum(self.units, _typical_coefficients(original))
        curves = abs(original.graph.nonlinear[:count])
        self.least_curves = least(row_of_entries(curves), curves.data, count, np.inf)
        """Each objective's least coefficient of a nonlinear term."""
        self.ranges: Array = self.units
        self.relaxed_ranges: Array | None = None
        """Of the relaxation's front, once that is known."""

    def fit(self, points: Array, keep: bool = False) -> None:
        """Takes the ranges from these points. With `keep`, an objective that does not vary among them keeps its own."""
        self.ranges = self.spread(points, self.ranges if keep else None)

    def likely_ranges(self, points: Array) -> Array:
        """Of the whole front, where these points may be only a corner of it."""
        relaxed = self.relaxed_ranges
        if relaxed is None:
            return self.spread(points, self.ranges)
        return np.maximum(self.spread(points, relaxed), LEAST_OF_RELAXED * relaxed)

    def noise(self, points: Array) -> Array:
        """Differences between these points that are within a solver's tolerance."""
        size = np.maximum(np.abs(points - self.constants).max(axis=0), 1e-3 * self._least)
        rounding = 1e-15 * np.abs(points).max(axis=0) + self.rounding
        # A large part that is the same in every plan, such as a time stamp, must not hide the rest.
        relative = self._precision * np.minimum(size, HIDDEN * self._least + size / HIDDEN)
        return self.below_a_step(relative + rounding)

    def twins(self, points: Array) -> Array:
        """A front does not tell points apart that differ by less."""
        return 1e-15 * np.abs(points).max(axis=0) + self.below_a_step(1e-9 * self.ranges)

    def rounding_shares(self, point: Array) -> Array:
        """What the floats lose of each objective near this point, as a share of its range."""
        return (self.rounding + 4e-15 * np.abs(point)) / self.ranges

    def below_a_step(self, tolerance: Array) -> Array:
        """Caps a tolerance so that it cannot merge two values of an objective that changes in steps."""
        return np.minimum(tolerance, [step / 4 or np.inf for step in self._steps])

    def spread(self, points: Array, fallback: Array | None = None) -> Array:
        """An objective that does not vary gets the fallback, or else its own size."""
        size = np.maximum(np.abs(points - self.constants).max(axis=0), self.units)
        width = np.ptp(points, axis=0)
        return np.where(width > self.noise(points), width, size if fallback is None else fallback)


def _typical_coefficients(program: Program) -> Array:
    varies = np.append(program.lower < program.upper, np.ones(len(program.graph.nodes), bool))
    terms = abs(program.objective_terms)[:, np.flatnonzero(varies)]
    rows = (terms[[k]].data for k in range(program.objective_count))
    return np.array([max(float(np.median(sizes)), 1e-8 * sizes.max()) if len(sizes) else 1.0 for sizes in rows])

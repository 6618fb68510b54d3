"""Puts a subproblem on a scale where solver tolerances are harmless."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import Array
from models.program.intervals import activity
from solve.solvers.subproblem import Subproblem

FINEST_TOLERANCE = 1e-9
TYPICAL_COEFFICIENT = 16


def magnitudes(program: Program) -> Array:
    """How large each linear output can get. Open-ended variables count as if they ended at 1,000."""
    reach = np.abs([program.lower, program.upper]).max(axis=0)
    return activity(abs(program.graph.linear), np.zeros(program.size), np.where(np.isfinite(reach), reach, 1e3))[1]


def linear_scales(program: Program, objectives: sparse.csr_array) -> tuple[Array, float]:
    """A factor for each objective, and a feasibility tolerance that cannot hide one step of any."""
    steps, sizes = program.steps.sizes, magnitudes(program)
    rows = slice(program.objective_count, None)
    limits = np.abs([program.row_lower, program.row_upper])
    whole_limits = np.where(np.isfinite(limits), limits, 0).max(axis=0)[program.whole_outputs[rows]]
    scales, largest = [], whole_limits.max(initial=1)
    for k, step in enumerate(steps):
        coefficients = np.abs(objectives[[k]].data)
        if step and sizes[k] / step < 1e11:
            scales.append(1 / step)
            largest = max(largest, sizes[k] / step)
        elif coefficients.size:
            typical = max(np.quantile(coefficients, 0.75), 1e-8 * coefficients.max())
            scales.append(2.0 ** np.round(np.log2(TYPICAL_COEFFICIENT / typical)))
        else:
            scales.append(1.0)
    if program.ordered_sets:
        # Their members weigh a Piecewise's break points, which multiply any error by their distance from zero.
        return np.array(scales), FINEST_TOLERANCE
    return np.array(scales), float(np.clip(0.05 / largest, FINEST_TOLERANCE, 1e-7))


@dataclass
class Scaled:
    """The subproblem over scales·(z − constants). Its largest weight is 1."""

    weights: Array
    upper: Array
    goals: Array
    penalties: Array
    direction: Array
    factor: float
    offset: float

    @classmethod
    def of(cls, subproblem: Subproblem, scales: Array, constants: Array) -> "Scaled":
        weights, penalties = subproblem.weights / scales, subproblem.penalties / scales
        direction = np.where(subproblem.aimed, subproblem.direction * scales, 0)
        factor = 1 / (np.abs([*weights, *penalties, *(1 / direction[direction > 0])]).max() or 1)
        # A value that was added to a large constant has lost digits, and as a limit could cut off its own plan.
        upper = (subproblem.upper - constants + np.spacing(np.abs(constants)) * (constants != 0)) * scales
        goals = (subproblem.goals - constants) * scales
        offset = float(subproblem.weights @ constants)
        return cls(weights * factor, upper, goals, penalties * factor, direction / factor, factor, offset)

    def inward(self, value: float) -> float:
        return (value - self.offset) * self.factor

    def outward(self, value: float) -> float:
        return value / self.factor + self.offset

    def slacks(self, objectives: Array) -> Array:
        """The best d and t for these scaled objective values."""
        over, aimed = objectives - self.goals, self.direction > 0
        along = (over[aimed] / self.direction[aimed]).max() if aimed.any() else 0.0
        return np.append(np.where(self.penalties > 0, np.maximum(over, 0), 0), along)

    @property
    def slack_bounds(self) -> tuple[Array, Array]:
        free = np.inf if self.direction.any() else 0.0
        return np.append(np.zeros(len(self.goals)), -free), np.append(np.where(self.penalties > 0, np.inf, 0), free)

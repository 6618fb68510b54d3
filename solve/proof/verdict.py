"""The one place that decides what may be called `optimal`, `complete` or a gap. Methods only bring evidence."""

import math
from typing import NamedTuple

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.program.intervals import activity
from solve.proof.cuts import Cuts
from solve.proof.zones import zones_of
from solve.solvers.subproblem import Status, Subproblem

AUGMENTATION = 1e-3
"""The weight on every objective that keeps a solve away from weakly dominated plans."""
PROOF_GAP = 1e-6
"""No plan beats an optimal point by more than this share of the ranges."""
SOLVER_NOISE = 2e-7
"""Twice a solver's feasibility tolerance: how far, in ranges, a checked value may lie from a bound that it meets."""


class Verdict(NamedTuple):
    complete: bool = False
    front_gap: float | None = None
    notes: tuple[str, ...] = ()


class Evidence:
    """What the solves have proven. Only a global solver's bounds count."""

    def __init__(self, program: Program, is_global: bool) -> None:
        self._program, self.is_global = program, is_global
        self.cuts = Cuts()
        self.is_contradicted = False

    def solve_status(self, claimed: Status, subproblem: Subproblem, value: float, bound: float) -> Status:
        """A global solve is optimal only if the checked plan's value meets the bound, whatever the solver says."""
        if not self.is_global:
            return claimed
        noise = SOLVER_NOISE * subproblem.span(subproblem.ranges) + 1e-9 * subproblem.size(value) + 1e-15 * abs(value)
        return "optimal" if subproblem.closed(value - noise, bound) else "feasible"

    def point_status(self, status: Status, subproblem: Subproblem, shortfall: float) -> str:
        """For the plan of a subproblem that gives every objective weight."""
        if status != "optimal":
            return "feasible"
        if not self.is_global:
            return "local"
        is_tight = subproblem.effort.gap <= PROOF_GAP or shortfall <= PROOF_GAP * AUGMENTATION
        return "optimal" if is_tight else "feasible"

    def enumerated_status(self, place: Array, undecided: Array) -> str:
        """After an enumeration, only a plan in an undecided zone that touches a point could dominate it."""
        return "feasible" if (place <= undecided).all(axis=1).any() else "optimal"

    def verdict(self, reported: Array, known: Array, ranges: Array, is_exhaustive: bool) -> Verdict:
        """`is_exhaustive` says that the method left no region undecided. A bound that `known` refutes is dropped."""
        if not self.is_global:
            return Verdict()
        notes: tuple[str, ...] = ()
        if dropped := self.cuts.drop_contradicted(known, ranges):
            notes = (f"{dropped} of the solver's bounds contradicted a feasible plan, and were ignored.",)
        elif is_exhaustive and not self.is_contradicted:
            return Verdict(True, 0.0)
        zones = zones_of(reported)
        gap = self.cuts.widths(zones, ranges).max()
        if not math.isfinite(gap):
            self._add_interval_bounds()
            gap = self.cuts.widths(zones, ranges).max()
        return Verdict(False, float(gap) if math.isfinite(gap) else None, notes)

    def _add_interval_bounds(self) -> None:
        """A crude bound on each objective, for when no solve ended in time to give a better one."""
        program, curves, count = self._program, self._program.curves, self._program.objective_count
        if curves is not None:
            lower, upper = program.implied_bounds
            least = activity(curves.chords(program)[:count], np.append(lower, 1), np.append(upper, 1))[0]
            # A convex sag that is −1 in the middle is nowhere below −2.
            least -= 2 * curves.uses[:count].multiply(curves.depth).maximum(0).sum(axis=1)
            for k in np.flatnonzero(np.isfinite(least)):
                self.cuts.add_plane(np.eye(count)[k], least[k])


def point_gap(status: str, shortfall: tuple[float, Subproblem] | None, ranges: Array) -> float | None:
    """How far a point's subproblem ended from its bound, as a share of the ranges."""
    if status == "optimal":
        return 0.0
    if shortfall is None or not math.isfinite(shortfall[0]):
        return None
    return shortfall[0] / shortfall[1].span(ranges)

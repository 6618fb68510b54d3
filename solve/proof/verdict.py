"""The one place that decides what may be called `optimal`, `complete` or a gap. Methods only bring evidence."""

import itertools
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from heuristics.ranking import farthest_first, gaps_to
from models.program.graph import Array
from solve.proof.cuts import Cuts
from solve.proof.pieces import facet_gap, far_side, outline, outline_gap
from solve.proof.prices import Prices
from solve.proof.zones import FAR, zones_of
from solve.solvers.subproblem import Guarantee, Outcome, Status, Subproblem

AUGMENTATION = 1e-3
"""The weight on every objective that keeps a solve away from weakly dominated plans."""
PROOF_GAP = 1e-6
"""No plan beats an optimal point by more than this share of the ranges."""
SOLVER_NOISE = 2e-7
"""Twice a solver's feasibility tolerance: how far, in ranges, a checked value may lie from a bound that it meets."""
GROSS_BREACH = 1e-3
"""In ranges. No tolerance explains a plan this far beyond a bound."""
MOST_MEASURES = 1e9
"""Zones times cuts times objectives: about a second's work."""
USELESS_GAP = 1e3
WELL_SPREAD = 500
"""Points that are put in order with care. Later ones narrow a gap too little to repay it."""


class Verdict(NamedTuple):
    complete: bool = False
    front_gap: float | None = None
    notes: tuple[str, ...] = ()
    blend_gap: float | None = None
    band: Array | None = None
    """For two objectives: a line that no plan lies beyond."""


class Evidence:
    """What the solves have proven. A bound counts only if its own guarantee says so."""

    def __init__(self) -> None:
        self.cuts, self.prices = Cuts(), Prices()
        self.is_contradicted = False
        self._dropped = 0

    def add(self, subproblem: Subproblem, outcome: Outcome) -> None:
        if outcome.guarantee is not Guarantee.PROVEN or subproblem.excluded:
            return
        self.cuts.add_bound(subproblem, outcome.bound)
        if outcome.support:
            self.add_hyperplane(np.array(outcome.support[:-1]), outcome.support[-1], outcome.prices)

    def add_hyperplane(self, weights: Array, level: float, prices: Array | None = None) -> None:
        self.cuts.add_hyperplane(weights, level)
        if prices is not None:
            self.prices.add(weights, level, prices)

    def solve_status(self, outcome: Outcome, subproblem: Subproblem, value: float) -> Status:
        """With a proven bound, a solve is optimal only if the checked plan meets it, whatever the solver says."""
        if outcome.guarantee is Guarantee.LOCAL:
            return outcome.status if outcome.status == "optimal" else "feasible"
        noise = SOLVER_NOISE * subproblem.span(subproblem.ranges) + 1e-9 * subproblem.size(value) + 1e-15 * abs(value)
        return "optimal" if subproblem.closed(value - noise, outcome.proven_bound) else "feasible"

    def point_status(self, status: Status, guarantee: Guarantee, subproblem: Subproblem, shortfall: float) -> str:
        """For the plan of a subproblem that gives every objective weight."""
        if status != "optimal":
            return "feasible"
        if guarantee is not Guarantee.PROVEN:
            return "local"
        is_tight = subproblem.effort.gap <= PROOF_GAP or shortfall <= PROOF_GAP * AUGMENTATION
        return "optimal" if is_tight else "feasible"

    def enumerated_status(self, image: Array, undecided: Array) -> str:
        """After an enumeration, only a plan in an undecided zone that touches a point could dominate it."""
        return "feasible" if (image <= undecided).all(axis=1).any() else "optimal"

    def vertex_status(self, by_cuts: str, is_settled: bool) -> str:
        """Once every facet of the points' hull is proven, no plan lies beyond any of its vertices."""
        return "optimal" if is_settled else by_cuts

    def statuses_by_cuts(self, points: Array, ranges: Array) -> list[str]:
        """A point is optimal if, for each objective, the cuts leave no plan that beats it there by the proof's gap."""
        deepest = np.max([self.cuts.depths(points - step, ranges) for step in np.diag(PROOF_GAP * ranges)], axis=0)
        rounding = (4e-15 * np.abs(points) / ranges).max(axis=1) + 1e-12
        return ["optimal" if is_proven else "feasible" for is_proven in deepest <= rounding]

    def proves_ideal(self, point: Array, ranges: Array) -> bool:
        """Whether no plan beats it in any objective, whatever that plan gives up in the others."""
        corners = np.where(np.eye(len(point), dtype=bool), point - PROOF_GAP * ranges, FAR)
        return bool((self.cuts.depths(corners, ranges) <= (4e-15 * np.abs(point) / ranges).max() + 1e-12).all())

    def by_floors(self, verdict: Verdict, points: Array, lower_bounds: Array, ranges: Array) -> Verdict:
        """Every feasible plan is no better than some lower bound, or than a point within the gap of a proof."""
        gap = float(gaps_to(points, lower_bounds, ranges).max(initial=0)) + PROOF_GAP
        if gap > USELESS_GAP or (verdict.front_gap is not None and verdict.front_gap <= gap):
            return verdict
        return verdict._replace(front_gap=gap)

    def with_pieces(
        self, verdict: Verdict, points: Array, pieces: Sequence[Sequence[int]], facets: Array | None, ranges: Array
    ) -> Verdict:
        """Adds what holds when the convex combinations of each piece count too. `points` are in order."""
        if verdict.front_gap is None or verdict.complete:
            return verdict._replace(blend_gap=verdict.front_gap)
        gap, band = verdict.front_gap, None
        if points.shape[1] == 2:
            images = outline(points, pieces)
            gap, band = outline_gap(images, self.cuts, ranges) if pieces else gap, far_side(images, self.cuts, ranges)
        elif facets is not None:
            gap = facet_gap(facets, self.cuts, points, ranges)
        return verdict._replace(blend_gap=min(gap, verdict.front_gap), band=band)

    def is_refuted_by(self, known: Array, ranges: Array) -> bool:
        """Whether a checked plan lies so far beyond a bound that the solver cannot be trusted."""
        return bool(self.cuts.deepest_breach(known, ranges) > GROSS_BREACH)

    def refute(self, known: Array, ranges: Array) -> None:
        """Drops the bounds that a checked plan lies beyond."""
        self.is_contradicted |= self.is_refuted_by(known, ranges)
        self._dropped += self.cuts.drop_contradicted(known, ranges)

    def final_statuses(self, statuses: list[str], points: Array, known: Array, ranges: Array) -> list[str]:
        """Withdraws `optimal` from a point that a known plan refutes, and from all if the solver is discredited."""
        is_refuted = np.full(len(points), self.is_contradicted)
        for at in np.flatnonzero(~moocore.is_nondominated(np.vstack([points, known]), keep_weakly=True)[: len(points)]):
            is_refuted[at] |= ((points[at] - known[(known <= points[at]).all(axis=1)]) / ranges > PROOF_GAP).any()
        return ["feasible" if status == "optimal" and wrong else status for status, wrong in zip(statuses, is_refuted)]

    def verdict(
        self,
        reported: Array,
        ranges: Array,
        is_exhaustive: bool,
        deadline: float = math.inf,
        most_points: int | None = None,
    ) -> Verdict:
        """`is_exhaustive` says that proofs left no region undecided. After `deadline`, a crude gap must do."""
        if self.is_contradicted:
            return Verdict(
                notes=("The solver's bounds contradicted a feasible plan, so nothing is claimed from them.",)
            )
        if is_exhaustive and not self._dropped:
            return Verdict(True, 0.0)
        if not self.cuts:
            return Verdict()
        notes = (f"{self._dropped} of the solver's bounds just missed a feasible plan, and were ignored.",)
        most_zones = MOST_MEASURES / (len(self.cuts) + 1) / len(ranges)
        zones = zones_of(
            _coarse_to_fine(reported, ranges)[:most_points],
            lambda z: len(z) < most_zones and time.monotonic() < deadline,
        )
        gap = self.cuts.widths(zones, ranges).max()
        return Verdict(False, float(gap) if math.isfinite(gap) else None, notes * bool(self._dropped))


def _coarse_to_fine(points: Array, ranges: Array) -> Array:
    """The most central point, and then the farthest first, so that any first few are well spread."""
    scaled = (points - points.min(axis=0)) / ranges
    centre, rest = int(scaled.max(axis=1).argmin()), np.random.default_rng(0).permutation(len(points)).tolist()
    spread = (at for at, _ in itertools.islice(farthest_first(scaled, scaled[[centre]]), WELL_SPREAD - 1))
    return points[[*dict.fromkeys([centre, *spread, *rest])]]


def point_gap(status: str, shortfall: tuple[float, Subproblem] | None, ranges: Array) -> float | None:
    """How far a point's subproblem ended from its bound, as a share of the ranges."""
    if status == "optimal":
        return 0.0
    if shortfall is None or not math.isfinite(shortfall[0]):
        return None
    return shortfall[0] / shortfall[1].span(ranges)

"""`sandwich`: the front of a linear or convex model, as points and the faces between them.

A convex combination of plans is feasible, and no worse than the same combination of their points. So the vertices from
the dual Benson algorithm give the shape of the whole front, and further points cost no solve.
"""

import itertools
from dataclasses import replace

import numpy as np

from heuristics.ranking import farthest_first, representatives
from models.program.graph import Array
from solve.methods.convex.convex_combinations import FINEST_SPACING, points_on_stretches
from solve.methods.convex.dual_benson import DualBenson
from solve.methods.convex.lower_envelope import Curve, Stretch
from solve.methods.scalarising import reference_directions
from solve.methods.scalarising.payoff_table import Payoff
from solve.methods.scalarising.weights import MANY
from solve.proof.hull import Hull
from solve.search import Found, Search
from solve.search.budget import TIMED_POINTS
from solve.search.cover import Cover
from solve.search.points import Point, distinct_front
from solve.search.solving import with_statuses

DRAWS = 60
"""Candidate combinations for each point that is wanted."""
WELL_COVERED = 0.05
"""Beyond the usual number of points, combinations are added only while some image is further than this from all."""
MOST_DRAWS = 200_000


def run(search: Search) -> Found:
    benson = DualBenson(search)
    payoff = benson.extremes()
    if payoff.is_single_point:
        return payoff.found()
    if search.count >= MANY:
        found = reference_directions.run(search, payoff, search.options.points or search.budget.usual_points)
        points = distinct_front(list(found.points), 1e-9 * search.ranges)
        return replace(found, points=points, pieces=[points])
    hull = benson.run()
    for point in benson.points if search.presolved.program.is_linear else ():
        point.status = search.evidence.vertex_status(point.status, benson.is_settled)
    if search.count == 2:
        order = np.argsort(hull.points[:, 0], kind="stable")
        curve = Curve([benson.points[at] for at in order], hull.points[order], 0.0)
        points, pieces = points_on_stretches(search, [Stretch(curve, curve.images)], benson.origin, benson.ranges)
        return with_statuses(search, Found(points, payoff.details, is_anytime=True, pieces=pieces))
    return with_statuses(search, _on_facets(search, benson, hull, payoff))


def _on_facets(search: Search, benson: DualBenson, hull: Hull, payoff: Payoff) -> Found:
    vertices, most = benson.points, search.options.points
    if most is not None and len(vertices) > max(most // 2, search.count):
        # Vertices crowd where the front bends, so half of the points are left for its flat parts.
        vertices = [vertices[at] for at in representatives(hull.points, min(most, max(most // 2, search.count)))]
    own = hull if vertices is benson.points else benson.hull_of(vertices)
    points = list(vertices[:most])
    if not search.budget.wants_vertices:
        points += _combinations(search, benson, hull, points)
    if len(points) > len(vertices) and own is not hull:
        points = distinct_front(points, 1e-9 * search.ranges)
        own, vertices = benson.hull_of(points), points
    weights = own.weights / benson.ranges
    facets = np.column_stack([weights, own.levels + weights @ benson.origin]) if len(points) >= len(vertices) else None
    pieces = [[vertices[at] for at in piece] for piece in own.pieces()] if facets is not None else []
    return Found(points, payoff.details, is_anytime=True, pieces=pieces, facets=facets)


def _combinations(search: Search, benson: DualBenson, hull: Hull, kept: list[Point]) -> list[Point]:
    """Again and again the combination that the points so far cover worst, until there are enough or the gap is met."""
    options, pieces = search.options, hull.pieces()
    usual = TIMED_POINTS if search.clock.is_limited else search.budget.usual_points
    wanted = options.points or (usual + len(kept) if options.gap is None else MOST_DRAWS // DRAWS)
    if not pieces or wanted <= len(kept):
        return []
    corners, shares = _drawn_combinations(search, hull.points, pieces, min(DRAWS * wanted, MOST_DRAWS))
    cover, combinations = Cover(search), list[Point]()
    for point in kept if options.gap is not None else ():
        cover.choose(point)
    for at, distance in farthest_first(np.einsum("dc,dck->dk", shares, hull.points[corners]), benson.images(kept)):
        count = len(kept) + len(combinations)
        if options.gap is not None:
            is_enough = cover.widths.max() <= options.gap or search.clock.remaining <= 0
        else:
            is_enough = options.points is None and count >= usual and distance < WELL_COVERED
        if is_enough or count >= wanted or distance <= FINEST_SPACING or search.clock.is_stopped:
            break
        if combination := search.checker.combine([benson.points[each] for each in corners[at]], shares[[at]])[0]:
            combinations.append(combination)
            if options.gap is not None:
                cover.choose(combination)
    return combinations


def _drawn_combinations(search: Search, images: Array, pieces: list[list[int]], count: int) -> tuple[Array, Array]:
    """Rows of points and their shares. Large pieces get more draws, and edges get their part."""
    sizes = np.array([np.ptp(images[piece], axis=0).sum() for piece in pieces]) ** (search.count - 1)
    corners = []
    for piece, draws in zip(pieces, search.rng.multinomial(count, sizes / sizes.sum())):
        order = search.rng.random((draws, len(piece))).argsort(axis=1)
        corners.append(
            np.array(piece)[order[:, list(itertools.islice(itertools.cycle(range(len(piece))), search.count))]]
        )
    shares = search.rng.dirichlet(np.full(search.count, 0.7), count)
    shares[shares < 0.05] = 0
    return np.vstack(corners), shares / shares.sum(axis=1, keepdims=True)

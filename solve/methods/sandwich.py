"""The front of a linear or convex model, as points and the pieces between them.

Blends of its plans are feasible and no worse than the blends of their points. So a few weighted sums give the shape
of the whole front, and further points cost no solve.
"""

import itertools
from dataclasses import replace

import numpy as np

from heuristics.ranking import representatives
from models.errors import InputError
from models.program import Program
from models.program.graph import Array
from solve.methods import slices
from solve.methods.blending import points_on_stretches, with_statuses
from solve.methods.pace import Pace
from solve.methods.payoff import Payoff
from solve.methods.policy import TIMED_POINTS, usual_points
from solve.methods.scatter import MANY, scatter
from solve.methods.squeezing import Squeeze
from solve.proof.hull import Hull
from solve.search import Found, Search
from solve.search.cover import Cover
from solve.search.points import Point, distinct_front
from solve.search.staircase import Curve, Stretch
from solve.solvers.choice import Solver

DRAWS = 60
"""Candidate blends for each point that is wanted."""
WELL_COVERED = 0.05
"""Beyond the usual number of points, blends are added only while some place is further than this from all."""
MOST_DRAWS = 200_000


def obstacle(program: Program, solver: Solver | None) -> str | None:
    """`program` is the solved one."""
    if program.convexity is None:
        return "the model is not proven convex once its integers are fixed"
    if program.is_discrete and program.objective_count > 2:
        return "with integers it takes only two objectives"
    return None if solver and solver.is_global else "its solver proves no bounds"


def run(search: Search) -> Found:
    if reason := obstacle(search.program.solved, search.job.solver):
        raise InputError(f"sandwich does not apply: {reason}. Use --method bounded.")
    return trace(search, Pace.of(search), adds_blends=True)


def trace(search: Search, pace: Pace, adds_blends: bool) -> Found:
    if search.program.is_discrete:
        return slices.trace(search, pace, adds_blends)
    squeeze = Squeeze(search, pace)
    payoff = squeeze.extremes()
    if payoff.is_single_point:
        return payoff.found()
    if search.count >= MANY:
        found = scatter(search, payoff, search.options.points or usual_points(search))
        points = distinct_front(list(found.points), 1e-9 * search.ranges)
        return replace(found, points=points, pieces=[points])
    hull = squeeze.run()
    for point in squeeze.points if search.program.solved.is_linear else ():
        point.status = search.evidence.vertex_status(point.status, squeeze.is_settled)
    if search.count == 2:
        order = np.argsort(hull.points[:, 0], kind="stable")
        curve = Curve([squeeze.points[at] for at in order], hull.points[order], 0.0)
        points, pieces = points_on_stretches(
            search, [Stretch(curve, curve.places)], squeeze.origin, squeeze.ranges, adds_blends
        )
        return with_statuses(search, Found(points, payoff.details, is_anytime=True, pieces=pieces))
    return with_statuses(search, _on_facets(search, squeeze, hull, payoff, adds_blends))


def _on_facets(search: Search, squeeze: Squeeze, hull: Hull, payoff: Payoff, adds_blends: bool) -> Found:
    vertices, most = squeeze.points, search.options.points if adds_blends else None
    if most is not None and len(vertices) > max(most // 2, search.count):
        # Vertices crowd where the front bends, so half of the points are left for its flat parts.
        vertices = [vertices[at] for at in representatives(hull.points, min(most, max(most // 2, search.count)))]
    own = hull if vertices is squeeze.points else squeeze.hull_of(vertices)
    points = list(vertices[:most])
    if adds_blends:
        points += _blends(search, squeeze, hull, points)
    if len(points) > len(vertices) and own is not hull:
        points = distinct_front(points, 1e-9 * search.ranges)
        own, vertices = squeeze.hull_of(points), points
    weights = own.weights / squeeze.ranges
    facets = np.column_stack([weights, own.levels + weights @ squeeze.origin]) if len(points) >= len(vertices) else None
    pieces = [[vertices[at] for at in piece] for piece in own.pieces()] if facets is not None else []
    return Found(points, payoff.details, is_anytime=True, pieces=pieces, facets=facets)


def _blends(search: Search, squeeze: Squeeze, hull: Hull, kept: list[Point]) -> list[Point]:
    """Again and again the blend that the points so far cover worst, until there are enough or the gap is met."""
    options, pieces = search.options, hull.pieces()
    usual = TIMED_POINTS if search.clock.is_limited else usual_points(search)
    wanted = options.points or (usual + len(kept) if options.gap is None else MOST_DRAWS // DRAWS)
    if not pieces or wanted <= len(kept):
        return []
    corners, shares = _drawn_blends(search, hull.points, pieces, min(DRAWS * wanted, MOST_DRAWS))
    places = np.einsum("dc,dck->kd", shares, hull.points[corners])
    uncovered = np.min([(own[:, None] - places).max(axis=0) for own in squeeze.places(kept)], axis=0)
    cover, blends = Cover(search), list[Point]()
    for point in kept if options.gap is not None else ():
        cover.choose(point)
    while len(kept) + len(blends) < wanted and uncovered.max() > 1e-5 and not search.clock.is_stopped:
        if options.gap is not None and (cover.widths.max() <= options.gap or search.clock.remaining <= 0):
            break
        if (
            (options.points, options.gap) == (None, None)
            and len(kept) + len(blends) >= usual
            and uncovered.max() < WELL_COVERED
        ):
            break
        at = int(uncovered.argmax())
        uncovered = np.minimum(uncovered, (places[:, at, None] - places).max(axis=0))
        if blend := search.checker.blend([squeeze.points[each] for each in corners[at]], shares[[at]])[0]:
            blends.append(blend)
            if options.gap is not None:
                cover.choose(blend)
    return blends


def _drawn_blends(search: Search, places: Array, pieces: list[list[int]], count: int) -> tuple[Array, Array]:
    """Rows of points and their shares. Large pieces get more draws, and edges get their part."""
    sizes = np.array([np.ptp(places[piece], axis=0).sum() for piece in pieces]) ** (search.count - 1)
    corners = []
    for piece, draws in zip(pieces, search.rng.multinomial(count, sizes / sizes.sum())):
        order = search.rng.random((draws, len(piece))).argsort(axis=1)
        corners.append(
            np.array(piece)[order[:, list(itertools.islice(itertools.cycle(range(len(piece))), search.count))]]
        )
    shares = search.rng.dirichlet(np.full(search.count, 0.7), count)
    shares[shares < 0.05] = 0
    return np.vstack(corners), shares / shares.sum(axis=1, keepdims=True)

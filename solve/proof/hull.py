"""The two hulls of a convex front: that of the points found, and that of the hyperplanes proven. Qhull computes both.

Coordinates are shares of the ranges, and weights sum to one, so a difference of levels is a gap.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from models.program.graph import Array

ON_FACET = 2e-10
"""A point this near a facet lies on it. A simplex solve is about a thousand times more precise."""
SAME_WEIGHTS = 1e-9
CORNER_ANGLE = 1e-8
"""A point whose facets differ by less than this angle is no vertex, but rounding on an edge."""


def _convex_hull(points: Array) -> Any:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(points, qhull_options="Qt Qx Q12" if points.shape[1] > 4 else "Qt Q12")
    except QhullError:
        return ConvexHull(points, qhull_options="QJ")


def _tree(points: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)


def is_among(weights: Array, others: Array) -> Array:
    return _tree(others).query(weights, p=1)[0] < SAME_WEIGHTS if len(others) else np.zeros(len(weights), bool)


def neighbourly_order(weights: Array) -> Array:
    """An order in which most weights follow a near one."""
    return np.argsort(weights[:, 0], kind="stable") if weights.shape[1] == 2 else _tree(weights).indices


class Hull:
    """Of all that convex combinations of some points match or beat. Facet f is weights[f]·z ≥ levels[f]."""

    def __init__(self, points: Array, noise: float = 0.0) -> None:
        self.points, self._tolerance, count = points, ON_FACET + noise, points.shape[1]
        shifted = points - points.min(axis=0)
        # This projection brings each objective's direction of getting worse to a finite corner.
        hull = _convex_hull(np.vstack([shifted / (1 + shifted.sum(axis=1, keepdims=True)), np.eye(count)]))
        is_real = (hull.simplices < len(points)).any(axis=1)
        equations, simplices = hull.equations[is_real], hull.simplices[is_real]
        weights = np.maximum(-(equations[:, :-1] + equations[:, -1:]), 0)
        facet, image = np.nonzero(simplices >= len(points))
        weights[facet, simplices[facet, image] - len(points)] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        weights[weights < SAME_WEIGHTS / 1000] = 0
        # Qhull cuts a facet into simplices, which all have its weights.
        _, firsts, owners = np.unique(np.round(weights / SAME_WEIGHTS), axis=0, return_index=True, return_inverse=True)
        simplex, corner = np.nonzero(simplices < len(points))
        self._corners = sparse.csr_array(
            (np.ones(len(simplex), bool), (simplices[simplex, corner], owners.ravel()[simplex])),
            (len(points), len(firsts)),
        )
        self.weights, self.size = weights[firsts], len(simplices)
        self.levels = np.einsum(
            "fk,fvk->fv",
            self.weights,
            np.vstack([points, np.full(count, 1e9)])[np.minimum(simplices[firsts], len(points))],
        ).min(axis=1)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Points by the facets that they lie on."""
        blocks = np.array_split(self.points, 1 + len(self.points) * len(self.levels) // 2_000_000)
        return self._corners + sparse.vstack(
            [sparse.csr_array(block @ self.weights.T <= self.levels + self._tolerance) for block in blocks],
            format="csr",
        )

    @cached_property
    def vertices(self) -> Array:
        """The points that their facets hold in every direction."""
        incidence, count = self.incidence, self.points.shape[1]
        sizes, is_vertex = np.diff(incidence.indptr), np.zeros(len(self.points), bool)
        for size in np.unique(sizes[sizes >= count]):
            own = np.flatnonzero(sizes == size)
            facets = incidence.indices[incidence.indptr[own, None] + np.arange(size)]
            is_vertex[own] = np.linalg.svd(self.weights[facets], compute_uv=False)[:, -1] > CORNER_ANGLE
        return np.flatnonzero(is_vertex)

    def pieces(self) -> list[list[int]]:
        """The largest faces that hold no dominated image, as their vertices. Those are the bounded faces."""
        incidence, count = self.incidence[self.vertices].tocoo(), self.points.shape[1]
        members: list[set[int]] = [set() for _ in self.levels]
        facets_of: dict[int, set[int]] = {}
        for vertex, facet in zip(self.vertices[incidence.row].tolist(), incidence.col.tolist()):
            members[facet].add(vertex)
            facets_of.setdefault(vertex, set()).add(facet)
        # A face is its vertices, and the objectives along which it is unbounded.
        directions = [frozenset(k for k in range(count) if not row[k]) for row in self.weights.tolist()]
        pending = [(frozenset(own), open_ways) for own, open_ways in zip(members, directions) if len(own) > 1]
        seen = set(pending)
        for face, open_ways in pending:
            for facet in set().union(*(facets_of[vertex] for vertex in face)) if open_ways else ():
                smaller = face & members[facet], open_ways & directions[facet]
                if len(smaller[0]) > 1 and smaller not in seen:
                    seen.add(smaller)
                    pending.append(smaller)
        bounded = sorted(
            {face for face, open_ways in seen if not open_ways}, key=lambda face: (-len(face), sorted(face))
        )
        faces_of: dict[int, list[frozenset[int]]] = {}
        largest = []
        for face in bounded:
            if not any(face <= other for other in faces_of.get(min(face), ())):
                largest.append(sorted(face))
                for vertex in face:
                    faces_of.setdefault(vertex, []).append(face)
        return largest


def least_levels(weights: Array, hyperplane_weights: Array, hyperplane_levels: Array, reach: float) -> Array:
    """For each row of weights, the least value that the hyperplanes allow. `reach` bounds the front's coordinates."""
    count = weights.shape[1]
    if not is_among(np.eye(count), hyperplane_weights).all():
        return np.full(len(weights), -np.inf)
    distances, nearest = _tree(hyperplane_weights).query(weights, p=1)
    least, is_new = hyperplane_levels[nearest] - distances * reach, distances >= SAME_WEIGHTS
    if is_new.any():
        # The least value is a concave function of the weights, so it lies above the hyperplanes' upper hull.
        floor = np.column_stack([np.eye(count)[:, :-1], np.full(count, hyperplane_levels.min() - 1)])
        equations = _convex_hull(
            np.vstack([np.column_stack([hyperplane_weights[:, :-1], hyperplane_levels]), floor])
        ).equations
        upper = equations[equations[:, -2] > SAME_WEIGHTS]
        slopes, heights = -upper[:, :-2] / upper[:, -2:-1], -upper[:, -1] / upper[:, -2]
        blocks = np.array_split(weights[is_new, :-1], 1 + is_new.sum() * len(heights) // 2_000_000)
        least[is_new] = np.concatenate([(block @ slopes.T + heights).min(axis=1) for block in blocks])
    return least


def lower_hull(images: Array, tolerance: float) -> list[int]:
    """For two objectives, by quickhull: the vertices that stand out by more than `tolerance`.

    `images` rise in the first objective, and the first and the last are vertices.
    """
    vertices, pending = [0], [(0, len(images) - 1)] * (len(images) > 1)
    while pending:
        first, last = pending.pop()
        depths = (images[first] - images[first:last]) @ normal(images[first], images[last])
        if depths.max() > tolerance:
            # Of several on one edge, only the first is a vertex.
            deepest = first + int((depths >= depths.max() - min(ON_FACET, tolerance / 2)).argmax())
            pending += [(deepest, last), (first, deepest)]
        else:
            vertices.append(last)
    return vertices


def normal(first: Array, second: Array) -> Array:
    """The weights at which these two points of a front with two objectives are equally good."""
    across, down = np.abs(second - first)
    return np.array([down, across]) / (across + down)

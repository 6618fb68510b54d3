"""How far the convex combinations of a front's pieces can be from the true front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from models.program.graph import Array
from solve.proof.cuts import Cuts
from solve.proof.hull import least_levels
from solve.proof.zones import FAR

BAND_IMAGES = 400
"""Along the outline. A plot is rarely wider than twice that many pixels."""


def outline(points: Array, pieces: Sequence[Sequence[int]]) -> Array:
    """For two objectives, with the points in order: the edge of what they and their segments match or beat."""
    joined = {(min(piece), max(piece)) for piece in pieces}
    images = [points[0]]
    for at in range(1, len(points)):
        images += [points[at]] if (at - 1, at) in joined else [np.maximum(points[at - 1], points[at]), points[at]]
    return np.array(images)


def outline_gap(images: Array, cuts: Cuts, ranges: Array) -> float:
    beyond = cuts.widths(np.array([[images[0, 0], FAR], [FAR, images[-1, 1]]]), ranges)
    between = cuts.segment_widths(images[:-1], images[1:], ranges) if len(images) > 1 else beyond
    return float(max(*beyond, *between))


def facet_gap(facets: Array, cuts: Cuts, points: Array, ranges: Array) -> float:
    """For a convex front: the furthest that any facet of the points' hull lies above the hyperplanes."""
    if (hyperplanes := cuts.hyperplanes) is None:
        return np.inf
    origin = points.min(axis=0)

    def in_shares(rows: Array) -> tuple[Array, Array]:
        size = rows[:, :-1] @ ranges
        return rows[:, :-1] * ranges / size[:, None], (rows[:, -1] - rows[:, :-1] @ origin) / size

    weights, levels = in_shares(facets)
    return float(max((levels - least_levels(weights, *in_shares(hyperplanes), reach=2.0)).max(), 0))


def far_side(images: Array, cuts: Cuts, ranges: Array) -> Array | None:
    """The other edge of the band in which the true front lies: the outline, moved by each image's proven width."""
    lengths = np.append(0, np.abs(np.diff(images, axis=0) / ranges).sum(axis=1).cumsum())
    along = np.union1d(np.linspace(0, lengths[-1], BAND_IMAGES), lengths if len(images) < BAND_IMAGES else [])
    dense = np.column_stack([np.interp(along, lengths, column) for column in images.T])
    widths = cuts.widths(dense, ranges)
    if not np.isfinite(widths).all():
        return None
    moved = dense - widths[:, None] * ranges
    # Square ends keep the corners beside the extremes inside the band.
    return np.vstack([[moved[0, 0], dense[0, 1]], moved, [dense[-1, 0], moved[-1, 1]]])


def is_matched(images: Array, points: Array, pieces: Sequence[Sequence[int]] = ()) -> Any:
    """Whether some point is as good as each image. For two objectives, the blends of each piece count too."""
    marks = (points <= images[..., None, :]).all(axis=-1).any(axis=-1)
    if points.shape[1] == 2 and len(ends := [sorted(piece, key=lambda at: points[at, 0]) for piece in pieces]):
        first, last = (points[[piece[side] for piece in ends]] for side in (0, -1))
        shares = (images[..., None, 0] - first[:, 0]) / np.maximum(last[:, 0] - first[:, 0], np.finfo(float).tiny)
        heights = first[:, 1] + np.clip(shares, 0, 1) * (last[:, 1] - first[:, 1])
        marks = marks | ((shares >= 0) & (heights <= images[..., None, 1])).any(axis=-1)
    return marks

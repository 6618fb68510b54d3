"""The lines that show a front's pieces, in the objectives' own units."""

import numpy as np

from models.program.graph import Array
from solve.proof.pieces import outline
from solve.results.record import Record


def piece_positions(front: Record) -> list[list[int]]:
    positions = {row["point"]: at for at, row in enumerate(front.rows)}
    return [[positions[point] for point in piece] for piece in front.pieces]


def edges(front: Record) -> list[tuple[int, int]]:
    """Pairs of positions: the segments, or for three objectives the rims of the facets."""
    pairs: set[tuple[int, int]] = set()
    scaled = front.objectives / np.array(list(front.ranges.values()))
    for piece in piece_positions(front) if len(front.signs) <= 3 else ():
        if len(piece) > 3:
            offsets = scaled[piece] - scaled[piece].mean(axis=0)
            across, along = np.linalg.svd(offsets, full_matrices=False)[2][:2] @ offsets.T
            piece = [piece[at] for at in np.argsort(np.arctan2(across, along))]
        pairs |= {(min(pair), max(pair)) for pair in zip(piece, [*piece[1:], piece[0]])}
    return sorted(pairs)


def reached_edge(front: Record) -> Array:
    """For two objectives: the edge of what the points and their blends match or beat."""
    return (
        outline(front.objectives * front.signs, piece_positions(front)) * front.signs
        if len(front.signs) == 2
        else np.empty((0, 2))
    )

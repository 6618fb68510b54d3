"""A piecewise-linear relaxation of `Curves`, for outer approximation: tangents below each sag, chords above it.

Each piece is a bounded column, not a row, so the simplex basis stays small however fine the pieces are.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.program.curves import Curves
from models.program.graph import Array

FIRST_TANGENTS = 24
NEARBY = np.array([-1 / 2, -1 / 4, -1 / 8, 0, 1 / 8, 1 / 4, 1 / 2])
"""Where new tangents go, in parts of the current spacing."""
CLOSEST = 1e-6


class Block(NamedTuple):
    """Extra columns and rows. The columns start with one sag for each curve."""

    lower: Array
    upper: Array
    integer: Array
    on_variables: sparse.csr_array
    on_columns: sparse.csr_array
    row_lower: Array
    row_upper: Array


class Envelope:
    def __init__(self, curves: Curves, pressed_down: Array, pressed_up: Array) -> None:
        """Only the sides that some objective or row presses on are modelled."""
        self.curves = curves
        grid = (np.arange(FIRST_TANGENTS) + 0.5) / FIRST_TANGENTS
        bent = curves.depth != 0
        self.tangents = {int(curve): np.concatenate([[0], grid, [1]]) for curve in np.flatnonzero(pressed_down & bent)}
        self.breaks = {int(curve): np.array([0.0, 1.0]) for curve in np.flatnonzero(pressed_up & bent)}
        self._shapes: dict[int, tuple[Array, Array]] = {}

    def _below(self, curve: int) -> tuple[Array, Array]:
        """The corners of the tangents' upper envelope."""
        if curve not in self._shapes:
            at = self.tangents[curve]
            value, slope = self.curves.sag(np.full(len(at), curve), at)
            usable = np.isfinite(slope) & (np.abs(slope) < 1e6)
            at, value, slope = at[usable], value[usable], slope[usable]
            intercept = value - slope * at
            meets = np.clip(-np.diff(intercept) / np.maximum(np.diff(slope), 1e-300), at[:-1], at[1:])
            heights = np.minimum(intercept[:-1] + slope[:-1] * meets, intercept[1:] + slope[1:] * meets)
            corners = np.concatenate([[0], meets, [1]])
            self._shapes[curve] = corners, np.concatenate([intercept[:1], heights, intercept[-1:] + slope[-1:]])
        return self._shapes[curve]

    def refine(self, positions: Array, errors: Array, may_branch: bool) -> bool:
        """Tightens where the last solution's sag was too low (negative error) or too high. False if nothing can be."""
        changed = False
        for curve in np.flatnonzero(errors).tolist():
            at = positions[curve]
            points = (self.tangents if errors[curve] < 0 else self.breaks if may_branch else {}).get(curve)
            if points is None or np.abs(points - at).min() < CLOSEST:
                continue
            if errors[curve] < 0:
                spacing = np.diff(points)[np.searchsorted(points, at) - 1]
                merged = np.unique(np.concatenate([points, np.clip(at + 2 * spacing * NEARBY, 0, 1)]))
                self.tangents[curve] = merged[np.diff(merged, prepend=-1) >= CLOSEST / 2]
                self._shapes.pop(curve, None)
            else:
                self.breaks[curve] = np.sort(np.append(points, at))
            changed = True
        return changed

    def block(self) -> Block:
        count = len(self.curves.kind)
        lower, upper = np.zeros(count), np.zeros(count)
        pieces = [(curve, *self._below(curve), False) for curve in self.tangents]
        for curve, at in self.breaks.items():
            if len(at) > 2:
                pieces.append((curve, at, self.curves.sag(np.full(len(at), curve), at)[0], True))
        entries: list[tuple[Array, Array, Array]] = []
        limits: list[tuple[float, float]] = []
        owners, integer = [], [False] * count
        for curve, corners, heights, is_above in pieces:
            row, lengths = len(limits), np.diff(corners)
            fills = len(integer) + np.arange(len(lengths))
            integer += [False] * len(lengths)
            lower[curve] = min(lower[curve], heights.min())
            entries.append((np.full(len(fills), row), fills, -lengths))
            entries.append((np.full(len(fills) + 1, row + 1), np.append(fills, curve), np.append(-np.diff(heights), 1)))
            owners.append((row, curve))
            start = (self.curves.low[curve] - self.curves.arguments[curve, -1]) / self.curves.width[curve]
            limits += [(start, start), (-np.inf, heights[0]) if is_above else (heights[0], np.inf)]
            # Chords must be filled in order, which takes a binary between each two.
            for before, after in zip(fills, fills[1:]) if is_above else ():
                for larger, smaller in ((before, len(integer)), (len(integer), after)):
                    entries.append((np.full(2, len(limits)), np.array([larger, smaller]), np.array([1.0, -1.0])))
                    limits.append((0, np.inf))
                integer.append(True)
        rows, columns, values = (np.concatenate(part) for part in zip(*entries)) if entries else ([], [], [])
        at_row, of_curve = np.array(owners, int).reshape(-1, 2).T
        placing = sparse.csr_array((1 / self.curves.width[of_curve], (at_row, of_curve)), shape=(len(limits), count))
        extra = len(integer) - count
        return Block(
            np.append(lower, np.zeros(extra)),
            np.append(upper, np.ones(extra)),
            np.array(integer, bool),
            placing @ self.curves.arguments[:, :-1],
            sparse.csr_array((values, (rows, columns)), shape=(len(limits), len(integer))),
            *np.array(limits).reshape(-1, 2).T,
        )

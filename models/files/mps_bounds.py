"""The section BOUNDS of an MPS file."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from models.errors import abridged
from models.files.fields import Fields, text_of
from models.program.graph import Array

WITH_VALUE = (b"UP", b"LO", b"FX", b"LI", b"UI", b"SC", b"SI")
LOWERS = {b"LO": None, b"LI": None, b"FX": None, b"FR": -np.inf, b"MI": -np.inf, b"BV": 0.0}
UPPERS = {b"UP": None, b"UI": None, b"FX": None, b"SC": None, b"SI": None, b"FR": np.inf, b"PL": np.inf, b"BV": 1.0}
"""What each kind sets that side to. None stands for the line's value."""
KINDS = {kind: code for code, kind in enumerate({**LOWERS, **UPPERS})}


class Bounds(NamedTuple):
    lower: Array
    upper: Array
    integer: Array
    semicontinuous: list[int]
    notes: list[str]


def read_bounds(fields: Fields, columns: Mapping[bytes, int], is_marked: Array) -> Bounds:
    """`is_marked` says which columns stand between integer markers. Of two lines for one bound, the later counts."""
    codes = np.array([KINDS.get(each.upper(), -1) for each in fields.all[fields.firsts].tolist()], int)

    def among(*kinds: bytes) -> Array:
        return np.isin(codes, [KINDS[kind] for kind in kinds])

    has_value, counts = among(*WITH_VALUE), fields.counts
    fields.require(
        (codes >= 0) & (counts >= 2 + has_value) & (counts <= 4),
        f"a kind of bound ({', '.join(map(text_of, KINDS))}), its set, a column and a value",
    )
    is_named = counts > 2 + has_value
    # With no set's name, BV may still come with a value.
    for at in np.flatnonzero(~has_value & (counts == 3)).tolist():
        first = fields.firsts[at]
        is_named[at] = fields.all[first + 2] in columns or fields.all[first + 1] not in columns
    lines, notes = fields.of_first_set(is_named, 1, "BOUNDS")
    places, codes, has_value = (fields.firsts + 1 + is_named)[lines], codes[lines], has_value[lines]
    owners, values = fields.positions(places, columns, "column"), np.zeros(len(codes))
    values[has_value] = fields.numbers(places[has_value] + 1, may_be_infinite=True)
    # CPLEX's mark for a semi-continuous variable with no upper bound.
    values[among(b"SC", b"SI") & (values == 0)] = np.inf
    sides = []
    for kinds in (LOWERS, UPPERS):
        own = np.select([among(k) for k in kinds], [values if v is None else v for v in kinds.values()], np.nan)
        sides.append(side := np.full(len(columns), np.nan))
        side[owners[~np.isnan(own)]] = own[~np.isnan(own)]
    integer, (lower, upper) = is_marked.copy(), sides
    integer[owners[among(b"BV", b"LI", b"UI", b"SI")]] = True
    is_binary, is_negative = is_marked & np.isnan(lower) & np.isnan(upper), np.isnan(lower) & (upper < 0)
    lower = np.where(np.isnan(lower), np.where(is_negative, -np.inf, 0), lower)
    upper = np.where(np.isnan(upper), np.where(is_binary, 1, np.inf), upper)
    conventions = (
        ("Integers with no bound are binary, as is usual in MPS files", is_binary),
        ("A negative upper bound with no lower one is read as unbounded below", is_negative),
    )
    names = np.array(list(columns), object) if (is_binary | is_negative).any() else np.empty(0)
    notes += [f"{text}: {abridged(map(text_of, names[marks]))}." for text, marks in conventions if marks.any()]
    return Bounds(lower, upper, integer, np.unique(owners[among(b"SC", b"SI")]).tolist(), notes)

"""The fields of an MPS section, found for all its lines at once."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from models.errors import abridged, suggestion
from models.files.matrix import Fault, shown
from models.program.graph import Array

BLANKS = np.isin(np.arange(256), list(b" \t\n\r\x0b\x0c"))
INNER_SPACE = b"\x01"
"""Stands for a space within a name, which the fixed format allows."""


def text_of(field: bytes) -> str:
    return field.replace(INNER_SPACE, b" ").decode(errors="replace")


class Fields:
    """A place is a position among all the fields. Lines with none are left out."""

    def __init__(self, text: bytes, first_line: int) -> None:
        characters = np.frombuffer(b" " + text + b"\n", np.uint8)
        is_blank = characters <= ord(" ")
        if (characters[is_blank] < ord("\t")).any() or np.count_nonzero((characters > 13) & (characters < 32)):
            is_blank = BLANKS[characters]
        ends = np.searchsorted(np.flatnonzero(is_blank[:-1] > is_blank[1:]), np.flatnonzero(characters == ord("\n")))
        counts = np.diff(ends, prepend=0)
        self.all = np.array(text.split(), object)
        self.counts, self._lines = counts[counts > 0], first_line + np.flatnonzero(counts)
        self.firsts = self.counts.cumsum() - self.counts

    def fault(self, place: int, text: str) -> Fault:
        return Fault(self.line(place), text)

    def line(self, place: int) -> int:
        return int(self._lines[np.searchsorted(self.firsts, place, side="right") - 1])

    def require(self, holds: Array, expected: str) -> None:
        """`holds` is by line."""
        for at in np.flatnonzero(~holds)[:1]:
            own = self.all[self.firsts[at] : self.firsts[at] + self.counts[at]]
            raise self.fault(self.firsts[at], f"expected {expected}, not {shown(text_of(b' '.join(own)))}")

    def of_first_set(self, is_named: Array, field: int, section: str) -> tuple[Array, list[str]]:
        """The lines that count, and a note if others do not. `field` holds the set's name, where a line has one."""
        sets = self.all[self.firsts[is_named] + field]
        is_other = np.zeros(len(is_named), bool)
        is_other[is_named] = sets != sets[:1]
        names = abridged(map(text_of, dict.fromkeys(sets.tolist()))) if is_other.any() else ""
        return np.flatnonzero(~is_other), [f"Of the sets in {section}, only the first is read: {names}."] * bool(names)

    def by_line(self) -> Iterator[tuple[int, list[bytes]]]:
        """The place of each line's first field, and its fields."""
        for first, count in zip(self.firsts.tolist(), self.counts.tolist()):
            yield first, self.all[first : first + count].tolist()

    def numbers(self, places: Array, may_be_infinite: bool = False) -> Array:
        fields = self.all[places].tolist()
        try:
            values = np.fromiter(map(float, fields), float, len(fields))
            if b"_" not in b"".join(fields) and (np.isfinite(values) | (may_be_infinite & np.isinf(values))).all():
                return values
        except ValueError:
            pass
        return np.array([self.number(place, may_be_infinite) for place in places.tolist()])

    def number(self, place: int, may_be_infinite: bool = False) -> float:
        field = self.all[place]
        try:
            # Fortran writes 1D+3.
            value = math.nan if b"_" in field else float(field.lower().replace(b"d", b"e"))
        except ValueError:
            value = math.nan
        if math.isnan(value) or (math.isinf(value) and not may_be_infinite):
            raise self.fault(place, f"{shown(text_of(field))} is not a {'finite ' * math.isinf(value)}number")
        return value

    def positions(self, places: Array, known: Mapping[bytes, int], what: str) -> Array:
        fields = self.all[places].tolist()
        try:
            return np.fromiter(map(known.__getitem__, fields), int, len(fields))
        except KeyError:
            return np.array([self.position(place, known, what) for place in places.tolist()])

    def position(self, place: int, known: Mapping[bytes, int], what: str) -> int:
        if (field := self.all[place]) not in known:
            hint = suggestion(text_of(field[:100]), map(text_of, list(known)[:1000])).rstrip(".")
            raise self.fault(place, f"there is no {what} {shown(text_of(field))}. {hint}")
        return known[field]

    def pairs(self, lines: Array, skipped: Array | int) -> tuple[Array, Array]:
        """For lines of names and values after `skipped` fields: each pair's line, and the place of its name."""
        counts = (self.counts[lines] - skipped) // 2
        owners = np.repeat(np.arange(len(lines)), counts.astype(int))
        within = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
        return lines[owners], (self.firsts[lines] + skipped)[owners] + 2 * within

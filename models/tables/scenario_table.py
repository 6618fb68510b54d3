"""Scenarios, with their probabilities and the value of each uncertain entry in them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.labels import Entry, entry_name
from models.program.graph import Array
from models.tables.cells import TOTAL

ROUNDED_TOTAL = 1e-5
"""Probabilities that are typed with six digits miss their sum by less, and need no note."""
FEWEST_DECIMALS, MOST_ROUNDING = 2, 0.025
"""Tenths are no rounded figures, and a sum that is further from 1 more likely lacks a scenario."""
AVERAGE = re.compile(r"(?i)(weighted )?(average|avg|mean)( value)?\.?:?|expected value|mittelwert|durchschnitt|moyenne")
SHOWN_SHARE = 5e-3
"""How far a total or an average, as a sheet shows it, may lie from the true one."""
Cells = Mapping[str, Mapping[Entry | None, float]]
"""By scenario, and then by entry. None stands for the probability."""


@dataclass(frozen=True)
class ScenarioTable:
    names: list[str]
    probabilities: Array
    entries: list[Entry]
    values: Array
    """Scenarios by entries."""
    notes: Sequence[str] = ()

    @property
    def rows(self) -> list[list[Any]]:
        """In the wide form."""
        header = ["scenario", "probability", *(entry_name(*entry) for entry in self.entries)]
        return [
            header,
            *(
                [name, *row]
                for name, row in zip(self.names, np.column_stack([self.probabilities, self.values]).tolist())
            ),
        ]


def table_of(cells: Cells, place: str, are_weights: bool = False) -> ScenarioTable:
    """Less the totals and averages, and with probabilities that sum to 1."""
    left_out = [name for name in cells if _is_summary(name, cells, are_weights)]
    notes = [f"{place}: '{name}' sums up the other scenarios, and is left out." for name in left_out]
    cells = {name: own for name, own in cells.items() if name not in left_out}
    unweighted = (name for name, own in cells.items() if None not in own)
    doubtful = [name for name in unweighted if TOTAL.fullmatch(name) or AVERAGE.fullmatch(name)]
    notes += [f"{place}: '{name}' counts as a scenario. If it sums up the others, remove it." for name in doubtful]
    given = dict.fromkeys(entry for own in cells.values() for entry in own)
    if not (entries := [entry for entry in given if entry is not None]):
        raise InputError(f"{place}: it holds no scenario.")
    for name, own in cells.items():
        if len(own) < len(given):
            missing = abridged(entry_name(*each) if each else "its probability" for each in given if each not in own)
            raise InputError(f"{place}: scenario {name} has no value for {missing}, though other scenarios have.")
    shares = np.array([own.get(None, 1 / len(cells)) for own in cells.values()])
    shares, scaled = checked_probabilities(list(cells), shares, place, are_weights)
    values = np.array([[own[entry] for entry in entries] for own in cells.values()])
    return ScenarioTable(list(cells), shares, entries, values, notes + scaled)


def _is_summary(name: str, cells: Cells, are_weights: bool) -> bool:
    """A scenario may be called Average, as the farmer's is. Its probability or its place must then show that."""
    if not (TOTAL.fullmatch(name) or AVERAGE.fullmatch(name)):
        return False
    is_plain = {each: not (TOTAL.fullmatch(each) or AVERAGE.fullmatch(each)) for each in cells}
    own, others = cells[name], [cells[each] for each in cells if is_plain[each]]
    shares = [each[None] for each in others if None in each]
    if not others or (shares and None not in own):
        return bool(others)
    if shares and not are_weights:
        return abs(math.fsum(shares) - 1) < abs(math.fsum(shares) + own[None] - 1)
    if shares:
        return len(others) > 1 and _shows(own[None], math.fsum(shares))
    # An average stands below what it is taken of.
    is_last = not any(list(is_plain.values())[list(cells).index(name) :])
    count = 1 if TOTAL.fullmatch(name) else len(others) if is_last else math.nan
    matches = (_shows(value, math.fsum(each.get(at, 0) for each in others) / count) for at, value in own.items())
    return len(own) < len(others[0]) or (len(others) > 1 and all(matches))


def _shows(cell: float, value: float) -> bool:
    return math.isclose(cell, value, rel_tol=SHOWN_SHARE) or round(value, 1) == cell


def checked_probabilities(
    names: Sequence[str], shares: Array, place: str, are_weights: bool = False
) -> tuple[Array, list[str]]:
    """With a note if they had to be scaled."""
    for at in np.flatnonzero(~(shares >= 0)).tolist():
        raise InputError(f"{place}: scenario {names[at]} has the probability {shares[at]:g}, which is negative.")
    total = math.fsum(shares)
    decimals = next(
        (count for count in range(FEWEST_DECIMALS, 6) if np.allclose(shares.round(count), shares, 1e-12)), 9
    )
    rounding = min(len(shares) * 0.5 * 10.0**-decimals, MOST_ROUNDING)
    summed = f"{place}: the {'weights' if are_weights else 'probabilities'} of the {len(names):,} scenarios sum to"
    if not total or (abs(total - 1) > rounding + ROUNDED_TOTAL and not are_weights):
        raise InputError(f"{summed} {total:.6g}, not to 1. A column that is headed `weight` is scaled to that.")
    return shares / total, [f"{summed} {total:.6g}, and were scaled to 1."] * (abs(total - 1) > ROUNDED_TOTAL)

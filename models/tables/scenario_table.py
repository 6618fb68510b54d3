"""Scenarios, with their probabilities and the value of each uncertain entry in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import InputError
from models.labels import Entry, entry_name
from models.program.graph import Array

ROUNDED_TOTAL = 1e-5
"""Probabilities that are typed with six digits miss their sum by less."""


@dataclass(frozen=True)
class ScenarioTable:
    names: list[str]
    probabilities: Array
    entries: list[Entry]
    values: Array
    """Scenarios by entries."""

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


def checked_probabilities(names: Sequence[str], probabilities: Array, place: str) -> Array:
    for at in np.flatnonzero(~(probabilities >= 0)).tolist():
        raise InputError(f"{place}: scenario {names[at]} has the probability {probabilities[at]:g}, which is negative.")
    if abs((total := math.fsum(probabilities)) - 1) > ROUNDED_TOTAL:
        raise InputError(f"{place}: the probabilities of the {len(names):,} scenarios sum to {total:.6g}, not to 1.")
    return probabilities / total

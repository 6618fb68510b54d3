"""Draws scenarios from independent distributions, as a Latin hypercube."""

from collections.abc import Mapping

import numpy as np

from models.errors import InputError
from models.labels import entry_name
from models.tables.scenarios import Entry, ScenarioTable
from models.uncertain import RAREST, Uncertain


def drawn_table(
    uncertain: Mapping[Entry, Uncertain],
    ranges: Mapping[str, tuple[float, float]],
    count: int,
    rng: np.random.Generator,
) -> ScenarioTable:
    """Each value gets one draw from each of `count` equally likely strata, clipped to its parameter's range."""
    columns = []
    for (name, index), value in uncertain.items():
        if value.is_fuzzy:
            raise InputError(
                f"{entry_name(name, index)} is the fuzzy number {value}, from which no scenarios can be drawn. Give a "
                "distribution."
            )
        shares = np.clip((rng.permutation(count) + rng.random(count)) / count, RAREST, 1 - RAREST)
        columns.append(np.clip(value.quantile(shares), *ranges.get(name, (-np.inf, np.inf))))
    names = [str(number + 1) for number in range(count)]
    return ScenarioTable(names, np.full(count, 1 / count), list(uncertain), np.column_stack(columns))

"""The algorithms by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from heuristics import harmony, mopso, nrga, nsga2, pymoo_adapter, spea2
from heuristics.genetic import GeneticSettings
from heuristics.ranking import Population
from heuristics.settings import Settings


class Algorithm(NamedTuple):
    run: Callable[..., Population]
    settings: type[Settings]


ALGORITHMS = {
    "nsga2": Algorithm(nsga2.run, GeneticSettings),
    "spea2": Algorithm(spea2.run, spea2.Spea2Settings),
    "nrga": Algorithm(nrga.run, GeneticSettings),
    "mopso": Algorithm(mopso.run, mopso.SwarmSettings),
    "harmony": Algorithm(harmony.run, harmony.HarmonySettings),
}


def find_algorithm(name: str) -> Algorithm | None:
    if name.startswith("pymoo:"):
        pymoo_adapter.algorithm_class(name.removeprefix("pymoo:"))
        return Algorithm(partial(pymoo_adapter.run, name.removeprefix("pymoo:")), pymoo_adapter.PymooSettings)
    return ALGORITHMS.get(name)

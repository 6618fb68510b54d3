"""The report's data on scenarios: a histogram of each quantity, for each plan."""

from typing import Any

import numpy as np

from models.program.graph import Array
from solve.results.record import Record
from solve.results.risk_summary import scenario_lines

BINS = 30
"""Two plans' bars then fit side by side on a phone."""


def risk_data(front: Record) -> dict[str, Any] | None:
    if (own := front.scenarios) is None:
        return None
    plans = own.values if own.average is None else np.concatenate([own.values, own.average[None]])
    quantities = []
    for name, values in zip(own.quantities, np.moveaxis(plans, 2, 0)):
        places, shares = _histograms(values, own.probabilities)
        quantities.append(
            {
                "name": name,
                "places": places,
                "shares": shares[: len(front)],
                "average": next(iter(shares[len(front) :]), None),
            }
        )
    return {
        "quantities": quantities,
        "unserved": 0 if own.average is None else float(own.probabilities @ np.isnan(own.average[:, 0])),
        "stress": own.stress and own.stress[1:],
        "knowing": " ".join(scenario_lines(front)),
    }


def _histograms(values: Array, probabilities: Array) -> tuple[list[float], list[list[float]]]:
    """All plans share the bins. Up to that many different values each keep their own place."""
    distinct = np.unique(values[~np.isnan(values)])
    places = (
        distinct
        if len(distinct) <= 2 or (len(distinct) <= BINS and (distinct == distinct.round()).all())
        else np.linspace(distinct[0], distinct[-1], BINS)
    )
    bins = np.searchsorted((places[1:] + places[:-1]) / 2, values)
    shares = [
        np.bincount(own, probabilities * ~np.isnan(row), len(places)).round(6).tolist()
        for own, row in zip(bins, values)
    ]
    return places.tolist(), shares

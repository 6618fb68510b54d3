"""The report's data on time: which index of a quantity is its time, and the demand for each product."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from models.labels import entry_name, index_label, split_label
from models.tables.calendar import readings
from models.tables.numbers import parse_value
from models.uncertain import Uncertain
from solve.results.record import Record

TIME_NAME = re.compile(
    r"(?i).*(time|period|snapshot).*|(.*_)?(hour|day|week|month|quarter|year|step|slot|date|horizon)s?(_.*)?"
)
COUNTED = re.compile(r"[A-Za-z_ ]{0,8}-?\d+(\.\d+)?")
"""Such as 7 or t07. A set named T may also hold technologies."""
TIME_OF_DAY = re.compile(r"[ T]\d\d:\d\d.*")
SAMPLE = 200
BAND = 0.1, 0.9
FORECASTS = ("demand", "market_size")
"""The parameters that scenarios of the demand are given for."""


def time_position(keys: Sequence[str], labels: Sequence[str]) -> int | None:
    """By a set's name, or by its members if they are dates."""
    sample = [split_label(each) for each in (*labels[:SAMPLE], *labels[:: len(labels) // SAMPLE + 1])]
    for at in reversed(range(len(keys) * all(len(each) == len(keys) for each in sample))):
        members = {each[at] for each in sample}
        is_counted = re.fullmatch(r"(?i)t(_?set)?|h", keys[at]) and all(map(COUNTED.fullmatch, members))
        is_dated = all(not each.isdecimal() and readings(TIME_OF_DAY.sub("", each)) for each in members)
        if len(members) > 1 and (TIME_NAME.fullmatch(keys[at]) or is_counted or is_dated):
            return at
    return None


def demand_data(front: Record) -> dict[str, Any] | None:
    """Beside each entry of `stock`: the forecast if no plan changes it, and how far the band lies below and above."""
    if (
        front.run["quantities"].get("stock", {}).get("keys") != ["product", "period"]
        or "tables" not in front.run["data"]
    ):
        return None
    given, drawn = _given(front), _drawn(front)
    means, below, above = [], [], []
    for label in (label for name, label in front.entries if name == "stock"):
        value = given.get(label, 0.0)
        if found := [drawn[key] for name in FORECASTS if (key := entry_name(name, tuple(split_label(label)))) in drawn]:
            mean, low, high = found[0]
        elif isinstance(value, Uncertain):
            mean, (low, high) = value.mean, value.quantile(np.array(BAND)).tolist()
        else:
            mean = low = high = value
        means.append(mean)
        below.append(mean - low)
        above.append(high - mean)
    rounded = [[float(f"{each:.6g}") for each in own] for own in (means, below, above)]
    return {"means": rounded[0], "band": rounded[1:] if any(below) or any(above) else None}


def _given(front: Record) -> dict[str, Any]:
    for header, *rows in front.run["data"]["tables"].values():
        if header[:2] == ["product", "period"] and header[2] in FORECASTS:
            return {index_label((p, t)): parse_value(v) if isinstance(v, str) else v for p, t, v, *_ in rows}
    return {}


def _drawn(front: Record) -> dict[str, list[float]]:
    """By entry: its mean and the band's ends."""
    if front.scenarios is None or not front.scenarios.table:
        return {}
    (header, *rows), chances = front.scenarios.table, front.scenarios.probabilities
    values = np.array([row[2:] for row in rows], float)
    order = np.argsort(values, axis=0)
    reached, ranked = chances[order].cumsum(axis=0), np.take_along_axis(values, order, axis=0)
    ends = [ranked[(reached < level - 1e-9).sum(axis=0), np.arange(values.shape[1])] for level in BAND]
    return dict(zip(header[2:], np.column_stack([chances @ values, *ends]).tolist()))

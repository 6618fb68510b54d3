"""The data one period on, once a plan's first orders have been placed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from models.labels import index_label
from models.tables.next_period import next_period
from models.tables.schema import Data

COUNT = "assumed: opening_stock and opening_backorders are expected values; replace them by a count"
REPEATS = "assumed: repeats {}; replace it by a forecast"
EARLIER_MARKS = re.compile(r"(; )?(assumed: repeats .*?; replace it by a forecast|" + re.escape(COUNT) + ")")
DECIMALS = 4


def rolled(data: Data, plan: Mapping[str, Mapping[str, float]]) -> Data:
    """`plan` holds the figures of `plans.csv`. A new last period repeats the one that is dropped."""
    products, (first, *rest) = data.members["product"], data.members["period"]
    new = next_period(data.members["period"])
    sources = dict(zip([*rest, new], [*rest, first]))
    values: dict[str, Any] = {name: dict(column) for name, column in data.values.items()}
    for field in (field for table in data.schema.tables if "period" in table.keys for field in table.fields):
        values[field.name] = {(p, t): data.values[field.name][p, old] for p in products for t, old in sources.items()}
    notes = {at: text for at, text in data.notes.items() if at[0] not in ("demand", "periods")}
    notes |= {("periods", t): data.notes.get(("periods", old), "") for t, old in sources.items()}
    notes |= {
        ("demand", (p, t)): data.notes.get(("demand", (p, old)), "") for p in products for t, old in sources.items()
    }

    def mark(at: tuple[str, Any], text: str) -> None:
        notes[at] = "; ".join(filter(None, [EARLIER_MARKS.sub("", notes.get(at, "")), text]))

    mark(("periods", new), REPEATS.format(first))
    for product in products:
        ordered, stock, short = (plan[name][index_label((product, first))] for name in ("units", "stock", "shortage"))
        lead, values["incoming"][product, new] = data.lead_time[product], 0.0
        if 0 < lead <= len(rest):
            at = product, rest[lead - 1]
            values["incoming"][at] = data.incoming[at] + round(ordered)
        supply = data.opening_stock[product] + data.incoming[product, first] + ordered * (lead == 0)
        owed = max(data.opening_backorders[product] - supply, 0) + data.backorder_share[product] * short
        values["opening_stock"][product] = max(round(stock, DECIMALS), 0.0)
        values["opening_backorders"][product] = max(round(owed, DECIMALS), 0.0)
        mark(("products", product), COUNT)
        mark(("demand", (product, new)), REPEATS.format(first))
    if (table := data.scenarios) is not None:
        places = {entry: at for at, entry in enumerate(table.entries)}
        moved = {
            (name, (p, t)): (name, (p, old)) for name in ["demand"] for p in products for t, old in sources.items()
        }
        kept = {entry: places[old] for entry, old in moved.items() if old in places}
        table = replace(table, entries=list(kept), values=table.values[:, list(kept.values())])
    return replace(data, members={**data.members, "period": list(sources)}, values=values, notes=notes, scenarios=table)

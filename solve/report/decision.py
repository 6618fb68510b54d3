"""The report's data on the decision: the plan that it recommends, and each plan's orders and service."""

import json
from typing import Any

from solve.results.purchases import COST, OrdersNow, Purchases
from solve.results.record import Record
from solve.results.service import Service
from solve.results.summary import headline, number, without_noise

MOST_NAMED = 4
"""Objectives in one sentence."""


def recommendation(front: Record, position: int) -> str:
    values = list(zip(front.objective_names, without_noise(front)[0][position].tolist()))
    scores = [f"{name} {number(float(f'{value:.6g}'))}" for name, value in values[:MOST_NAMED]]
    scores += [f"{len(values) - MOST_NAMED} more"] * (len(values) > MOST_NAMED)
    scores += [f"a fill rate of {rate}"] if (rate := Service(front).rate(position)) else []
    opening = (
        "Recommended, at the bend of the front" if len(front) > 2 else "Recommended" if len(front) > 1 else "The plan"
    )
    if front.holds_alternatives:
        opening = f"The first of {headline(front)}"
    return f"{opening}: point {front.rows[position]['point']}, with {', '.join(scores[:-1])} and {scores[-1]}."


def decision_data(front: Record) -> tuple[dict[str, Any] | None, list[str]]:
    """The lines that any purchase list may have, and each plan's own as JSON, which is read only when it is shown."""
    purchases, service = Purchases.of(front), Service(front)
    plans = [
        {
            "lines": purchases and purchases.figures(at),
            "rate": service.rate(at),
            "service": service.by_product(at),
            "levels": isinstance(purchases, OrdersNow) and [row[2:] for row in purchases.levels(at)[1:]],
            "isFresh": bool(service.on_others(at)),
            "warning": service.warning(at),
        }
        for at in range(len(front))
    ]
    layout = (
        None
        if purchases is None
        else {
            "header": purchases.header,
            "labels": purchases.labels,
            "amounts": purchases.amounts,
            "hasCosts": COST in purchases.header,
            "levels": isinstance(purchases, OrdersNow) and purchases.levels(0),
        }
    )
    return layout, [
        json.dumps({name: each for name, each in plan.items() if each}, separators=(",", ":")) for plan in plans
    ]

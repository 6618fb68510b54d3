"""Follows orders through deliveries and stock, for a whole population at once."""

from typing import NamedTuple

import numpy as np

from models.genes.guide import Batch
from models.program.graph import Array
from models.rezaei2011.lost_sales import complete_sales
from models.rezaei2011.terms import Terms


class Deliveries(NamedTuple):
    """Arrays are plans by products by suppliers by periods, without the axes that do not apply."""

    active: Array
    rank: Array
    late: Array
    prompt: Array
    """Share of an order that is accepted in its own period."""
    delayed: Array
    """Share that is accepted a period later."""
    received: Array


def deliveries(batch: Batch, orders: Array) -> Deliveries:
    active = orders.sum(axis=1) > 0
    rank = active.cumsum(axis=2)
    learned = np.exp(-batch["delivery_learning"][..., None] * rank[:, None])
    late = batch["late_rate"][..., None] * learned
    sound = 1 - batch["defect_rate"][..., None] * np.exp(-batch["quality_learning"][..., None] * rank[:, None])
    prompt, delayed = (1 - late - batch["wrong_rate"][..., None] * learned) * sound, late * sound
    delayed[..., -1] = 0
    return Deliveries(active, rank, late, prompt, delayed, orders * prompt + np.roll(orders * delayed, 1, axis=3))


def complete(batch: Batch, terms: Terms | None = None) -> None:
    terms = terms or Terms.none(batch)
    terms.complete(batch)
    orders = batch["order"]
    flow = deliveries(batch, orders)
    periods, ranks = np.tril_indices(orders.shape[3])
    batch["is_active"] = flow.active
    batch["starts"] = np.diff(flow.active.astype(int), axis=2, prepend=0) > 0
    batch["has_rank"] = has_rank = flow.active[..., periods] & (flow.rank[..., periods] == ranks + 1)
    batch["ranked_order"] = orders[..., periods] * has_rank[:, None]
    batch["received"] = flow.received
    arrivals = flow.received.sum(axis=2) + terms.on_hand
    if terms.loses_sales:
        complete_sales(batch, arrivals)
    else:
        batch["stock"] = (arrivals - (batch["market_size"] - batch["price_sensitivity"] * batch["price"])).cumsum(
            axis=2
        )
    load = (orders * (1 - flow.late) * batch["unit_space"][..., None, None]).sum(axis=1)
    batch["trucks"] = np.ceil(load / batch["truck_space"][..., None] - 1e-9)

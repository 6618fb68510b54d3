"""A simulation of reorder levels that shares nothing with the model. Areas under the stock are found by quadrature."""

from typing import NamedTuple

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)


class Years(NamedTuple):
    """Each array has the year as its last axis."""

    cost: np.ndarray
    space: np.ndarray
    spent: np.ndarray
    units: np.ndarray
    """By product and period, as are the others."""
    short: np.ndarray
    stock: np.ndarray
    owed: np.ndarray
    room: np.ndarray
    demand: np.ndarray

    @property
    def fill_rate(self):
        return 1 - self.short.sum() / self.demand.sum()

    @property
    def fill_rates(self):
        return 1 - self.short.sum(axis=(1, 2)) / self.demand.sum(axis=(1, 2))


def grid(data, column):
    return np.array([[column[p, t] for t in data.members["period"]] for p in data.members["product"]], float)


def drawn(data, years, seed=0):
    means, spreads = grid(data, data.demand)[..., None], grid(data, data.demand_sd)[..., None]
    return np.random.default_rng(seed).normal(means, spreads, (*means.shape[:2], years)).clip(0)


def textbook(data, z):
    """The forecast over the lead time and one period more, plus z standard deviations, as both levels."""
    means, spreads, leads = grid(data, data.demand), grid(data, data.demand_sd), list(data.lead_time.values())
    levels = np.zeros(means.shape)
    for p, t in np.ndindex(means.shape):
        levels[p, t] = means[p, t : t + leads[p] + 1].sum() + z * np.linalg.norm(spreads[p, t : t + leads[p] + 1])
    return np.array([levels, levels])


def levels_of(data, plan):
    shape = len(data.members["product"]), -1
    return np.array([np.reshape(list(plan[name].values()), shape) for name in ("reorder_point", "order_up_to")])


def period_cost(data, product, period, number, level, demand):
    """Of holding and of shortage, from the net stock once the delivery is in."""
    length, rate, waits, at = data.period_length, data.inflation, data.backorder_share[product], (product, period)
    empty = length * np.clip(np.maximum(level, 0) / np.maximum(demand, 1e-12), 0, 1)

    def area(start, end):
        times = start + (end - start) * (NODES[:, None] + 1) / 2
        net = (level - demand * times / length) * np.exp(-rate * (number * length + times))
        return (end - start) / 2 * (WEIGHTS @ net)

    by_time = waits * data.backorder_cost[at] + (1 - waits) * data.lost_sale_cost[at]
    lost = (1 - waits) * np.maximum(demand - np.maximum(level, 0), 0) * np.exp(-rate * (number + 1) * length)
    return data.holding_cost[product] * area(0, empty) - by_time * area(empty, length) + data.lost_unit_cost[at] * lost


def simulated(data, levels, demand):
    periods, years = data.members["period"], demand.shape[-1]
    (cost, spent), (units, short, stock, owed, room) = np.zeros((2, years)), np.zeros((5, *demand.shape))
    for p, product in enumerate(data.members["product"]):
        lead, box, tiers = data.lead_time[product], data.box_size[product], data.tiers("from_units")[product]
        due = grid(data, data.incoming)[p, :, None] + np.zeros(years)
        shelf, debt = (np.full(years, float(each[product])) for each in (data.opening_stock, data.opening_backorders))
        for t, period in enumerate(periods):
            if t + lead < len(periods) and data.min_order[product] <= data.box_limit * box:
                position = shelf - debt + due[t : t + lead + 1].sum(axis=0)
                boxes = np.ceil(np.maximum(levels[1, p, t] - position, data.min_order[product]) / box - 1e-9)
                units[p, t] = order = box * np.minimum(boxes, data.box_limit) * (position < levels[0, p, t] - 1e-9)
                due[t + lead] += order
                reached = sum(order >= data.from_units[product, tier] for tier in tiers[1:])
                price = np.array([data.unit_cost[product, tier] for tier in tiers])[reached]
                factor = np.exp(-data.inflation * (t + 1) * data.period_length)
                spent += factor * price * order
                cost += factor * data.order_cost[product, period] * (order > 0)
            room[p, t], level = data.unit_space[product] * (shelf + due[t]), shelf + due[t] - debt
            cost += period_cost(data, product, period, t, level, demand[p, t])
            short[p, t] = np.maximum(demand[p, t] - np.maximum(level, 0), 0)
            stock[p, t] = shelf = np.maximum(level - demand[p, t], 0)
            owed[p, t] = debt = np.maximum(-level, 0) + data.backorder_share[product] * short[p, t]
    return Years(cost + spent, room.sum(axis=(0, 1)), spent, units, short, stock, owed, room, demand)

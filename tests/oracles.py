"""Each paper's model a second time, in plain loops and SciPy. Shares no formula with the Pyomo models.

Each function returns the objectives in their own senses, and whether the plan is feasible.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy import integrate, special, stats

SLACK = 1e-5


@cache
def _nodes():
    return np.polynomial.legendre.leggauss(200)


def raza(data, mean, full, discount, fence, printed=False):
    """Takes arrays of plans too."""
    sd, upper, lower, b = data.process_sd, data.upper_limit, data.lower_limit, data.quality_cost
    mean = np.asarray(mean, float)

    def expect(function, start, end):
        start, end = np.maximum(start, mean - 9 * sd), np.minimum(end, mean + 9 * sd)
        half = np.maximum(end - start, 0) / 2
        x = (start + half)[..., None] + half[..., None] * _nodes()[0]
        density = np.exp(-(((x - mean[..., None]) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
        return (function(x) * density) @ _nodes()[1] * half

    leak = 1 - np.exp(-data.leakage_sensitivity * (full - discount))
    first_market = data.market_size - data.price_sensitivity * full
    y1, y2 = (1 - leak) * first_market, leak * first_market + data.price_sensitivity * (fence - discount)
    grades = (upper, np.inf), (lower, upper), (-np.inf, lower)
    s1, s2, s3 = (special.ndtr((end - mean) / sd) - special.ndtr((start - mean) / sd) for start, end in grades)
    c1, c2, c3 = (expect(lambda x: data.fixed_cost + b * x, *grade) for grade in grades)
    g = expect(lambda x: x - (0 if printed else upper), *grades[0])
    r, z = data.rework_share * c1, data.capacity * s3
    profit = (full * y1 * s1 - c1 * y1 - b * g * y1 + discount * y2 * s2 - c2 * y2 - (r * s3 + c3) * z) / (1 - s3)
    i1, i2, i3 = (expect(lambda x: x**-2.0, max(start, data.quality_floor), end) for start, end in grades)
    loss = r * upper**2 * (y1 * i1 + y2 * i2 + z * i3) + b * g * y1 + (full - discount) * y2 * s2 + (full + r) * s3 * z
    excesses = [fence - full, discount - fence, -discount, -first_market, lower - mean, mean - data.max_process_mean]
    excesses += [y1 - s1 * data.capacity, y2 - s2 * data.capacity]
    return np.stack([full * y1 + discount * y2, profit, loss], axis=-1), np.max(excesses, axis=0) <= SLACK


def taleizadeh(data, packets, printed=False):
    profit, rates, load = 0.0, [], 0.0
    for product, count in packets.items():
        mean, units = data.mean_demand[product], count * data.packet_size[product]
        demand = np.arange(int(mean + 12 * math.sqrt(mean) + 40))
        chance = stats.poisson.pmf(demand, mean)
        sold, left, short = np.minimum(demand, units), np.maximum(units - demand, 0), np.maximum(demand - units, 0)
        profit += chance @ (
            data.selling_price[product] * sold
            - data.holding_linear[product] * left
            - data.holding_quadratic[product] * left**2.0
            - data.shortage_linear[product] * short
            - data.shortage_quadratic[product] * short**2.0
        )
        unpriced = units
        for tier in reversed(data.tiers("from_units")[product]):
            in_tier = max(unpriced - data.from_units[product, tier], 0)
            profit, unpriced = profit - in_tier * data.unit_cost[product, tier], unpriced - in_tier
        profit -= data.transport_cost[product] * units
        rates.append(chance @ (left if printed else sold) / mean)
        load += count * data.packet_space[product]
    profit -= data.shipment_cost * math.ceil(load / data.shipment_capacity - 1e-9)
    return (profit, np.mean(rates)), load <= data.warehouse_space + SLACK


def mousavi(data, boxes):
    length, rate = data.period_length, data.inflation
    cost = space = spent = 0.0
    feasible, loads = max(boxes.values()) <= data.box_limit, dict.fromkeys(data.members["period"], 0)
    for product in data.members["product"]:
        stock = short = 0.0
        waits = data.backorder_share[product]
        for number, period in enumerate(data.members["period"]):
            at, start = (product, period), number * length
            units, demand = boxes[at] * data.box_size[product], data.demand[at]
            level = stock + units - waits * short
            feasible &= level >= -SLACK
            space, loads[period] = space + (units + stock) * data.unit_space[product], loads[period] + units
            if units:
                tier = [t for t in data.tiers("from_units")[product] if data.from_units[product, t] <= units][-1]
                spent += units * data.unit_cost[product, tier] * math.exp(-rate * (start + length))
                cost += data.order_cost[at] * math.exp(-rate * (start + length))

            def curve(time, level=level, demand=demand, start=start):
                return (level - demand * time / length) * math.exp(-rate * (start + time))

            empty = min(max(level, 0) / demand, 1) * length if demand else length
            shortage_price = waits * data.backorder_cost[at] + (1 - waits) * data.lost_sale_cost[at]
            cost += data.holding_cost[product] * integrate.quad(curve, 0, empty)[0]
            cost -= shortage_price * integrate.quad(curve, empty, length)[0]
            stock, short = max(level - demand, 0), max(demand - level, 0)
    return (cost + spent, space), feasible and spent <= data.budget + SLACK and max(loads.values()) <= data.truck_limit


def rezaei(data, orders, prices, slack=1e-4):
    products, suppliers, periods = (data.members[key] for key in ("product", "supplier", "period"))
    demand = {at: data.market_size[at] - data.price_sensitivity[at] * price for at, price in prices.items()}
    stock, delayed = dict.fromkeys(products, 0.0), dict.fromkeys(itertools.product(products, suppliers), 0.0)
    count, was_active = dict.fromkeys(suppliers, 0), dict.fromkeys(suppliers, False)
    profit = inconsistency = deficiency = 0.0
    excesses = [-min(demand.values()), -min(prices.values())]
    for number, period in enumerate(periods):
        purchases = running = 0.0
        for supplier in suppliers:
            active = any(orders.get((product, supplier, period), 0) for product in products)
            count[supplier] += active
            running += data.fixed_order_cost[supplier] * (active and not was_active[supplier])
            was_active[supplier], load = active, 0.0
            for product in products:
                offer, x = (product, supplier), orders.get((product, supplier, period), 0)
                learned = math.exp(-data.delivery_learning[offer] * count[supplier])
                late, off = data.late_rate[offer] * learned, (data.late_rate[offer] + data.wrong_rate[offer]) * learned
                bad = data.defect_rate[offer] * math.exp(-data.quality_learning[offer] * count[supplier])
                accepted = x * (1 - off - bad + off * bad) + delayed[offer]
                delayed[offer], stock[product] = x * late * (1 - bad), stock[product] + accepted
                purchases += data.base_price[offer] * accepted ** (1 - data.price_economy[offer])
                running += data.variable_order_cost[supplier] * x ** (1 - data.order_economy[supplier])
                inconsistency, deficiency = inconsistency + off * x, deficiency + bad * x
                load += data.unit_space[product] * x * (1 - late)
                excesses += [x - data.capacity[offer], x - sum(demand[product, later] for later in periods[number:])]
            running += data.truck_cost[supplier] * math.ceil(load / data.truck_space[supplier] - 1e-9)
        excesses.append((purchases - data.opening_budget - profit) / 1e3)
        for product in products:
            stock[product] -= demand[product, period]
            profit += prices[product, period] * demand[product, period] - data.holding_cost[product] * stock[product]
        profit -= purchases + running
        excesses += [-min(stock.values()), sum(data.unit_space[p] * stock[p] for p in products) - data.storage_space]
    return (profit, inconsistency, deficiency), max(*excesses, *stock.values()) <= slack


def leakage_outcome(data, production, demand, leak, signed=False):
    """The objectives once demands and leakage are known. Takes arrays of demands too."""
    sales = profit = let_down = 0.0
    new = [grade for grade in production if not data.is_repaired[grade]]
    for grade, made in production.items():
        price, wanted = data.price[grade], demand[grade]
        if grade not in new:
            sales, let_down = sales + price * made, let_down + wanted
            margin = price * made - (data.repair_cost + data.production_cost) * wanted
        else:
            cheaper = data.price[new[min(new.index(grade) + 1, len(new) - 1)]]
            sales = sales + ((1 - leak) * price + leak * cheaper) * np.minimum(made, wanted)
            short = wanted - made if signed else np.maximum(wanted - made, 0)
            surplus = made - wanted if signed else np.maximum(made - wanted, 0)
            given_away = data.giveaway_share[grade] * data.giveaway_cost[grade] * (short if signed else surplus)
            margin = (price - data.production_cost) * made - data.shortage_cost * short - given_away
            margin, let_down = margin - data.holding_cost[grade] * surplus, let_down + short
        profit = profit + data.sale_probability[grade] * margin
    return sales, profit, data.dissatisfaction_cost * let_down


def leakage(data, production):
    """Whole demands are enough: the intervals' ends and the production are whole."""
    axes = [np.arange(value.points[0], value.points[1] + 1) for value in data.values["demand"].values()]
    outcomes = leakage_outcome(data, production, dict(zip(production, np.meshgrid(*axes, sparse=True))), data.leakage)
    return tuple((np.min(each) + np.max(each)) / 2 for each in outcomes), True


def credibility_expectation(values, memberships):
    """taleizadeh2009, Eq. 5, for a fuzzy variable that takes finitely many values."""
    order = np.argsort(values)
    values, memberships = np.asarray(values)[order], np.asarray(memberships)[order]
    at_least, below = np.maximum.accumulate(memberships[::-1])[::-1][1:], np.maximum.accumulate(memberships)[:-1]
    return values[0] + np.diff(values) @ ((at_least + 1 - below) / 2)

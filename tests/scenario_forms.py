"""Random two-stage models. Integer ones are checked against brute force, and linear ones against an LP of our own."""

import itertools
import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.optimize import Bounds, LinearConstraint, milp
from support import minimised, non_dominated, solve, true_gap

from solve import InfeasibleError, UnboundedError


def cvar(values, probabilities, level):
    """As the least of Rockafellar and Uryasev's function, which is at one of the values."""
    return min(t + np.dot(probabilities, np.maximum(np.subtract(values, t), 0)) / (1 - level) for t in values)


def measure(text, values, probabilities):
    if text.startswith("cvar"):
        return cvar(values, probabilities, float(text[:-1].rpartition(",")[2]))
    return max(np.compress(probabilities, values)) if text.startswith("worst") else np.dot(probabilities, values)


INTEGER_MODEL = """
import pyomo.environ as pyo

def build({arguments}):
    m = pyo.ConcreteModel()
    m.demand, m.price, m.room = {parameters}
    m.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 3))
    m.y = pyo.Var(domain=pyo.Integers, bounds=(0, m.room))
    m.short = pyo.Var(domain=pyo.Integers, bounds=(0, {most_short}))
    m.met = pyo.Constraint(expr=m.x[0] + 2 * m.x[1] + m.y + m.short >= m.demand)
    m.covered = pyo.Constraint(expr=m.x[0] + 2 * m.x[1] >= m.demand - 4)
    m.light = pyo.Constraint(expr=m.price * m.x[0] + {mixed} * m.room <= 20)
    m.unserved = pyo.Expression(expr=m.short)
    total = {a} * m.x[0] + {b} * m.x[1] + m.price * m.y + {c} * m.short + 1
    m.cost = pyo.Objective(expr={sign} * total, sense={sign})
    return m
"""
PAIRS = [
    ("mean(cost)", "cvar(cost,0.75)"),
    ("cost", "worst(cost)"),
    ("cvar(cost,0.5)", "worst(cost)"),
    ("mean(cost)", "chance(unserved<=0)"),
    ("cvar(cost,0.6)", "mean(unserved)"),
    ("worst(cost)", "chance(covered)"),
    ("mean(cost)", "cvar(unserved,0.7)", "worst(cost)"),
]


def check_integer(seed):
    r = random.Random(seed)
    shares = [r.randint(1, 5) for _ in range(3)]
    shares[seed % 3] *= seed % 5 < 4
    p, names, level = np.divide(shares, sum(shares)), PAIRS[seed % len(PAIRS)], r.choice([0.5, 0.7, 0.95])
    table = pd.DataFrame(
        {
            "probability": p,
            "demand": [r.randint(1, 10) for _ in p],
            "price": [r.randint(1, 12) for _ in p],
            "room": [r.randint(0, 2) for _ in p],
        }
    )
    a, b, c, sign, most_short, is_rebuilt = (
        r.randint(2, 5),
        r.randint(4, 9),
        r.randint(2, 9),
        r.choice([1, -1]),
        r.choice([2, 9]),
        r.random() < 0.4,
    )
    limit = r.choice([None, None, ("mean(unserved)", 1.5), ("cvar(unserved,0.5)", 2)])
    every, mixed = [], r.choice([0, 3])
    for x in itertools.product(range(4), repeat=2):
        have = x[0] + 2 * x[1]
        covered, light = p @ (have >= table.demand - 4), p @ (table.price * x[0] + mixed * table.room <= 20)
        if light < level - 1e-9 or (covered < level - 1e-9 and "chance(covered)" not in names):
            continue
        options = [
            [
                (a * x[0] + b * x[1] + price * y + c * short + 1, short)
                for y in range(room + 1)
                for short in [max(demand - have - y, 0)]
                if short <= most_short
            ]
            for _, demand, price, room in table.itertuples(index=False)
        ]
        for chosen in itertools.product(*options):
            costs, shorts = np.array(chosen).T
            own = {"chance(covered)": -covered, "chance(unserved<=0)": -p @ (shorts <= 0)}
            if limit is None or measure(limit[0], shorts, p) <= limit[1] + 1e-9:
                every.append(
                    [
                        own[name] if name in own else measure(name, shorts if "unserved" in name else costs, p)
                        for name in names
                    ]
                )
    parameters = "demand, price, room" if is_rebuilt else "(pyo.Param(initialize=1, mutable=True) for _ in range(3))"
    with tempfile.TemporaryDirectory() as folder:
        text = INTEGER_MODEL.format(arguments="demand=1, price=1, room=1" * is_rebuilt, **locals())
        (path := Path(folder, "model.py")).write_text(text, encoding="utf-8")
        try:
            front = solve(
                path,
                objectives=names,
                scenarios=table,
                recourse="y,short",
                confidence=level,
                require=limit and "{}<={}".format(*limit),
            )
        except InfeasibleError:
            assert not every, "a false infeasibility"
            return
    truth = non_dominated(np.array(every))
    found = np.unique(minimised(front).round(9), axis=0)
    assert front.complete and found.shape == truth.shape and np.allclose(found, truth), f"{found} for {truth}"


def check_linear(seed):
    """Costs, right-hand sides and both matrices may vary. Without `has_slack`, some first stages serve no scenario."""
    rng, r = np.random.default_rng(seed), random.Random(seed)
    count, firsts, seconds, rows = r.choice([4, 12, 30]), r.randint(1, 4), r.randint(2, 4), r.randint(1, 3)
    unit, money, sign = r.choice([1, 1, 1e-4, 1e6]), r.choice([1, 1, 1e-5, 1e7]), r.choice([1, -1])
    is_whole, has_slack, top = unit == 1 and r.random() < 0.4, r.random() < 0.6, r.choice([None, 60])

    def varied(usual, chance):
        return usual * (
            rng.uniform(0.5, 1.5, (count, *usual.shape)) if r.random() < chance else np.ones((count, *usual.shape))
        )

    c, p, level = rng.uniform(1, 3, firsts), rng.dirichlet(np.full(count, 3)), r.choice([0.5, 0.8, 0.9])
    data = {
        "h": varied(rng.uniform(5, 20, rows), 1),
        "T": varied(rng.uniform(0.2, 1.5, (rows, firsts)), 0.4),
        "W": varied(rng.uniform(0.2, 1.5, (rows, seconds)), 0.3),
        "q": varied(rng.uniform(2, 7, seconds), 0.3),
    }
    if seed % 5 == 4:
        # A scenario that cannot happen, and whose recourse gains without end if it has slack.
        p[0], data["q"][0] = 0, -data["q"][0]
        p /= p.sum()
    c[0] *= -1 if seed % 11 == 10 else 1
    m, most, table = pyo.ConcreteModel(), None if has_slack else 2, {"probability": p}
    for name, values in data.items():
        own = {
            index if index[1:] else index[0]: values[(slice(None), *index)] for index in np.ndindex(values.shape[1:])
        }
        m.add_component(
            name, pyo.Param(list(own), initialize={index: each[0] for index, each in own.items()}, mutable=True)
        )
        table |= {m.component(name)[index].name: each for index, each in own.items() if np.ptp(each)}
    m.x = pyo.Var(range(firsts), domain=pyo.Integers if is_whole else pyo.Reals, bounds=(0, top and top * unit))
    m.y = pyo.Var(range(seconds), bounds=(0, most and most * unit))
    m.met = pyo.Constraint(
        range(rows),
        rule=lambda m, i: sum(m.T[i, j] * m.x[j] for j in m.x) + sum(m.W[i, j] * m.y[j] for j in m.y) >= m.h[i] * unit,
    )
    total = sum(float(c[j]) * m.x[j] for j in m.x) + sum(m.q[j] * m.y[j] for j in m.y)
    m.cost = pyo.Objective(expr=sign * money / unit * total, sense=sign)

    def least(weight, x=None):
        """Of weight·mean + (1 − weight)·CVaR. Columns: x, each scenario's y, the threshold, the excesses."""
        on_y = np.eye(count)[:, None, :, None]
        met = np.hstack(
            [
                data["T"].reshape(-1, firsts),
                (on_y * data["W"][:, :, None]).reshape(count * rows, -1),
                np.zeros((count * rows, count + 1)),
            ]
        )
        costs = np.hstack([np.tile(c, (count, 1)), (on_y[:, 0] * data["q"][:, None]).reshape(count, -1)])
        tail = np.hstack([costs, -np.ones((count, 1)), -np.eye(count)])
        goals = np.array([[*p @ costs, 0, *0 * p], [*0 * costs[0], 1, *p / (1 - level)]])
        lower = [*([0] * firsts if x is None else x), *[0] * (count * seconds), -np.inf, *0 * p]
        upper = [
            *([top or np.inf] * firsts if x is None else x),
            *[most or np.inf] * (count * seconds),
            *[np.inf] * (count + 1),
        ]
        rules = [LinearConstraint(met, data["h"].ravel() - 1e-9), LinearConstraint(tail, ub=0)]
        whole = (np.arange(len(lower)) < firsts) * is_whole
        found = milp(
            [weight, 1 - weight] @ goals,
            constraints=rules,
            bounds=Bounds(lower, upper),
            integrality=whole,
            options={"mip_rel_gap": 0},
        )
        return None if found.x is None else goals @ found.x * money

    method, decompose = (
        r.choice(["auto", "auto", "auto", "epsilon", "weighted", "lexicographic", "gp"]),
        r.random() < 0.75,
    )
    more = {"points": 4} if method in ("epsilon", "weighted") else {}
    try:
        front = solve(
            m,
            method,
            objectives=f"cvar(cost,{level})",
            scenarios=pd.DataFrame(table),
            recourse="y",
            decompose=decompose,
            **more,
        )
    except InfeasibleError:
        assert least(1) is None, "a false infeasibility"
        return
    except UnboundedError:
        assert c[0] < 0 and top is None, "falsely unbounded"
        return
    assert c[0] > 0 or top, "unbounded, and not called so"
    ranges, points = np.array(list(front.ranges.values())), minimised(front)
    truth = np.array([least(weight) for weight in (1 - 1e-6, 0.8, 0.5, 0.2, 1e-6)])
    for row, point in list(zip(front.rows, points))[:: len(points) // 3 + 1]:
        x = np.array(list(front.plan(row["point"])["x"].values())) / unit
        assert np.allclose(least(0.5, x), point, rtol=1e-6), "no true measure"
        assert row["status"] != "optimal" or ((point - truth) / ranges).min(axis=1).max() < 1e-4, "not optimal"
    assert front.gap is not None and true_gap(front, truth) <= front.gap + 1e-4, "a false gap"
    assert method == "gp" or np.allclose(points.min(axis=0), truth.min(axis=0), rtol=1e-5), "an end is missed"
    assert method != "auto" or front.blend_gap <= 0.021, f"a wide gap: {front.blend_gap}"


def check_case(seed):
    (check_linear if seed % 2 else check_integer)(seed // 2)


def cases(count, first=0):
    """Arguments of `check_case`."""
    return [(seed,) for seed in range(first, first + count)]

"""Small integer models that mix disjunctions, ordered sets and uncertain parameters, against brute force.

Each `Problem` is solved several times with other options, and every run must equal that of a fresh one.
"""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from scipy import stats
from support import minimised, non_dominated, solve

from solve import load_problem

TOP = 5
VALUES = {
    "uniform(0.53, 2.61)": stats.uniform(0.53, 2.08).ppf,
    "normal(1.5, 0.31)": stats.norm(1.5, 0.31).ppf,
    "poisson(1.5)": stats.poisson(1.5).ppf,
    "triangular(0.57, 1.03, 2.91)": lambda level: np.interp(level, [0, 0.5, 1], [0.57, 1.03, 2.91]),
}
"""With their quantiles."""


def stated(seed):
    """The model, what `--set` gives, and a function from a level to the objectives of all feasible plans."""
    r, m = random.Random(seed), pyo.ConcreteModel()
    changes = {name: r.choice(list(VALUES)) for name in ("use", "room", "reach")}
    m.use, m.reach = (
        pyo.Param(initialize=1, mutable=True, within=r.choice([pyo.Reals, pyo.NonNegativeReals])) for _ in range(2)
    )
    m.room = r.choice([pyo.Param(mutable=True), pyo.Var(initialize=1, bounds=(-9, 30))])
    if m.room.ctype is pyo.Var:
        m.room.fix()
    m.x, m.large = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, TOP)), pyo.Var(domain=pyo.Binary)
    m.x[2].upper = 2 * m.reach + 1
    limit, level, gains = r.randint(3, 7), r.choice([0, 1, 2]), [[r.randint(1, 9) for _ in range(3)] for _ in range(2)]
    small = [m.use * m.x[0] + m.x[1] <= limit, m.large == 0]
    m.plant = Disjunction(expr=[small, [m.x[1] + m.x[2] <= 3 * m.room + 2, m.large == 1]])
    if level and r.random() < 0.5:
        m.near = pyo.SOSConstraint(var=m.x, sos=level)
    elif level:
        m.sosno, m.ref = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
        for j in m.x:
            m.sosno[m.x[j]], m.ref[m.x[j]] = 3 - 2 * level, j
    m.output = pyo.Objective(expr=sum(g * m.x[j] for j, g in enumerate(gains[0])), sense=pyo.maximize)
    m.cost = pyo.Objective(expr=sum(g * m.x[j] for j, g in enumerate(gains[1])) + 4 * m.large)

    def every(confidence):
        use, (room, reach) = (
            VALUES[changes["use"]](confidence),
            (VALUES[changes[n]](1 - confidence) for n in ("room", "reach")),
        )
        return np.array(
            [
                (-np.dot(gains[0], x), np.dot(gains[1], x) + 4 * large)
                for *x, large in itertools.product(range(TOP + 1), range(TOP + 1), range(20), (0, 1))
                if (x[1] + x[2] <= 3 * room + 2 if large else use * x[0] + x[1] <= limit) and x[2] <= 2 * reach + 1
                if not level or not any(x) or np.ptp(np.flatnonzero(x)) < level
            ]
        )

    return m, changes, every


def check_case(seed):
    (m, changes, every), r = stated(seed), random.Random(-seed)
    problem = load_problem(m, set=changes)
    for _ in range(3):
        confidence, most = r.choice([0.6, 0.8, 0.9, 0.99]), r.choice([None, 12, 25])
        options = {
            "confidence": confidence,
            "require": most and f"cost<={most}",
            "method": r.choice(["auto", "auto", "epsilon"]),
        }
        front, truth = solve(problem, **options), every(confidence)
        truth = non_dominated(truth[truth[:, 1] <= (most or np.inf)])
        assert {*map(tuple, minimised(front))} <= {*map(tuple, truth)}, "a point is impossible or dominated"
        assert (front.complete and len(front) == len(truth)) or (options["method"] != "auto" and len(truth) > 1), (
            "short"
        )
    fresh = solve(m, set=changes, **options)
    assert (fresh.rows, fresh.gap) == (front.rows, front.gap), "an earlier run changed this one"


def cases(count, first=0):
    """Arguments of `check_case`."""
    return [(seed,) for seed in range(first, first + count)]

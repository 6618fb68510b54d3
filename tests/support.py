"""Small problems with known answers, and ways to check a front."""

import itertools
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

from models.labels import member, split_label
from models.loading import Instance, load_data
from models.registry import find_paper
from solve import pareto_front
from solve.decisions.template import generate_data

ROOT = Path(__file__).parents[1]


def case(name):
    """A model file: a small hard case, or a model shaped like users' own."""
    file, _, function = name.partition(":")
    path = next(
        each for folder in ("tests/cases", "benchmarks/shapes") if (each := ROOT / folder / f"{file}.py").exists()
    )
    return f"{path}:{function or 'build'}"


def routing(customers=6, capacity=45, **more):
    return runpy.run_path(str(ROOT / "examples/routing.py"))["build"](customers, capacity, **more)


def solve(model, method="auto", **options):
    """In this process, which saves starting a worker."""
    return pareto_front(model, method, **{"workers": 0} | options)


def command(*arguments, **more):
    return subprocess.run(
        [sys.executable, "-m", "solve", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        **more,
    )


def data_of(name, example=None, **changes):
    return load_data(find_paper(name), Instance(example, set=changes))


def generated(name, seed=0, **counts):
    return generate_data(find_paper(name), counts, seed)


def decisions(front, point, name):
    plan = front.plan(point)[name]
    indices = [tuple(map(member, split_label(label))) for label in plan]
    return {index if len(index) > 1 else index[0]: value for index, value in zip(indices, plan.values())}


def entries(name, values):
    return {(name, index): float(value) for index, value in values.items()}


def minimised(front):
    return front.objectives * front.signs


def non_dominated(points):
    points = np.unique(np.round(points, 9), axis=0)
    return np.array([p for p in points if not ((points <= p).all(axis=1) & (points < p).any(axis=1)).any()])


def true_gap(front, every_point):
    """The least gap for which the front's guarantee holds."""
    ranges = np.array(list(front.ranges.values()))
    return max(((minimised(front) - point) / ranges).max(axis=1).min() for point in every_point)


def blend_distance(points, pieces, places):
    """How far the worst of these places lies beyond the points and the blends of each piece, by an LP for each."""
    worst = 0.0
    for place in places:
        nearest = (points - place).max(axis=1).min()
        for own in sorted(
            (points[np.array(piece) - 1] - place for piece in pieces), key=lambda own: own.min(axis=0).max()
        ):
            if own.min(axis=0).max() >= nearest or nearest <= worst:
                break
            rows, costs = np.column_stack([own.T, -np.ones(len(place))]), np.eye(len(own) + 1)[-1]
            bounds = [(0, 1)] * len(own) + [(None, None)]
            nearest = min(nearest, linprog(costs, rows, np.zeros(len(place)), [1 - costs], [1], bounds).fun)
        worst = max(worst, nearest)
    return worst


def assert_efficient(front, every_point, tolerance=1e-6):
    ranges = np.array(list(front.ranges.values()))
    for row, point in zip(front.rows, minimised(front)):
        ahead = (point - every_point) / ranges
        assert np.abs(ahead).max(axis=1).min() < tolerance, "the point is no feasible plan's"
        if row["status"] == "optimal":
            assert not ((ahead.min(axis=1) > -1e-12) & (ahead.max(axis=1) > 10 * tolerance)).any()


def random_discrete(seed, objectives=2, size=9, upper=1, scale=1, low=-10, high=30):
    """A model of mixed senses, and the minimised objectives of all its feasible plans."""
    rng = np.random.default_rng(seed)
    gains, weights = rng.integers(low, high, (objectives, size)), rng.integers(1, 20, (2, size))
    limits, signs = weights.sum(axis=1) * upper // 2, np.resize([-1, 1], objectives)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), domain=pyo.Integers, bounds=(0, upper))
    m.rows = pyo.Constraint(
        [0, 1], rule=lambda m, r: sum(int(w) * m.x[i] for i, w in enumerate(weights[r])) <= int(limits[r])
    )
    m.goal = pyo.Objective(
        range(objectives),
        rule=lambda m, k: 7 - signs[k].item() * sum(g.item() * scale * m.x[i] for i, g in enumerate(gains[k])),
        sense=lambda m, k: pyo.maximize if signs[k] < 0 else pyo.minimize,
    )
    plans = np.array(list(itertools.product(range(upper + 1), repeat=size)))
    return m, 7 * signs - plans[(plans @ weights.T <= limits).all(axis=1)] @ gains.T * scale


def triangle():
    """The front is the two edges from (0, 4) over (3, 3) to (4, 0), both maximised."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    m.room = pyo.Param(initialize=12, mutable=True)
    m.first = pyo.Constraint(expr=m.x + 3 * m.y <= m.room)
    m.second = pyo.Constraint(expr=3 * m.x + m.y <= 12)
    m.right, m.up = pyo.Objective(expr=m.x, sense=pyo.maximize), pyo.Objective(expr=m.y, sense=pyo.maximize)
    return m


def parabolas():
    """The front is sqrt(near) + sqrt(far) = 2."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-3, 5)), pyo.Var(bounds=(-2, 2))
    m.near, m.far = pyo.Objective(expr=m.x**2 + m.y**2), pyo.Objective(expr=(m.x - 2) ** 2 + m.y**2)
    return m


def newsvendor(formula=False):
    """Buys at 2 and sells at 5. With `formula`, equalities settle the recourse."""
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=100, mutable=True)
    m.order, m.sold = pyo.Var(bounds=(0, 300 if formula else None)), pyo.Var(bounds=(0, None))
    if formula:
        m.sales = pyo.Constraint(expr=m.sold == (m.order + m.demand - abs(m.order - m.demand)) / 2)
    else:
        m.stocked, m.wanted = pyo.Constraint(expr=m.sold <= m.order), pyo.Constraint(expr=m.sold <= m.demand)
    m.unserved = pyo.Expression(expr=m.demand - m.sold)
    m.profit = pyo.Objective(expr=5 * m.sold - 2 * m.order, sense=pyo.maximize)
    return m

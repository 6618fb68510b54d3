"""Random models whose numbers span many orders of magnitude, against brute force, root finding and plain HiGHS."""

import numpy as np
import pyomo.environ as pyo
from scipy import optimize
from support import minimised, non_dominated, solve

FUNCTIONS = {
    "tanh": lambda f, u: f.tanh(u),
    "logistic": lambda f, u: 1 / (1 + f.exp(u)),
    "softplus": lambda f, u: f.log(1 + f.exp(u)) / 50,
    "sech": lambda f, u: 1 / f.cosh(u),
    "sinh": lambda f, u: f.sinh(u / 100),
    "log10": lambda f, u: f.log10(1 + u * u),
    "tan": lambda f, u: f.tan(u / 400),
    "power": lambda f, u: 1.01 ** (u / 3),
}
KINDS = ("function", "trace", "chain")


def assert_no_false_claim(front, every, slack=1e-5):
    points, ranges = minimised(front), np.array(list(front.ranges.values()))
    behind = (points[:, None] - every) / ranges
    for row, own in zip(front.rows, behind):
        assert row["status"] != "optimal" or not ((own > -1e-9).all(axis=1) & (own > 10 * slack).any(axis=1)).any()
    claimed = 0 if front.complete else np.inf if front.gap is None else front.gap
    assert behind.max(axis=2).min(axis=0).max() <= claimed + slack, "a false gap"


def check_function(rng, name):
    top, slope, shift = int(rng.integers(8, 20)), rng.choice([-1, 1]) * 10 ** rng.uniform(-1, 1.3), rng.uniform(0, 8)
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, top))
    m.cost = pyo.Objective(expr=m.n + 5 * FUNCTIONS[name](pyo, slope * (m.n - shift)))
    m.output = pyo.Objective(expr=m.n, sense=pyo.maximize)
    every = np.arange(top + 1.0)
    every = np.column_stack([every + 5 * FUNCTIONS[name](np, slope * (every - shift)), -every])
    front = solve(m, "bounded", gap=1e-4)
    assert_no_false_claim(front, every)
    assert name in ("logistic", "softplus", "sech") or len(front) == len(non_dominated(every)), "plans are missing"


def check_trace(rng, method):
    """A salt's solubility product: each dose of one ion leaves just one amount of the other."""
    product, m = 10 ** rng.uniform(-16, -7), pyo.ConcreteModel()
    root = product**0.5
    m.dose = pyo.Var(bounds=(0, 50 * root), initialize=root)
    m.metal, m.anion = (pyo.Var(bounds=(product, 1), initialize=root) for _ in range(2))
    m.saturated = pyo.Constraint(expr=m.metal * m.anion == product)
    m.balance = pyo.Constraint(expr=m.anion == m.metal + m.dose)
    m.cost, m.left = pyo.Objective(expr=m.dose / root), pyo.Objective(expr=m.metal / root)
    if rng.random() < 0.5:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(each, 1 / root) for each in (m.dose, m.metal, m.anion, m.balance)])
        m.scaling_factor[m.saturated] = 1 / product

    def left(dose):
        return (np.sqrt(dose**2 + 4) - dose) / 2

    front = solve(m, method, **({"evaluations": 600} if method == "nsga2" else {"points": 6}))
    assert np.abs(front.objectives[:, 1] / left(front.objectives[:, 0]) - 1).max() < 1e-3, "an impossible plan"
    assert_no_false_claim(front, np.column_stack([doses := np.linspace(0, 50, 200), left(doses)]), 1e-4)


def check_chain(rng):
    """Shares of one whole, tied by rows with no right-hand side and coefficients from 1e-4 to 1e3."""
    size, count = 60, 12
    rows = 10 ** rng.uniform(-4, 3, (count, size)) * rng.choice([-1, 0, 0, 1], (count, size))
    rows[:, 0] = -rows[:, 1:] @ rng.uniform(0, 1, size - 1)
    costs, m = rng.uniform(1, 2, (2, size)), pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(0, None))
    m.tied = pyo.Constraint(range(count), rule=lambda m, at: sum(own * m.x[j] for j, own in enumerate(rows[at])) == 0)
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.goals = pyo.Objective([0, 1], rule=lambda m, k: sum(own * m.x[j] for j, own in enumerate(costs[k])))
    sides = {"A_eq": np.vstack([rows, np.ones(size)]), "b_eq": np.arange(count + 1) == count}
    every = np.array([costs @ optimize.linprog([w, 1 - w] @ costs, **sides).x for w in np.linspace(1e-3, 0.999, 9)])
    front = solve(m, "complete")
    for weights in ([1, 0], [0.5, 0.5], [0, 1]):
        assert (front.objectives @ weights).min() <= (every @ weights).min() + 1e-6, "a vertex is missing"


def check_case(seed, kind):
    rng, turn = np.random.default_rng(seed), seed // len(KINDS)
    if kind == "function":
        check_function(rng, list(FUNCTIONS)[turn % len(FUNCTIONS)])
    elif kind == "trace":
        check_trace(rng, ("epsilon", "nsga2", "bounded")[turn % 3])
    else:
        check_chain(rng)


def cases(count, first=0):
    """Arguments of `check_case`."""
    return [(seed, KINDS[seed % len(KINDS)]) for seed in range(first, first + count)]

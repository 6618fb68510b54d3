"""Small random models, stated in equivalent forms, and their true fronts by brute force in exact arithmetic."""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

import moocore
import numpy as np
import pyomo.environ as pyo
import pytest
from support import blend_distance, minimised, non_dominated, solve

from solve import InfeasibleError, NoPlanError

KINDS = ("linear", "mixed", "integer")
TOP = 9
BREAKS = (0, 2, 5, TOP)


@dataclass
class Truth:
    """Over x in [0, TOP] and whole y. A row is (on x, on y, limit, switch), and holds unless its switch is off."""

    amounts: int
    choices: list
    rows: list
    objectives: list
    curve: list | None
    """What the first objective gains at each of BREAKS of x[0]."""
    exclusive: bool
    """x[0] or x[1] is zero."""

    @classmethod
    def draw(cls, seed, kind):
        r = random.Random(f"{seed} {kind}")
        amounts = {"linear": 3, "mixed": 2, "integer": 0}[kind]
        choices = {"linear": [], "mixed": [1, 1, 1], "integer": [1, 1, 1, 2, 3]}[kind]

        def numbers(low, high):
            return [r.randint(low, high) for _ in range(amounts)], [r.randint(low, high) for _ in choices]

        rows = [(*numbers(1, 9), r.randint(30, 55) if amounts else r.randint(12, 25), None)]
        rows.append((*numbers(-9, -1), -r.randint(4, 14), None))
        if kind == "mixed":
            rows += [([1, 0], [0] * 3, 0, (0, 0)), ([1, -1], [0] * 3, -r.randint(0, 2), (1, 1))]
            rows.append(([-1, 1], [0] * 3, -r.randint(0, 2), (1, 0)))
        if kind == "integer":
            rows.append(([], [0, 0, 0, 1, 1], 1, (0, 0)))
        objectives = [numbers(-2, 9), numbers(-9, 2), numbers(-5, 5)][: r.choice([2, 2, 3])]
        curve = [r.randint(0, 20) for _ in BREAKS] if kind == "mixed" and r.random() < 0.4 else None
        return cls(amounts, choices, rows, objectives, curve, kind == "mixed" and r.random() < 0.25)

    def values(self, x, y):
        values = [np.dot(a, x) + np.dot(b, y) for a, b in self.objectives]
        if self.curve:
            at = max(k for k in range(len(BREAKS) - 1) if k == 0 or BREAKS[k] <= x[0])
            slope = Fraction(self.curve[at + 1] - self.curve[at], BREAKS[at + 1] - BREAKS[at])
            values[0] += self.curve[at] + slope * (x[0] - BREAKS[at])
        return [float(each) for each in values]

    def limits_on(self, y):
        rows = [(a, c - sum(p * q for p, q in zip(b, y))) for a, b, c, on in self.rows if not on or y[on[0]] == on[1]]
        unit = np.eye(self.amounts, dtype=int)
        return rows + [(each.tolist(), TOP) for each in unit] + [((-each).tolist(), 0) for each in unit]

    def breach(self, x, y):
        return max(*(np.dot(a, x) - c for a, c in self.limits_on(y)), min(x[:2]) if self.exclusive else 0)

    def polytopes(self):
        """For each convex part of the feasible set, the objectives at its vertices."""
        spans = [[([-1, 0], -a), ([1, 0], b)] for a, b in itertools.pairwise(BREAKS)] if self.curve else [[]]
        zeros = [[([1, 0], 0)], [([0, 1], 0)]] if self.exclusive else [[]]
        for y, span, zero in itertools.product(itertools.product(*(range(n + 1) for n in self.choices)), spans, zeros):
            if corners := vertices(self.limits_on(y) + span + zero, self.amounts):
                yield np.array([self.values(x, y) for x in corners])


def vertices(rows, size):
    found = set()
    for chosen in itertools.combinations(rows, size):
        table = [[Fraction(each) for each in (*a, c)] for a, c in chosen]
        for k in range(size):
            pivot = next((row for row in table[k:] if row[k]), None)
            if pivot is None:
                break
            table.remove(pivot)
            table = [[p - q * row[k] / pivot[k] for p, q in zip(row, pivot)] for row in table]
            table.insert(k, [each / pivot[k] for each in pivot])
        else:
            x = tuple(row[-1] for row in table)
            if all(sum(p * q for p, q in zip(a, x)) <= c for a, c in rows):
                found.add(x)
    return sorted(found)


def stated(truth, seed):
    """The model in a random form (the plain one for seed None), its plain variables, and its objectives' scaling."""
    r = random.Random(seed)

    def maybe(*options, plain):
        return r.choice(options) if seed is not None and r.random() < 0.5 else plain

    def unit():
        return maybe(*(10.0**k for k in range(-9, 11)), plain=1.0)

    def account(name, expression, size):
        if not maybe(True, plain=False):
            return expression
        m.add_component(name, variable := pyo.Var())
        factor = unit()
        m.rows.add(factor * variable == factor * size * expression)
        return variable / size

    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    units = [unit() for _ in range(truth.amounts)]
    shifts = [0 if truth.exclusive else maybe(1e3, 1e6, -1e6, plain=0) for _ in units]
    m.x = pyo.Var(range(truth.amounts), bounds=lambda m, j: (shifts[j] * units[j], None))
    m.y = pyo.Var(range(len(truth.choices)), domain=pyo.Integers, bounds=lambda m, j: (0, truth.choices[j]))
    x, y = [m.x[j] / units[j] - shifts[j] for j in m.x], list(m.y.values())
    for j in m.x:
        if maybe(True, plain=False) and not truth.curve:
            m.rows.add(x[j] <= TOP)
        else:
            m.x[j].setub((shifts[j] + TOP) * units[j])

    def total(a, b):
        return sum(p * q for p, q in zip([*a, *b], [*x, *y]) if p) + 0 * (x + y)[0]

    for number, (a, b, limit, on) in enumerate(truth.rows):
        # A power of two keeps the limit's digits beside a big-M.
        factor = 2.0 ** round(np.log2(unit())) if on else unit()
        body = total(a, b) if on else account(f"use{number}", total(a, b), unit())
        off = maybe(*(10.0**k for k in range(3, 11)), plain=50) * (1 - y[on[0]] if on[1] else y[on[0]]) if on else 0
        m.rows.add(
            factor * body <= factor * (limit + off) if r.random() < 0.5 else -factor * body >= -factor * (limit + off)
        )
    if truth.exclusive:
        m.either = pyo.SOSConstraint(var=m.x, sos=1)
    extra = 0
    if truth.curve:
        m.bend, size = pyo.Var(), unit()
        points = [(shifts[0] + each) * units[0] for each in BREAKS]
        m.curve = pyo.Piecewise(
            m.bend, m.x[0], pw_pts=points, f_rule=[size * each for each in truth.curve], pw_constr_type="EQ",
            pw_repn=maybe("SOS2", "CC", "DCC", plain="INC"), force_pw=True, warning_tol=-1.0,
        )  # fmt: skip
        extra = m.bend / size
    scales = np.array([unit() * maybe(-1, plain=1) for _ in truth.objectives])
    offsets = np.array([maybe(1e3, 1e6, 1e8, plain=0) for _ in scales])
    m.goals = pyo.ObjectiveList()
    for k, (a, b) in enumerate(truth.objectives):
        value = account(f"part{k}", total(a, b), unit()) + (0 if k else extra)
        value = account(f"sum{k}", float(scales[k]) * (value + float(offsets[k])), 1)
        m.goals.add(value, sense=pyo.minimize if scales[k] > 0 else pyo.maximize)
    return m, x, y, np.abs(scales), offsets


def check_case(seed, kind, method, solver, form=True):
    """Raises an AssertionError if a plan is impossible, a claim is false, or an exact method misses the front."""
    truth = Truth.draw(seed, kind)
    polytopes = list(truth.polytopes())
    m, x, y, scales, offsets = stated(truth, seed if form else None)
    if solver == "highs" and any(m.component_data_objects(pyo.SOSConstraint)):
        solver = None
    options = (
        {"evaluations": 600}
        if method == "nsga2"
        else {"solver": solver, "points": None if method in ("complete", "auto") else 6}
    )
    if not polytopes:
        with pytest.raises(NoPlanError if method == "nsga2" else InfeasibleError):
            solve(m, method, **options)
        return
    front = solve(m, method, **options)
    points, ranges = minimised(front) / scales - offsets, np.array(list(front.ranges.values())) / scales
    for number, point in enumerate(points, start=1):
        front.load(number)
        amounts, choices = [pyo.value(each) for each in x], [each.value for each in y]
        assert truth.breach(amounts, choices) < 2e-4, "an impossible plan"
        assert np.abs(truth.values(amounts, choices) - point).max() < 1e-3, "a wrong value"
    shares = np.linspace(0, 1, 41)[:, None, None, None]
    every = np.vstack([(shares * each + (1 - shares) * each[:, None]).reshape(-1, len(scales)) for each in polytopes])
    for row, point in zip(front.rows, points):
        beaten = (every <= point - 1e-7).any(axis=1) & (every <= point + 1e-9).all(axis=1)
        assert row["status"] != "optimal" or (point - every[beaten]).max(initial=0) < 2e-3, "not optimal"
    if method == "nsga2":
        return
    assert front.gap is not None, f"no gap: {front.run['notes']}"
    points = points - 4e-16 * np.abs(offsets)  # What taking out the offsets may have added.
    assert ((points[:, None] - every) / ranges).max(axis=2).min(axis=0).max() <= front.gap + 1e-5, "a false gap"
    assert np.abs(points.min(axis=0) - every.min(axis=0)).max() < 1e-3, "an extreme is missing"
    is_blended = bool(front.pieces) and method != "complete"
    assert all(row["gap"] is not None and (row["gap"] < 1e-4 or is_blended) for row in front.rows), (
        f"unproven points: {front.run['notes']}"
    )
    check_blends(front, truth, (x, y), points, every, ranges)
    if method == "complete" and kind != "integer":
        assert front.blend_gap <= 1e-5, f"not exact: {front.blend_gap}"
    if front.complete or (kind, method) == ("integer", "complete"):
        assert front.complete and np.allclose(non_dominated(points.round(3)), non_dominated(every.round(3)), atol=2e-3)


def check_blends(front, truth, variables, points, every, ranges):
    """The middle of each piece is a plan, and no sampled plan is further from the blends than the gap says."""
    assert front.blend_gap <= front.gap
    for piece in front.pieces:
        plans = []
        for point in piece:
            front.load(point)
            plans.append([pyo.value(each) for each in itertools.chain(*variables)])
        amounts, choices = np.split(np.mean(plans, axis=0), [truth.amounts])
        assert np.ptp(plans, axis=0)[truth.amounts :].max(initial=0) == 0 and truth.breach(amounts, choices) < 2e-4
        assert (truth.values(amounts, choices) <= points[np.array(piece) - 1].mean(axis=0) + 1e-3).all(), (
            "a false piece"
        )
    sampled = every[moocore.is_nondominated(every)]
    sampled = sampled[:: 1 + len(sampled) // 25]
    assert blend_distance(points / ranges, front.pieces, sampled / ranges) <= front.blend_gap + 1e-5, (
        "a false blend gap"
    )


def cases(count, first=0):
    """Arguments of `check_case`."""
    ways = [("bounded", "highs"), ("bounded", "scip"), ("nsga2", None), ("epsilon", "highs"), ("weighted", "scip")]
    ways += [("complete", "highs"), ("complete", "scip"), ("auto", None)]
    for seed in range(first, first + count):
        kind, (method, solver) = KINDS[seed % 3], ways[seed // 3 % len(ways)]
        is_too_many = (kind, method) == ("mixed", "complete") and len(Truth.draw(seed, kind).objectives) > 2
        yield seed, kind, "auto" if is_too_many else method, solver

"""Convex models with closed-form fronts, stated in other units, far from the origin and with very wide ranges."""

import random

import numpy as np
import pyomo.environ as pyo
from support import minimised, solve

SHARES = np.linspace(0, 1, 2001)
WAYS = [("auto", None), ("auto", None), ("auto", "ipopt"), ("epsilon", None), ("weighted", None), ("auto", None)]
WAYS += [("bounded", "scip"), ("supported", None)]


# Each gives the box that holds its efficient plans, its objectives, its rows, and its front.
def sites(u, r):
    a, b = ([r.randint(-4, 4) for _ in u] for _ in range(2))
    b[0] = a[0] + r.randint(1, 5)
    length = np.linalg.norm(np.subtract(a, b))
    objectives = [sum((x - p) ** 2 for x, p in zip(u, site)) for site in (a, b)]
    return (-5, 10), objectives, [], np.column_stack([SHARES * length, (1 - SHARES) * length]) ** 2


def ball(u, r):
    radius, angles = r.randint(1, 5), SHARES * np.pi / 2
    front = -radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return (-6, 6), u[:2], [sum(x**2 for x in u) <= radius**2], front


def exponentials(u, r):
    reach = r.randint(1, 3)
    t = reach * (2 * SHARES - 1)
    objectives = [pyo.exp(u[0]) + (u[1] - 1) ** 2, pyo.exp(-u[0]) + (u[1] - 1) ** 2]
    return (-4, 4), objectives, [u[0] <= reach, u[0] >= -reach], np.column_stack([np.exp(t), np.exp(-t)])


def logarithm(u, r):
    most = r.randint(3, 10)
    t = 1 + (most - 1) * SHARES
    rows = [u[0] - u[1] >= 1, u[1] >= 0, u[0] <= most]
    return (0, 11), [-pyo.log(u[0] - u[1]), u[0] + u[1]], rows, np.column_stack([-np.log(t), t])


def flat(u, r):
    """The second variable is worth a little, however large it is."""
    top, slope = 10.0 ** r.randint(2, 12), 10.0 ** -r.randint(2, 5)
    gain = slope * pyo.log(u[1])
    front = np.column_stack([SHARES, np.exp(-SHARES)]) - slope * np.log(top)
    rows = [u[0] >= 0, u[0] <= 1, u[1] >= 1, u[1] <= top]
    return (0, top), [u[0] - gain, pyo.exp(-u[0]) - gain], rows, front


FAMILIES = (sites, ball, exponentials, logarithm, flat)


def stated(seed):
    """The model, its true front, and its objectives' units."""
    r, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    m, size = pyo.ConcreteModel(), r.choice([2, 3]) if family in (sites, ball) else 2
    units = [r.choice([1, 1, 1e-6, 1e-3, 1e3, 1e6]) for _ in range(size)]
    shifts = [r.choice([0, 0, 1e3, -1e4, 5e6, 1.7e9]) for _ in range(size)]
    m.x = pyo.Var(range(size))
    (low, high), objectives, rows, front = family([m.x[j] / units[j] - shifts[j] for j in m.x], r)
    for j in m.x:
        if (room := r.choice([0, 0, 1e3, 1e7, 1e10, None])) is not None:
            m.x[j].bounds = (shifts[j] + low - room) * units[j], (shifts[j] + high + room) * units[j]
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda m, i: rows[i])
    scales = np.array([r.choice([1, 1, 1e-6, 1e6]) for _ in objectives])
    m.goal = pyo.Objective([0, 1], rule=lambda m, k: float(scales[k]) * objectives[k])
    return m, front, scales


def check_case(seed, method, solver):
    """Raises an AssertionError if a claim is false, or if a default run misses the front."""
    m, truth, scales = stated(seed)
    front = solve(m, method, solver=solver, points=None if method in ("auto", "supported") else 8)
    points, ranges = minimised(front) / scales, np.array(list(front.ranges.values())) / scales
    true_ranges, behind = np.ptp(truth, axis=0), points[:, None] - truth
    assert not front.complete, "complete"
    assert (behind / true_ranges).max(axis=2).min() > -1e-4, "an impossible point"
    for row, own in zip(front.rows, behind / ranges):
        assert row["status"] != "optimal" or own.min(axis=1).max() < 5e-6, "not optimal"
    gap = (behind / ranges).max(axis=2).min(axis=0).max()
    if front.gap is None:
        # Only Ipopt may prove nothing, where a range is open, and it must then say so.
        assert front.run["solver"] == "ipopt" and any("gap" in note for note in front.run["notes"]), "no gap"
        assert all(row["status"] != "optimal" for row in front.rows) and gap < 0.5, "an unproven front is poor"
    else:
        assert gap <= front.gap + 1e-5, f"a false gap: {front.gap} for {gap}"
    if front.pieces:
        heights = np.interp(truth[:, 0] + front.blend_gap * ranges[0], *points.T) if front.gap else truth[:, 1]
        assert ((heights - truth[:, 1]) / ranges[1]).max() <= (front.blend_gap or 0) + 1e-4, "a false blend gap"
    if (method, solver) == ("auto", None):
        assert (behind / true_ranges).max(axis=2).min(axis=0).max() < 0.06, "the front is missed"
        assert front.gap is not None and front.gap < 0.1, f"no gap: {front.gap} {front.run['notes']}"


def cases(count, first=0):
    """Arguments of `check_case`."""
    return [(seed, *WAYS[seed // len(FAMILIES) % len(WAYS)]) for seed in range(first, first + count)]

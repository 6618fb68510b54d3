"""Classic nonlinear test and design problems, from their formulas. Each takes symbols or arrays for `x` and `f`."""

import math

import pyomo.environ as pyo


def kursawe(x, f):
    first = sum(-10 * f.exp(-0.2 * f.sqrt(x[i] ** 2 + x[i + 1] ** 2)) for i in range(2))
    return [first, sum(abs(each) ** 0.8 + 5 * f.sin(each**3) for each in x)], []


def poloni(x, f):
    def waves(a, b, f):
        first = 0.5 * f.sin(a) - 2 * f.cos(a) + f.sin(b) - 1.5 * f.cos(b)
        return first, 1.5 * f.sin(a) - f.cos(a) + 2 * f.sin(b) - 0.5 * f.cos(b)

    misses = [wanted - own for wanted, own in zip(waves(1, 2, math), waves(*x, f))]
    return [1 + misses[0] ** 2 + misses[1] ** 2, (x[0] + 3) ** 2 + (x[1] + 1) ** 2], []


def fonseca(x, f):
    return [1 - f.exp(-sum((each - side / math.sqrt(3)) ** 2 for each in x)) for side in (1, -1)], []


def viennet(x, f):
    size = x[0] ** 2 + x[1] ** 2
    second = (3 * x[0] - 2 * x[1] + 4) ** 2 / 8 + (x[0] - x[1] + 1) ** 2 / 27 + 15
    return [size / 2 + f.sin(size), second, 1 / (size + 1) - 1.1 * f.exp(-size)], []


def zdt3(x, f):
    away = 1 + 9 * sum(x[1:]) / (len(x) - 1)
    return [x[0], away - f.sqrt(x[0] * away) - x[0] * f.sin(10 * math.pi * x[0])], []


def tnk(x, f):
    outside = 1 + 0.1 * f.cos(16 * f.atan(x[0] / x[1])) - x[0] ** 2 - x[1] ** 2
    return [x[0], x[1]], [outside, (x[0] - 0.5) ** 2 + (x[1] - 0.5) ** 2 - 0.5]


def osy(x, f):
    first = -25 * (x[0] - 2) ** 2 - (x[1] - 2) ** 2 - (x[2] - 1) ** 2 - (x[3] - 4) ** 2 - (x[4] - 1) ** 2
    straight = [2 - x[0] - x[1], x[0] + x[1] - 6, x[1] - x[0] - 2, x[0] - 3 * x[1] - 2]
    return [first, sum(each**2 for each in x)], [*straight, (x[2] - 3) ** 2 + x[3] - 4, 4 - (x[4] - 3) ** 2 - x[5]]


def srn(x, f):
    objectives = [2 + (x[0] - 2) ** 2 + (x[1] - 1) ** 2, 9 * x[0] - (x[1] - 1) ** 2]
    return objectives, [x[0] ** 2 + x[1] ** 2 - 225, x[0] - 3 * x[1] + 10]


def welded_beam(x, f):
    weld, length, height, width = x
    radius = f.sqrt((length**2 + (weld + height) ** 2) / 4)
    direct = 6000 / (math.sqrt(2) * weld * length)
    twist = (
        6000 * (14 + length / 2) * radius / (math.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4))
    )
    shear = f.sqrt(direct**2 + twist**2 + length * direct * twist / radius)
    buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    objectives = [1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length), 2.1952 / (height**3 * width)]
    return objectives, [shear - 13600, 504000 / (height**2 * width) - 30000, weld - width, 6000 - buckling]


def two_bar_truss(x, f):
    long, short = f.sqrt(16 + x[2] ** 2), f.sqrt(1 + x[2] ** 2)
    first, second = 20 * long / (x[2] * x[0]), 80 * short / (x[2] * x[1])
    stress = (first + second + abs(first - second)) / 2
    return [x[0] * long + x[1] * short, stress], [first - 1e5, second - 1e5]


BOUNDS = {
    kursawe: [(-5, 5)] * 3,
    poloni: [(-math.pi, math.pi)] * 2,
    fonseca: [(-4, 4)] * 3,
    viennet: [(-3, 3)] * 2,
    zdt3: [(0, 1)] * 5,
    tnk: [(0, math.pi)] * 2,
    osy: [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)],
    srn: [(-20, 20)] * 2,
    welded_beam: [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
    two_bar_truss: [(0, 0.01), (0, 0.01), (1, 3)],
}
PROBLEMS = {formula.__name__: formula for formula in BOUNDS}


def build(problem="kursawe"):
    formula, m = PROBLEMS[problem], pyo.ConcreteModel(problem)
    m.x = pyo.Var(range(len(BOUNDS[formula])), bounds=lambda m, j: BOUNDS[formula][j])
    objectives, rows = formula(list(m.x.values()), pyo)
    m.goal = pyo.Objective(range(len(objectives)), rule=lambda m, k: objectives[k])
    m.rule = pyo.Constraint(range(len(rows)), rule=lambda m, i: rows[i] <= 0)
    return m

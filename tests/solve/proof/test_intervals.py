"""Interval proofs, against sampled values and plans."""

import runpy

import moocore
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse
from support import ROOT, minimised, solve, true_gap

from heuristics.ranking import gaps_to
from models.program import arithmetic
from models.program.graph import OPERATIONS, Graph, Node
from models.reductions.box import bounding_box
from solve import Problem
from solve.proof.certificate import certify
from solve.proof.enclosure import Enclosure
from solve.system.clock import Clock

pytestmark = pytest.mark.full_proof

CLASSICS = runpy.run_path(str(ROOT / "benchmarks/classics.py"))
ARITY = dict.fromkeys(("multiply", "divide", "power", "min", "max", "less", "less_equal", "equal"), 2) | {"if": 3}
KINDS = [
    *((name, ()) for name in OPERATIONS),
    *(("constant_power", (p,)) for p in (2.0, 3.0, -1.0, -2.0, 0.8, -0.5, 2.5)),
]


def assert_encloses(graph, rng):
    """On boxes of all sizes, many with an end on a pole, an edge of a domain, or a whole number."""
    ends = rng.normal(0, 1, (2, graph.inputs, 300)) * 10.0 ** rng.integers(-3, 2, 300)
    ends = np.where(rng.random(ends.shape) < 0.3, rng.integers(-2, 3, ends.shape), ends)
    ends[1] = np.where(rng.random(300) < 0.5, ends[0] + rng.choice([0, 1e-9, 1e-3, 0.1], 300), ends[1])
    low, high = np.sort(ends, axis=0)
    bounds = Enclosure(graph)(low, high)
    for _ in range(40):
        shares = rng.choice([0, 1, 0.5, *rng.random(5)], low.shape)
        places = np.clip(np.where(shares == 1, high, low + shares * (high - low)), low, high).T
        values = graph(places).T
        is_defined = np.isfinite(graph.slots(places)).all(axis=0)
        assert ((bounds.low <= values) & (values <= bounds.high))[:, is_defined].all()
    return bounds, low, high


def test_every_operation_is_covered():
    assert set(arithmetic.OPERATIONS) == set(OPERATIONS)


@pytest.mark.parametrize(("operation", "numbers"), KINDS)
def test_each_enclosure_holds_its_values_and_is_tight(operation, numbers):
    count = ARITY.get(operation, 1)
    # Less an input, so that the mean-value form, and with it the slopes, decide the bound.
    outputs = sparse.csr_array(np.array([[0] * (count + 1) + [1], [-1] + [0] * count + [1]], float))
    graph = Graph(count, [Node(operation, tuple(range(count)), numbers)], outputs)
    bounds, low, high = assert_encloses(graph, np.random.default_rng(0))
    is_thin = (high - low).max(axis=0) == 0
    assert (
        np.nanmedian((bounds.high - bounds.low)[0, is_thin & np.isfinite(bounds.high[0])]) < 1e-9
        or operation == "power"
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_formulas(seed):
    rng, nodes = np.random.default_rng(seed), []
    for slot in range(3, 9):
        operation, numbers = KINDS[rng.integers(len(KINDS))] if slot % 3 else ("linear", tuple(rng.normal(size=2)))
        count = 2 if operation == "linear" else ARITY.get(operation, 1)
        nodes.append(Node(operation, tuple(rng.choice(slot, count, replace=False).tolist()), numbers))
    assert_encloses(Graph(2, nodes, sparse.csr_array(np.vstack([np.eye(9)[3:], rng.normal(size=9)]))), rng)


def sampled_front(name, count=200_000):
    formula = CLASSICS["PROBLEMS"][name]
    lower, upper = np.transpose(CLASSICS["BOUNDS"][formula])
    numbers = type("Numbers", (), {**vars(np), "atan": np.arctan})
    objectives, rows = formula(list(np.random.default_rng(0).uniform(lower, upper, (count, len(lower))).T), numbers)
    feasible = np.transpose(objectives)[np.all([np.zeros(count), *rows] <= np.zeros(1), axis=0)]
    return feasible[moocore.is_nondominated(feasible)]


@pytest.mark.parametrize("name", ["poloni", "tnk", "two_bar_truss"])
def test_no_sampled_plan_refutes_a_gap(name):
    front = solve(CLASSICS["build"](name), gap=0.04)
    assert front.method == "bounded" and true_gap(front, sampled_front(name)) <= front.gap <= 0.04


@pytest.mark.parametrize("method", ["nsga2", "epsilon"])
def test_any_front_is_certified_unless_that_is_turned_off(method):
    options = {"evaluations": 500} if method == "nsga2" else {"points": 8}
    front = solve(CLASSICS["build"]("poloni"), method, **options)
    least = true_gap(front, sampled_front("poloni"))
    assert least <= front.gap <= 1.3 * least + 0.01
    assert solve(CLASSICS["build"]("poloni"), method, proof_boxes=0, **options).gap is None
    short = solve(CLASSICS["build"]("poloni"), method, proof_boxes=8, **options)
    assert short.gap > front.gap and "--proof-boxes" in " ".join(short.run["notes"])


def certified_gap(model, points):
    floors = certify(bounding_box(Problem(model).program), points, np.ones(2), None, Clock()).lower_bounds
    return gaps_to(points, floors, np.ones(2)).max()


def test_a_planted_hole_and_a_missed_well_show():
    m, x = pyo.ConcreteModel(), np.linspace(0, 1, 101)
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=1 - m.x + m.y**2)
    line = np.column_stack([x, 1 - x])
    assert 0.005 <= certified_gap(m, line) < 0.012
    assert 0.1 <= certified_gap(m, line[(x < 0.405) | (x > 0.595)]) < 0.13
    m.second.expr -= 0.5 * pyo.exp(-(((m.y - 0.37) / 1e-5) ** 2))
    assert (0.5 - 0.37**2) <= certified_gap(m, line) < 0.5


def test_equalities_jumps_and_integers():
    m, angles = pyo.ConcreteModel(), np.linspace(0, np.pi / 2, 400)
    m.x, m.y, m.total = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1)), pyo.Var()
    m.circle, m.account = pyo.Constraint(expr=m.x**2 + m.y**2 == 1), pyo.Constraint(expr=m.total == pyo.sinh(m.y))
    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=m.total)
    front = solve(m, gap=0.03)
    assert true_gap(front, np.column_stack([np.cos(angles), np.sinh(np.sin(angles))])) <= front.gap <= 0.03
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(bounds=(0, 3)), pyo.Var(domain=pyo.Integers, bounds=(1, 4))
    m.first, m.second = pyo.Objective(expr=pyo.ceil(m.x) + m.n), pyo.Objective(expr=(3 - m.x) ** 2 + 4 / m.n)
    front = solve(m, gap=0.03)
    every = np.array([(x + n, (3 - x) ** 2 + 4 / n) for x in range(4) for n in range(1, 5)])
    assert true_gap(front, every) <= front.gap <= 0.03 and minimised(front)[:, 0].min() <= 2


def test_the_summary_hides_solver_noise(cli):
    printed = cli("raza2016", "--method", "lexicographic", "--proof-boxes", 0, "--workers", 0)
    assert "e-0" not in printed and "0.00000" not in printed


def test_auto_leaves_a_larger_polynomial_model_to_scip():
    front = solve(str(ROOT / "benchmarks/classics.py"), set={"problem": "osy"}, gap=0.02)
    assert front.run["solver"] == "scip" and front.gap <= 0.02

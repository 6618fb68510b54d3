"""Pieces, blend gaps and exact fronts, against vertex enumeration and dense fronts."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from forms import Truth, stated
from scipy.optimize import linprog
from support import (
    blend_distance,
    case,
    minimised,
    non_dominated,
    parabolas,
    random_discrete,
    solve,
    triangle,
    true_gap,
)

from solve import InputError, Interrupted, NoPlanError, Problem, evaluate_plan, load_problem, pareto_front, read_front


def extreme_points(points):
    """Those that no blend of the others matches or beats."""
    points = non_dominated(points)
    others = (np.delete(points, at, axis=0) for at in range(len(points)))
    is_blend = [
        len(rest) and linprog(np.zeros(len(rest)), rest.T, point + 1e-9, np.ones((1, len(rest))), [1]).success
        for point, rest in zip(points, others)
    ]
    return points[~np.array(is_blend, bool)]


def small_lp(seed, objectives):
    """Small whole numbers make degenerate vertices, flat faces and weakly dominated ones common."""
    rng, truth = np.random.default_rng(seed), Truth.draw(seed, "linear")
    truth.rows += [(rng.integers(0, 3, 3).tolist(), [], int(rng.integers(6, 15)), None) for _ in range(3)]
    truth.objectives = [(row, []) for row in rng.integers(-2, 3, (objectives, 3)).tolist()]
    if seed % 4 == 0:
        truth.objectives[-1] = truth.objectives[0]
    return stated(truth, None)[0], next(truth.polytopes())


@pytest.mark.parametrize("objectives", [2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(8))
def test_the_vertices_and_faces_of_an_lp(seed, objectives):
    model, corners = small_lp(seed, objectives)
    front = solve(model, "complete")
    points = minimised(front)
    assert non_dominated(points) == pytest.approx(extreme_points(corners), abs=1e-7) and front.blend_gap < 1e-7
    assert blend_distance(points, front.pieces, corners) < 1e-7 and (len(front) == 1 or not front.complete)
    for piece in front.pieces:
        middle, gains = points[np.array(piece) - 1].mean(axis=0), corners.sum(axis=1)
        best = linprog(gains, corners.T, middle + 1e-9, np.ones((1, len(corners))), [1]).fun
        assert best == pytest.approx(middle.sum(), abs=1e-6), "a piece is dominated"


def test_open_ends_and_isolated_points():
    m = pyo.ConcreteModel()
    m.x, m.jump = pyo.Var(bounds=(0, 4)), pyo.Var(domain=pyo.Binary)
    m.alone = pyo.Constraint(expr=m.x <= 4 * (1 - m.jump))
    m.first, m.second = pyo.Objective(expr=m.x + 2 * m.jump), pyo.Objective(expr=4 - m.x - 3 * m.jump)
    front = solve(m, "complete")
    assert front.objectives.ravel() == pytest.approx([0, 4, 2, 2, 2, 1, 3, 1, 4, 0], abs=1e-5)
    assert front.pieces == [[1, 2], [4, 5]] and len(non_dominated(front.objectives)) == 5 and front.blend_gap < 1e-5
    m.third = pyo.Objective(expr=m.x - m.jump)
    with pytest.raises(InputError, match="only two objectives. Use --method bounded"):
        solve(m, "complete")


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_supported_points_and_their_weights(objectives):
    model, every = random_discrete(objectives, objectives, size=8)
    front = solve(model, "supported", normalise=False)
    assert non_dominated(minimised(front)) == pytest.approx(extreme_points(every)) and not front.pieces
    for row, point, region in zip(front.rows, minimised(front), front.run["details"]["weight_regions"]):
        assert (every @ np.transpose(region)).min(axis=0) == pytest.approx(region @ point)
        assert row["weight_goal[0]_to"] == max(corner[0] for corner in region) and row["status"] == "optimal"


def test_absolute_values_become_linear():
    front = solve(case("abs_objectives"))
    first, second = front.objectives.T
    assert front.run["structure"] == "linear" and second == pytest.approx(np.interp(first, [0, 2, 5], [7, 3, 0]))
    assert len(front) >= 20 and front.blend_gap < 1e-8 and first[[0, -1]] == pytest.approx([0, 5])


@pytest.mark.parametrize(
    ("form", "kind"),
    [
        (lambda x, y: x * x + x * y + y**2, "quadratic"),
        (lambda x, y: x * x + 3 * x * y + y**2, None),
        (lambda x, y: pyo.exp(x + y) - pyo.log(x) + 1 / y + x**3, "convex"),
        (lambda x, y: pyo.sqrt(x**2 + (y - 1) ** 2) + x * pyo.log(x), "convex"),
        (lambda x, y: (x - 2) ** 3, None),
        (lambda x, y: (x**2 - 2) ** 2, None),
        (lambda x, y: pyo.exp(-(x**2)), None),
        (lambda x, y: abs(x - y) ** 2 + abs(x), "quadratic"),
        (lambda x, y: -abs(x - y), None),
        (lambda x, y: x / y, None),
    ],
)
def test_what_is_proven_convex(form, kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.5, 3)), pyo.Var(bounds=(0.5, 3))
    m.curved, m.straight = pyo.Objective(expr=form(m.x, m.y)), pyo.Objective(expr=-m.x - 2 * m.y)
    program, convexity = Problem(m).program, Problem(m).presolved.program.convexity
    assert (convexity and convexity.kind) == kind
    if kind:
        front, grid = solve(m), np.linspace(0.5, 3, 41)
        every = non_dominated(program.score(np.array(list(itertools.product(grid, grid)))).objectives)
        ranges = np.array(list(front.ranges.values()))
        assert blend_distance(front.objectives / ranges, front.pieces, every / ranges) <= front.blend_gap + 1e-7 < 0.002


def test_a_quadratic_row():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1])
    m.disc = pyo.Constraint(expr=4 - m.x[0] ** 2 - m.x[1] ** 2 >= 0)
    m.goal = pyo.Objective([0, 1], rule=lambda m, k: m.x[k])
    front, angles = solve(m, gap=0.01), np.linspace(0, np.pi / 2, 500)
    assert front.run["solver"] == "clarabel" and np.hypot(*front.objectives.T) == pytest.approx(2, abs=0.01)
    assert true_gap(front, -2 * np.column_stack([np.cos(angles), np.sin(angles)])) <= front.gap + 1e-7 <= 0.01


@pytest.mark.parametrize(
    ("name", "changes"),
    [("grid", {"hours": 48}), ("grid", {"hours": 12, "land": 1}), ("network", {"depots": 5, "customers": 8}),
     ("funds", {"assets": 8}), ("funds", {"assets": 4, "holdings": 2})],
)  # fmt: skip
def test_blends_are_plans_and_the_gap_is_true(name, changes):
    problem, rng = load_problem(case(name), set=changes), np.random.default_rng(0)
    front = solve(problem, points=12)
    dense = minimised(solve(problem, "epsilon", points=12))
    points, ranges = minimised(front), np.array(list(front.ranges.values()))
    assert len(front) <= 12 and front.pieces and true_gap(front, dense) <= front.gap + 1e-6
    assert blend_distance(points / ranges, front.pieces, dense / ranges) <= front.blend_gap + 1e-6
    for piece in (np.array(each) - 1 for each in front.pieces):
        shares = rng.dirichlet(np.ones(len(piece)))
        scores = problem.program.score(problem.program.snap(shares @ front.values[piece])[None])
        assert not scores.violation[0] and (scores.objectives[0] <= shares @ points[piece] + 1e-7 * ranges).all()


def test_places_slopes_and_worths(cli, tmp_path):
    model = triangle()
    front = solve(model, "complete", out=tmp_path / "run")
    assert front.slopes["slope"].tolist() == pytest.approx([-1 / 3, -3])
    plan = front.at(up=3.5)
    assert plan.objectives == pytest.approx({"right": 1.5, "up": 3.5}) and plan.load().x.value == pytest.approx(1.5)
    with pytest.raises(NoPlanError, match="best values are: up 4"):
        front.at(up=5)
    saved = read_front(tmp_path / "run")
    worths = {row[:2]: worth for row, worth in zip(saved.binding, saved.worth)}
    # With `up` held, a unit of `second` is a third of a unit of `right`. At the bend neither limit gains alone.
    assert saved.pieces == front.pieces and worths == pytest.approx(
        {(1, "second"): 1 / 3, (2, "first"): 0, (2, "second"): 0, (3, "first"): 1}
    )
    assert "costs in cost" in cli(case("national"), "--set", "hours=4", "--out", "euros", "--workers", 0)
    level = read_front("euros").objectives[:, 1].mean()
    cli("choose", "euros", "--at", f"emissions={level}", "--out", "plan.xlsx")
    scored = evaluate_plan(case("national"), "plan.xlsx", set={"hours": 4})
    assert scored.is_feasible and scored.objectives["emissions"] == pytest.approx(level)


@pytest.mark.parametrize(("name", "changes"), [("grid", {"hours": 24}), ("network", {"depots": 4, "customers": 6})])
def test_cut_short_then_resumed_with_workers(tmp_path, name, changes):
    def stop_soon(stage, share):
        if stage in ("weighted sums", "narrowing the gap"):
            raise KeyboardInterrupt

    whole = solve(case(name), "complete", set=changes, out=tmp_path / "whole")
    with pytest.raises(Interrupted) as stop:
        solve(case(name), "complete", set=changes, out=tmp_path / "cut", progress=stop_soon)
    part, ranges = stop.value.front, np.array(list(stop.value.front.ranges.values()))
    assert whole.blend_gap < 1e-5 < part.blend_gap
    assert blend_distance(part.objectives / ranges, part.pieces, whole.objectives / ranges) <= part.blend_gap + 1e-9
    pareto_front(case(name), "complete", set=changes, out=tmp_path / "cut", resume=True, workers=2)
    for file in ("front.csv", "plans.csv", "pieces.csv", "limits.csv"):
        assert (tmp_path / "cut" / file).read_bytes() == (tmp_path / "whole" / file).read_bytes()


def test_a_convex_front_on_ipopt_is_proven_too():
    front = solve(parabolas(), solver="ipopt")
    roots = np.linspace(0, 2, 300)
    assert true_gap(front, np.column_stack([roots, 2 - roots]) ** 2) <= front.gap + 1e-7 < 0.04


@pytest.mark.parametrize("method", ["complete", "lexicographic", "epsilon"])
def test_a_run_that_is_stopped_after_its_first_end_claims_no_whole_front(method):
    def stop_at_first_plan(stage, share):
        if "1 point" in stage.status:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        solve(triangle(), method, progress=stop_at_first_plan)
    front = stop.value.front
    assert not front.complete and not any("do not conflict" in note for note in front.run["notes"])
    assert front.gap is None or true_gap(front, -np.array([[4, 0], [3, 3], [0, 4]])) <= front.gap + 1e-9

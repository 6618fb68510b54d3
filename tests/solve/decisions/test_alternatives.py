"""Ranges and alternatives against brute force and closed forms, and plans as solvers' starts."""

import itertools

import gurobipy
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pyscipopt
import pytest
from file_forms import FILES
from support import newsvendor, parabolas, solve, triangle

from solve import InputError, choose_point, evaluate_plan, export_model, find_alternatives, read_front, write_solution


def alternatives(front, *arguments, **options):
    return find_alternatives(front, *arguments, workers=0, **options)


def tiny(seed):
    """A model of mixed senses, with all its plans and their objectives."""
    rng = np.random.default_rng(seed)
    top, size = (1, 8) if seed % 2 else (3, 4)
    gains, weights = rng.integers(1, 20, (2, size)), rng.integers(1, 9, size)
    m, room = pyo.ConcreteModel(), int(weights.sum() * top * 0.6)
    m.x = pyo.Var(range(size), domain=pyo.Integers, bounds=(0, top))
    m.fits = pyo.Constraint(expr=sum(int(w) * m.x[i] for i, w in enumerate(weights)) <= room)
    m.gain = pyo.Objective(expr=sum(int(g) * m.x[i] for i, g in enumerate(gains[0])), sense=pyo.maximize)
    m.harm = pyo.Objective(expr=sum(int(g) * m.x[i] for i, g in enumerate(gains[1])) - 5)
    plans = np.array([each for each in itertools.product(range(top + 1), repeat=size) if weights @ each <= room])
    return m, plans, plans @ gains.T * [-1, 1] - [0, 5]


@pytest.mark.parametrize("seed", range(6))
def test_tiny_models_equal_brute_force(seed):
    model, plans, values = tiny(seed)
    front, within = solve(model, "weighted", points=4), [0.3, 0.15, 0.4][seed % 3]
    point = len(front) // 2 + 1
    found, own = alternatives(front, point, within, count=4), (front.objectives * front.signs)[point - 1]
    near = plans[(values <= own + within * np.abs(own) + 1e-9).all(axis=1)]
    assert found.ranges["proven"].all()
    assert np.array_equal(found.ranges[["least", "most"]].T, [near.min(axis=0), near.max(axis=0)])
    widths, earlier = np.maximum(np.ptp(near, axis=0), 1), [list(front.plan(point)["x"].values())]
    assert len(found.front or ()) == min(4, len(near) - 1) and found.details["is_exhausted"] == (len(near) <= 4)
    for row in found.front.rows if found.front else ():
        plan = list(found.front.plan(row["point"])["x"].values())
        distances = (np.abs(near[:, None] - earlier) / widths).sum(axis=2).min(axis=1)
        assert distances[near.tolist().index(plan)] == pytest.approx(distances.max()) == row["distance"]
        assert [-row["gain"], row["harm"]] == values[plans.tolist().index(plan)].tolist()
        earlier.append(plan)


def test_a_linear_and_a_convex_model_match_their_closed_forms():
    front = solve(triangle(), "complete")
    found = alternatives(front, 2, 0.1, count=2)
    assert found.ranges[["least", "most"]].to_numpy() == pytest.approx(np.array([[2.7, 3.1]] * 2))
    assert found.front.points["distance"].tolist() == pytest.approx([1.5, 1]) and found.ranges["proven"].all()
    # An objective at zero may give up a share of its range.
    assert alternatives(front, 1, 0.25, 0, "y").ranges["most"].tolist() == pytest.approx([3])
    front = solve(parabolas(), "gp", goals=[1, 1])
    lens = alternatives(front, 1, 0.21, count=1).ranges
    assert lens[["least", "most"]].to_numpy() == pytest.approx(
        np.array([[0.9, 1.1], [-(0.21**0.5), 0.21**0.5]]), abs=1e-3
    )


def test_an_endless_range_and_a_local_solver():
    model = triangle()
    model.free = pyo.Var(bounds=(1, None))
    model.beyond = pyo.Constraint(expr=model.free >= model.x)
    found = alternatives(solve(model, "complete"), 2, 0.1, 1)
    assert found.range_rows[3] == ["free", "", pytest.approx(2.7), np.inf, True] and "no end" in found.notes[0]
    front = solve("raza2016", "weighted", weights=[1, 1, 1], proof_boxes=0)
    found = alternatives(front, 1, 0.05, 2)
    assert not found.ranges["proven"].any() and len(found.front) == 2
    assert ((found.front.objectives - front.objectives) * front.signs <= 0.05001 * np.abs(front.objectives)).all()


def test_scenarios_vary_the_first_stage():
    demands = np.array([60.0, 100, 140])
    front = solve(
        newsvendor(), scenarios=pd.DataFrame({"demand": demands}), recourse="sold", objectives="worst(profit)"
    )
    found, orders = alternatives(front, 2, 0.1, 1), np.linspace(0, 200, 200_001)
    profits = 5 * np.minimum(orders[:, None], demands) - 2 * orders[:, None]
    near = orders[(np.c_[profits.mean(axis=1), profits.min(axis=1)] >= 0.9 * front.objectives[1]).all(axis=1)]
    assert found.range_rows[1:] == [
        ["order", "", pytest.approx(near[0], abs=2e-3), pytest.approx(near[-1], abs=2e-3), True]
    ]
    order = found.front.plan(1)["order"][""]
    assert found.front.outcomes["profit"].tolist() == pytest.approx(5 * np.minimum(order, demands) - 2 * order)
    with pytest.raises(InputError, match="sold: chosen in each scenario"):
        alternatives(front, 2, variables="sold")


def test_a_papers_alternatives_are_its_own_plans():
    front = solve("taleizadeh2009", priorities="profit")
    found = alternatives(front, 1, 0.01, 2, "packets[1],packets[4]")
    for row in found.front.rows:
        scored = evaluate_plan("taleizadeh2009", found.front.plan(row["point"]))
        assert scored.is_feasible and scored.objectives["profit"] == pytest.approx(row["profit"])
        assert row["profit"] >= 0.99 * front.objectives[0, 0]
    assert found.ranges["proven"].all() and (found.ranges["least"] < found.ranges["most"]).all()


def test_every_command_takes_a_model_files_run(cli, tmp_path):
    printed = cli(FILES / "gurobi_special.lp", "--method", "complete", "--workers", 0, "--out", "run")
    assert "weights and tolerances are not applied" in printed and "made[2]" in printed
    assert "no alternatives yet" in cli("choose", "run", "--alternative", 1, status=2)
    printed = cli(
        "alternatives", "run", "--point", 3, "--within", "25%", "--in", "opened", "--count", 2, "--workers", 1
    )
    ranges = pd.read_csv(tmp_path / "run/alternatives/ranges.csv")
    assert ranges["variable"].tolist() == [f"opened[{i}]" for i in range(4)] and ranges["proven"].all()
    assert "a free choice" in printed and "What can change" in (tmp_path / "run/report.html").read_text(
        encoding="utf-8"
    )
    cli("choose", "run", "--alternative", 2, "--out", "plan.xlsx")
    assert f"{read_front('run/alternatives').rows[1]['cost']:g}" in cli("evaluate", "run", "plan.xlsx")
    front, other = read_front("run"), read_front("run/alternatives").rows[1]
    against_cheapest = choose_point(front, alternative=2).trade_offs[1]
    assert against_cheapest[0] == "best cost" and against_cheapest[2] == front.points["cost"].min() - other["cost"] < 0
    cli("refine", "run", "--require", "made[0]<=2", "--workers", 0, "--out", "closer")
    assert read_front("closer").plans.query("variable == 'made[0]'")["value"].max() <= 2
    assert "There is no alternative" not in cli("alternatives", "run", "--count", 0, "--workers", 0)
    assert "only ranges" in cli("choose", "run/alternatives", status=2)


@pytest.mark.filterwarnings("ignore:A .mop file")
@pytest.mark.parametrize("source", ["file", "pyomo"])
def test_solvers_accept_a_solution_as_their_start(source, tmp_path):
    if source == "file":
        front, path = solve(path := FILES / "pulp.mps", "lexicographic", objectives="emissions,gain"), str(path)
    else:
        front, path = solve(model := tiny(1)[0], "lexicographic"), str(export_model(model, tmp_path / "model.lp")[0])
    write_solution(choose_point(front, point=1), start := str(tmp_path / "plan.sol"))
    expected = sorted(front.values[0])
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    assert highs.readSolution(start, 0) == highspy.HighsStatus.kOk and sorted(highs.getSolution().col_value) == expected
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    solution = scip.readSolFile(start)
    assert scip.checkSol(solution) and sorted(solution[each] for each in scip.getVars()) == expected
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.read(path, environment) as gurobi:
        gurobi.read(start)
        gurobi.update()
        assert sorted(each.Start for each in gurobi.getVars()) == expected


@pytest.mark.parametrize("kind", ["lp", "mps", "mop", "nl"])
@pytest.mark.filterwarnings("ignore:A .mop file")
def test_a_model_file_exports_again(kind, tmp_path):
    [path, *_] = export_model(FILES / "gurobi_special.mps", tmp_path / f"model.{kind}")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path), "mps" if kind == "mop" else kind)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(49)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("constant", [0, 5])
def test_a_solution_holds_the_exports_constant_column(suffix, constant, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    m.c = pyo.Constraint(expr=m.x >= 1)
    m.cost, m.output = pyo.Objective(expr=m.x + constant), pyo.Objective(expr=m.x, sense=pyo.maximize)
    path = str(export_model(m, tmp_path / f"model.{suffix}")[0])
    write_solution(choose_point(solve(m)), start := str(tmp_path / "plan.sol"))
    (scip := pyscipopt.Model()).hideOutput(), (highs := highspy.Highs()).silent()
    scip.readProblem(path), highs.readModel(path)
    assert scip.checkSol(scip.readSolFile(start), original=True) and highs.readSolution(start, 0).name == "kOk"

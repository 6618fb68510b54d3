"""Starts and plans to score: partial ones, solvers' files and earlier runs."""

import itertools

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from support import minimised, random_discrete, routing, solve, triangle

from models.tables.files import Dialect
from solve import InfeasibleError, InputError, choose_point, evaluate_plan, export_model, load_problem, write_solution

TOURS = [[1, 2], [3, 4], [5], [6]]


def driven(tours):
    return {f"drive[{i},{j}]": 1 for tour in tours for i, j in itertools.pairwise([0, *tour, 0])}


def by_hand(tours, model):
    legs = [
        (model.distance[i, j], sum(model.pallets[at] for at in tour[n:]))
        for tour in tours
        for n, (i, j) in enumerate(itertools.pairwise([0, *tour, 0]))
    ]
    return [sum(length for length, _ in legs), sum(length * cargo for length, cargo in legs)]


@pytest.mark.parametrize("lists_zeros", [False, True])
def test_the_arcs_that_are_driven_are_a_plan(lists_zeros):
    m = routing()
    plan = {f"drive[{i},{j}]": 0 for i, j in m.arcs if lists_zeros} | driven(TOURS)
    scored = evaluate_plan(m, plan)
    assert scored.is_feasible and list(scored.objectives.values()) == pytest.approx(by_hand(TOURS, m))
    assert "of cargo worked out by a solve" in scored.notes[0]
    assert (solve(m, "lexicographic", priorities="wait", start=plan).objectives <= by_hand(TOURS, m)).all(axis=1).any()


def test_a_part_of_the_arcs_is_completed():
    scored = evaluate_plan(routing(), driven([[1, 2]]))
    assert scored.is_feasible and scored.quantities["drive", (1, 2)] == 1 and "of drive, cargo" in scored.notes[0]


def test_a_list_with_no_zero_stands_for_zeros_and_an_open_variable_is_as_good_as_can_be():
    m, _ = random_discrete(0)
    assert sum(evaluate_plan(m, {"x[3]": 1}).quantities.values()) == 1
    assert evaluate_plan(triangle(), {"x": 3.5}).objectives == pytest.approx({"right": 3.5, "up": 1.5})


def test_a_plan_that_cannot_be_completed_names_its_rows_and_starts_from_the_nearest():
    m, overloaded = routing(), driven([[1, 2, 3, 4], [5], [6]])
    assert sum(m.pallets[j] for j in (1, 2, 3, 4)) > 45
    with pytest.raises(InfeasibleError, match=r"cannot all hold: flow\[.*full\["):
        evaluate_plan(m, overloaded)
    [note] = solve(m, "lexicographic", start=overloaded).run["notes"]
    assert "cannot be completed" in note and "nearest feasible plan" in note


@pytest.mark.parametrize("seed", range(4))
def test_the_nearest_plan_changes_the_fewest_binaries(seed):
    m, _ = random_discrete(seed, size=7)
    rows = [
        (np.array([pyo.value(each.args[0]) if each.is_expression_type() else 1 for each in row.body.args]), row.ub)
        for row in m.rows.values()
    ]
    plans = [plan for plan in itertools.product((0, 1), repeat=7) if all(own @ plan <= limit for own, limit in rows)]
    fewest = 7 - max(map(sum, plans))
    assert f"changes {fewest} of its 7 values" in solve(m, "lexicographic", start={"x": 1}).run["notes"][0]


def written_by_solvers(folder):
    (highs := highspy.Highs()).silent()
    highs.readModel(str(folder / "m.lp")), highs.run()
    for style in (0, 1, 4):
        highs.writeSolution(str(folder / f"highs{style}.sol"), style)
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(folder / "m.lp")), scip.optimize(), scip.writeBestSol(str(folder / "scip.sol"))
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(folder / "m.lp"), env) as gurobi:
        gurobi.optimize(), gurobi.write(str(folder / "gurobi.sol"))
    return highs.getObjectiveValue()


def test_each_solvers_solution_file_is_read(tmp_path):
    m = routing(5)
    export_model(m, tmp_path / "m.lp"), export_model(m, tmp_path / "m.mop")
    least = written_by_solvers(tmp_path)
    write_solution(choose_point(solve(m, "lexicographic"), point=1), tmp_path / "own.sol")
    assert len(paths := sorted(tmp_path.glob("*.sol"))) == 6
    for path, model in itertools.product(paths, (m, tmp_path / "m.mop")):
        scored = evaluate_plan(model, path)
        assert scored.is_feasible and scored.objectives["km"] == pytest.approx(least) and not scored.notes, path


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x 1\ny one", "line 2: expected a name and a number"),
        ("x 1\nx 2", "line 2: x has a second value"),
        ("x nan", "line 1"),
        ("", "holds no solution"),
        ("solution status: infeasible\nno solution available", "holds no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "holds no solution"),
        ("Model status\nOptimal\n# Columns 3\nx 1\n", "end of the file"),
        ("=obj= 3\nu 1\nv 2", "no value for any of this model's decisions.*It names u, v"),
    ],
)
def test_a_bad_solution_file(text, message, tmp_path):
    (path := tmp_path / "plan.sol").write_text(text)
    with pytest.raises(InputError, match=message):
        solve(triangle(), start=path)


def test_what_the_model_lacks_is_dropped_and_starts_may_be_repeated(cli, tmp_path):
    (tmp_path / "a.csv").write_text("variable,index,value\nx,,3.5\ny,,1.5\nz,,4\n")
    (tmp_path / "b.sol").write_text("x 1.5\ny 3.5\n")
    front = solve(triangle(), "lexicographic", start=[tmp_path / "a.csv", tmp_path / "b.sol"])
    assert np.allclose(front.objectives, [[4, 0], [3.5, 1.5], [1.5, 3.5], [0, 4]])
    assert "left out: the variable 'z'" in front.run["notes"][0]
    (tmp_path / "m.py").write_text("from support import triangle as build")
    assert "4 non-dominated plans" in cli(
        "m.py", "--method", "lexicographic", "--start", "a.csv", "--start", "b.sol", "--workers", 0
    )


def test_an_earlier_run_is_never_lost_and_is_mended_when_the_data_change(tmp_path):
    first = solve(routing(), out=tmp_path)
    again = solve(routing(), "nsga2", evaluations=1, start=tmp_path, parameters={"solver_starts": False}, proof_boxes=0)
    assert all((minimised(again) <= point + 1e-6).all(axis=1).any() for point in minimised(first))
    heavier = routing(growth=1.2)
    later = solve(heavier, "nsga2", evaluations=1, start=first, parameters={"solver_starts": False}, proof_boxes=0)
    assert "0 are feasible here as they stand" in later.run["notes"][0] and len(later) > 1
    assert all(evaluate_plan(heavier, later, point=row["point"]).is_feasible for row in later.rows)
    assert len(solve(routing(), points=3, start=first)) <= 3 < len(first)
    with pytest.raises(InputError, match="Pick one with --point"):
        evaluate_plan(routing(), tmp_path)


def test_the_steps_of_release_2_still_read_a_plan():
    from solve.results.given_plans import given_values, whole_plan

    problem = load_problem(triangle())
    assert whole_plan(problem, given_values(problem, {"x": 1, "y": 2}, Dialect())).tolist() == [[1, 2]]

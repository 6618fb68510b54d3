"""A run with scenarios from the command line, and all that can be done with its folder."""

import re
import runpy
import shutil

import highspy
import numpy as np
import pandas as pd
import pytest
from support import ROOT, solve

from solve import evaluate_plan, read_front

STOCKING = str(ROOT / "examples/stocking.py")
SIZE = {"depots": 3, "customers": 5}
MODEL = [STOCKING, "--set", "depots=3", "--set", "customers=5", "--recourse", "ship,short"]


def demands(count, draw=1):
    return runpy.run_path(STOCKING)["scenarios"](count, **SIZE, draw=draw)


@pytest.fixture(params=["--decompose", "--no-decompose", "--objectives=cost,cvar(unserved,0.8)"])
def run(request, cli, tmp_path):
    demands(15).to_csv("demand.csv")
    arguments = [*MODEL, "--scenarios", "demand.csv", request.param, "--points", 6, "--workers", 0, "--out", "run"]
    assert "holds for these 15 scenarios" in cli(*arguments)
    return arguments, read_front(tmp_path / "run")


def test_the_folder_and_its_commands(run, cli, tmp_path):
    arguments, front = run
    outcomes, (first, second) = pd.read_csv("run/outcomes.csv"), front.objective_names
    assert list(outcomes)[:4] == ["point", "scenario", "probability", "cost"] and len(outcomes) == 15 * len(front)
    assert outcomes.groupby("point")["cost"].mean().tolist() == pytest.approx(front.objectives[:, 0])
    assert front.run["vss"] > 0 and front.run["evpi"] > 0
    before = {path.name: path.read_bytes() for path in (tmp_path / "run").glob("*.csv")}
    cli(*arguments, "--resume")
    assert before == {path.name: path.read_bytes() for path in (tmp_path / "run").glob("*.csv")}

    shutil.move("demand.csv", "moved.csv")
    cli("stress", "run", "--scenarios", "moved.csv", "--workers", 0)
    same = pd.read_csv("run/stress.csv")
    assert list(same) == ["point", first, second, "feasible_share"] and (same["feasible_share"] == 1).all()
    assert same[[first, second]].to_numpy() == pytest.approx(
        front.objectives, rel=1e-6 if "cost" in second else 0.05, abs=1e-6
    )

    middle = front.objectives[1:3, 1].mean()
    assert "a blend" in cli("choose", "run", "--at", f"{second}={middle}", "--out", "plan.xlsx")
    assert front.at({second: middle}).objectives[second] <= middle + 1e-6
    assert "The plan is feasible" in cli("evaluate", "run", "plan.xlsx")
    cli(
        "refine",
        "run",
        "--require",
        f"{second}<={middle}",
        "--start",
        "plan.xlsx",
        "--points",
        3,
        "--workers",
        0,
        "--out",
        "part",
    )
    assert read_front("part").objectives[:, 1].max() == pytest.approx(middle, rel=1e-3)


def test_stress_on_other_scenarios_is_what_evaluate_gives_there(cli):
    front = solve(STOCKING, set=SIZE, scenarios=demands(8), recourse="ship,short", points=3, out="run")
    demands(30, draw=2).to_excel("others.xlsx")
    assert "on others" in cli("stress", "run", "--scenarios", "others.xlsx", "--workers", 1)
    there = evaluate_plan(STOCKING, front.plan(2), set=SIZE, scenarios="others.xlsx", recourse="ship,short")
    assert read_front("run").stress.iloc[1].tolist() == pytest.approx([2, *there.objectives.values(), 1])
    cli("raza2016", "--method", "lexicographic", "--workers", 0, "--out", "run", "--overwrite")
    assert "found without scenarios" in cli("stress", "run", "--scenarios", 10, status=2)
    assert not (front.folder / "stress.csv").exists()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_export_is_the_extensive_form(cli, suffix):
    demands(6).rename(index={1: "low"}).to_csv("demand.csv")
    cli(
        *MODEL,
        "--set",
        "fixed_cost=50",
        "--scenarios",
        "demand.csv",
        "--export",
        f"m.{suffix}",
        "--objective",
        "cvar(cost,0.9)",
    )
    (highs := highspy.Highs()).silent()
    highs.readModel(f"m.{suffix}")
    highs.run()
    front = solve(
        STOCKING, "lexicographic", set=SIZE | {"fixed_cost": 50}, scenarios="demand.csv", recourse="ship,short"
    )
    assert highs.getObjectiveValue() == pytest.approx(front.objectives[:, 1].min(), rel=1e-4)
    assert {"stock(0)", "ship(2_4_low)", "cvar_cost_0_9_excess(low)"} <= set(highs.getLp().col_names_)


def test_the_l_shaped_front_does_not_depend_on_the_workers():
    distributed = pytest.importorskip("distributed")
    options = {"set": SIZE, "scenarios": demands(40), "recourse": "ship,short", "decompose": True, "points": 4}
    alone = solve(STOCKING, **options)
    assert solve(STOCKING, **options, workers=2).rows == alone.rows
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert solve(STOCKING, **options, scheduler=client).rows == alone.rows


@pytest.mark.parametrize("method", ["gp-random", "supported", "bounded", "complete"])
def test_other_methods_agree_on_both_routes(method):
    options = {"set": SIZE | {"fixed_cost": 300}, "scenarios": demands(5), "recourse": "ship,short"}
    more = {"runs": 1} if method == "gp-random" else {}
    fronts = [solve(STOCKING, method, **options, **more, decompose=each) for each in (False, True)]
    assert fronts[0].objectives.min(axis=0) == pytest.approx(fronts[1].objectives.min(axis=0), rel=1e-6)
    for own, other in (fronts, fronts[::-1]):
        ahead = (own.objectives[:, None] - other.objectives) / np.array(list(own.ranges.values()))
        assert ahead.max(axis=2).min(axis=0).max() <= own.gap + 1e-5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--recourse", "shp"], "In --recourse: 'shp' is no variable.*Did you mean 'ship'"),
        (["--objectives", "cost,cvar(cost,1)"], "from 0 to below 1"),
        (["--objectives", "cost,chance(cost)"], "needs a constraint or a limit"),
        (["--objectives", "cost,mean(cots)"], "Did you mean 'cost'"),
        (["--objectives", "cost,worst(cost,0.5)"], r"write worst\(NAME\)"),
        (["--require", "cvar(cost,0.9)>=5"], "would ask for more risk"),
        (["--require", "chance(on_hand)>=95"], "between 0 and 1"),
        (["--scenarios", "0"], "a number from 1"),
        (["--scenarios", "20"], "Nothing is uncertain"),
        (["--scenarios", "20", "--set", "demand=triangular(1,2,3)"], "fuzzy number"),
        (["--scenarios", "nowhere.csv"], "does not exist"),
        (["--decompose", "--objectives", "cost,unserved"], "the recourse changes several"),
    ],
    ids=str,
)
def test_mistakes(cli, arguments, message):
    demands(3).to_csv("demand.csv")
    assert re.search(message, cli(*MODEL, "--scenarios", "demand.csv", *arguments, "--workers", 0, status=2))

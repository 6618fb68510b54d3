"""Required limits, refining, a start plan, and the advice that goes with a front."""

import re

import numpy as np
import openpyxl
import pyomo.environ as pyo
import pytest
from support import ROOT, assert_efficient, minimised, non_dominated, random_discrete, solve, triangle, true_gap

from solve import InfeasibleError, InputError, read_front, refine_front
from solve.methods.registry import EXACT

TABLES = ROOT / "tests/cases/tables"
CHOICES = (np.arange(512)[:, None] >> np.arange(9)) & 1


def counted(seed):
    """A knapsack with the number of items as a quantity, and every feasible plan's objectives and count."""
    m, every = random_discrete(seed, 3)
    m.items_taken = pyo.Expression(expr=sum(m.x.values()))
    m.goal[2].expr, m.goal[2].sense = 0, pyo.minimize
    found = []
    for plan in CHOICES:
        m.x.set_values(dict(enumerate(plan.tolist())))
        if all(row.uslack() >= 0 for row in m.rows.values()):
            found.append([-pyo.value(m.goal[0]), pyo.value(m.goal[1]), plan.sum()])
    del m.goal[2]
    assert len(found) == len(every)
    return m, np.array(found, float)


@pytest.mark.parametrize("method", [*(name for name in EXACT if name not in ("sandwich", "local")), "nsga2", "harmony"])
def test_only_plans_within_the_limits_count(method):
    m, every = counted(5)
    level = np.median(every[:, 0]) - 10
    within = every[(every[:, 2] <= 3) & (every[:, 0] <= level), :2]
    more = {"runs": 3} if method == "gp-random" else {} if method in EXACT else {"evaluations": 1500}
    front = solve(m, method, require=["items_taken<=3", f"goal[0]>={-level}"], **more)
    assert_efficient(front, within)
    assert true_gap(front, within) <= front.gap + 1e-9
    assert method != "complete" or np.array_equal(minimised(front), non_dominated(within))
    assert len(list(m.component_objects(pyo.Constraint))) == 1


@pytest.mark.parametrize("method", ["auto", "nsga2"])
def test_an_unmet_limit_names_the_nearest_value(method):
    with pytest.raises(InfeasibleError, match="up>=3.5 together with right>=3. The nearest has 3.$"):
        solve(triangle(), method, require="right>=3,up>=3.5", **{"evaluations": 200} if method == "nsga2" else {})
    m = triangle()
    m.both = pyo.Expression([0, 1], rule=lambda m, k: m.y if k else m.x)
    with pytest.raises(InfeasibleError, match="both>=3.2. The nearest has 3.$"):
        solve(m, require="both>=3.2")
    m.too_much = pyo.Constraint(expr=m.x >= 5)
    with pytest.raises(InfeasibleError, match="too_much"):
        solve(m, require="up>=1")


def test_limits_on_the_papers_quantities():
    front = solve("taleizadeh2009", require="shipments<=3", points=3)
    assert max(front.plan(n)["shipments"][""] for n in (1, 2, 3)) == 3
    front = solve("mousavi2016", "nsga2", require="fill_rate>=0.25", evaluations=500, set={"budget": 1e5})
    assert all(front.plan(n + 1)["fill_rate"][""] >= 0.25 - 1e-6 for n in range(len(front)))
    with pytest.raises(InfeasibleError, match="The nearest has 1.$"):
        solve("rezaei2011", require="fill_rate>=1.5")


def test_a_simulation_holds_its_expected_values_to_a_limit():
    m = triangle()
    m.noise = pyo.Param(initialize=1, mutable=True)
    m.up.expr = m.y * m.noise**2
    front = solve(m, set={"noise": "normal(1, 0.5)"}, require=["up>=4", "x>=1"], evaluations=1500)
    assert 4 <= front.points["up"].min() < 4.3 and front.points["right"].min() >= 1 - 1e-6


def test_refining_finds_the_rest_of_a_region(tmp_path):
    m, every = random_discrete(1, 3, 10)
    rough = solve(m, "bounded", points=4)
    level = np.median(non_dominated(every)[:, 1])
    fine = refine_front(rough, require=f"goal[1]<={level}", workers=0)
    assert fine.complete and np.array_equal(minimised(fine), non_dominated(every[every[:, 1] <= level]))
    near = refine_front(fine, around=2, workers=0)
    assert near.run["options"]["require"][0] == fine.run["options"]["require"][0]
    assert (minimised(near) <= minimised(fine)[1] + 0.101 * np.array(list(fine.ranges.values()))).all()
    with pytest.raises(InputError, match="where to look"):
        refine_front(rough)


def test_refining_starts_from_the_plans_and_bounds_in_the_folder(cli):
    cli("taleizadeh2009", "--points", 8, "--out", "run", "--workers", 0)
    printed = cli("refine", "run", "--require", "service_rate>=0.985", "--time-limit", 0.001, "--out", "near")
    before, after = read_front("run"), read_front("near")
    assert "Only plans with service_rate>=0.985 count" in printed and after.run["solves"].keys() <= {"total", "unknown"}
    inside = before.objectives[before.objectives[:, 1] >= 0.985]
    assert true_gap(after, inside * before.signs) <= 1e-9 and after.gap < 1
    assert "Point" in cli("choose", "near")


@pytest.mark.parametrize(
    "options", [{"points": 2}, {"method": "weighted"}, {"method": "nsga2", "evaluations": 8}], ids=str
)
def test_the_front_holds_a_start_plan_or_a_better_one(options):
    m, _ = random_discrete(4, 2, 12)
    whole = solve(m)
    for point in range(1, len(whole) + 1, 3):
        front = solve(m, start=whole.plan(point), **options)
        assert whole.objectives[point - 1].tolist() in front.objectives.tolist()
    front = solve(triangle(), points=3, start={"x": 3.5, "y": 1})
    assert (front.objectives >= [3.5, 1]).all(axis=1).any()
    assert "start plan is infeasible" in solve(triangle(), start={"x": 9, "y": 9}).run["notes"][0]


def test_a_wide_gap_warns_and_a_planners_better_plan_is_told_so(cli):
    data, plan = TABLES / "rezaei_25x4x12.xlsx", TABLES / "rezaei_hand_plan.xlsx"
    run = ["rezaei2011", "--data", data, "--time-limit", 0.01, "--workers", 0]
    assert re.search("Warning: The gap is wide.*--resume", cli(*run, "--out", "r"))
    assert "Warning: The gap is wide" in cli("choose", "r")
    assert re.search(r"Your plan beats \d+ of the front's.*\n +point +profit better by", cli("evaluate", "r", plan))


@pytest.mark.parametrize(
    ("model", "cost"),
    [("mousavi2016", ["spend"]), ("rezaei2011", ["purchase_cost", "ordering_cost", "transport_cost"])],
)
def test_the_workbook_opens_on_a_purchase_list(cli, model, cost):
    cli(model, "--method", "nsga2", "--evaluations", 300, "--out", "run")
    cli("choose", "run", "--point", 1, "--out", "plan.xlsx")
    workbook, plan = openpyxl.load_workbook("plan.xlsx"), read_front("run").plan(1)
    header, *rows = workbook.active.values
    assert workbook.active.title == "purchase list" and workbook.active.auto_filter.ref
    assert (header[0], header[-1]) == ("period", "cost") and [row[0] for row in rows] == sorted(row[0] for row in rows)
    assert sum(row[-1] for row in rows) == pytest.approx(sum(sum(plan[each].values()) for each in cost), abs=0.5)
    assert sum(row[header.index("units")] or 0 for row in rows) == sum(
        row[-1] for row in [*workbook["order grid"].values][1:]
    )

"""A planner's way through the command line."""

import csv
import json
import re

import openpyxl
import pytest
from support import ROOT, solve

from models.registry import PAPERS
from solve import read_front

NAMES = {1: "<script>alert(1)</script>", 2: "=SUM(A1)"}


def edit(path):
    """Renames two products, adds one, and removes one."""
    workbook = openpyxl.load_workbook(path)
    for sheet in workbook:
        if sheet["A1"].value in ("product", "grade"):
            rows = [list(row) for row in sheet.iter_rows(min_row=2, values_only=True)]
            kept = [[NAMES[row[0]], *row[1:]] for row in rows if row[0] in NAMES]
            sheet.delete_rows(2, len(rows))
            for row in kept + [["007", *row[1:]] for row in rows if row[0] == 1]:
                sheet.append(row)
                sheet.cell(sheet.max_row, 1).data_type = "s"
        elif sheet["A2"].value == "capacity":
            sheet["B2"] = 280
    workbook.save(path)


@pytest.mark.parametrize("name", PAPERS)
def test_from_template_to_decision(cli, tmp_path, name):
    sizes = {"rezaei2011": ["--periods", 2, "--suppliers", 2], "mousavi2016": ["--periods", 2]}
    cli("template", name, "mine.xlsx", *sizes.get(name, []))
    edit(tmp_path / "mine.xlsx")
    # Its proof takes seconds at any size, and has tests of its own.
    search = ["--method", "nsga2", "--evaluations", 600] if name == "rezaei2011" else []
    cli(name, "--data", "mine.xlsx", "--points", 4, "--out", "run", "--workers", 0, *search)
    front, page = read_front("run"), (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert len(front) >= 3 and NAMES[1] not in page
    if name != "raza2016":
        assert {index.split("|")[0] for variable, index in front.entries if variable == front.entries[0][0]} == {
            *NAMES.values(),
            "007",
        }
    with (tmp_path / "run/plans.csv").open(encoding="utf-8") as file:
        assert not any(row["index"].startswith("=") for row in csv.DictReader(file))

    (tmp_path / "run/report.html").unlink()
    cli("report", "run", "--plot", "front.png")
    assert (tmp_path / "run/report.html").read_text(encoding="utf-8") == page
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")

    assert "against each extreme" in cli("choose", "run", "--point", 2, "--out", "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet.iter_rows() for cell in row)
    printed = cli("evaluate", "run", "plan.xlsx")
    assert "The plan is feasible" in printed and "None of the front's" in printed
    first = re.search(rf"{front.objective_names[0]} +(\S+)", printed)[1]
    assert float(first.replace(",", "")) == pytest.approx(front.objectives[1, 0], rel=1e-5)
    assert cli("evaluate", name, "--data", "mine.xlsx", "run/plans.csv", "--point", 2, "--front", "run") == printed


def test_a_worse_and_a_broken_plan(cli, tmp_path):
    cli("taleizadeh2009", "--method", "weighted", "--points", 5, "--out", "run", "--workers", 0)
    cli("choose", "run", "--require", "service_rate>=0.98", "--out", "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    workbook["packets"]["B2"] = 10
    workbook.save(tmp_path / "plan.xlsx")
    assert re.search(
        r"\d of the front's 5 plans beat it:\n +point +profit better by", cli("evaluate", "run", "plan.xlsx")
    )
    printed = cli("evaluate", "run", "plan.xlsx", "--value", "packets[2]=300.5", status=3)
    assert "warehouse, by" in printed and "must be a whole number" in printed
    assert "9 of packets taken as 0" in cli("evaluate", "taleizadeh2009", "--value", "packets[1]=3")
    assert "other data" in cli(
        "evaluate", "taleizadeh2009", "plan.xlsx", "--set", "shipment_cost=1", "--front", "run", status=2
    )


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ([], 12),
        (["--weights", "1,0"], 1),
        (["--rule", "topsis", "--weights", "0,1"], 21),
        (["--rule", "balanced"], 12),
        (["--require", "obj_list[2]>=45"], 13),
        (["--require", "obj_list[2]>45"], 14),
    ],
)
def test_choose(cli, options, point):
    folder = ROOT / "tests/released/format1"
    assert f"Point {point}:" in cli("choose", folder, *options, "--out", "plan.xlsx")


def test_a_released_folder_opens_whole(cli):
    front = read_front(ROOT / "tests/released/format1")
    assert front.complete and front.values.shape == (21, 12) and front.binding[1] == (2, "within_budget", "", 213, 220)
    assert "The nearest has" in cli("choose", front.folder, "--require", "obj_list[1]>=1e4", status=4)


def test_results_are_never_overwritten_unasked(cli, tmp_path):
    run = (ROOT / "examples/portfolio.py", "--workers", 0)
    cli(*run)
    cli(*run, "--set", "budget=100")
    folder = "results/portfolio-complete"
    assert json.loads((tmp_path / f"{folder}-2/run.json").read_text(encoding="utf-8"))["data"]["set"] == {
        "budget": "100"
    }
    assert "already holds results" in cli(*run, "--out", folder, status=2)
    before = {path: path.read_bytes() for path in (tmp_path / folder).iterdir()}
    cli(*run, "--out", folder, "--overwrite", "--set", "budget=-1", status=3)
    assert before == {path: path.read_bytes() for path in (tmp_path / folder).iterdir()}
    cli(*run, "--out", folder, "--overwrite")
    (tmp_path / folder / "plans.csv").write_text("point,variable,index,value\n1,fund,0,1\n", encoding="utf-8")
    assert "plans.csv is damaged" in cli("report", folder, status=2)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["raza2061"], 2, "Did you mean 'raza2016'"),
        (["docter"], 2, "Did you mean 'doctor'"),
        (["raza2016", "--methd", "gp"], 2, "did you mean --method"),
        (["raza2016", "--set", "capacity"], 2, "NAME=VALUE"),
        (["raza2016", "--set", "process_sd=-1"], 2, "expected a number from"),
        (["raza2016", "--set", "upper_limit=10"], 2, "must be above lower_limit"),
        (["raza2016", "--set", "capacity=+10%"], 2, "give a factor"),
        (["sensitivity", "raza2016", "--vary", "capacity=1,000,1,500"], 2, "thousands separators"),
        (["raza2016", "--example", 2], 2, "no example 2"),
        (["raza2016", "--plot", "front.gif"], 2, ".png"),
        (["raza2016", "--export", "raza.lp"], 2, "sales is nonlinear"),
        (["mousavi2016", "--set", "budget=10"], 3, "budget = 10"),
        (["report", "nowhere"], 2, "not a result folder"),
    ],
)
def test_errors_leave_nothing_behind(cli, tmp_path, arguments, status, message):
    assert message in cli(*arguments, status=status)
    assert not [path for path in tmp_path.rglob("*") if path.name != "results"]


def test_an_error_in_a_users_file_points_at_its_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import pyomo.environ as pyo\n\ndef build():\n    m = pyo.ConcreteModel()\n"
        "    m.c = pyo.Constraint([1], rule=lambda m, i: m.missing[i] <= 1)\n",
        encoding="utf-8",
    )
    printed = cli("mine.py", status=2)
    assert "mine.py, line 5: AttributeError" in printed and "Traceback" not in printed
    assert "no function 'make'" in cli("mine.py:make", status=2)


def test_list_and_doctor(cli, monkeypatch):
    monkeypatch.setattr("solve.cli.doctor.pareto_front", lambda *given, **more: solve(*given, **more | {"workers": 0}))
    assert set(PAPERS) <= set(cli("list").split())
    assert re.search(r"process_sd +σ +5", cli("list", "raza2016"))
    assert re.findall(r"^(\w+) +works", cli("doctor"), re.MULTILINE)[:6] == [
        "highs",
        "scip",
        "clarabel",
        "ipopt",
        "bonmin",
        "cbc",
    ]

"""Files that a release wrote open whole, and its runs go on."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import minimised

from solve import evaluate_plan, read_front

RELEASE_3 = Path(__file__).with_name("release3_runs")
COMMANDS = {
    listing.with_name(name): command["run"].split()
    for listing in sorted(Path(__file__).parent.glob("*_runs/commands.json"))
    for name, command in json.loads(listing.read_bytes()).items()
}


@pytest.fixture(params=COMMANDS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def arguments(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    for model in (*request.param.parent.glob("*.py"), *request.param.parent.glob("*.lp")):
        shutil.copy(model, tmp_path)
    return COMMANDS[request.param]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_reading_and_deciding(cli, arguments):
    front, points = read_front("run"), rows_of("run/front.csv")
    assert front.objectives.tolist() == [[float(row[name]) for name in front.objective_names] for row in points]
    assert front.values.ravel().tolist() == [float(row["value"]) for row in rows_of("run/plans.csv")]
    assert len(front.binding) == len(rows_of("run/limits.csv"))
    if Path("run/pieces.csv").exists():
        assert sum(map(len, front.pieces)) == len(rows_of("run/pieces.csv"))
    cli("report", "run")
    assert front.run["fingerprint"] in Path("run/report.html").read_text(encoding="utf-8")
    assert "Point 2:" in cli("choose", "run", "--point", 2, "--out", "again.xlsx")
    old, new = (openpyxl.load_workbook(name) for name in ("plan.xlsx", "again.xlsx"))
    assert set(old.sheetnames) <= set(new.sheetnames)
    for plan in (["plan.xlsx"], ["again.xlsx"], ["run/plans.csv", "--point", 2]):
        printed = cli("evaluate", "run", *plan)
        assert "The plan is feasible." in printed and "None of the front's" in printed
    flags = dict(zip(arguments[1::2], arguments[2::2]))
    given = {name: flags[f"--{name}"] for name in ("data", "scenarios", "recourse") if f"--{name}" in flags}
    scored = evaluate_plan(arguments[0], "plan.xlsx", set=front.run["data"]["set"], **given)
    assert list(scored.objectives.values()) == pytest.approx(front.objectives[1], rel=1e-9, abs=1e-9)


@pytest.mark.full_proof
@pytest.mark.parametrize("kept", [1, 0.5], ids=["finished", "cut short"])
def test_resuming(cli, arguments, kept):
    before, journal = read_front("run"), Path("run/journal.jsonl")
    lines = journal.read_text(encoding="utf-8").splitlines(keepends=True)
    journal.write_text("".join(lines[: int(kept * len(lines))]), encoding="utf-8")
    cli(*arguments, "--out", "run", "--resume", "--workers", 0)
    after = read_front("run")
    ranges = np.array(list(before.ranges.values()))
    assert after.complete >= before.complete and len(after) >= len(before) - 1
    assert (minimised(after).min(axis=0) <= minimised(before).min(axis=0) + 1e-4 * ranges).all()
    assert before.gap is None or after.gap <= 1.5 * before.gap


def test_outcomes_by_scenario():
    folder = RELEASE_3 / "scenarios/run"
    rows, scenarios = rows_of(folder / "outcomes.csv"), read_front(folder).scenarios
    assert list(scenarios.names) == list(dict.fromkeys(row["scenario"] for row in rows))
    assert scenarios.values.ravel().tolist() == [float(row["cost"]) for row in rows]


def test_alternatives(cli, tmp_path):
    shutil.copytree(RELEASE_3 / "model_file", tmp_path, dirs_exist_ok=True)
    shutil.copy(RELEASE_3 / "model.lp", tmp_path)
    cli("report", "run")
    assert "run_hired" in Path("run/report.html").read_text(encoding="utf-8")
    assert read_front("run/alternatives").objectives.tolist() == [[305, 7], [250, 17]]
    cli("choose", "run", "--alternative", 2, "--out", "other.xlsx")
    assert evaluate_plan("model.lp", "other.xlsx").objectives == pytest.approx({"cost": 250, "waste": 17})


def test_an_edited_purchase_list():
    folder = RELEASE_3 / "mousavi2016"
    with pytest.warns(UserWarning, match="purchase list"):
        scored = evaluate_plan("mousavi2016", folder / "edited.xlsx", data=folder / "inputs.xlsx")
    assert scored.objectives == pytest.approx(json.loads((folder / "edited_scores.json").read_bytes()))
    assert scored.objectives["cost"] != pytest.approx(read_front(folder / "run").objectives[1, 0])

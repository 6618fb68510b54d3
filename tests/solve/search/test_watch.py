"""What a run shows while it goes on, and the logs that it leaves."""

import re

import numpy as np
import pytest
from support import parabolas, random_discrete, solve, triangle

from solve import InputError, read_front
from solve.results.history import History
from solve.system.progress import Stage, progress_bar


@pytest.fixture
def often(monkeypatch):
    monkeypatch.setattr("solve.search.watch.LOOK_SECONDS", 0)
    monkeypatch.setattr("solve.search.watch.THRIFT", 0)
    monkeypatch.setattr("solve.results.history.ROW_SECONDS", 0)


@pytest.mark.parametrize(
    "options", [{"method": "complete"}, {"time_limit": 60}, {"method": "nsga2", "evaluations": 600}]
)
def test_the_bar_never_goes_back_and_the_record_only_gains(options, often, tmp_path):
    (model, every), told = random_discrete(2, size=10), []
    front = solve(model, progress=lambda stage, share: told.append((stage.status, share)), out=tmp_path, **options)
    shares = [share for _, share in told if share is not None]
    assert shares == sorted(shares) and any(re.match(r"\d+ points; best goal.*", status) for status, _ in told)
    assert ("s left" in told[-1][0]) == ("time_limit" in options)
    table = read_front(tmp_path).progress
    assert list(table) == ["seconds", "points", "front_gap", *front.objective_names] and table.equals(front.progress)
    bests = table[front.objective_names].to_numpy() * front.signs
    assert len(table) > 2 and (np.diff(bests, axis=0) <= 0).all() and (bests >= every.min(axis=0)).all()
    assert table.iloc[-1]["points"] == len(front) and (bests[-1] == (front.objectives * front.signs).min(axis=0)).all()


def test_rows_are_a_second_apart_and_a_resumed_run_counts_on(tmp_path):
    history = History(tmp_path, ["cost"])
    assert [history.add(seconds, 1, None, 5.0) for seconds in (0.2, 0.9, 1.3, 2.2, 2.4)] == [1, 0, 1, 0, 1]
    assert [row[0] for row in history.ending_with(2.9, 2, 0.1, 4.0)] == [0.2, 1.3, 2.9]
    assert [row[0] for row in History(tmp_path, ["cost"], resume=True).ending_with(5, 2, 0.1, 4.0)] == [
        0.2,
        1.3,
        2.4,
        7.4,
    ]


def test_a_log_gets_a_line_now_and_then(capsys):
    with progress_bar(first_line=0) as show:
        for _ in range(3):
            show(Stage("payoff table", "2 points"), None)
    assert capsys.readouterr().err == "0 s: 2 points (payoff table)\n"


@pytest.mark.parametrize(
    ("model", "solver", "sign", "workers"),
    [
        (triangle, "highs", "HiGHS", 1),
        (triangle, "scip", "SCIP Status", 0),
        (triangle, "glpk", "GLPSOL", 0),
        (parabolas, "ipopt", "Number of Iterations", 0),
        (parabolas, "clarabel", "Clarabel", 0),
    ],
)
def test_each_solvers_own_log_is_kept(model, solver, sign, workers, tmp_path, capfd):
    front = solve(model(), "lexicographic", solver=solver, solver_log=True, out=tmp_path, workers=workers)
    first = (tmp_path / "solver.log").read_text().split("=== Solve ")[1]
    assert re.match(rf"1: m..imise {front.objective_names[0]}. Ended in .* s: optimal.\n", first) and sign in first
    assert not capfd.readouterr().out
    assert np.allclose(solve(model(), "lexicographic", solver=solver).objectives, front.objectives)


def test_a_log_needs_a_folder_and_a_solvers_own_option_points_to_it():
    with pytest.raises(InputError, match="--out"):
        solve(triangle(), solver_log=True)
    assert "--solver-log" in solve(triangle(), solver_options={"output_flag": False}).run["notes"][0]

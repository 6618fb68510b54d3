"""Workers, clusters, interruptions and resuming."""

import contextlib
import errno
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time

import cloudpickle
import psutil
import pytest
from distributed import Client, LocalCluster
from support import ROOT, minimised, non_dominated, random_discrete, solve, triangle

from solve import InputError, NoPlanError, pareto_front, read_front
from solve.parallel.cluster import Cluster
from solve.parallel.pool import Pool
from solve.solvers.scip import Scip
from solve.solvers.subproblem import Allowance
from solve.system.clock import Clock

MODEL = """
import numpy as np, pyomo.environ as pyo

def build(size=26):
    numbers = np.random.default_rng(0).integers(10, 100, (4, size)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(w * m.x[i] for i, w in enumerate(numbers[3])) <= sum(numbers[3]) // 2)
    m.gain = pyo.Objective(range(3), rule=lambda m, k: -sum(g * m.x[i] for i, g in enumerate(numbers[k])))
    return m
"""


def files(folder):
    """Without the seconds that each step took."""
    paths = (path for path in folder.iterdir() if path.name != "progress.csv")
    return {path.name: re.sub(rb'"history":\[[^"]*', b"", path.read_bytes()) for path in paths}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def journal_lines(folder):
    path = folder / "journal.jsonl"
    return path.read_text(encoding="utf-8").count("\n") if path.exists() else 0


def are_gone(processes):
    try:
        return all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in processes)
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    (folder / "model.py").write_text(MODEL, encoding="utf-8")
    solve(str(folder / "model.py"), out=folder / "run")
    return folder / "model.py", files(folder / "run")


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("raza2016", {"runs": 15}),
        ("fuzzy_leakage", {"points": 12}),
        ("fuzzy_leakage", {"method": "epsilon"}),
        (random_discrete(0, 3, 13)[0], {}),
    ],
    ids=["gp-random", "bounded", "epsilon", "complete"],
)
def test_the_same_seed_gives_the_same_files_with_any_workers(tmp_path, model, options):
    for workers in (0, 2):
        pareto_front(model, out=tmp_path / str(workers), workers=workers, seed=4, **options)
    assert files(tmp_path / "0") == files(tmp_path / "2")
    assert not [child for child in psutil.Process().children() if "solve.parallel" in " ".join(child.cmdline())]


@pytest.mark.parametrize("stop", ["interrupt", "kill"] if os.name == "posix" else ["kill"])
def test_resume_after_a_signal(cli, tmp_path, reference, stop):
    model, expected = reference
    out = tmp_path / "run"
    # A shell makes its background jobs ignore SIGINT, and their children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(
        [sys.executable, "-m", "solve", model, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    signal.signal(signal.SIGINT, before)
    wait_until(lambda: journal_lines(out) > 25)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT) if stop == "interrupt" else process.kill()
    assert (process.wait() == 130) == (stop == "interrupt")
    wait_until(lambda: are_gone(workers), 10)
    if stop == "interrupt":
        saved = read_front(out)
        assert saved.run["interrupted"] and not saved.complete and len(saved) > 3
    with (out / "journal.jsonl").open("a", encoding="utf-8") as journal:
        journal.write('{"key": "cut sho')
    assert "the model or its data changed" in cli(model, "--out", out, "--resume", "--set", "size=25", status=2)
    cli(model, "--out", out, "--resume", "--workers", 1)
    assert files(out) | {"journal.jsonl": expected["journal.jsonl"]} == expected
    assert solve(str(model), out=out, resume=True, time_limit=0.001).complete
    assert journal_lines(out) >= expected["journal.jsonl"].count(b"\n")


def test_a_journal_that_cannot_be_written_does_not_end_the_run(tmp_path, monkeypatch):
    model, original_open = random_discrete(0, 3, 12)[0], type(tmp_path).open

    def cannot_append(path, mode="r", *arguments, **options):
        if mode == "a":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return original_open(path, mode, *arguments, **options)

    with monkeypatch.context() as disk:
        disk.setattr(type(tmp_path), "open", cannot_append)
        assert solve(model, out=tmp_path).complete
    monkeypatch.setattr(Scip, "solve", None)
    assert solve(model, out=tmp_path, resume=True).complete
    assert all(json.loads(line) for line in (tmp_path / "journal.jsonl").read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("locked", ["front.csv", "run.json"])
def test_a_locked_file_leaves_the_old_results_whole_and_saves_the_new(cli, tmp_path, monkeypatch, locked):
    cli("fuzzy_leakage", "--method", "lexicographic", "--out", "run", "--workers", 0)
    before, original_replace = files(tmp_path / "run"), type(tmp_path).replace

    def as_on_windows(source, target):
        if f"run/{locked}" in (source.as_posix(), target.as_posix()):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return original_replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", as_on_windows)
    printed = cli("fuzzy_leakage", "--points", 5, "--out", "run", "--overwrite", "--workers", 0, status=2)
    [saved] = tmp_path.glob("run-saved-*")
    assert f"{locked}: Permission denied" in printed and str(saved) in printed and len(read_front(saved)) == 5
    assert files(tmp_path / "run") | {"journal.jsonl": b""} == before | {"journal.jsonl": b""}


def test_an_unwritable_folder_is_refused_before_the_run(tmp_path):
    (tmp_path / "front.csv").mkdir()
    for out in (tmp_path, ROOT / "README.md/run"):
        with pytest.raises(InputError, match="Cannot write"):
            solve("no such model", out=out, overwrite=True)


@pytest.mark.skipif(os.name != "posix", reason="the stand-in solver is a shell script")
def test_a_hung_solver_is_stopped(tmp_path):
    script = tmp_path / "hangs"
    script.write_text(
        f'#!/bin/sh\ncase "$1" in -v*) echo "hangs 1.0 ASL(2020)";;\n'
        f"*) echo $$ >> {tmp_path}/pids; exec sleep 600;; esac\n",
        encoding="utf-8",
    )
    script.chmod(0o755)
    with pytest.raises(NoPlanError, match="overran its time"):
        pareto_front(triangle(), "weighted", solver=script, time_limit=4)
    pids = [int(pid) for pid in (tmp_path / "pids").read_text(encoding="utf-8").split()]
    wait_until(lambda: are_gone([psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]), 10)


def test_a_cluster_survives_a_killed_worker(tmp_path, reference):
    model, expected = reference
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_mid_run():
            wait_until(lambda: journal_lines(tmp_path) > 25)
            psutil.Process(victim).kill()

        killer = threading.Thread(target=kill_mid_run)
        killer.start()
        pareto_front(str(model), out=tmp_path, scheduler=cluster.scheduler_address)
        killer.join()
        assert victim not in client.run(os.getpid).values()
        # Under a limit, the loop takes the cluster's answers as they come.
        small, every = random_discrete(1)
        limited = pareto_front(small, time_limit=60, scheduler=cluster.scheduler_address)
    assert files(tmp_path) == expected
    assert limited.complete
    assert sorted(minimised(limited).tolist()) == non_dominated(every).tolist()


def test_a_script_needs_no_main_guard():
    result = subprocess.run(
        [sys.executable, ROOT / "examples/can_design.py"], capture_output=True, text=True, check=True
    )
    assert result.stdout.count("For half a litre") == 1


def test_a_dead_workers_error_output_is_shown():
    def dies(task, allowance):
        os.write(2, b"libscip.so is damaged")
        os._exit(1)

    with contextlib.closing(Pool(dies, 1, Clock())) as pool:
        assert "libscip.so is damaged" in pool.submit(0).result().message


def test_time_in_a_clusters_queue_is_not_solving_time():
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None) as cluster,
        Client(cluster) as client,
        contextlib.closing(Cluster(client, cloudpickle.dumps(lambda task, _: task), Clock(60))) as stations,
    ):
        assert stations.run("first", Allowance(), 30) == "first"
        others_work = client.submit(time.sleep, 2.5, priority=9)
        assert stations.run("second", Allowance(), 0.3) == "second" and others_work.done()

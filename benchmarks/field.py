"""Models that others wrote, under a time limit: the whole command beside linear_loop.py and crossover_search.py.

python field.py FOLDER [--seconds 15] [--cores 1] [--seed N] [--only NAME ...]
python field.py FOLDER --objectives 3 --release CHECKOUT --only NAME ...     beside an earlier release instead

FOLDER holds MIPLIB 3's instances as NAME.mps.gz. Each gets further objectives from the seed, which is fresh unless
given. A run's score is its hypervolume up to 1.1, over that of all runs' points together, on the scale where their
front runs from 0 to 1. A segment counts by its ends, and every run has the same cores and time, its start included.
"""

import argparse
import gzip
import json
import math
import os
import secrets
import subprocess
import sys
import tempfile
from pathlib import Path

import linear_loop
import moocore
import numpy as np
from measuring import NoFront, report, run_command, timed

INSTANCES = (
    "10teams air03 bell5 blend2 cap6000 dcmulti fiber fixnet6 gesa2 gt2 "
    "harp2 l152lav misc07 mitre mkc mod010 p2756 pp08a qnet1 set1ch"
)
PEERS = {"loop": "linear_loop.py", "crossover": "crossover_search.py"}
REFERENCE = 1.1
PEERS_TOLERANCE = 1e-5
"""Relative. The peers' plans are unchecked, and may gain this much from HiGHS's tolerances."""


def scores(runs):
    """By name, for the points of each run."""
    union = np.vstack(list(runs.values()))
    if not len(union):
        return dict.fromkeys(runs, 0.0)
    best = moocore.filter_dominated(union)
    origin, width = best.min(axis=0), np.ptp(best, axis=0)
    width = np.where(width > PEERS_TOLERANCE * np.abs(origin), width, np.maximum(np.abs(origin), 1))

    def volume(points):
        return moocore.hypervolume((points - origin) / width, ref=[REFERENCE] * len(origin)) if len(points) else 0.0

    return {name: volume(points) / volume(best) for name, points in runs.items()}


def is_refuted(ours, others):
    """Whether some other run's point beats all of ours by more than our gap."""
    if ours["gap"] is None or not len(others):
        return False
    behind = np.array(ours["points"])[:, None] - others - PEERS_TOLERANCE * np.abs(others)
    return bool((behind / ours["ranges"]).max(axis=2).min(axis=0).max() > ours["gap"] + 1e-6)


def our_run(model, seconds, *options, checkout=None):
    limit = ["--time-limit", seconds] if seconds else []
    try:
        took, megabytes, front = run_command(model, *limit, *options, checkout=checkout)
    except NoFront:
        return {"points": [], "gap": None, "seconds": seconds or math.inf, "megabytes": 0}
    names, run = list(front.run["objectives"]), front.run
    points = [[row[name] for name in names] for row in front.rows]
    ranges = [run["ranges"][name] for name in names]
    return {"points": points, "gap": run["front_gap"], "ranges": ranges, "seconds": took, "megabytes": megabytes}


def peers_run(script, source, seed, seconds):
    command = [sys.executable, str(Path(__file__).with_name(script)), str(source), str(seed), str(seconds)]
    took, ended = timed(subprocess.run, command, capture_output=True, text=True, check=True)
    return {"points": [list(map(float, line.split())) for line in ended.stdout.splitlines()], "seconds": took}


def measure(name, given, scratch):
    source, model = scratch / f"{name}.mps", scratch / f"{name}.mop"
    source.write_bytes(gzip.decompress((given.folder / f"{name}.mps.gz").read_bytes()))
    highs, first, _ = linear_loop.read(source, given.seed)
    further = [linear_loop.read(source, given.seed + k)[2] for k in range(given.objectives - 1)]
    linear_loop.write(highs, [first, *further], model)
    runs = {}
    for peer in ["release"] if given.release else PEERS:
        kept = (given.keep or scratch) / f"{name}-{peer}-{given.objectives}-{given.seed}-{given.seconds:g}.json"
        if not kept.exists():
            if given.release:
                kept.write_text(json.dumps(our_run(model, given.seconds, checkout=given.release)))
            else:
                kept.write_text(json.dumps(peers_run(PEERS[peer], source, given.seed, given.seconds)))
        runs[peer] = json.loads(kept.read_text())
    return {"ours": our_run(model, given.seconds), **runs}


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--objectives", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=INSTANCES.split())
    parser.add_argument("--release", type=Path, help="a checkout to compare with, in place of the peers")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the others' runs for the next time")
    given = parser.parse_args()
    if given.objectives != 2 and not given.release:
        parser.error("The peers take two objectives. Give --release.")
    return given


def main():
    given, rows, table = arguments(), [], []
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: given.cores])
    for name in given.only:
        with tempfile.TemporaryDirectory() as scratch:
            runs = measure(name, given, Path(scratch))
        points = {who: np.reshape(run["points"], (-1, given.objectives)) for who, run in runs.items()}
        ours, others = runs["ours"], np.vstack(list(points.values())[1:])
        lacks_plan = bool(len(others) and not ours["points"])
        rows.append({**scores(points), "refuted": is_refuted(ours, others), "lacks": lacks_plan, "run": ours})
        table.append([name, *(rows[-1][who] for who in runs), len(ours["points"]), ours["gap"]])
        table[-1] += [ours["seconds"], round(ours["megabytes"])]
        print(*(f"{cell:.3f}" if isinstance(cell, float) else cell for cell in table[-1]), file=sys.stderr)
    means = {who: float(np.mean([row[who] for row in rows])) for who in runs}
    targets = {f"a mean score no less than {who}'s": means["ours"] >= means[who] for who in list(runs)[1:]}
    if not given.release:
        targets["a mean score of 0.96"] = means["ours"] >= 0.96
        targets["nowhere more than 0.02 behind the loop"] = all(row["ours"] >= row["loop"] - 0.02 for row in rows)
    targets["a plan wherever another has one"] = not any(row["lacks"] for row in rows)
    targets["no gap that another's point refutes"] = not any(row["refuted"] for row in rows)
    targets["under 1 GB"] = all(row["run"]["megabytes"] < 1000 for row in rows)
    print(f"Seed {given.seed}, {given.seconds:g} s on {given.cores} of the cores")
    header = ["instance", *runs, "points", "gap", "seconds", "MB"]
    report(header, [*table, ["mean", *means.values(), "", "", "", ""]], targets)


if __name__ == "__main__":
    main()

"""Nonlinear models that others wrote, on one core: the whole command beside nonlinear_loop.py.

python engineering.py GRIDS [--only NAME ...] [--limits 20 60] [--seed N]

GRIDS holds PGLib-OPF's cases as NAME.m. The loops need an `ipopt` executable, and shapes/process_models.py says what
its models need. Grids and distillation run with no limit, and GDPlib's models at each of the limits. The score is
that of field.py.
"""

import argparse
import json
import os
import secrets
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from field import is_refuted, our_run, scores
from measuring import report, timed

HERE = Path(__file__).parent
LEAST_COSTS = {
    "case14_ieee": 2178.1,
    "case30_ieee": 8208.5,
    "case118_ieee": 97214,
    "case300_ieee": 565220,
    "case500_goc": 454950,
    "case1354_pegase": 1258800,
}
"""From PGLib-OPF v23.07's baseline, which gives five digits."""
DISJUNCTIVE = ("column", "methanol", "benzene", "exchangers", "batch")
NO_LIMIT = 3600


def loops_run(model, solver, seconds, *arguments):
    command = [sys.executable, str(HERE / "nonlinear_loop.py"), model, solver, str(seconds or NO_LIMIT), *arguments]
    took, ended = timed(subprocess.run, command, capture_output=True, text=True, check=False)
    lines = [line.split()[1:] for line in ended.stdout.splitlines() if line.startswith("point ")]
    return {"points": [list(map(float, line)) for line in lines], "seconds": took}


def measure(name, limit, given, scratch):
    is_grid = (case := given.grids.absolute() / f"{name}.m").exists()
    model = f"{HERE}/shapes/power_flow.py:build" if is_grid else f"{HERE}/shapes/process_models.py:{name}"
    runs = {"ours": our_run(model, limit, "--seed", given.seed, *["--set", f"case={case}"] * is_grid)}
    for solver in ("scip", "gdpopt") if limit else ("ipopt",):
        if not (kept := (given.keep or scratch) / f"{name}-{solver}-{limit}.json").exists():
            kept.write_text(json.dumps(loops_run(model, solver, limit, *[str(case)] * is_grid)))
        runs[solver] = json.loads(kept.read_text())
    points = {who: np.reshape(run["points"], (-1, 2)) for who, run in runs.items()}
    score, loop = scores(points), list(runs)[1:]
    best = max(loop, key=score.get)
    return runs["ours"] | {
        "name": name,
        "limit": limit,
        "score": score["ours"],
        "loop": best,
        "loops_score": score[best],
        "loops_seconds": runs[best]["seconds"],
        "is_refuted": is_refuted(runs["ours"], np.vstack([points[who] for who in loop])),
    }


def targets_of(rows):
    targets = {
        "nowhere more than 0.02 below the better loop": all(row["score"] >= row["loops_score"] - 0.02 for row in rows),
        "no gap that a loop's point refutes": not any(row["is_refuted"] for row in rows),
    }
    for row in (row for row in rows if row["name"] in LEAST_COSTS):
        name, buses = row["name"], int(row["name"].removeprefix("case").partition("_")[0])
        least = min((cost for cost, _ in row["points"]), default=np.inf)
        targets[f"{name}: the published least cost"] = abs(least / LEAST_COSTS[name] - 1) <= 1e-4
        if buses >= 118:
            factor = 1.5 if buses >= 300 else 1
            targets[f"{name}: {factor} times the loop's speed"] = row["loops_seconds"] >= factor * row["seconds"]
        if buses >= 1354:
            targets[f"{name}: under 1.5 GB"] = row["megabytes"] < 1500
    return targets


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("grids", type=Path)
    parser.add_argument("--only", nargs="+", default=[*LEAST_COSTS, "distillation", *DISJUNCTIVE])
    parser.add_argument("--limits", nargs="+", type=int, default=[20, 60])
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--keep", type=Path, help="a folder that keeps the loops' runs for the next time")
    return parser.parse_args()


def main():
    given, rows, table = arguments(), [], []
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    for name in given.only:
        is_continuous = name == "distillation" or (given.grids / f"{name}.m").exists()
        for limit in [None] if is_continuous else given.limits:
            with tempfile.TemporaryDirectory() as scratch:
                rows.append(row := measure(name, limit, given, Path(scratch)))
            table.append([name, limit, row["score"], row["loop"], row["loops_score"], len(row["points"]), row["gap"]])
            table[-1] += [row["seconds"], row["loops_seconds"], round(row["megabytes"])]
            print(*(f"{cell:.3f}" if isinstance(cell, float) else cell for cell in table[-1]), file=sys.stderr)
    print(f"Seed {given.seed}, one core")
    header = ["model", "limit", "score", "better loop", "its score", "points", "gap", "seconds", "its seconds", "MB"]
    report(header, table, targets_of(rows))


if __name__ == "__main__":
    main()

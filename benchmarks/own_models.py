"""Whole commands with default options, beside the loop that a user would write (`hand_loop.py`, 20 points).

python benchmarks/own_models.py [WORD ...]      # only the rows whose name holds a word

solph.py needs oemof.solph, and utopia.py needs temoa and Python 3.12. They are left out where those are missing.
"""

import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from measuring import report, run_command, timed

HERE = Path(__file__).parent
BESIDE_THE_LOOP = [
    ("grid", {"hours": 2190}, 2),
    ("grid", {"hours": 2190, "seed": 1}, 2),
    ("grid", {"hours": 1100, "nodes": 2}, 2),
    ("grid", {"hours": 8760}, 2),
    ("network", {"depots": 15, "customers": 50}, 2.5),
    ("network", {"depots": 20, "customers": 60}, 2.5),
    ("network", {"depots": 25, "customers": 80}, 2.5),
    ("solph", {"hours": 48}, None),
    ("solph", {"hours": 168}, None),
    ("solph", {"hours": 2190, "on_off": 0}, None),
    ("utopia", {}, None),
]
"""With the least ratio of speeds. For others' models that is 1, or 2 where the loop takes over 10 s."""
PACKAGES = {"solph": "oemof", "utopia": "temoa"}


def command(model: str, changes: dict, *more: object):
    settings = [part for name, value in changes.items() for part in ("--set", f"{name}={value}")]
    return run_command(HERE / "shapes" / f"{model}.py", *settings, *more)


def row(name: str, run, loop: float | None = None) -> list:
    front = run.front
    found = [
        name,
        run.seconds,
        loop,
        loop and loop / run.seconds,
        len(front),
        front.gap,
        front.blend_gap,
        run.megabytes,
    ]
    print(found, file=sys.stderr)
    return found


def is_wanted(name: str) -> bool:
    return len(sys.argv) == 1 or any(word in name for word in sys.argv[1:])


if __name__ == "__main__":
    rows, targets = [], {}
    for model, changes, least in BESIDE_THE_LOOP:
        name = " ".join([model, *(f"{key}={value}" for key, value in changes.items())])
        if is_wanted(name) and find_spec(PACKAGES.get(model, "solve")):
            run = command(model, changes)
            script = [sys.executable, HERE / "hand_loop.py", HERE / "shapes" / f"{model}.py", json.dumps(changes), "20"]
            loop = timed(subprocess.run, script, capture_output=True, check=True)[0]
            rows.append(row(name, run, loop))
            least = least or (2 if loop > 10 else 1)
            is_good = len(run.front) >= 20 and run.front.gap <= 0.06
            targets[f"{name}: {least} times the loop's speed, 20 points, a gap of 0.06"] = (
                is_good and loop >= least * run.seconds
            )
    if is_wanted(name := "a year within a limit of 120 s"):
        rows.append(row(name, run := command("grid", {"hours": 8760}, "--time-limit", 120)))
        targets[f"{name}: 15 points, a blend gap of 0.02, 2 GB"] = (
            len(run.front) >= 15 and run.front.blend_gap <= 0.02 and run.megabytes <= 2000
        )
    if is_wanted(name := "funds assets=225, beside --export"):
        with tempfile.TemporaryDirectory() as scratch:
            export = [
                sys.executable,
                "-m",
                "solve",
                HERE / "shapes/funds.py",
                "--set",
                "assets=225",
                "--export",
                f"{scratch}/m.nl",
            ]
            seconds = timed(subprocess.run, export, capture_output=True, check=True)[0]
        rows.append(row(name, run := command("funds", {"assets": 225}), seconds))
        targets[f"{name}: a blend gap of 0.005 in three times as long"] = (
            run.front.blend_gap <= 0.005 and run.seconds <= 3 * seconds
        )
    if is_wanted(name := "funds assets=50 holdings=10"):
        rows.append(row(name, run := command("funds", {"assets": 50, "holdings": 10})))
        targets[f"{name}: a gap of 0.05 in 60 s"] = run.front.gap <= 0.05 and run.seconds <= 60
    if is_wanted("overhead"):
        runs = [command("sources", {"needs": needs}) for needs in (35_000, 350_000)]
        rows += [row(f"overhead, {size:,} variables", run) for size, run in zip((70_000, 700_000), runs)]
        targets["ten times the variables take at most 12 times the time and memory"] = all(
            runs[1][k] <= 12 * runs[0][k] for k in (0, 1)
        )
    report(["model", "seconds", "loop", "ratio", "points", "gap", "blend gap", "MB"], rows, targets)

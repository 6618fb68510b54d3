"""The mean against the CVaR of `examples/stocking.py`, beside the loop that a user would write (`risk_loop.py`).

python benchmarks/risk_fronts.py [SCENARIOS ...]      # default: 200 1000 10000, and then the case with fixed costs
"""

import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import report, run_command, timed

HERE = Path(__file__).parent
MODEL = HERE.parent / "examples/stocking.py"
LEAST_RATIOS = {200: 7, 1000: 15}
WEIGHTS = 20


def run(table: Path, *more: object):
    return run_command(MODEL, "--scenarios", table, "--recourse", "ship,short", *more)


def row(name: str, own, loop: float | None = None) -> list:
    front = own.front
    return [name, own.seconds, loop, loop and loop / own.seconds, len(front), front.gap, front.blend_gap, own.megabytes]


if __name__ == "__main__":
    rows, targets = [], {}
    with tempfile.TemporaryDirectory() as scratch:
        for count in map(int, sys.argv[1:] or (200, 1000, 10_000)):
            runpy.run_path(str(MODEL))["scenarios"](count).to_csv(table := Path(scratch, f"{count}.csv"))
            own, loop, name = run(table), None, f"{count:,} scenarios"
            if count in LEAST_RATIOS:
                script = [sys.executable, HERE / "risk_loop.py", MODEL, table, "stock", str(WEIGHTS)]
                loop, ended = timed(subprocess.run, script, capture_output=True, check=True, text=True)
                points = [list(map(float, line.split())) for line in ended.stdout.splitlines()[-WEIGHTS:]]
                least = [min(column) for column in zip(*points)]
                targets[f"{name}: {LEAST_RATIOS[count]} times the loop's speed"] = (
                    loop >= LEAST_RATIOS[count] * own.seconds
                )
                targets[f"{name}: ends as good as the loop's"] = all(
                    own.front.objectives.min(axis=0) <= [each * (1 + 1e-7) for each in least]
                )
            else:
                targets[f"{name}: 120 s and 2 GB"] = own.seconds <= 120 and own.megabytes <= 2000
            targets[f"{name}: a blend gap of 0.01"] = own.front.blend_gap <= 0.01
            rows.append(row(name, own, loop))
        if len(sys.argv) == 1:
            own = run(Path(scratch, "200.csv"), "--set", "fixed_cost=600", "--time-limit", 120)
            rows.append(row(name := "200 scenarios, fixed costs", own))
            targets[f"{name}: five points and a gap of 0.1 within its limit"] = (
                len(own.front) >= 5 and own.front.gap <= 0.1
            )
    report(["case", "seconds", "loop", "ratio", "points", "gap", "blend gap", "MB"], rows, targets)

"""Complete fronts beside pyaugmecon with HiGHS. Times cover the call that solves, on a model already built.

python benchmarks/complete_fronts.py KNAPSACK_FOLDER PEER_PYTHON [INSTANCE ...]

KNAPSACK_FOLDER holds pyaugmecon's instances, each a folder with a.csv, b.csv, c.csv and pareto_sols.csv.
PEER_PYTHON is a Python 3.12 with `pip install pyaugmecon==2.0.1 highspy`. It is timed on up to three objectives.
"""

import json
import statistics
import subprocess
import sys
from pathlib import Path

from discrete_instances import instance, read_matrix
from measuring import report, timed

from solve import pareto_front

INSTANCES = ("2kp50", "2kp100", "3kp40", "4kp50", "assignment-2x20", "assignment-3x7", "location-10x25")
HEADLINE = ("2kp100", "3kp40")
PEER_SECONDS = 900
REPEATS = 7


def peer_seconds(python: str, name: str, folder: Path) -> float | None:
    command = [python, Path(__file__).with_name("pyaugmecon_peer.py"), name, folder]
    try:
        printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PEER_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return None
    return json.loads(printed.splitlines()[-1])["seconds"]


def second_worker_gain(model: object) -> float:
    """The median over several pairs of runs. One pair of short runs is too noisy on a shared machine."""
    pairs = [[timed(pareto_front, model, "complete", workers=count)[0] for count in (1, 2)] for _ in range(REPEATS)]
    return statistics.median(one / two for one, two in pairs)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    folder, rows, targets = Path(sys.argv[1]).resolve(), [], {}
    for name in sys.argv[3:] or INSTANCES:
        model = instance(name, folder)
        one, front = timed(pareto_front, model, "complete", workers=1)
        two, _ = timed(pareto_front, model, "complete", workers=2)
        highs, by_highs = timed(pareto_front, model, "complete", workers=1, solver="highs")
        peer = peer_seconds(sys.argv[2], name, folder) if len(front.objective_names) < 4 else None
        ratios = [peer and peer / one, peer and peer / highs, one / two]
        rows.append([name, len(front), front.run["solves"]["total"], peer, one, two, highs, *ratios])
        print(rows[-1], file=sys.stderr)
        known = folder / name / "pareto_sols.csv"
        expected = read_matrix(known) if known.exists() else by_highs.objectives
        same = all(
            {*map(tuple, each.objectives)} == {*map(tuple, expected)} and each.complete for each in (front, by_highs)
        )
        targets[f"{name}: both solvers give the {'published' if known.exists() else 'same'} front"] = same
        if name in HEADLINE:
            targets[f"{name}: at least 2.5 times faster than pyaugmecon"] = (peer or PEER_SECONDS) >= 2.5 * one
            gain = second_worker_gain(model) if one < 10 else one / two
            targets[f"{name}: a second worker gives at least 1.6 times more ({gain:.2f})"] = gain >= 1.6
        if name == "3kp40":
            seconds, rough = timed(pareto_front, model, "bounded", points=30)
            targets[f"{name}: 30 points prove a gap of 0.3 ({rough.gap:.3f} in {seconds:.0f} s)"] = rough.gap <= 0.3
    header = ["instance", "points", "solves", "pyaugmecon", "ours", "two workers", "ours, HiGHS"]
    report([*header, "ratio", "ratio, HiGHS", "second worker"], rows, targets)

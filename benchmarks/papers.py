"""Time and proven gap of each paper's examples, with no options unless shown.

python benchmarks/papers.py
"""

import numpy as np
from measuring import report, run_command

from models.rezaei2011.claims import published_points

FIRST = ("raza2016", "taleizadeh2009", "mousavi2016", "rezaei2011", "fuzzy_leakage")
TIMED = "rezaei2011 --time-limit 120"
PROVING = "rezaei2011 --gap 0.01 --time-limit 60"
OTHERS = (
    "mousavi2016 --solver scip",
    TIMED,
    PROVING,
    f"{TIMED} --solver scip",
)

if __name__ == "__main__":
    runs = {arguments: run_command(*arguments.split()) for arguments in (*FIRST, *OTHERS)}
    rows = [
        [arguments, run.seconds, len(run.front), sum(row["status"] == "optimal" for row in run.front.rows)]
        + [run.front.gap, float(run.front.objectives[0, 0])]
        for arguments, run in runs.items()
    ]
    front = runs[TIMED].front
    published = np.array([list(point.values()) for point in published_points()])
    beaten = ((front.objectives - published[:, None]) * front.signs < 0).all(axis=2).any(axis=1)
    targets = {
        "each first example within 75 s": all(runs[name].seconds <= 75 for name in FIRST),
        "rezaei2011 proves a gap of 0.02 in a minute": runs[PROVING].front.gap <= 0.02,
        "rezaei2011 in 120 s: 10 points, a profit of 69,000, and all published plans dominated": (
            len(front) >= 10 and front.objectives[0, 0] >= 69_000 and beaten.all()
        ),
    }
    report(["arguments", "seconds", "points", "optimal", "gap", "best first objective"], rows, targets)

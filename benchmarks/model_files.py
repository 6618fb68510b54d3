"""Reading a large MPS file beside HiGHS, and near-optimal ranges beside the loop that a user would write.

python benchmarks/model_files.py
"""

import runpy
import statistics
import tempfile
import warnings
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
from measuring import report, timed

from solve import export_model, find_alternatives, load_problem, pareto_front

GRID = Path(__file__).parent / "shapes" / "grid.py"
REPEATS, HOURS, WITHIN = 3, 730, 0.02
RANGED = ["capacity", "battery", *(f"level[0,{hour}]" for hour in range(25, HOURS, 52))]
"""Twenty entries: what is built, and the stored energy in 14 hours."""


def read_by_highs(path: Path) -> int:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    return highs.getNumCol()


def reading(path: Path, objectives: str | None) -> list:
    """Ours ends with the program that the solvers get."""
    export_model(GRID, path, set={"hours": 8760})
    # HiGHS goes by the name.
    name, path = path.name, path.replace(path.with_suffix(".mps"))
    pairs = [
        (timed(lambda: load_problem(path, objectives=objectives).program.size), timed(read_by_highs, path))
        for _ in range(REPEATS)
    ]
    assert all(ours[1] == theirs[1] for ours, theirs in pairs)
    ours, theirs = (statistics.median(seconds for seconds, _ in side) for side in zip(*pairs))
    return [f"read {name}, {path.stat().st_size / 1e6:.0f} MB", ours, theirs, theirs / ours]


def ranges_by_loop(limits: np.ndarray) -> np.ndarray:
    m = runpy.run_path(str(GRID))["build"](hours=HOURS)
    m.near = pyo.ConstraintList()
    for objective, limit in zip((m.cost, m.emissions), limits.tolist()):
        objective.deactivate()
        m.near.add(objective.expr <= limit)
    named = [m.find_component(name) for name in RANGED]
    entries = [entry for each in named for entry in (each.values() if each.is_indexed() else [each])]
    m.aim, solver, ends = pyo.Objective(expr=entries[0]), pyo.SolverFactory("appsi_highs"), []
    for entry in entries:
        for sign in (1, -1):
            m.aim.set_value(sign * entry)
            solver.solve(m)
            ends.append(entry.value)
    return np.reshape(ends, (-1, 2))


def ranging(folder: Path, point: int) -> list:
    """Both build the model, and their ranges must agree."""
    ours, found = timed(find_alternatives, folder, point, WITHIN, 0, RANGED, progress=False)
    theirs, ends = timed(ranges_by_loop, np.array(found.details["objectives"]) * (1 + WITHIN))
    assert len(ends) == 20 and found.ranges.proven.all()
    np.testing.assert_allclose(found.ranges[["least", "most"]], ends, rtol=1e-3, atol=0.1)
    return [f"20 ranges at point {point}", ours, theirs, theirs / ours]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        files = [reading(Path(scratch, "year.mps"), "cost,battery(0)"), reading(Path(scratch, "year.mop"), None)]
        pareto_front(GRID, set={"hours": HOURS}, points=9, out=(folder := Path(scratch, "run")), progress=False)
        ranges = [ranging(folder, point) for point in (3, 5, 7)]
    report(
        ["job", "seconds", "the peer's", "times its speed"],
        files + ranges,
        {
            "a year is read in at most twice HiGHS's time": all(row[3] >= 0.5 for row in files),
            "20 ranges at 3 times the loop's speed": all(row[3] >= 3 for row in ranges),
        },
    )

"""Generated instances at 1, 10 and 100 times the papers' products, beside pymoo's NSGA-II with our repair.

python benchmarks/sizes.py [SECONDS [MODEL:PRODUCTS ...]]      # default: 120 s for each side, on every size
"""

import sys
import tempfile
from pathlib import Path

import moocore
import numpy as np
from measuring import report, run_command, timed

from models.registry import find_paper
from models.tables.reader import read_data
from solve import Problem, pareto_front, write_template
from solve.report.page import report_page

SIZES = {"taleizadeh2009": (10, 100, 1000), "mousavi2016": (6, 60, 100, 600), "rezaei2011": (3, 30, 300)}
TARGETS = {("taleizadeh2009", 1000), ("mousavi2016", 100), ("rezaei2011", 30)}


def first_plan_seconds(name: str, folder: Path) -> float:
    """With a limit that leaves no time to solve, the whole command ends as soon as it has its start plans."""
    return run_command(name, "--data", folder, "--time-limit", 0.001).seconds


def measure(name: str, products: int, limit: float, folder: Path) -> tuple[list, dict[str, bool]]:
    paper = find_paper(name)
    write_template(name, folder, products=products)
    reading, data = timed(read_data, paper.schema, folder)
    building, model = timed(paper.build, data, "default")
    compiling, _ = timed(Problem, model)
    run = run_command(name, "--data", folder, "--time-limit", limit)
    peer = pareto_front(name, "pymoo:nsga2", data=folder, time_limit=limit)
    fronts = [front.objectives * front.signs for front in (run.front, peer)]
    best = moocore.filter_dominated(np.vstack(fronts))
    ours, theirs = (moocore.hypervolume(each, ref=best.max(axis=0) + 0.1 * np.ptp(best, axis=0)) for each in fronts)
    row = [
        name,
        products,
        reading,
        building,
        compiling,
        timed(report_page, run.front)[0],
        first_plan_seconds(name, folder),
    ]
    row += [run.seconds, len(run.front), run.front.gap, run.megabytes, float(theirs / ours)]
    targets = {f"{name}, {products} products: more hypervolume than pymoo": ours > theirs}
    if (name, products) in TARGETS:
        is_met = len(run.front) >= 10 and run.front.gap <= 0.15 and run.megabytes <= 2000 and run.seconds <= limit + 1
        targets[f"{name}, {products} products: 10 points and a gap of 0.15, within the time and 2 GB"] = is_met
    return row, targets


if __name__ == "__main__":
    limit = float(sys.argv[1]) if len(sys.argv) > 1 else 120.0
    cases = [each.split(":") for each in sys.argv[2:]] or [(name, n) for name, sizes in SIZES.items() for n in sizes]
    rows, targets = [], {}
    for name, products in cases:
        with tempfile.TemporaryDirectory() as scratch:
            row, own = measure(name, int(products), limit, Path(scratch))
        print(row, file=sys.stderr)
        rows.append(row)
        targets |= own
    header = [
        "model",
        "products",
        "read",
        "build",
        "compile",
        "report",
        "first plans",
        "seconds",
        "points",
        "gap",
        "MB",
    ]
    report([*header, "pymoo's hypervolume / ours"], rows, targets)

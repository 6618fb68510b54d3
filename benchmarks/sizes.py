"""Generated instances at 1, 10 and 100 times the papers' products, beside pymoo's NSGA-II with our repair.

python benchmarks/sizes.py [MODEL:PRODUCTS:SECONDS ...]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import moocore
import numpy as np
from measuring import report, run_command, timed

from models.problem import paused_collector
from models.registry import find_paper
from models.tables.reader import read_data
from solve import Problem, pareto_front, write_template
from solve.decisions.template import generate_data
from solve.report.page import report_page

CASES = (
    *("taleizadeh2009:10:20", "taleizadeh2009:100:20", "taleizadeh2009:1000:120"),
    *("mousavi2016:6:20", "mousavi2016:60:30", "mousavi2016:100:120", "mousavi2016:600:120"),
    *("rezaei2011:3:40", "rezaei2011:30:120", "rezaei2011:300:120"),
)
TARGETS = {("taleizadeh2009", 1000), ("mousavi2016", 100), ("rezaei2011", 30)}


def first_plan_seconds(name: str, folder: Path) -> float:
    """With a limit that leaves no time to solve, the whole command ends as soon as it has its start plans."""
    return run_command(name, "--data", folder, "--time-limit", 0.001).seconds


def peer_front(case: tuple[str, int, float]) -> np.ndarray:
    name, products, limit = case
    data = generate_data(find_paper(name), {"product": products})
    front = pareto_front(name, "pymoo:nsga2", data=data, time_limit=limit)
    return front.objectives * front.signs


def measure(name: str, products: int, limit: float, peer: np.ndarray, folder: Path) -> tuple[list, dict[str, bool]]:
    paper = find_paper(name)
    write_template(name, folder, products=products)
    with paused_collector():
        reading, data = timed(read_data, paper.schema, folder)
        building, model = timed(paper.build, data, "default")
        compiling, _ = timed(Problem, model)
    run = run_command(name, "--data", folder, "--time-limit", limit)
    fronts = [run.front.objectives * run.front.signs, peer]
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
    row += [limit, run.seconds, len(run.front), run.front.gap, run.megabytes, float(theirs / ours)]
    targets = {f"{name}, {products} products: more hypervolume than pymoo": ours > theirs}
    if (name, products) in TARGETS:
        is_met = len(run.front) >= 10 and run.front.gap <= 0.15 and run.megabytes <= 2000 and run.seconds <= limit
        targets[f"{name}, {products} products: 10 points and a gap of 0.15, within the time and 2 GB"] = is_met
    return row, targets


if __name__ == "__main__":
    cases = [
        (name, int(count), float(limit)) for name, count, limit in (each.split(":") for each in sys.argv[1:] or CASES)
    ]
    # pymoo uses one core, so two of its runs go side by side.
    with ProcessPoolExecutor(2) as pool:
        peers = list(pool.map(peer_front, cases))
    rows, targets = [], {}
    for case, peer in zip(cases, peers):
        with tempfile.TemporaryDirectory() as scratch:
            row, own = measure(*case, peer, Path(scratch))
        print(row, file=sys.stderr)
        rows.append(row)
        targets |= own
    header = ["model", "products", "read", "build", "compile", "report", "first plans", "limit", "seconds", "points"]
    report([*header, "gap", "MB", "pymoo's hypervolume / ours"], rows, targets)

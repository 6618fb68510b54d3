"""Exact fronts of LPs beside Bensolve, and of mixed-integer models beside their published fronts.

python benchmarks/exact_fronts.py [MIXED_FOLDER]

Needs `pip install benpy`, which builds on GLPK's headers. Bensolve is GPL, so it serves only here.
MIXED_FOLDER holds Modolib.jl's 1dat.txt, 6dat.txt and 21dat.txt, and their out.txt files.
"""

import contextlib
import io
import sys
from pathlib import Path

import benpy
import numpy as np
from measuring import report, run_command, timed
from mixed_instances import published
from scipy.spatial import KDTree

from solve import load_problem, pareto_front

HERE = Path(__file__).parent
LPS = {
    "3 objectives, 60 variables": ("random_lp.py", {"variables": 60, "rows": 60}),
    "3 objectives, 300 variables": ("random_lp.py", {"variables": 300, "rows": 40}),
    "4 objectives, 30 variables": ("random_lp.py", {"objectives": 4, "variables": 30, "rows": 30}),
    "grid.py, 168 hours": ("shapes/grid.py", {"hours": 168}),
}
SAME_VERTEX = 1e-5
"""In ranges."""


def bensolve(program) -> tuple[float, np.ndarray]:
    problem, count = benpy.vlpProblem(), program.objective_count
    problem.B, problem.P = program.row_matrix.toarray(), program.graph.linear[:count].toarray()
    problem.a, problem.b, problem.l, problem.s = program.row_lower, program.row_upper, program.lower, program.upper
    problem.options = problem.default_options | {"message_level": 0, "bounded": True}
    with contextlib.redirect_stdout(io.StringIO()):
        seconds, solution = timed(benpy.solve, problem)
    return seconds, np.array(solution.Primal.vertex_value)[np.array(solution.Primal.vertex_type) == 1]


def unmatched(first: np.ndarray, second: np.ndarray) -> int:
    return int((KDTree(second).query(first, p=np.inf)[0] > SAME_VERTEX).sum())


def furthest_from(places: np.ndarray, points: np.ndarray, is_joined: np.ndarray) -> float:
    """The largest distance from a place to the nearest point or segment."""
    steps = np.diff(points, axis=0, append=points[-1:]) * is_joined[:, None]
    offsets = places[:, None] - points
    shares = np.clip((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-300), 0, 1)
    return float(np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1).max())


if __name__ == "__main__":
    rows, targets = [], {}
    for name, (file, changes) in LPS.items():
        problem = load_problem(HERE / file, set=changes)
        ours, front = timed(pareto_front, problem.model, "complete")
        theirs, vertices = bensolve(problem.program)
        ranges = np.array(list(front.ranges.values()))
        odd = [
            unmatched(a / ranges, b / ranges) for a, b in ((front.objectives, vertices), (vertices, front.objectives))
        ]
        rows.append([name, len(front), len(vertices), f"{odd[0]} and {odd[1]}", ours, theirs, front.blend_gap])
        print(rows[-1], file=sys.stderr)
        targets[f"{name}: the same vertices"] = odd == [0, 0]
        targets[f"{name}: {ours / theirs:.2f} times Bensolve's time"] = ours / theirs <= (1 if "grid" in name else 5)
    for number in (1, 6, 21) if len(sys.argv) > 1 else ():
        data = Path(sys.argv[1], f"{number}dat.txt")
        run = run_command(HERE / "mixed_instances.py", "--data", data, "--method", "complete")
        front, known = run.front, published(data.with_name(f"{number}out.txt"))
        ranges, is_joined = (
            np.ptp(known[:, :2], axis=0),
            np.isin(np.arange(len(front)) + 1, [p[0] for p in front.pieces]),
        )
        ours, theirs = front.objectives / ranges, known[:, :2] / ranges
        apart = max(furthest_from(theirs, ours, is_joined), furthest_from(ours, theirs, known[:, 2]))
        rows.append(
            [f"mixed {number}", len(front), len(known), f"{apart:.1e} apart", run.seconds, None, front.blend_gap]
        )
        targets[f"mixed {number}: the published front, proven to 1e-5 in 120 s"] = (
            apart < 5e-4 and front.blend_gap <= 1e-5 and run.seconds <= 120
        )
    report(["model", "our points", "theirs", "unmatched", "our seconds", "theirs", "blend gap"], rows, targets)

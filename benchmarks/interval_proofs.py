"""Proven gaps of small nonlinear models: by boxes, and by SCIP.

python benchmarks/interval_proofs.py [SECONDS_FOR_SCIP]      # default: 60
"""

import sys
from pathlib import Path

from classics import PROBLEMS
from measuring import report, run_command, timed

from solve import ParetoplanError, load_problem, pareto_front

CLASSICS = Path(__file__).with_name("classics.py")
RAZA = ((), ("--set", "process_sd=2"), ("--set", "process_sd=0.5"), ("--set", "capacity=250"), ("--variant", "printed"))


def by_scip(name: str, seconds: float) -> list:
    try:
        took, front = timed(
            pareto_front,
            load_problem(CLASSICS, set={"problem": name}),
            "bounded",
            solver="scip",
            gap=0.02,
            time_limit=seconds,
            proof_boxes=0,
        )
    except ParetoplanError:
        return [None, "refused"]
    return [took, front.gap]


if __name__ == "__main__":
    rows, targets = [], {}
    cases = [(" ".join(["raza2016", *more]), ("raza2016", *more), 0.03) for more in RAZA]
    for name, arguments, gap in cases + [(name, (CLASSICS, "--set", f"problem={name}"), 0.02) for name in PROBLEMS]:
        run = run_command(*arguments, "--gap", gap, "--time-limit", 60)
        theirs = by_scip(name, float(sys.argv[1]) if len(sys.argv) > 1 else 60) if name in PROBLEMS else [None, None]
        rows.append([name, run.seconds, len(run.front), run.front.gap, run.front.run["details"].get("boxes"), *theirs])
        print(rows[-1], file=sys.stderr)
        targets[f"{name}: a gap of {gap} within 60 s"] = run.front.gap is not None and run.front.gap <= gap
    report(["problem", "seconds", "points", "gap", "boxes", "SCIP's seconds", "SCIP's gap"], rows, targets)

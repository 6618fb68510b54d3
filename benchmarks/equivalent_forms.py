"""Random models in equivalent forms, against brute force and closed forms.

python benchmarks/equivalent_forms.py [CASES [FIRST_SEED [SUITE ...]]]      # default: 1,000 of each suite, from 0
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import convex_forms
import forms
import range_forms
import scenario_forms
import uncertain_forms
from measuring import report

SUITES = {"linear": forms, "convex": convex_forms, "uncertain": uncertain_forms, "scenarios": scenario_forms}
SUITES["ranges"] = range_forms


def fault(task: tuple) -> str | None:
    suite, case = task
    try:
        SUITES[suite].check_case(*case)
    except Exception as error:
        print(text := f"{suite} {case}: {type(error).__name__}: {' '.join(str(error).split())[:200]}", flush=True)
        return text
    return None


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:3], *[1000, 0][len(sys.argv[1:3]) :]])
    rows = []
    with ProcessPoolExecutor() as pool:
        for suite in sys.argv[3:] or SUITES:
            faults = list(pool.map(fault, [(suite, case) for case in SUITES[suite].cases(count, first)], chunksize=5))
            rows.append([suite, len(faults), sum(map(bool, faults))])
    report(["suite", "cases", "wrong"], rows, {"all cases are right": not any(wrong for *_, wrong in rows)})

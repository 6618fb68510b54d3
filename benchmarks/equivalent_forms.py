"""Random models in equivalent forms, against brute force in exact arithmetic.

python benchmarks/equivalent_forms.py [CASES]      # default: 2,100
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from forms import cases, check_case
from measuring import report


def fault(case: tuple) -> str | None:
    try:
        check_case(*case)
    except Exception as error:
        return f"{case}: {type(error).__name__}: {' '.join(str(error).split())[:200]}"
    return None


if __name__ == "__main__":
    every = list(cases(int(sys.argv[1]) if len(sys.argv) > 1 else 2100))
    with ProcessPoolExecutor() as pool:
        faults = list(pool.map(fault, every, chunksize=5))
    print("\n".join(filter(None, faults)))
    ran, failed = Counter(case[1:] for case in every), Counter(case[1:] for case, wrong in zip(every, faults) if wrong)
    rows = [[*way, count, failed[way]] for way, count in ran.items()]
    report(["model", "method", "solver", "cases", "wrong"], rows, {f"all {len(every):,} cases are right": not failed})

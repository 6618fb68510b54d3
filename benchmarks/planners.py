"""The proven gap after a minute, on an invented wholesaler's data and on mousavi2016's own examples.

python benchmarks/planners.py [WORD]      # only the runs whose label holds WORD
"""

import sys
from pathlib import Path

from measuring import report, run_command

TABLES = Path(__file__).parents[1] / "tests/cases/tables"
MOUSAVI = ["mousavi2016", "--data", TABLES / "mousavi_25x12.xlsx"]
NO_LEAD = ["--set", "lead_time=0"]
NO_RULES = [*NO_LEAD, "--set", "min_order=0", "--set", "opening_stock=0"]
# With the workbook's lead time, January's demand cannot be met, and no fill rate passes 0.92.
RUNS = {
    "mousavi_25x12": (MOUSAVI, 0.05),
    "mousavi_25x12, fill rate 0.9": ([*MOUSAVI, "--require", "fill_rate>=0.9"], 0.05),
    "mousavi_25x12, no lead time, fill rate 0.95": ([*MOUSAVI, *NO_LEAD, "--require", "fill_rate>=0.95"], 0.05),
    "mousavi_25x12, no rules": ([*MOUSAVI, *NO_RULES], 0.05),
    "mousavi_25x12, no rules, fill rate 0.95": ([*MOUSAVI, *NO_RULES, "--require", "fill_rate>=0.95"], 0.05),
    "mousavi_25x12, no rules, 0.95 for each product": ([*MOUSAVI, *NO_RULES, "--set", "min_fill_rate=0.95"], 0.05),
    "rezaei_25x4x12": (["rezaei2011", "--data", TABLES / "rezaei_25x4x12.xlsx"], 0.05),
    **{f"mousavi2016, example {n}": (["mousavi2016", "--example", n], 0.015) for n in (1, 2, 3)},
}

if __name__ == "__main__":
    rows, targets = [], {}
    for label, (arguments, most) in RUNS.items():
        if "".join(sys.argv[1:]) in label:
            run = run_command(*arguments, "--time-limit", 60)
            rows.append([label, run.seconds, len(run.front), run.front.gap, run.megabytes])
            targets[f"{label}: a gap of at most {most}"] = run.front.gap <= most
    report(["run", "seconds", "points", "gap", "MB"], rows, targets)

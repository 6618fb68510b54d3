"""The folder `alternatives` within a result folder: what its `run.json` adds, and how that reads."""

import math
from typing import Any

from models.tables.writer import Rows
from solve.results.folder import stored_run
from solve.results.record import Record

FOLDER, RANGES = "alternatives", "ranges.csv"
RANGE_COLUMNS = ("variable", "index", "least", "most", "proven")
NOISE = 1e-6
"""Of a range's larger end. Ends that differ by less are one value."""


def stored_alternatives(front: Record) -> dict[str, Any] | None:
    """Those that a record is, or else those of one of its points, unless another run has since replaced it."""
    if front.holds_alternatives:
        return dict(front.run["alternatives"])
    run = stored_run(front.folder / FOLDER) if front.folder else {}
    if (own := run.get("alternatives")) is None or run.get("fingerprint") != front.run.get("fingerprint"):
        return None
    rows = [row for row in front.rows if row["point"] == own["point"]]
    return dict(own) if rows and [rows[0][name] for name in front.objective_names] == own["objectives"] else None


def range_rows(own: dict[str, Any]) -> Rows:
    """JSON holds an endless end as null."""
    return [list(RANGE_COLUMNS)] + [
        [each["variable"], each["index"], *ends(each), all(each["proven"])] for each in own["ranges"]
    ]


def ends(entry: dict[str, Any]) -> tuple[float, float]:
    least, most = entry["least"], entry["most"]
    return -math.inf if least is None else least, math.inf if most is None else most


def reading(entry: dict[str, Any]) -> str:
    """What a range tells a planner. Only a proven end can make something a must."""
    (least, most), proven = ends(entry), entry["proven"]
    noise = NOISE * max((abs(end) for end in (least, most) if math.isfinite(end)), default=0) + 1e-9
    if most - least <= noise:
        return "no choice found" if not all(proven) else "never" if abs(least) <= noise else "a must, at this value"
    if least <= noise and most >= -noise:
        return "a free choice"
    return "a must" if proven[most < 0] else "in every plan found"


def claim(own: dict[str, Any]) -> str:
    count, farthest = len(own["plans"]), sum(plan["is_farthest"] for plan in own["plans"])
    within = f"at most {100 * own['within']:.6g}% worse than point {own['point']} in every objective"
    if not count:
        found = "No other plan is" if own["is_exhausted"] else "No other plan was found that is"
        return f"{found} {within} and differs in these variables." if own["count"] else f"These plans are {within}."
    text = f"Each plan is feasible, and {within}. None is claimed to be efficient."
    text += f" {farthest} of the {count} are proven to lie as far as possible from the plans before them." * bool(
        farthest
    )
    if count < own["count"]:
        text += " There are no more." if own["is_exhausted"] else " No more were found."
    return text

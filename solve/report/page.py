"""`report.html`: one file with its data, script and style, that works offline."""

import base64
import itertools
import math
import operator

from models.labels import index_label
from models.program.graph import Array
from solve.options import plain
from solve.report.decision import decision_data, recommendation
from solve.report.filling import filled
from solve.report.risk import risk_data
from solve.report.timeline import demand_data, time_position
from solve.results.alternatives import claim, reading, stored_alternatives
from solve.results.drawing import edges, reached_edge
from solve.results.ranking import best_position, extremes
from solve.results.record import Record
from solve.results.summary import (
    MOST_DECISIONS,
    WIDE_GAP,
    by_difference,
    entry_text,
    guarantee,
    headline,
    named_figures,
    stem,
    warning,
    without_noise,
)

MOST_CHARTED = 60
"""Named quantities."""
FEWEST_CHARTED = 3
"""Rows of `progress.csv`."""
LARGE_PLAN = 100
"""Decisions, from which nobody reads them all."""
SCRIPTS = (
    "elements.js",
    "charts.js",
    "region.js",
    "outcomes.js",
    "plan.js",
    "tables.js",
    "differences.js",
    "progress.js",
    "decision.js",
    "timeline.js",
    "alternatives.js",
    "main.js",
)


def _quantities(front: Record) -> list[dict[str, object]]:
    """Labels stay as one text each, which the page splits only when it shows them. A file's names are one list."""
    if front.is_from_model_file:
        labels = [index_label(name) for name, _ in front.entries]
        own = {"role": "decision", "keys": ["name"], "meaning": "", "name": "", "time": None}
        roles, stems = front.run["quantities"], [stem(name) for name, _ in front.entries]
        binaries = [at for at, (name, _) in enumerate(front.entries) if roles[name].get("binary")]
        return [own | {"first": 0, "labels": labels, "stems": stems, "binaries": binaries}]
    quantities, first = [], 0
    for name, entries in itertools.groupby(front.entries, operator.itemgetter(0)):
        labels = [index for _, index in entries]
        own = front.run["quantities"][name]
        quantities.append(
            {**own, "name": name, "first": first, "labels": labels, "time": time_position(own["keys"], labels)}
        )
        first += len(labels)
    return quantities


def _leading(front: Record) -> list[int]:
    """For a large plan: the decisions that differ most between plans."""
    roles = front.run["quantities"]
    decisions = [column for column, (name, _) in enumerate(front.entries) if roles[name]["role"] == "decision"]
    is_large = len(decisions) > LARGE_PLAN and "tables" not in front.run["data"]
    return by_difference(front, decisions)[:MOST_DECISIONS] if is_large else []


def _alternatives(front: Record) -> dict[str, object] | None:
    if (own := stored_alternatives(front)) is None:
        return None
    ranges = [
        each | {"name": entry_text(each["variable"], each["index"]), "reading": reading(each)} for each in own["ranges"]
    ]
    return own | {"ranges": ranges, "claim": claim(own)}


def _packed_plan(values: Array) -> str:
    """Seven digits in four bytes. The browser reads a plan only when it is shown."""
    return (
        f'<script class="plan" type="text/plain">{base64.b64encode(values.astype("<f4").tobytes()).decode()}</script>'
    )


def _decision(text: str) -> str:
    return '<script class="decision" type="application/json">' + text.replace("<", "\\u003c") + "</script>"


def report_page(front: Record) -> str:
    (objectives, values), (purchases, decisions) = without_noise(front), decision_data(front)
    recommended = 0 if front.holds_alternatives else best_position(front, "knee")
    # A paper's figures have their own tables.
    figures = {} if "tables" in front.run["data"] else named_figures(front)
    data = {
        "run": {name: value for name, value in front.run.items() if name not in ("quantities", "alternatives")},
        "objectives": list(front.run["objectives"].items()),
        "headline": headline(front),
        "guarantee": guarantee(front),
        "warning": warning(front),
        "isNarrow": front.blend_gap is not None and front.blend_gap <= WIDE_GAP,
        "rows": [row | dict(zip(front.objective_names, own)) for row, own in zip(front.rows, objectives.tolist())],
        "quantities": _quantities(front),
        "singles": [
            (name, values[:, column].tolist())
            for column, (name, index) in enumerate(front.entries)
            if not index and front.run["quantities"][name]["role"] == "derived"
        ],
        "figures": [(name, plain(own)) for name, own in itertools.islice(figures.items(), MOST_CHARTED)],
        "history": front.history if len(front.history) >= FEWEST_CHARTED else [],
        "risk": risk_data(front),
        "edges": edges(front),
        "outline": reached_edge(front).tolist(),
        "segments": front.segments,
        "leading": _leading(front),
        "binding": [
            (*row, None if price != price else price)
            for row, price in zip(front.binding, front.dual_prices or [math.nan] * len(front.binding))
        ],
        "recommendation": recommendation(front, recommended),
        "choices": [("recommended", recommended), ("balanced", best_position(front, "balanced"))],
        "extremes": list(extremes(front).items()),
        "purchases": purchases,
        "demand": demand_data(front),
        "alternatives": _alternatives(front),
    }
    plans = "\n".join([*map(_packed_plan, values), *map(_decision, decisions)])
    return filled("page.html", str(front.run["model"]), data, SCRIPTS, plans=plans)
